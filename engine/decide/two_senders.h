/* Shares out one ID's frames between its owner and an attacker.
 *
 * One wrong guess would spoil every later one, so it keeps the few likeliest hypotheses of who sent
 * what. Each frame extends each hypothesis both ways, weighed by how well its time and payload suit
 * that sender. The owner sends once a tick; the attacker's tactics are learned as the frames come.
 */
#pragma once

#include "can/id_table.h"
#include "engine/decide/continuity.h"
#include "engine/decide/phase.h"

typedef struct TwoSenders TwoSenders;

/* The owner, as of its latest frame. */
typedef struct {
    Phase phase;
    int64_t time_us;
    uint32_t frame_number;
    uint64_t age; /* in frames of the ID. Numbers cannot tell: frames of one packet share theirs */
    uint8_t payload[MAX_PAYLOAD_BYTES];
} Owner;

/* Takes over `continuity`. */
TwoSenders *two_senders_new(const KnownId *known, double usual_gap_us, const Owner *owner,
                            Continuity *continuity);
void two_senders_free(TwoSenders *senders);

/* Whether the frame is likelier the attacker's. A `malformed` one is seldom the owner's. */
bool two_senders_judge(TwoSenders *senders, const CanFrame *frame, bool malformed);

/* By the likeliest hypothesis. */
const Owner *two_senders_owner(const TwoSenders *senders);

/* Likewise, a bit for each frame that is the attacker's; the latest is the lowest. */
uint64_t two_senders_attackers_frames(const TwoSenders *senders);
