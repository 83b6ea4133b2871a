#include "engine/receive/echoes.h"

enum {
    /* The frame waits for the bus, and is sent. */
    ECHO_US = 3000
};

static CanFrame *find_twin(Echoes *echoes, const CanFrame *frame)
{
    for (CanFrame *each = echoes->recent; each < echoes->recent + ECHO_CANDIDATES; each++)
        if (each->number > 0 && frames_are_alike(each, frame) &&
            llabs(frame->time_us - each->time_us) < ECHO_US)
            return each;
    return NULL;
}

bool echoes_judge(Echoes *echoes, uint8_t *state, const CanFrame *frame)
{
    CanFrame *twin = find_twin(echoes, frame);
    if (*state == ECHO_DUE && twin) {
        twin->time_us = frame->time_us;
        *state = ECHO_NONE_DUE;
        return true;
    }
    /* A third in a row is a flood, or a quick sender with nothing new to say. */
    *state = *state == ECHO_DUE || twin ? ECHO_NEVER : ECHO_DUE;
    echoes->recent[echoes->next] = *frame;
    echoes->next = (echoes->next + 1) % ECHO_CANDIDATES;
    return false;
}
