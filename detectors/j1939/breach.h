/* A rule of J1939 that a frame breaks. */
#pragma once

#include "detectors/detector.h"

typedef enum {
    RULE_KEPT,
    RULE_REQUEST_RATE,
    RULE_HELD_OPEN,
    RULE_OVERLAP,
    RULE_WRONG_SIZE,
    RULE_OVERRUN,
    RULE_CLEARS_TOO_MUCH,
    RULE_ADDRESS_TAKEN,
    RULE_COUNT,
} Rule;

typedef struct {
    Rule rule;
    CanId id; /* of the offending frame, which may be an earlier one */
    char reason[MAX_REASON_BYTES];
} Breach;

static inline void breach_set(Breach *breach, Rule rule, CanId id, const char *format, ...)
    G_GNUC_PRINTF(4, 5);
static inline void breach_set(Breach *breach, Rule rule, CanId id, const char *format, ...)
{
    breach->rule = rule;
    breach->id = id;
    va_list arguments;
    va_start(arguments, format);
    g_vsnprintf(breach->reason, sizeof breach->reason, format, arguments);
    va_end(arguments);
}
