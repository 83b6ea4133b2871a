#include "engine/detector_run.h"

#include "base/key_index.h"
#include "can/j1939.h"
#include "can/signals/samples.h"

/* ECUs keep their schedules and formats badly while they start and stop. */
static const double SWITCHING_WEIGHT = 0.2;

typedef struct {
    const Detector *detector;
    const Statistics *statistics;
    void *watch;
    int64_t step_us;
    SampleClock steps;
} Active;

/* What most frames need of an Active. */
typedef struct {
    WatchFunction *feed;
    void *watch;
    const Statistics *statistics;
} Feeder;

struct DetectorRun {
    const BusModel *model;
    int active_count, feeder_count;
    Feeder feeders[MAX_DETECTORS];
    int64_t next_step_us; /* of any detector */
    Active active[MAX_DETECTORS];
    KeyIndex slots;    /* by ID */
    KeyIndex messages; /* the slots of J1939 IDs, by the ID less its priority */
    CanFrame usual;    /* the latest frame, if it had to be given its usual priority */
    Presence *presence;
    SignalValues *decoded;
    Expectation *expectations;
    Arrival arrival;
};

static void list_feeders(DetectorRun *run)
{
    run->feeder_count = 0;
    for (const Active *each = run->active; each < run->active + run->active_count; each++)
        if (each->detector->feed)
            run->feeders[run->feeder_count++] =
                (Feeder){each->detector->feed, each->watch, each->statistics};
}

DetectorRun *detector_run_new(const BusModel *model, DetectorSet detectors,
                              const Statistics *statistics)
{
    const IdTable *id_table = &model->id_table;
    DetectorRun *run = g_new(DetectorRun, 1);
    *run =
        (DetectorRun){model, .next_step_us = INT64_MIN, .presence = presence_new(id_table),
                      .decoded = signal_values_new(id_table),
                      .expectations = g_new(Expectation, (size_t)id_table_signal_count(id_table))};
    for (int i = 0; i < id_table_signal_count(id_table); i++)
        run->expectations[i] = (Expectation){.until_us = INT64_MIN, .second_until_us = INT64_MIN};
    for (int row = 0; row < DETECTOR_COUNT; row++) {
        if (!detector_set_has(detectors, row) || !model->models[row])
            continue;
        const Detector *detector = DETECTORS[row];
        run->active[run->active_count++] =
            (Active){detector, &statistics[row], detector->start(model->models[row], id_table),
                     .step_us = detector->step ? detector->step_us(model->models[row]) : 0};
    }
    list_feeders(run);
    run->arrival = (Arrival){.id_table = id_table,
                             .presence = run->presence,
                             .decoded = run->decoded,
                             .expectations = run->expectations};
    key_index_init(&run->slots, id_table->ids->len);
    key_index_init(&run->messages, id_table->ids->len);
    bool is_j1939 = id_table_is_j1939(id_table);
    for (int slot = 0; slot < id_table_size(id_table); slot++) {
        CanId id = id_table_at(id_table, slot)->id;
        key_index_set(&run->slots, id, slot);
        if (is_j1939 && id & ID_EXTENDED && !j1939_is_network_service(id))
            key_index_set(&run->messages, id | J1939_PRIORITY_MASK, slot);
    }
    return run;
}

void detector_run_free(DetectorRun *run)
{
    for (int i = 0; i < run->active_count; i++)
        run->active[i].detector->stop(run->active[i].watch);
    key_index_clear(&run->slots);
    key_index_clear(&run->messages);
    presence_free(run->presence);
    signal_values_free(run->decoded);
    g_free(run->expectations);
    g_free(run);
}

void detector_run_inherit(DetectorRun *run, DetectorRun *earlier)
{
    for (int i = 0; i < run->active_count; i++) {
        for (int j = 0; j < earlier->active_count; j++) {
            if (run->active[i].detector == earlier->active[j].detector &&
                run->active[i].detector->by_standard) {
                void *unused = run->active[i].watch;
                run->active[i].watch = earlier->active[j].watch;
                earlier->active[j].watch = unused;
            }
        }
    }
    list_feeders(run);
}

Arrival *detector_run_admit(DetectorRun *run, const CanFrame *frame, int64_t time_error_us)
{
    int slot = key_index_find(&run->slots, frame->id);
    /* A J1939 receiver ignores the priority, so the detectors must too. */
    if (slot == NO_SLOT &&
        (slot = key_index_find(&run->messages, frame->id | J1939_PRIORITY_MASK)) != NO_SLOT) {
        run->usual = *frame;
        run->usual.id = id_table_at(&run->model->id_table, slot)->id;
        run->usual.flags |= FRAME_OTHER_PRIORITY;
        frame = &run->usual;
    }
    Arrival *arrival = &run->arrival;
    arrival->frame = frame;
    arrival->slot = slot;
    arrival->time_error_us = MAX(time_error_us - run->model->time_error_us, 0);
    signal_values_see(run->decoded, frame, arrival->slot);
    presence_see(run->presence, frame, arrival->slot, arrival->time_error_us);
    arrival->is_unsettled = run->presence->switching;
    return arrival;
}

const Arrival *detector_run_arrival(const DetectorRun *run)
{
    return &run->arrival;
}

static void call_all_due(DetectorRun *run, DetectorSet detectors, Findings *findings)
{
    run->next_step_us = INT64_MAX;
    for (Active *each = run->active; each < run->active + run->active_count; each++) {
        const Detector *detector = each->detector;
        findings->statistics = each->statistics;
        if (detector_set_has(detectors, each->statistics->detector)) {
            if (detector->feed)
                detector->feed(each->watch, &run->arrival, findings);
            if (detector->sweep && presence_found_absent(run->presence))
                detector->sweep(each->watch, &run->arrival, findings);
            if (detector->step && sample_clock_ticks(&each->steps, findings->now_us, each->step_us))
                detector->step(each->watch, &run->arrival, findings);
        }
        if (detector->step)
            run->next_step_us =
                MIN(run->next_step_us, each->steps.started ? each->steps.next_us : INT64_MIN);
    }
}

void detector_run_feed(DetectorRun *run, DetectorSet detectors, Findings *findings)
{
    findings->anomaly_count = findings->reading_count = 0;
    findings->note[0] = '\0';
    findings->now_us = run->arrival.frame->time_us;
    findings->weight = run->presence->switching ? SWITCHING_WEIGHT : 1;
    if (detectors != ALL_DETECTORS || findings->now_us >= run->next_step_us ||
        presence_found_absent(run->presence)) {
        call_all_due(run, detectors, findings);
        return;
    }
    const Feeder *end = run->feeders + run->feeder_count;
    for (const Feeder *each = run->feeders; each < end; each++) {
        findings->statistics = each->statistics;
        each->feed(each->watch, &run->arrival, findings);
    }
}

void detector_run_feed_error(DetectorRun *run, const CanFrame *frame, Findings *findings)
{
    findings->note[0] = '\0';
    for (Active *each = run->active; each < run->active + run->active_count; each++)
        if (each->detector->see_error)
            each->detector->see_error(each->watch, frame, findings);
}
