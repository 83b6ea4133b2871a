/* When two senders share an ID, tells the attacker's frames from the owner's.
 *
 * It follows each ID's phase and latest payloads, and shares out its frames while there may be
 * a second sender. It never starts or prolongs an incident. */
#pragma once

#include "can/id_table.h"

typedef struct Attribution Attribution;

typedef struct {
    bool forged;
    uint32_t trusted_frame;
    double off_schedule_us;
    int differing_bits; /* from the trusted frame */
} SenderVerdict;

Attribution *attribution_new(const IdTable *id_table);
void attribution_free(Attribution *attribution);

/* Says that there is evidence of a second sender. Only a disputed ID has frames ruled forged. */
void attribution_dispute(Attribution *attribution, int slot, int64_t now_us);

/* Takes every unprompted frame of a known ID. `all_disputed` is for attacks on many IDs at once. A
 * `malformed` frame is that much less likely to be the owner's. */
SenderVerdict attribution_judge(Attribution *attribution, const CanFrame *frame, int slot,
                                bool all_disputed, bool malformed);
