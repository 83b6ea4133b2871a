/* Stage 1, for one bus: mends its frames' timestamps, and finds or learns its model. */
#pragma once

#include "engine/learning/online_training.h"
#include "engine/notes.h"
#include "engine/receive/coarse_clock.h"
#include "engine/receive/echoes.h"
#include "engine/receive/model_matcher.h"
#include "engine/receive/timestamps.h"

typedef struct {
    const Vehicle *vehicle; /* or NULL */
    DetectorSet detectors;
    double learning_seconds;
    NoteTaker notes;
} ReceiverOptions;

typedef struct {
    bool breaks;        /* a new segment starts with it */
    bool changes_clock; /* from coarse timestamps to real ones, or back */
    int64_t gap_us;     /* since the bus's last frame; 0 if the clock stepped back */
} Reception;

typedef struct {
    Reception latest;
    BusModel *model; /* a reference; NULL while it is being matched */
    Timestamps timestamps;
    int64_t pace_us; /* between frames, where the timestamps do not say; otherwise 0 */

    ReceiverOptions options;
    Echoes echoes;
    int echo_count;
    CoarseClock clock;
    bool has_told_of_model, has_told_of_error;
    int64_t notable_error_us; /* of the timestamps */
    /* Until a model of the profile fits. */
    Matcher *matcher;
    OnlineTraining *online;
} Receiver;

void receiver_init(Receiver *receiver, const ReceiverOptions *options);
void receiver_clear(Receiver *receiver);

/* Takes every data and remote frame, and mends it in place. It may give the bus a new model.
 * False for an echo. */
bool receiver_see(Receiver *receiver, CanFrame *frame);

/* Takes a frame that was no echo again, once it has had its live verdict. It may give the bus a new
 * model, too. What comes during an incident, or shortly before one, is not learned. */
void receiver_learn(Receiver *receiver, const CanFrame *frame, bool is_attacked);

/* Gives up matching, so that at least the standards are checked. */
void receiver_settle(Receiver *receiver);
