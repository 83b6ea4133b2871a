/* An attack to be laid over traffic. */
#pragma once

#include "can/attack_class.h"
#include "can/bit_field.h"
#include "can/frame.h"

/* What is done to a signal. The amount is Attack.value. */
typedef enum {
    MODIFY_CONST,       /* holds it at the amount */
    MODIFY_RANDOM,      /* fills it with random bits */
    MODIFY_DELTA,       /* adds the amount */
    MODIFY_ADD_INCR,    /* adds an offset that grows to the amount */
    MODIFY_ADD_DECR,    /* subtracts such an offset */
    MODIFY_CHANGE_INCR, /* replaces it by a ramp that rises by the amount */
    MODIFY_CHANGE_DECR, /* replaces it by a ramp that falls by the amount */
    MODIFY_REPLAY,      /* replaces it by its own earlier values */
    MODIFY_SCALE,       /* multiplies it by the amount */
    MODIFICATION_COUNT,
} Modification;

const char *modification_name(Modification modification);
bool modification_parse(const char *name, Modification *modification);

/* The ways of making a suspension, a diagnostic attack and a protocol attack. */
typedef enum {
    METHOD_USUAL, /* the first of its class */
    METHOD_ID,
    METHOD_ECU,
    METHOD_BUS_OFF,
    METHOD_RESET,
    METHOD_SILENCE,
    METHOD_IMPERSONATE,
    METHOD_OUTPUT,
    METHOD_KEYS,
    METHOD_SWEEP,
    METHOD_CLAIM,
    METHOD_REQUESTS,
    METHOD_HOLD,
    METHOD_OVERCLEAR,
    METHOD_OVERLAP,
    METHOD_COUNT,
} Method;

const char *method_name(Method method);
bool method_parse(const char *name, AttackClass attack_class, Method *method);

/* METHOD_USUAL if the class has none. */
Method method_first(AttackClass attack_class);

/* Only the class is needed: whatever is left zero is chosen to suit the traffic. */
typedef struct {
    AttackClass attack_class;
    Method method;
    double start_s; /* after the first frame; by default a third of the way in, and at least 12 s */
    double seconds; /* by default 5, or what the traffic has room for */
    CanId id;       /* the victim, or the only ID to flood, fuzz or replay with */
    double interval_ms;   /* between extra frames; by default spoofing follows each genuine frame */
    double on_ms, off_ms; /* if given, it comes in bursts */
    uint8_t bus;
    int bits_per_second;
    uint32_t seed;

    /* For spoofing and masquerade. */
    BitField signal;
    Modification modification;
    double value;       /* in the field's own steps */
    double noise;       /* the most steps that are added to or taken from each value, at random */
    bool mend_checksum; /* cleared if the victim has no checksum of a known kind */

    /* Set one of these where zero is meant. */
    bool start_given, id_given, value_given;
} Attack;
