#include "engine/detection.h"

#include "base/key_index.h"
#include "engine/value_evidence.h"
#include "models/leaky_count.h"

/* Tentative evidence of extra frames is enough when it recurs on many IDs. A door or a pedal makes
 * a few ECUs send early together, and a clock set back makes all of them seem to, but only once. */
static const double MANY_IDS = 4;
static const double MANY_IDS_DRAIN_PER_SECOND = 3;

enum {
    RECURS_AFTER_US = 300000,
    RECURS_WITHIN_US = 1500000,
};

struct Detection {
    const BusModel *model;
    DetectorSet detectors;
    bool times_frames;
    int active_count;
    struct {
        int row;
        void *watch;
    } active[MAX_DETECTORS];
    KeyIndex slots; /* by ID */
    Presence *presence;
    SignalValues *decoded;
    ValueEvidence *values;
    Attribution *attribution;
    LeakyCount suspected_ids;
    int64_t *suspected_us; /* by slot */
};

Detection *detection_new(const BusModel *model, DetectorSet detectors)
{
    Detection *detection = g_new0(Detection, 1);
    detection->model = model;
    for (int row = 0; row < DETECTOR_COUNT; row++) {
        if (!detector_set_has(detectors, row) || !model->models[row])
            continue;
        detection->detectors |= 1U << row;
        detection->times_frames |= DETECTORS[row]->times_frames;
        detection->active[detection->active_count].row = row;
        detection->active[detection->active_count++].watch =
            DETECTORS[row]->start(model->models[row], &model->id_table);
    }
    detection->presence = presence_new(&model->id_table);
    detection->decoded = signal_values_new(&model->id_table);
    detection->values = value_evidence_new(&model->id_table);
    detection->attribution = attribution_new(&model->id_table);
    detection->suspected_us = g_new(int64_t, (size_t)id_table_size(&model->id_table));
    key_index_init(&detection->slots, model->id_table.ids->len);
    for (int slot = 0; slot < id_table_size(&model->id_table); slot++) {
        detection->suspected_us[slot] = INT64_MIN;
        key_index_set(&detection->slots, id_table_at(&model->id_table, slot)->id, slot);
    }
    return detection;
}

void detection_free(Detection *detection)
{
    for (int i = 0; i < detection->active_count; i++)
        DETECTORS[detection->active[i].row]->stop(detection->active[i].watch);
    key_index_clear(&detection->slots);
    presence_free(detection->presence);
    signal_values_free(detection->decoded);
    value_evidence_free(detection->values);
    attribution_free(detection->attribution);
    g_free(detection->suspected_us);
    g_free(detection);
}

DetectorSet detection_detectors(const Detection *detection)
{
    return detection->detectors;
}

static bool is_about_frame(const Claim *claim)
{
    return claim->symptom != SYMPTOM_WINDOW && claim->symptom != SYMPTOM_SILENCE &&
           claim->symptom != SYMPTOM_FALSE_VALUES;
}

static bool suspects_many_ids(Detection *detection, const Arrival *arrival)
{
    int64_t now_us = arrival->frame->time_us;
    if (arrival->slot == NO_SLOT ||
        now_us < detection->suspected_us[arrival->slot] + RECURS_AFTER_US)
        return false;
    bool recurs = now_us < detection->suspected_us[arrival->slot] + RECURS_WITHIN_US;
    detection->suspected_us[arrival->slot] = now_us;
    return recurs &&
           leaky_add(&detection->suspected_ids, now_us, MANY_IDS_DRAIN_PER_SECOND, 1) > MANY_IDS;
}

static bool is_enough(Detection *detection, const Arrival *arrival, const Findings *findings,
                      Situation situation)
{
    DetectorSet suspecting = 0;
    bool suspects_surplus = false;
    for (int i = 0; i < findings->evidence_count; i++) {
        const Evidence *evidence = &findings->evidence[i];
        /* A second sender makes values leap, and relations break for a while after it has gone. */
        bool is_side_effect =
            evidence->claim.symptom == SYMPTOM_FALSE_VALUES && situation.is_injection;
        bool is_state_change = evidence->claim.symptom == SYMPTOM_WINDOW && detection->times_frames;
        if (!evidence->claim.tentative && !is_side_effect && !is_state_change)
            return true;
        if (is_about_frame(&evidence->claim))
            suspecting |= 1U << evidence->detector;
        suspects_surplus |= evidence->claim.symptom == SYMPTOM_SURPLUS;
    }
    bool is_seconded = suspecting & (suspecting - 1);
    return !arrival->presence->switching &&
           (is_seconded || (suspects_surplus && suspects_many_ids(detection, arrival)));
}

/* What the evidence says of the frame itself. */
typedef struct {
    bool is_alien;     /* the frame cannot be genuine, whatever else its ID carries */
    bool is_malformed; /* nor does it look genuine */
    bool is_surplus, is_out_of_step;
    bool is_stuck;
} FrameFaults;

static FrameFaults gather_faults(const Findings *findings, Situation situation)
{
    FrameFaults faults = {0};
    for (int i = 0; i < findings->evidence_count; i++) {
        const Claim *claim = &findings->evidence[i].claim;
        if (claim->symptom == SYMPTOM_UNKNOWN_ID || claim->symptom == SYMPTOM_NEW_SOURCE)
            faults.is_alien |= !claim->tentative || situation.attack_class == CLASS_FUZZING;
        faults.is_alien |= claim->symptom == SYMPTOM_MALFORMED && !claim->tentative;
        faults.is_malformed |= claim->symptom == SYMPTOM_MALFORMED;
        faults.is_surplus |= claim->symptom == SYMPTOM_SURPLUS;
        faults.is_out_of_step |= claim->symptom == SYMPTOM_OUT_OF_STEP;
        faults.is_stuck |= claim->symptom == SYMPTOM_OUT_OF_STEP && !claim->tentative;
    }
    return faults;
}

static void attribute(Detection *detection, const Arrival *arrival, const Findings *findings,
                      Situation situation, Assessment *assessment)
{
    const CanFrame *frame = arrival->frame;
    FrameFaults faults = gather_faults(findings, situation);
    bool is_injection = situation.is_injection || (assessment->opens && faults.is_surplus);
    if (arrival->slot != NO_SLOT && frame_is_unprompted(frame)) {
        if (faults.is_surplus || faults.is_malformed || faults.is_out_of_step)
            attribution_dispute(detection->attribution, arrival->slot, frame->time_us);
        assessment->sender =
            attribution_judge(detection->attribution, frame, arrival->slot,
                              situation.has_many_ids && is_injection, faults.is_malformed);
    } else {
        assessment->sender = (SenderVerdict){.forged = faults.is_surplus || faults.is_malformed};
    }
    assessment->false_values =
        is_injection ? NULL
                     : value_evidence_against(detection->values, arrival->slot, frame->time_us);
    assessment->forged = faults.is_alien || assessment->false_values ||
                         (is_injection ? assessment->sender.forged : faults.is_stuck);
}

void detection_judge(Detection *detection, const CanFrame *frame, int64_t time_error_us,
                     Situation situation, Findings *findings, Assessment *assessment)
{
    Arrival arrival = {.frame = frame,
                       .slot = key_index_find(&detection->slots, frame->id),
                       .time_error_us = MAX(time_error_us - detection->model->time_error_us, 0),
                       .presence = detection->presence,
                       .decoded = detection->decoded};
    signal_values_see(detection->decoded, frame, arrival.slot);
    presence_see(detection->presence, frame, arrival.slot, arrival.time_error_us);
    arrival.accused = value_evidence_is_firm(detection->values, arrival.slot, frame->time_us);
    for (int i = 0; i < detection->active_count; i++) {
        findings->detector = detection->active[i].row;
        DETECTORS[findings->detector]->feed(detection->active[i].watch, &arrival, findings);
    }

    for (int i = 0; i < findings->evidence_count; i++) {
        Evidence *evidence = &findings->evidence[i];
        if (evidence->claim.symptom == SYMPTOM_FALSE_VALUES)
            evidence->claim.tentative =
                !value_evidence_add(detection->values, evidence, frame->time_us);
    }
    assessment->opens =
        findings->evidence_count > 0 && is_enough(detection, &arrival, findings, situation);
    attribute(detection, &arrival, findings, situation, assessment);
    assessment->count = 0;
    for (int i = 0; i < findings->evidence_count; i++) {
        const Evidence *evidence = &findings->evidence[i];
        bool is_upheld =
            is_about_frame(&evidence->claim) && (assessment->opens || assessment->forged);
        if (!evidence->claim.tentative || is_upheld)
            assessment->counted[assessment->count++] = evidence;
    }
}
