/* The benign traffic of one bus, as detectors learn from it. */
#pragma once

#include "can/id_table.h"

/* Unbroken traffic: no pause or clock step falls inside, and time never runs backwards. It holds
 * data and remote frames, but no error frames. */
typedef struct {
    const CanFrame *frames;
    const int *slots; /* each frame's slot, or NO_SLOT for an ID past the ID table's limit */
    const int32_t *time_errors_us; /* how far each frame's timestamp may be from the truth */
    size_t count;                  /* at least 1 */
} Segment;

static inline bool segment_has(const Segment *segment, const CanFrame *frame)
{
    return (uintptr_t)frame - (uintptr_t)segment->frames < segment->count * sizeof *frame;
}

typedef struct SignalSamples SignalSamples;

typedef struct {
    const IdTable *id_table;
    const Segment *segments;
    size_t segment_count;
    size_t frame_count;
    int64_t time_error_us;        /* how coarse the timestamps are */
    const SignalSamples *sampled; /* at the step that the detector asked for, or NULL */
    uint32_t seed;
    /* When this is a part of the training, the detector's model of the whole; otherwise NULL. What
     * that chose to watch is fitted again, so that calibration measures the same relations. */
    const void *whole_model;
} TrainingSet;

/* Cuts the traffic into `fold_count` consecutive parts of equal size, so that a threshold can be
 * set on traffic that its model was not fitted on. Appends the Segments of part `fold` to
 * `held_out`, and all others to `fitted`; either may be NULL. */
void training_split(const TrainingSet *training, size_t fold, size_t fold_count, GArray *fitted,
                    GArray *held_out);

/* The same bus with only those Segments, which must outlive the result. */
TrainingSet training_part(const TrainingSet *training, const GArray *segments);

/* The unprompted frames of each ID: by slot, a GPtrArray of CanFrame. */
GPtrArray *training_frames_by_slot(const TrainingSet *training);
