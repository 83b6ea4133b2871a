#include "engine/engine.h"

#include "engine/coarse_clock.h"
#include "engine/detection.h"
#include "engine/echoes.h"
#include "engine/incident_tracker.h"
#include "engine/learning/bus_training.h"
#include "engine/learning/online_training.h"
#include "engine/model_matcher.h"
#include "engine/timestamps.h"

enum {
    /* An incident stays open this long after its latest evidence, so that an attack in bursts is
     * still one incident. */
    HOLD_US = 2000000,
    /* The matcher's windows, of about a second each, that a bus gets to wake up in. */
    MISFIT_WINDOWS = 3,
    MAX_NOTES_OF_A_KIND = 10,
    /* Coarser timestamps than in training by this much are worth a note. */
    NOTABLE_TIME_ERROR_US = 4000,
    NOTABLE_ECHOES = 10,
    /* Starting the detectors afresh takes time for each ID. So that wild timestamps cannot make
     * that the work of every frame, each frame pays for this many IDs, and only so much may be
     * owed. */
    IDS_PER_FRAME = 1,
    LEAST_RESTART_IDS = 50,
    MOST_OWED_IDS = 200000,
};

typedef enum {
    NOTE_MODEL,
    NOTE_BREAK,
    NOTE_TIME_ERROR,
    NOTE_DETECTOR,
    NOTE_BUS_ERRORS,
    NOTE_ECHOES,
    NOTE_KINDS,
} NoteKind;

typedef struct {
    Echoes echoes;
    int echo_count;
    CoarseClock clock;
    int64_t pace_us; /* between frames, where the timestamps do not say; otherwise 0 */
    Timestamps timestamps;
    const BusModel *model;
    Detection *detection;
    Coverage coverage;

    /* Until a model of the profile fits. */
    Matcher *matcher;
    OnlineTraining *online;
    BusModel *own_model;

    bool needs_restart;
    int owed_ids;

    IncidentTracker *tracker;
    int64_t open_until_us;
    int notes[NOTE_KINDS];
} Bus;

struct Engine {
    EngineOptions options;
    EngineListener listener;
    Bus *buses[MAX_BUSES];
    uint32_t incident_count;
    int64_t first_us;
    Detection *judge;      /* of the frame being fed, or NULL */
    const CanFrame *frame; /* the one being fed, as recorded */
    CanFrame mended;       /* as the detectors see it */
    Findings findings;
    Verdict verdict;
    char reason[MAX_REASON_BYTES];
};

Engine *engine_new(const EngineOptions *options, const EngineListener *listener)
{
    Engine *engine = g_new0(Engine, 1);
    engine->options = *options;
    if (listener)
        engine->listener = *listener;
    return engine;
}

static void bus_free(Bus *bus)
{
    g_clear_pointer(&bus->detection, detection_free);
    g_clear_pointer(&bus->matcher, matcher_free);
    g_clear_pointer(&bus->online, online_training_free);
    g_clear_pointer(&bus->own_model, bus_model_free);
    g_clear_pointer(&bus->tracker, incident_tracker_free);
    g_free(bus);
}

void engine_free(Engine *engine)
{
    for (int i = 0; i < MAX_BUSES; i++)
        g_clear_pointer(&engine->buses[i], bus_free);
    g_free(engine);
}

static void tell(Engine *engine, NoteKind kind, bool is_warning, const char *format, ...)
    G_GNUC_PRINTF(4, 5);
static void tell(Engine *engine, NoteKind kind, bool is_warning, const char *format, ...)
{
    int *count = &engine->buses[engine->frame->bus]->notes[kind];
    if (*count == MAX_NOTES_OF_A_KIND)
        return;
    g_autoptr(GString) text = g_string_new(NULL);
    va_list arguments;
    va_start(arguments, format);
    g_string_append_vprintf(text, format, arguments);
    va_end(arguments);
    if (++*count == MAX_NOTES_OF_A_KIND)
        g_string_append(text, " (further notes of this kind are left out)");
    if (engine->listener.note)
        engine->listener.note(&(Note){engine->frame, is_warning, text->str}, engine->listener.user);
}

/* At most the standards are being checked. */
static bool is_learning(const Bus *bus)
{
    return !bus->coverage.model;
}

/* With `carries_on`, the detectors that go by a standard keep what they have seen. */
static void use_model(Engine *engine, Bus *bus, const BusModel *model, bool carries_on)
{
    const EngineOptions *options = &engine->options;
    Detection *earlier = bus->detection;
    bus->model = model;
    bus->needs_restart = false;
    engine->judge = NULL;
    bus->detection = detection_new(
        model, (DetectionOptions){options->detectors &
                                      (bus->pace_us ? detectors_by_order() : ALL_DETECTORS),
                                  options->false_alarms_per_hour, options->sensitivity});
    if (earlier && carries_on)
        detection_inherit(bus->detection, earlier);
    g_clear_pointer(&earlier, detection_free);
    bus->coverage.model = id_table_size(&model->id_table) > 0 ? model : NULL;
    bus->coverage.watchers = is_learning(bus) ? 0 : detection_detectors(bus->detection);
    bus->timestamps.idle_gap_us = model->idle_gap_us;
}

/* What is wrong by a standard alone need not wait for the bus to be learned. */
static void check_standards(Engine *engine, Bus *bus)
{
    if (bus->detection)
        return;
    bus->own_model = bus_model_untrained();
    use_model(engine, bus, bus->own_model, false);
}

static Bus *bus_of(Engine *engine, const CanFrame *frame)
{
    if (engine->buses[frame->bus])
        return engine->buses[frame->bus];

    const EngineOptions *options = &engine->options;
    Bus *bus = engine->buses[frame->bus] = g_new0(Bus, 1);
    bus->online = online_training_new(options->detectors, options->learning_seconds);
    bus->coverage.chosen = options->detectors;
    if (options->vehicle) {
        bus->matcher = matcher_new(options->vehicle);
        return bus;
    }
    check_standards(engine, bus);
    tell(engine, NOTE_MODEL, false,
         "no vehicle profile: learning this bus's timing from its first %s, which are taken as "
         "benign and not judged. One (canids train) would cover them too, and add the checks of "
         "signal values that catch masquerades",
         duration_text(options->learning_seconds * SECOND_US).text);
    return bus;
}

static const char *rule_for(const Engine *engine, const Incident *incident)
{
    return allow_rules_match(engine->options.allowed, incident,
                             engine->listener.bus_name(incident->bus, engine->listener.user),
                             engine->first_us);
}

static void close_incident(Engine *engine, Bus *bus)
{
    Incident *incident = incident_tracker_close(bus->tracker);
    if (engine->options.allowed)
        incident->allowed_by = rule_for(engine, incident);
    if (engine->listener.incident_closed)
        engine->listener.incident_closed(incident, engine->listener.user);
    g_clear_pointer(&bus->tracker, incident_tracker_free);
}

static void break_segment(Engine *engine, Bus *bus, TimeEvent event)
{
    if (event == TIME_PAUSE)
        tell(engine, NOTE_BREAK, false,
             "no frame for %s: the bus slept, the recording paused or its clock stepped ahead",
             duration_text((double)bus->timestamps.gap_us).text);
    else
        tell(engine, NOTE_BREAK, false, "the clock stepped back by %s",
             duration_text((double)-bus->timestamps.gap_us).text);
    if (bus->tracker)
        close_incident(engine, bus);
    if (bus->matcher)
        matcher_restart(bus->matcher);
    bus->needs_restart = bus->detection != NULL;
}

/* False while the bus cannot be judged. */
static bool make_ready(Bus *bus)
{
    bus->owed_ids = MAX(bus->owed_ids - IDS_PER_FRAME, 0);
    if (bus->needs_restart && bus->owed_ids < MOST_OWED_IDS) {
        bus->owed_ids += LEAST_RESTART_IDS + id_table_size(&bus->model->id_table);
        bus->needs_restart = false;
        detection_restart(bus->detection);
    }
    return bus->detection && !bus->needs_restart;
}

static void tell_of_misfit(Engine *engine, const Bus *bus)
{
    bool is_part = matcher_saw_part(bus->matcher);
    tell(engine, NOTE_MODEL, !is_part,
         "%s; it is learned from its own first %s instead, and its signals are not judged",
         is_part
             ? "this bus carries only some of the vehicle profile's IDs, as a gateway's copy would"
             : "the vehicle profile does not fit this bus",
         duration_text(engine->options.learning_seconds * SECOND_US).text);
}

static void seek_profile_model(Engine *engine, Bus *bus, const CanFrame *frame)
{
    const BusModel *model = matcher_see(bus->matcher, frame);
    if (!model) {
        if (matcher_misses(bus->matcher) > 0)
            check_standards(engine, bus);
        if (matcher_misses(bus->matcher) == MISFIT_WINDOWS && !bus->notes[NOTE_MODEL])
            tell_of_misfit(engine, bus);
        return;
    }
    if (bus->notes[NOTE_MODEL])
        tell(engine, NOTE_MODEL, false, "the vehicle profile fits this bus from here on");
    use_model(engine, bus, model, false);
    g_clear_pointer(&bus->matcher, matcher_free);
    g_clear_pointer(&bus->online, online_training_free);
    g_clear_pointer(&bus->own_model, bus_model_free);
}

static void adopt_own_model(Engine *engine, Bus *bus, BusModel *model)
{
    use_model(engine, bus, model, true);
    g_clear_pointer(&bus->own_model, bus_model_free);
    bus->own_model = model;

    size_t count = 0;
    const CanFrame *recent = online_training_recent(bus->online, &count);
    for (size_t i = 0; i < count; i++)
        detection_catch_up(bus->detection, &recent[i], bus->timestamps.time_error_us);
}

static void hold_open(Bus *bus, const Assessment *assessment, bool is_new)
{
    int64_t hold_us = HOLD_US;
    for (int i = 0; i < assessment->count; i++)
        hold_us = MAX(hold_us, assessment->counted[i]->lasts_us);
    int64_t until_us = bus->timestamps.now_us + hold_us;
    bus->open_until_us = is_new ? until_us : MAX(bus->open_until_us, until_us);
}

static void record_assessment(Engine *engine, Bus *bus, const Assessment *assessment)
{
    bool is_new = !bus->tracker;
    if (is_new)
        bus->tracker = incident_tracker_new(++engine->incident_count, engine->frame);
    if (assessment->score > 1)
        hold_open(bus, assessment, is_new);
    incident_tracker_add(bus->tracker, &bus->model->id_table, engine->frame, assessment->counted,
                         assessment->count, assessment->forged, assessment->mark.replay_lag_us > 0);
    if (engine->options.allowed) {
        Incident so_far = incident_tracker_without_bystanders(bus->tracker);
        incident_tracker_incident(bus->tracker)->allowed_by = rule_for(engine, &so_far);
    }
    if (is_new && bus->online)
        online_training_distrust_recent(bus->online);
}

static void judge(Engine *engine, Bus *bus, const CanFrame *frame)
{
    Situation situation = bus->tracker ? incident_tracker_situation(bus->tracker) : (Situation){0};
    Findings *findings = &engine->findings;
    Assessment assessment;
    detection_judge(bus->detection, frame, bus->timestamps.time_error_us, situation, findings,
                    &assessment);
    if (assessment.score > 1 || (bus->tracker && (assessment.forged || assessment.count > 0)))
        record_assessment(engine, bus, &assessment);

    Verdict *verdict = &engine->verdict;
    engine->judge = is_learning(bus) ? NULL : bus->detection;
    verdict->learning = is_learning(bus);
    verdict->score = (float)assessment.score;
    verdict->readings = findings->readings;
    verdict->reading_count = findings->reading_count;
    if (bus->tracker && (assessment.score > 1 || assessment.forged))
        verdict_explain(verdict, &assessment, engine->frame->id, engine->reason);

    if (findings->note[0] && !bus->tracker)
        tell(engine, NOTE_DETECTOR, false, "%s", findings->note);
    if (bus->timestamps.time_error_us > 2 * bus->model->time_error_us + NOTABLE_TIME_ERROR_US &&
        !bus->notes[NOTE_TIME_ERROR] && !bus->tracker && !is_learning(bus))
        tell(engine, NOTE_TIME_ERROR, false,
             "timestamps are batched or out of order by up to %s; timing is judged that much more "
             "loosely while this lasts",
             duration_text((double)bus->timestamps.time_error_us).text);
}

static void change_clock(Engine *engine, Bus *bus, bool is_coarse)
{
    bus->pace_us =
        is_coarse ? vehicle_usual_pace_us(engine->options.vehicle, engine->frame->id) : 0;
    bus->timestamps = (Timestamps){.now_us = engine->frame->time_us};
    bus->coverage.has_coarse_clock = is_coarse;
    if (bus->tracker)
        close_incident(engine, bus);
    if (bus->matcher)
        matcher_restart(bus->matcher);
    if (bus->detection)
        use_model(engine, bus, bus->model, false);
    g_autofree char *off =
        detector_set_text(engine->options.detectors & ~detectors_by_order(), ", ");
    if (is_coarse)
        tell(engine, NOTE_TIME_ERROR, true,
             "the timestamps are %s, so frames are judged by their order alone, and the times in "
             "reasons are estimates. These detectors are off: %s",
             bus->clock.has_stepped ? "whole seconds" : "all equal, or whole seconds", off);
    else
        tell(engine, NOTE_TIME_ERROR, false, "the timestamps are real from here on");
}

static void follow_bus(Engine *engine, Bus *bus, CanFrame *frame)
{
    bool is_coarse = coarse_clock_see(&bus->clock, frame->time_us);
    if (is_coarse != (bus->pace_us > 0))
        change_clock(engine, bus, is_coarse);
    if (is_coarse)
        frame->time_us = bus->timestamps.now_us + bus->pace_us;
    if (!is_coarse && echoes_see(&bus->echoes, frame)) {
        if (bus->echo_count < NOTABLE_ECHOES && ++bus->echo_count == NOTABLE_ECHOES)
            tell(engine, NOTE_ECHOES, false,
                 "frames of ID %s come twice, as a logger's own do; such pairs count once",
                 id_text(frame->id).text);
        return;
    }
    TimeEvent event = timestamps_mend(&bus->timestamps, frame);
    if (event != TIME_UNBROKEN)
        break_segment(engine, bus, event);
    else if (bus->tracker && frame->time_us > bus->open_until_us)
        close_incident(engine, bus);

    if (bus->matcher)
        seek_profile_model(engine, bus, frame);
    if (make_ready(bus))
        judge(engine, bus, frame);
    else
        engine->verdict.learning = true;
    if (bus->online && !bus->tracker) {
        int64_t gap_us = event == TIME_UNBROKEN ? MAX(bus->timestamps.gap_us, 0) : -1;
        BusModel *model = online_training_see(bus->online, frame, gap_us);
        if (model)
            adopt_own_model(engine, bus, model);
    }
}

static void conclude(Verdict *verdict, Bus *bus)
{
    Coverage *coverage = &bus->coverage;
    verdict->unjudged = verdict->learning || !coverage->watchers;
    coverage->frames++;
    coverage->judged += !verdict->unjudged;
    coverage->judged_by_profile += !verdict->unjudged && !bus->own_model;
    if (!bus->tracker)
        return;
    const Incident *incident = incident_tracker_incident(bus->tracker);
    *(incident->allowed_by ? &verdict->allowed : &verdict->incident) = incident;
    if (incident->allowed_by) {
        verdict->forged = false;
        verdict->trusted_frame = 0;
    }
}

const Verdict *engine_feed(Engine *engine, const CanFrame *frame)
{
    if (!engine->frame)
        engine->first_us = frame->time_us;
    engine->frame = frame;
    engine->judge = NULL;
    Bus *bus = bus_of(engine, frame);
    engine->verdict = (Verdict){.learning = is_learning(bus)};
    if (!(frame->flags & FRAME_ERROR)) {
        engine->mended = *frame;
        follow_bus(engine, bus, &engine->mended);
    } else if (bus->detection) {
        detection_see_error(bus->detection, frame, &engine->findings);
        if (engine->findings.note[0] && !bus->tracker)
            tell(engine, NOTE_BUS_ERRORS, false, "%s", engine->findings.note);
    }
    conclude(&engine->verdict, bus);
    return &engine->verdict;
}

int engine_read_signals(Engine *engine, SignalReading readings[MAX_SIGNAL_READINGS])
{
    return engine->judge ? detection_read_signals(engine->judge, readings) : 0;
}

void engine_finish(Engine *engine)
{
    for (int i = 0; i < MAX_BUSES; i++)
        if (engine->buses[i] && engine->buses[i]->tracker)
            close_incident(engine, engine->buses[i]);
}

const Coverage *engine_coverage(const Engine *engine, uint8_t bus)
{
    static const Coverage NONE;
    return engine->buses[bus] ? &engine->buses[bus]->coverage : &NONE;
}
