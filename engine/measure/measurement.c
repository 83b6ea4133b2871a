#include "engine/measure/measurement.h"

#include "can/signals/samples.h"

enum {
    /* Values leap and relations break for a while after a second sender has gone. */
    DISPUTE_US = 2000000,
};

/* For each tick. */
static const float QUICK_GAIN = 0.25F, SLOW_GAIN = 0.025F;

typedef struct {
    const Detector *detector;
    WatchFunction *feed; /* never NULL */
    const Statistics *statistics;
    void *watch;
    int64_t step_us;
    SampleClock steps;
} Active;

/* What starts afresh with each segment. */
struct Segmented {
    int active_count;
    int64_t next_step_us; /* of any detector, or the next tick */
    int64_t tick_us;      /* of the last */
    int64_t frames_in_tick, ticks;
    Active active[MAX_DETECTORS];
    Presence *presence;
    SignalValues *decoded;
    Expectation *expectations;
    double *believed;           /* by signal, its value before the latest that was not in doubt */
    int64_t *disputed_until_us; /* by slot */
};

static void ignore_frame(void *watch G_GNUC_UNUSED, const Arrival *arrival G_GNUC_UNUSED,
                         Findings *findings G_GNUC_UNUSED)
{
}

static void start_segment(Measurement *measurement)
{
    const BusModel *model = measurement->model;
    const IdTable *id_table = &model->id_table;
    size_t signal_count = (size_t)id_table_signal_count(id_table);
    Segmented *segment = measurement->segment = g_new(Segmented, 1);
    *segment = (Segmented){.next_step_us = INT64_MIN,
                           .presence = presence_new(id_table),
                           .decoded = signal_values_new(id_table),
                           .expectations = g_new(Expectation, signal_count),
                           .believed = g_new0(double, signal_count),
                           .disputed_until_us = g_new(int64_t, id_table->ids->len)};
    for (size_t i = 0; i < signal_count; i++)
        segment->expectations[i] =
            (Expectation){.until_us = INT64_MIN, .second_until_us = INT64_MIN};
    for (int slot = 0; slot < id_table_size(id_table); slot++)
        segment->disputed_until_us[slot] = INT64_MIN;
    for (int row = 0; row < DETECTOR_COUNT; row++) {
        const Detector *detector = DETECTORS[row];
        if (detector_set_has(measurement->detectors, row))
            segment->active[segment->active_count++] = (Active){
                detector, detector->feed ? detector->feed : ignore_frame,
                &measurement->statistics[row], detector->start(model->models[row], id_table),
                .step_us = detector->step ? detector->step_us(model->models[row]) : 0};
    }
    Arrival *arrival = &measurement->arrival;
    arrival->id_table = id_table;
    arrival->presence = segment->presence;
    arrival->decoded = segment->decoded;
    arrival->expectations = segment->expectations;
}

static void segment_free(Segmented *segment)
{
    for (int i = 0; i < segment->active_count; i++)
        segment->active[i].detector->stop(segment->active[i].watch);
    presence_free(segment->presence);
    signal_values_free(segment->decoded);
    g_free(segment->expectations);
    g_free(segment->believed);
    g_free(segment->disputed_until_us);
    g_free(segment);
}

static void set_peaks(Statistics *statistics, Tail *const *tails)
{
    for (int index = 0; statistics->checks[index].name; index++) {
        const Check *check = &statistics->checks[index];
        double unlearned = check->measure == MEASURE_ANOMALY ? INFINITY : NAN;
        for (int i = 0; i < statistics->subject_counts[index]; i++)
            statistics->peaks[index][i] = check_is_fact(check) && check->subjects == SUBJECT_BUS ? 1
                                          : !tails[index]        ? unlearned
                                          : check_is_fact(check) ? 1
                                                                 : tails[index][i].peak;
    }
}

Measurement *measurement_new(const BusModel *model, DetectorSet detectors, bool is_calibration)
{
    Measurement *measurement = g_new0(Measurement, 1);
    measurement->model = model;
    measurement->detectors = detectors & bus_model_detectors(model);
    measurement->findings.is_calibration = is_calibration;
    measurement->findings.prompts = g_array_new(FALSE, FALSE, sizeof(Prompt));
    for (int row = 0; row < DETECTOR_COUNT; row++) {
        if (!detector_set_has(measurement->detectors, row))
            continue;
        statistics_init(&measurement->statistics[row], row, DETECTORS[row]->checks,
                        &model->id_table, -1);
        if (!is_calibration)
            set_peaks(&measurement->statistics[row], model->tails[row]);
    }
    start_segment(measurement);
    return measurement;
}

void measurement_free(Measurement *measurement)
{
    segment_free(measurement->segment);
    for (int row = 0; row < DETECTOR_COUNT; row++)
        statistics_clear(&measurement->statistics[row]);
    g_array_unref(measurement->findings.prompts);
    g_free(measurement);
}

static void inherit(Segmented *segment, Segmented *earlier)
{
    for (int i = 0; i < segment->active_count; i++) {
        for (int j = 0; j < earlier->active_count; j++) {
            if (segment->active[i].detector == earlier->active[j].detector &&
                segment->active[i].detector->by_standard) {
                void *unused = segment->active[i].watch;
                segment->active[i].watch = earlier->active[j].watch;
                earlier->active[j].watch = unused;
            }
        }
    }
}

void measurement_restart(Measurement *measurement)
{
    Segmented *earlier = measurement->segment;
    start_segment(measurement);
    inherit(measurement->segment, earlier);
    segment_free(earlier);
    measurement->has_ticked = true;
}

void measurement_inherit(Measurement *measurement, Measurement *earlier)
{
    inherit(measurement->segment, earlier->segment);
}

bool measurement_is_due(const Measurement *measurement, int64_t time_us)
{
    const Segmented *segment = measurement->segment;
    return segment->presence->started && time_us - segment->tick_us >= TICK_US;
}

static void follow_rate(Measurement *measurement, int64_t now_us)
{
    Segmented *segment = measurement->segment;
    float rate = (float)segment->frames_in_tick * SECOND_US / (float)(now_us - segment->tick_us);
    float least_gain = 1 / (float)++segment->ticks;
    measurement->quick_rate += (rate - measurement->quick_rate) * MAX(QUICK_GAIN, least_gain);
    measurement->slow_rate += (rate - measurement->slow_rate) * MAX(SLOW_GAIN, least_gain);
    segment->frames_in_tick = 0;
    segment->tick_us = now_us;
}

G_NO_INLINE static void call_all_due(Measurement *measurement, DetectorSet detectors)
{
    Segmented *segment = measurement->segment;
    Findings *findings = &measurement->findings;
    const Arrival *arrival = &measurement->arrival;
    measurement->has_ticked = measurement_is_due(measurement, findings->now_us);
    if (measurement->has_ticked)
        follow_rate(measurement, findings->now_us);
    segment->next_step_us = segment->tick_us + TICK_US;
    for (Active *each = segment->active; each < segment->active + segment->active_count; each++) {
        const Detector *detector = each->detector;
        findings->statistics = each->statistics;
        if (detector_set_has(detectors, each->statistics->detector)) {
            each->feed(each->watch, arrival, findings);
            if (detector->tick && measurement->has_ticked)
                detector->tick(each->watch, arrival, findings);
            if (detector->step && sample_clock_ticks(&each->steps, findings->now_us, each->step_us))
                detector->step(each->watch, arrival, findings);
        }
        if (detector->step)
            segment->next_step_us =
                MIN(segment->next_step_us, each->steps.started ? each->steps.next_us : INT64_MIN);
    }
}

static void empty_findings(Findings *findings)
{
    findings->anomaly_count = findings->reading_count = 0;
    findings->is_unknown = findings->is_malformed = findings->is_out_of_step = false;
    findings->note[0] = '\0';
    if (findings->prompts->len > 0)
        g_array_set_size(findings->prompts, 0);
}

G_ALWAYS_INLINE inline void measurement_see(Measurement *measurement, const CanFrame *frame,
                                            int slot, int64_t time_error_us, DetectorSet detectors)
{
    Segmented *segment = measurement->segment;
    Findings *findings = &measurement->findings;
    Arrival *arrival = &measurement->arrival;
    empty_findings(findings);
    findings->is_unknown = slot == NO_SLOT;
    if (G_LIKELY(segment->presence->started))
        findings->watched_us += frame->time_us - findings->now_us;
    else
        segment->tick_us = frame->time_us;
    findings->now_us = frame->time_us;
    findings->tick += measurement->has_ticked;
    measurement->has_ticked = false;
    segment->frames_in_tick++;

    arrival->frame = frame;
    arrival->slot = slot;
    arrival->time_error_us = MAX(time_error_us - measurement->model->time_error_us, 0);
    presence_see(segment->presence, frame, slot, arrival->time_error_us);
    arrival->is_unsettled = segment->presence->switching;
    signal_values_see(segment->decoded, frame, slot);
    if (G_UNLIKELY(measurement_is_disputed(measurement, arrival->slot))) {
        signal_values_doubt(measurement->segment->decoded);
        arrival->is_unsettled = true;
    }

    if (detectors != ALL_DETECTORS || findings->now_us >= measurement->segment->next_step_us) {
        call_all_due(measurement, detectors);
        return;
    }
    const Active *end = measurement->segment->active + measurement->segment->active_count;
    for (const Active *each = measurement->segment->active; each < end; each++) {
        findings->statistics = each->statistics;
        each->feed(each->watch, arrival, findings);
    }
}

void measurement_see_error(Measurement *measurement, const CanFrame *frame)
{
    Segmented *segment = measurement->segment;
    empty_findings(&measurement->findings);
    for (Active *each = segment->active; each < segment->active + segment->active_count; each++)
        if (each->detector->see_error)
            each->detector->see_error(each->watch, frame, &measurement->findings);
}

void measurement_dispute(Measurement *measurement, int slot)
{
    measurement->segment->disputed_until_us[slot] = measurement->findings.now_us + DISPUTE_US;
}

bool measurement_is_disputed(const Measurement *measurement, int slot)
{
    return slot != NO_SLOT &&
           measurement->segment->disputed_until_us[slot] >= measurement->findings.now_us;
}

bool measurement_is_weakened(const Measurement *measurement)
{
    const Arrival *arrival = &measurement->arrival;
    return arrival->is_unsettled && arrival->decoded->first < arrival->decoded->end;
}

void measurement_read_gauges(const Measurement *measurement, int row, Family family, int subject,
                             float gauges[MAX_GAUGES])
{
    const Segmented *segment = measurement->segment;
    for (int i = 0; i < MAX_GAUGES; i++)
        gauges[i] = NAN;
    for (int i = 0; i < segment->active_count; i++)
        if (segment->active[i].detector == DETECTORS[row])
            DETECTORS[row]->read_gauges(segment->active[i].watch, &measurement->arrival, family,
                                        subject, gauges);
}

int measurement_read_signals(Measurement *measurement, SignalReading readings[MAX_SIGNAL_READINGS])
{
    const Arrival *arrival = &measurement->arrival;
    const SignalValues *decoded = arrival->decoded;
    double *believed = measurement->segment->believed;
    int count = 0;
    for (int i = decoded->first; i < decoded->end && count < MAX_SIGNAL_READINGS; i++) {
        const SignalValue *current = &decoded->all[i];
        if (!current->seen || current->time_us != arrival->frame->time_us)
            continue;
        if (!arrival_accuses(arrival, arrival->slot) && !current->is_doubted)
            believed[i] = current->value - current->step;
        double forecast = arrival_expected(arrival, i);
        readings[count++] = (SignalReading){i, (float)current->value,
                                            (float)round(isnan(forecast) ? believed[i] : forecast)};
    }
    return count;
}
