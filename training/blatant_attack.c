#include "training/blatant_attack.h"

#include "can/payload.h"
#include "models/leaky_count.h"

enum {
    /* No ECU has a use for saying the same thing this often, a second. */
    FLOOD_RATE = 300,
    /* A bus has fewer IDs than this in all that look like noise. */
    PLAIN_COUNT = 200,
};

typedef struct {
    const CanFrame *last[2]; /* the owner's frames may come between the attacker's */
    LeakyCount repeats;
    const CanFrame *first_repeat;
} IdRecord;

static bool repeats(const CanFrame *frame, const CanFrame *earlier)
{
    return earlier && memcmp(frame->data, earlier->data, frame->length) == 0;
}

static Incident incident_of(AttackClass attack_class, const CanFrame *first, const CanFrame *last)
{
    return (Incident){.attack_class = attack_class,
                      .start_us = first->time_us,
                      .first_frame = first->number,
                      .last_frame = last->number};
}

static bool is_flood(IdRecord *id, const CanFrame *frame, Incident *incident)
{
    bool is_repeat = repeats(frame, id->last[0]) || repeats(frame, id->last[1]);
    id->last[1] = id->last[0];
    id->last[0] = frame;
    if (leaky_add(&id->repeats, frame->time_us, FLOOD_RATE, is_repeat) <= 1)
        id->first_repeat = frame;
    if (id->repeats.level < PLAIN_COUNT)
        return false;
    *incident = incident_of(CLASS_FLOODING, id->first_repeat, frame);
    g_snprintf(incident->reason, sizeof incident->reason,
               "ID %s repeats one payload over %d times a second", id_text(frame->id).text,
               FLOOD_RATE);
    return true;
}

static bool find_in(const GArray *frames, Incident *incident)
{
    g_autoptr(GHashTable) by_id = g_hash_table_new_full(g_int_hash, g_int_equal, NULL, g_free);
    const CanFrame *first_noise = NULL;
    int noisy_ids = 0;
    for (guint i = 0; i < frames->len; i++) {
        CanFrame *frame = &g_array_index(frames, CanFrame, i);
        IdRecord *id = g_hash_table_lookup(by_id, &frame->id);
        if (!id) {
            id = g_new0(IdRecord, 1);
            g_hash_table_insert(by_id, &frame->id, id);
            if (payload_randomness(frame) > 0 && noisy_ids++ == 0)
                first_noise = frame;
        }
        if (is_flood(id, frame, incident))
            return true;
        if (noisy_ids == PLAIN_COUNT) {
            *incident = incident_of(CLASS_FUZZING, first_noise, frame);
            g_snprintf(incident->reason, sizeof incident->reason,
                       "over %d IDs have payloads that look random", PLAIN_COUNT);
            return true;
        }
    }
    return false;
}

FoundAttack blatant_attack_find(const GPtrArray *recordings)
{
    for (guint i = 0; i < recordings->len; i++) {
        FoundAttack found = {.recording = recordings->pdata[i]};
        if (find_in(found.recording->frames, &found.incident))
            return found;
    }
    return (FoundAttack){0};
}
