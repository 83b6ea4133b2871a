#include "engine/detection.h"

#include "engine/false_values.h"
#include "engine/surprise_sum.h"

/* An anomaly adds to a sum however slight it is, but only this much keeps an incident open or
 * counts against a frame. */
static const double TELLING_SURPRISE = 1;
/* Of the level. Carrying less than all of it means that only fresh evidence keeps an incident open.
 */
static const double MOST_CARRIED = 0.7;

enum {
    /* A signal that has been off for longer before an alarm was off for a benign reason too. */
    LONGEST_APART_US = 5 * SECOND_US,
};

struct Detection {
    const BusModel *model;
    DetectorSet detectors;
    bool times_frames, follows_signals;
    SurpriseScale *scale;
    double level, sensitivity;

    DetectorRun *run;
    Marking *marking;
    FalseValues *values;
    SurpriseSum *ids; /* by slot */
    SurpriseSum bus, windows;
    double *believed; /* by signal, its value before the latest one that was not in doubt */
};

static void start(Detection *detection)
{
    const IdTable *id_table = &detection->model->id_table;
    detection->run = detector_run_new(detection->model, detection->detectors,
                                      surprise_statistics(detection->scale));
    detection->marking = marking_new(id_table);
    detection->values = false_values_new(id_table, detection->level, detection->follows_signals);
    detection->ids = g_new0(SurpriseSum, id_table->ids->len);
    detection->believed = g_new0(double, (size_t)id_table_signal_count(id_table));
    detection->bus = detection->windows = (SurpriseSum){0};
}

static void stop(Detection *detection)
{
    marking_free(detection->marking);
    false_values_free(detection->values);
    g_free(detection->ids);
    g_free(detection->believed);
}

Detection *detection_new(const BusModel *model, DetectionOptions options)
{
    Detection *detection = g_new0(Detection, 1);
    detection->model = model;
    detection->detectors = options.detectors & bus_model_detectors(model);
    for (int row = 0; row < DETECTOR_COUNT; row++) {
        if (detector_set_has(detection->detectors, row)) {
            detection->times_frames |= DETECTORS[row]->times_frames;
            detection->follows_signals |= DETECTORS[row]->follows_signals;
        }
    }
    detection->scale =
        surprise_scale_new(model, detection->detectors, options.false_alarms_per_hour);
    detection->level = surprise_level(detection->scale) / options.sensitivity;
    detection->sensitivity = options.sensitivity;
    start(detection);
    return detection;
}

void detection_restart(Detection *detection)
{
    g_autoptr(DetectorRun) earlier = detection->run;
    stop(detection);
    start(detection);
    detector_run_inherit(detection->run, earlier);
}

void detection_inherit(Detection *detection, Detection *earlier)
{
    detector_run_inherit(detection->run, earlier->run);
}

void detection_free(Detection *detection)
{
    stop(detection);
    detector_run_free(detection->run);
    surprise_scale_free(detection->scale);
    g_free(detection);
}

DetectorSet detection_detectors(const Detection *detection)
{
    return detection->detectors;
}

static int slot_of(const Detection *detection, const Anomaly *anomaly)
{
    return id_table_find(&detection->model->id_table, anomaly->id);
}

static SurpriseSum *sum_of(Detection *detection, const Anomaly *anomaly)
{
    const Check *check = anomaly_check(anomaly);
    if (check->symptom == SYMPTOM_WINDOW)
        return &detection->windows;
    return check->subjects == SUBJECT_BUS ? &detection->bus
                                          : &detection->ids[slot_of(detection, anomaly)];
}

/* For how long the signal has been away from what is expected of it. */
static int64_t time_apart_us(const Arrival *arrival, int signal)
{
    if (signal == NO_SIGNAL || isnan(arrival_expected(arrival, signal)))
        return 0;
    int64_t apart_us = arrival->frame->time_us - arrival->expectations[signal].agreed_us;
    return apart_us < LONGEST_APART_US ? apart_us : 0;
}

static void add(Detection *detection, Anomaly *anomaly, Surprise surprise, int64_t now_us)
{
    Symptom symptom = anomaly_check(anomaly)->symptom;
    if (symptom == SYMPTOM_FALSE_VALUES) {
        if (anomaly->names_witness)
            anomaly->age_us = time_apart_us(detector_run_arrival(detection->run), anomaly->signal);
        false_values_add(detection->values, anomaly, surprise, now_us);
        return;
    }
    SurpriseSum *sum = sum_of(detection, anomaly);
    surprise_sum_advance(sum, now_us, MOST_CARRIED * detection->level);
    if (symptom == SYMPTOM_SILENCE) {
        surprise_sum_set_lasting(sum, surprise);
    } else {
        surprise_sum_add(sum, anomaly->detector, surprise);
        anomaly->age_us = now_us - sum->since_us;
    }
}

/* A change in the vehicle's state upsets every window, and no frame. So beside a check of each
 * frame's timing, windows count only as far as frames bear them out. Unknown IDs bear out nothing:
 * a system that wakes upsets the windows just by being there. */
static double surprise_about(Detection *detection, const Anomaly *anomaly, int64_t now_us)
{
    Symptom symptom = anomaly_check(anomaly)->symptom;
    if (symptom == SYMPTOM_FALSE_VALUES)
        return false_values_surprise(detection->values, slot_of(detection, anomaly), now_us);
    if (symptom == SYMPTOM_WINDOW && detection->times_frames)
        return 0;
    const SurpriseSum *sum = sum_of(detection, anomaly);
    double own = surprise_sum_beyond(sum);
    bool bears_out = symptom != SYMPTOM_WINDOW && symptom != SYMPTOM_UNKNOWN_ID;
    return sum->at_peak + own +
           (bears_out ? MIN(surprise_sum_beyond(&detection->windows), own) : 0);
}

static void assess(Detection *detection, Anomaly *anomaly, int64_t now_us, Situation situation,
                   Assessment *assessment)
{
    Symptom symptom = anomaly_check(anomaly)->symptom;
    double score = surprise_about(detection, anomaly, now_us) / detection->level;
    assessment->score = MAX(assessment->score, score);
    if (symptom == SYMPTOM_SURPLUS || symptom == SYMPTOM_OUT_OF_STEP)
        marking_suspect(detection->marking, now_us);
    bool adds_to_injection =
        situation.is_injection && situation.has_many_ids && symptom != SYMPTOM_SILENCE;
    if (score > 1 || symptom == SYMPTOM_WINDOW || adds_to_injection) {
        anomaly_word(anomaly, &detection->model->id_table);
        assessment->counted[assessment->count++] = anomaly;
    }
}

static void add_up(Detection *detection, Findings *findings, Situation situation,
                   Assessment *assessment)
{
    int64_t now_us = findings->now_us;
    surprise_sum_advance(&detection->windows, now_us, MOST_CARRIED * detection->level);
    Anomaly *telling[MAX_ANOMALIES];
    int telling_count = 0;
    for (int i = 0; i < findings->anomaly_count; i++) {
        Anomaly *anomaly = &findings->anomalies[i];
        /* A broken rule is no matter of chance, and adds to nothing. */
        if (DETECTORS[anomaly->detector]->by_standard) {
            assessment->score = MAX(assessment->score, anomaly->value * detection->sensitivity);
            if (assessment->score > 1)
                assessment->counted[assessment->count++] = anomaly;
            continue;
        }
        /* A second sender makes values leap, and relations break for a while after it has gone. */
        if (situation.is_disturbed && anomaly_check(anomaly)->symptom == SYMPTOM_FALSE_VALUES)
            continue;
        Surprise surprise = surprise_of(detection->scale, anomaly, now_us);
        add(detection, anomaly, surprise, now_us);
        if (surprise.beyond >= TELLING_SURPRISE)
            telling[telling_count++] = anomaly;
    }
    for (int i = 0; i < telling_count; i++)
        assess(detection, telling[i], now_us, situation, assessment);
}

static bool breaks_rule(const Assessment *assessment)
{
    for (int i = 0; i < assessment->count; i++) {
        const Anomaly *anomaly = assessment->counted[i];
        if (symptom_is_abuse(anomaly_check(anomaly)->symptom) && anomaly->names_id &&
            anomaly->id == assessment->id)
            return true;
    }
    return false;
}

static void judge(Detection *detection, DetectorSet detectors, Arrival *arrival,
                  Situation situation, Findings *findings, Assessment *assessment)
{
    const CanFrame *frame = arrival->frame;
    arrival->accused_until_us = false_values_accusations(detection->values);
    arrival->is_unsettled |= situation.is_disturbed;
    detector_run_feed(detection->run, detectors, findings);

    assessment->score = assessment->count = 0;
    assessment->id = frame->id;
    if (findings->anomaly_count > 0)
        add_up(detection, findings, situation, assessment);
    if (assessment->score > 1)
        surprise_distrust(detection->scale, frame->time_us);

    bool has[SYMPTOM_COUNT] = {0};
    for (int i = 0; i < assessment->count; i++)
        has[anomaly_check(assessment->counted[i])->symptom] = true;
    assessment->mark = marking_judge(detection->marking, arrival, has, situation);
    bool is_injection = assessment->mark.is_injection;
    assessment->false_values =
        is_injection ? NULL
                     : false_values_verdict(detection->values, arrival->slot, frame->time_us);
    /* With no second sender, the frames before this one may have been the attacker's too. */
    if (!is_injection)
        assessment->mark.sender.trusted_frame = 0;
    assessment->forged =
        assessment->mark.forged || assessment->false_values || breaks_rule(assessment);
}

void detection_judge(Detection *detection, const CanFrame *frame, int64_t time_error_us,
                     Situation situation, Findings *findings, Assessment *assessment)
{
    judge(detection, ALL_DETECTORS, detector_run_admit(detection->run, frame, time_error_us),
          situation, findings, assessment);
}

void detection_catch_up(Detection *detection, const CanFrame *frame, int64_t time_error_us)
{
    Findings ignored;
    ignored.is_calibration = false;
    judge(detection, ~detectors_by_standard(),
          detector_run_admit(detection->run, frame, time_error_us), (Situation){0}, &ignored,
          &(Assessment){0});
}

void detection_see_error(Detection *detection, const CanFrame *frame, Findings *findings)
{
    detector_run_feed_error(detection->run, frame, findings);
}

int detection_read_signals(Detection *detection, SignalReading readings[MAX_SIGNAL_READINGS])
{
    const Arrival *arrival = detector_run_arrival(detection->run);
    const SignalValues *decoded = arrival->decoded;
    int count = 0;
    for (int i = decoded->first; i < decoded->end && count < MAX_SIGNAL_READINGS; i++) {
        const SignalValue *current = &decoded->all[i];
        if (!current->seen || current->time_us != arrival->frame->time_us)
            continue;
        if (!arrival_accuses(arrival, arrival->slot))
            detection->believed[i] = current->value - current->step;
        double forecast = arrival_expected(arrival, i);
        readings[count++] =
            (SignalReading){i, (float)current->value,
                            (float)round(isnan(forecast) ? detection->believed[i] : forecast)};
    }
    return count;
}
