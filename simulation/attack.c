#include "simulation/attack.h"

#include <string.h>

static const char *const NAMES[MODIFICATION_COUNT] = {
    [MODIFY_CONST] = "const",
    [MODIFY_RANDOM] = "random",
    [MODIFY_DELTA] = "delta",
    [MODIFY_ADD_INCR] = "add_incr",
    [MODIFY_ADD_DECR] = "add_decr",
    [MODIFY_CHANGE_INCR] = "change_incr",
    [MODIFY_CHANGE_DECR] = "change_decr",
    [MODIFY_REPLAY] = "replay",
    [MODIFY_SCALE] = "scale",
};

const char *modification_name(Modification modification)
{
    return NAMES[modification];
}

bool modification_parse(const char *name, Modification *modification)
{
    for (Modification candidate = 0; candidate < MODIFICATION_COUNT; candidate++) {
        if (strcmp(name, NAMES[candidate]) == 0) {
            *modification = candidate;
            return true;
        }
    }
    return false;
}
