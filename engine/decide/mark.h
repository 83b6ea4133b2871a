/* What has been decided of one frame, for one kind of verdict. */
#pragma once

#include "engine/decide/spans.h"

struct Mark {
    bool is_forged;
    Span *accuser; /* a reference: the span that makes it so, or may yet; or NULL */

    /* If its ID has two senders. */
    bool is_disputed;
    bool is_cleared; /* its payload, or the want of an original, shows it to be the owner's */
    bool is_noise;   /* its payload shows it to be a fuzzer's */
    uint32_t trusted_frame;
    int differing_bits; /* from that one */
    int64_t gap_us;     /* since its ID's last frame */
    double period_us;
    int64_t replay_lag_us; /* how long ago the frame that this one copies came, or 0 */

    /* Of the strongest evidence that it showed. */
    float score;
    DetectorSet detectors;
    Span *witnessed; /* a reference, if the score is over 1 */
    char *reason;    /* likewise */
};

/* Makes one if the frame has none. */
Mark *record_mark(Record *record, VerdictKind kind);

void mark_free(Mark *mark);

/* Replaces the reference. */
void mark_refer(Span **reference, Span *span);
