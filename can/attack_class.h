/* The kinds of attack that an incident is sorted into. */
#pragma once

#include <stdbool.h>

typedef enum {
    CLASS_UNKNOWN,
    CLASS_FLOODING,
    CLASS_FUZZING,
    CLASS_SPOOFING,   /* extra frames for one or a few IDs */
    CLASS_REPLAY,     /* extra frames for many IDs, each of a genuine form */
    CLASS_SUSPENSION, /* an ID silenced */
    CLASS_MASQUERADE, /* timing intact, values forged */
    CLASS_DIAGNOSTIC, /* UDS or OBD-II abused */
    CLASS_PROTOCOL,   /* J1939 abused */
    CLASS_COUNT,
} AttackClass;

#define ATTACK_CLASS_NAMES                                                                         \
    "flooding, fuzzing, spoofing, replay, suspension, masquerade, diagnostic or protocol"

const char *attack_class_name(AttackClass attack_class);
bool attack_class_parse(const char *name, AttackClass *attack_class);
