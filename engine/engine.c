#include "engine/engine.h"

#include "engine/bus.h"
#include "engine/judgement.h"

enum {
    /* How far each of the final verdict's stages is behind the one before. Decide needs the
     * evidence that dates an onset; Group, the frames that revise a mark; and the listener, enough
     * of an incident to settle its class. */
    MARK_LAG_US = LOOK_AHEAD_US + 6 * SECOND_US,
    GROUP_LAG_US = MARK_LAG_US + 2 * SECOND_US,
    TELL_LAG_US = GROUP_LAG_US + 8 * SECOND_US,
    /* So that memory stays flat, so many frames count as a tick, however quickly they come. */
    MOST_TICK_FRAMES = 4096,
    /* What Decide may look back on, for the original of a copy. */
    REMEMBERED_FRAMES = 1 << 16,
};

/* Well after zero, so that a time that was never set is long ago. */
static const int64_t FIRST_CLOCK_US = 1000 * SECOND_US;

struct Engine {
    Weights *own_weights;
    GError *weights_failure;
    Capture capture;
    Bus *buses[MAX_BUSES];
    Judgement *judgements[VERDICT_KINDS]; /* the live one is needed for what flows back */
    bool wants_details;
    Queue ticks; /* Moment, of each; its time may run ahead of the clock */
    uint64_t weighed_tick, marked_tick,
        grouped_tick; /* of the final stages; the listener is at the first */
    Moment next_tick;
    int64_t ahead_us;
};

static void take_note(NoteKind kind, bool is_warning, const char *text, void *user)
{
    Engine *engine = user;
    for (VerdictKind each = 0; each < VERDICT_KINDS; each++)
        if (engine->judgements[each])
            judgement_add_note(engine->judgements[each], kind, is_warning, text);
}

static void take_evidence(const Evidence *evidence, void *judgement)
{
    judgement_add_evidence(judgement, evidence);
}

static void take_for_both(const Evidence *evidence, void *user)
{
    Engine *engine = user;
    for (VerdictKind kind = 0; kind < VERDICT_KINDS; kind++)
        if (engine->judgements[kind])
            judgement_add_evidence(engine->judgements[kind], evidence);
}

static Weigher add_judgement(Engine *engine, VerdictKind kind, const EngineOptions *options,
                             const EngineListener *listener)
{
    const Weights *weights = options->weights ? options->weights : engine->own_weights;
    engine->judgements[kind] =
        judgement_new(kind, &engine->capture.history, listener ? options->allowed : NULL,
                      listener ? listener : &(EngineListener){0});
    engine->wants_details |= listener && listener->wants_details;
    return (Weigher){weights,
                     kind,
                     (float)weights_level(weights, kind, options->false_alarms_per_hour),
                     (float)options->sensitivity,
                     {take_evidence, engine->judgements[kind]},
                     options->see_row,
                     options->row_user};
}

Engine *engine_new(const EngineOptions *options, const EngineListener *live,
                   const EngineListener *final)
{
    Engine *engine = g_new0(Engine, 1);
    engine->own_weights = options->weights ? NULL : weights_built_in(&engine->weights_failure);
    if (engine->weights_failure)
        engine->own_weights = weights_none();
    engine->ticks = QUEUE_OF(Moment);
    engine->capture = (Capture){
        QUEUE_OF(Record),
        FIRST_CLOCK_US,
        other_buses_new(),
        {options->vehicle, options->detectors, options->learning_seconds, {take_note, engine}},
        {add_judgement(engine, VERDICT_LIVE, options, live),
         NULL,
         {take_for_both, engine},
         options->false_alarms_per_hour},
        QUEUE_OF(RetiredModel)};
    if (final) {
        Weigher weigher = add_judgement(engine, VERDICT_FINAL, options, final);
        engine->capture.weighing.hindsight = hindsight_new(&weigher);
    }
    return engine;
}

static void release_models(Capture *capture, uint64_t told)
{
    Queue *retired = &capture->retired;
    while (retired->first < retired->end &&
           ((const RetiredModel *)queue_at(retired, retired->first))->position <= told)
        bus_model_unref(((RetiredModel *)queue_take(retired))->model);
}

void engine_free(Engine *engine)
{
    Capture *capture = &engine->capture;
    for (VerdictKind kind = 0; kind < VERDICT_KINDS; kind++)
        g_clear_pointer(&engine->judgements[kind], judgement_free);
    for (int i = 0; i < MAX_BUSES; i++)
        g_clear_pointer(&engine->buses[i], bus_free);
    release_models(capture, UINT64_MAX);
    g_clear_pointer(&capture->weighing.hindsight, hindsight_free);
    other_buses_free(capture->other_buses);
    queue_clear(&capture->retired);
    queue_clear(&capture->history);
    queue_clear(&engine->ticks);
    g_clear_pointer(&engine->own_weights, weights_free);
    g_clear_error(&engine->weights_failure);
    g_free(engine);
}

/* Moves `tick` on to the latest that is that far behind the last, and returns its position. */
static uint64_t follow_behind(const Queue *ticks, uint64_t *tick, int64_t lag_us)
{
    int64_t until_us = ((const Moment *)queue_at(ticks, ticks->end - 1))->clock_us - lag_us;
    while (*tick + 1 < ticks->end &&
           ((const Moment *)queue_at(ticks, *tick + 1))->clock_us <= until_us)
        ++*tick;
    return ((const Moment *)queue_at(ticks, *tick))->position;
}

G_NO_INLINE static void tick(Engine *engine)
{
    Capture *capture = &engine->capture;
    History *history = &capture->history;
    Queue *ticks = &engine->ticks;
    engine->ahead_us += MAX(engine->next_tick.clock_us - capture->clock_us, 0);
    *(Moment *)queue_add(ticks) = (Moment){history->end - 1, capture->clock_us + engine->ahead_us};
    engine->next_tick = (Moment){history->end - 1 + MOST_TICK_FRAMES, capture->clock_us + TICK_US};

    StagePositions ends = {history->end, history->end, history->end};
    uint64_t oldest = follow_behind(ticks, &ticks->first, TELL_LAG_US);
    if (capture->weighing.hindsight) {
        ends = (StagePositions){follow_behind(ticks, &engine->marked_tick, MARK_LAG_US),
                                follow_behind(ticks, &engine->grouped_tick, GROUP_LAG_US), oldest};
        hindsight_weigh(capture->weighing.hindsight,
                        follow_behind(ticks, &engine->weighed_tick, LOOK_AHEAD_US));
        judgement_advance(engine->judgements[VERDICT_FINAL], ends);
    }
    release_models(capture, ends.told);
    history->first = MIN(ends.told, ends.marked - MIN(ends.marked, REMEMBERED_FRAMES));
}

G_NO_INLINE static void add_details(Engine *engine, Bus *bus, Record *record)
{
    SignalReading signals[MAX_SIGNAL_READINGS];
    const Findings *findings = &bus->measurement->findings;
    record->reading_count = (uint8_t)findings->reading_count;
    record->signal_count = (uint8_t)measurement_read_signals(bus->measurement, signals);
    for (VerdictKind kind = 0; kind < VERDICT_KINDS; kind++)
        if (engine->judgements[kind])
            judgement_add_details(engine->judgements[kind], findings->readings, signals);
}

static Bus *add_bus(Engine *engine, uint8_t number)
{
    if (engine->weights_failure)
        note_tell(&engine->capture.receiving.notes, NOTE_MODEL, true,
                  "only facts and values are judged, because of %s",
                  engine->weights_failure->message);
    return engine->buses[number] = bus_new(&engine->capture, number);
}

G_ALWAYS_INLINE static inline void take_frame(Engine *engine, const CanFrame *frame)
{
    Capture *capture = &engine->capture;
    uint64_t position = capture->history.end;
    Record *record = queue_add(&capture->history);
    record->frame = *frame;
    memset(&record->slot, 0, sizeof *record - offsetof(Record, slot));
    record->recorded_us = frame->time_us;
    record->recorded_id = frame->id;
    record->slot = NO_SLOT;
    record->clock_us = capture->clock_us;

    Bus *bus = engine->buses[frame->bus];
    if (G_UNLIKELY(!bus))
        bus = add_bus(engine, frame->bus);
    bus_feed(bus, record, position);
    if (engine->wants_details && record->model)
        add_details(engine, bus, record);
    bus_follow_verdict(bus, record,
                       judgement_keep_up(engine->judgements[VERDICT_LIVE], bus->number));
    if (capture->clock_us >= engine->next_tick.clock_us || position >= engine->next_tick.position)
        tick(engine);
}

G_NO_INLINE void engine_feed_run(Engine *engine, const CanFrame *frames, size_t count)
{
    for (size_t i = 0; i < count; i++)
        take_frame(engine, &frames[i]);
}

void engine_feed(Engine *engine, const CanFrame *frame)
{
    engine_feed_run(engine, frame, 1);
}

void engine_finish(Engine *engine)
{
    for (int i = 0; i < MAX_BUSES; i++)
        if (engine->buses[i])
            bus_finish(engine->buses[i]);
    if (engine->capture.weighing.hindsight)
        hindsight_weigh(engine->capture.weighing.hindsight, UINT64_MAX);
    for (VerdictKind kind = 0; kind < VERDICT_KINDS; kind++)
        if (engine->judgements[kind])
            judgement_finish(engine->judgements[kind]);
}

void engine_scan(const EngineOptions *options, VerdictKind kind, const EngineListener *listener,
                 const CanFrame *frames, size_t count)
{
    g_autoptr(Engine) engine = engine_new_for(options, kind, listener);
    engine_feed_run(engine, frames, count);
    engine_finish(engine);
}

const Coverage *engine_coverage(const Engine *engine, uint8_t bus)
{
    static const Coverage NONE;
    return engine->buses[bus] ? &engine->buses[bus]->coverage : &NONE;
}
