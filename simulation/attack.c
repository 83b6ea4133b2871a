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

static const struct {
    const char *name;
    AttackClass attack_class;
} METHODS[METHOD_COUNT] = {
    [METHOD_ID] = {"id", CLASS_SUSPENSION},
    [METHOD_ECU] = {"ecu", CLASS_SUSPENSION},
    [METHOD_BUS_OFF] = {"bus_off", CLASS_SUSPENSION},
    [METHOD_RESET] = {"reset", CLASS_DIAGNOSTIC},
    [METHOD_SILENCE] = {"silence", CLASS_DIAGNOSTIC},
    [METHOD_IMPERSONATE] = {"impersonate", CLASS_DIAGNOSTIC},
    [METHOD_OUTPUT] = {"output", CLASS_DIAGNOSTIC},
    [METHOD_KEYS] = {"keys", CLASS_DIAGNOSTIC},
    [METHOD_SWEEP] = {"sweep", CLASS_DIAGNOSTIC},
    [METHOD_CLAIM] = {"claim", CLASS_PROTOCOL},
    [METHOD_REQUESTS] = {"requests", CLASS_PROTOCOL},
    [METHOD_HOLD] = {"hold", CLASS_PROTOCOL},
    [METHOD_OVERCLEAR] = {"overclear", CLASS_PROTOCOL},
    [METHOD_OVERLAP] = {"overlap", CLASS_PROTOCOL},
};

const char *method_name(Method method)
{
    return METHODS[method].name;
}

bool method_parse(const char *name, AttackClass attack_class, Method *method)
{
    for (Method candidate = METHOD_ID; candidate < METHOD_COUNT; candidate++) {
        if (METHODS[candidate].attack_class == attack_class &&
            strcmp(name, METHODS[candidate].name) == 0) {
            *method = candidate;
            return true;
        }
    }
    return false;
}

Method method_first(AttackClass attack_class)
{
    for (Method method = METHOD_ID; method < METHOD_COUNT; method++)
        if (METHODS[method].attack_class == attack_class)
            return method;
    return METHOD_USUAL;
}
