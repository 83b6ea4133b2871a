/* The requests and replies of UDS (ISO 14229) and OBD-II (SAE J1979). */
#pragma once

#include "can/iso_tp.h"

enum {
    UDS_RESET = 0x11,
    UDS_SECURITY_ACCESS = 0x27,
    UDS_REPLY_BIT = 0x40,
    UDS_REFUSAL = 0x7F,

    /* A reason for a refusal. */
    UDS_REPLY_PENDING = 0x78,

    /* An ECU that hears nothing for this long goes back to its default session. */
    UDS_SESSION_US = 5000000,
};

/* In ascending order of gravity. */
typedef enum {
    EFFECT_UNKNOWN, /* not a request of either standard */
    EFFECT_READS,
    EFFECT_RESTORES, /* it ends a session, or gives an ECU its voice back */
    EFFECT_CLEARS,   /* fault codes, as any scan tool does */
    EFFECT_KEY,      /* it offers a key */
    EFFECT_CHANGES,
    EFFECT_SILENCES, /* the ECU stops sending its own frames */
} Effect;

typedef struct {
    int service;
    int function; /* the sub-function, or 0 if the service has none */
    Effect effect;
    const char *name; /* "a reset"; NULL if the effect is unknown */
} UdsRequest;

/* `message` is a single or first frame. */
UdsRequest uds_request_read(const IsoTpFrame *message);

typedef struct {
    int service; /* that it answers; 0 if the message is no reply */
    int refusal; /* its reason, or 0 if the ECU accepted */
} UdsReply;

UdsReply uds_reply_read(const IsoTpFrame *message);

/* "security access denied"; NULL for the rarer reasons. */
const char *uds_refusal_name(int refusal);
