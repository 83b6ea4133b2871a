/* One subject's inputs at one time, and how the weights turn them into evidence. */
#pragma once

#include "engine/weigh/evidence.h"
#include "engine/weigh/weights.h"

enum {
    MAX_CAUSES = 8,
    NO_ROW = 0,
};

/* A check that had something to show. */
typedef struct {
    int detector, check;
    float value;
    Facts facts;
} Cause;

/* Its members are as in Evidence. */
typedef struct {
    Family family;
    uint8_t bus;
    bool names_id, has_ended, accuses;
    CanId id;
    Moment weighed;
    uint64_t position;
    int64_t first_us, last_us, until_us, gap_us;
    const BusModel *model;

    /* For Hindsight. */
    uint64_t next; /* the subject's next row there, or NO_ROW */
    uint8_t measured_bus;
    int64_t break_us; /* when that bus's segment ended, or 0 */

    int cause_count;
    Cause causes[MAX_CAUSES];
    float inputs[MAX_INPUTS];
} Row;

/* The weights, as they are used for one kind of verdict. */
typedef struct {
    const Weights *weights;
    VerdictKind kind;
    float level, sensitivity;
    EvidenceTaker taker;
    /* For fitting them: is shown each row. May be NULL. */
    void (*see_row)(const Row *row, VerdictKind kind, void *user);
    void *row_user;
} Weigher;

/* Gives the weigher's taker the evidence. */
void row_weigh(const Row *row, const Weigher *weigher);
