#include "can/attack_class.h"

#include <string.h>

static const char *const NAMES[CLASS_COUNT] = {
    [CLASS_UNKNOWN] = "unknown",       [CLASS_FLOODING] = "flooding",
    [CLASS_FUZZING] = "fuzzing",       [CLASS_SPOOFING] = "spoofing",
    [CLASS_REPLAY] = "replay",         [CLASS_SUSPENSION] = "suspension",
    [CLASS_MASQUERADE] = "masquerade", [CLASS_DIAGNOSTIC] = "diagnostic",
    [CLASS_PROTOCOL] = "protocol",
};

const char *attack_class_name(AttackClass attack_class)
{
    return NAMES[attack_class];
}

bool attack_class_parse(const char *name, AttackClass *attack_class)
{
    for (AttackClass candidate = 0; candidate < CLASS_COUNT; candidate++) {
        if (strcmp(name, NAMES[candidate]) == 0) {
            *attack_class = candidate;
            return true;
        }
    }
    return false;
}
