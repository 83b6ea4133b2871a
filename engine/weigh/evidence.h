/* What Weigh makes of one subject at one time. */
#pragma once

#include "engine/history.h"

typedef struct {
    int detector, check;
    int rank;
    const Signal *signal; /* that it accuses, or NULL; it lasts as long as the vehicle */
    Suggestion suggestion;
    char text[2 * MAX_REASON_BYTES];
} Reason;

/* Times are as Record.clock_us. */
typedef struct {
    Family family;
    uint8_t bus;
    bool names_id;
    CanId id;

    float score;    /* over 1, it opens a span */
    bool is_likely; /* more than not, which keeps one open */
    bool is_fact;
    bool has_ended; /* the subject is itself again */
    bool accuses;   /* it bears on which frames are forged */

    uint64_t position; /* of the frame that shows it best */
    int64_t first_us, last_us;
    int64_t until_us; /* the subject is taken to stay so, unless more evidence comes */
    int64_t gap_us;   /* between the frames of its ID, or 0 */

    /* If it is likely. */
    DetectorSet detectors;
    Reason reason;
} Evidence;

typedef struct {
    void (*take)(const Evidence *evidence, void *user);
    void *user;
} EvidenceTaker;

/* Words the anomaly, and makes it the reason or adds it as a second sentence. */
void reason_add(Reason *reason, Anomaly *anomaly, const IdTable *id_table);

/* Of an anomaly at that frame. The score is left to the caller. */
Evidence evidence_of(Anomaly *anomaly, const Record *record, uint64_t position);
