#include "training/self_check.h"

#include "base/doubles.h"
#include "engine/guards.h"

enum {
    /* Part of the traffic makes a poor model, but its false alarms mark fewer frames than this. */
    PLAIN_FORGED_FRAMES = 50,
};

struct SelfCheck {
    const GPtrArray *recordings;
    const Weights *weights;
    const Recording *scanned;
    bool has_block;
    int64_t block_us;
    int incidents;
    FoundAttack worst;
    GArray *scores; /* the highest in each block */
};

SelfCheck *self_check_new(const GPtrArray *recordings, const Weights *weights)
{
    SelfCheck *check = g_new(SelfCheck, 1);
    *check = (SelfCheck){recordings, weights, .scores = doubles_new()};
    return check;
}

void self_check_free(SelfCheck *check)
{
    g_array_unref(check->scores);
    g_free(check);
}

static void count_incident(const Incident *incident, void *user)
{
    SelfCheck *check = user;
    check->incidents++;
    /* One leap of a signal marks all its frames for seconds, so their number proves nothing. */
    if (incident->attack_class != CLASS_MASQUERADE &&
        incident->forged_frames >= MAX(check->worst.incident.forged_frames, PLAIN_FORGED_FRAMES))
        check->worst = (FoundAttack){check->scanned, *incident};
}

static void keep_score(const CanFrame *frame, const Verdict *verdict, void *user)
{
    SelfCheck *check = user;
    if (!check->has_block || llabs(frame->time_us - check->block_us) >= BLOCK_US) {
        check->has_block = true;
        check->block_us = frame->time_us;
        doubles_add(check->scores, 0);
    }
    double *highest = &g_array_index(check->scores, double, check->scores->len - 1);
    *highest = MAX(*highest, verdict->score);
}

static void scan(SelfCheck *check, const Vehicle *vehicle, const CanFrame *frames, size_t count)
{
    EngineOptions options = ENGINE_DEFAULTS;
    options.vehicle = vehicle;
    options.weights = check->weights;
    g_autoptr(Engine) engine = engine_new(
        &options, NULL,
        &(EngineListener){.incident_closed = count_incident, .verdict = keep_score, .user = check});
    check->has_block = false;
    for (size_t i = 0; i < count; i++)
        engine_feed(engine, &frames[i]);
    engine_finish(engine);
}

void self_check_fold(BusModel *model, size_t first, size_t end, void *user)
{
    SelfCheck *check = user;
    g_autoptr(GPtrArray) buses = g_ptr_array_new();
    g_ptr_array_add(buses, model);
    size_t offset = 0;
    for (guint r = 0; r < check->recordings->len; r++) {
        check->scanned = check->recordings->pdata[r];
        const GArray *frames = check->scanned->frames;
        size_t from = MAX(first, offset) - offset;
        size_t until = CLAMP(end, offset, offset + frames->len) - offset;
        if (from < until)
            scan(check, &(Vehicle){.buses = buses}, &g_array_index(frames, CanFrame, from),
                 until - from);
        offset += frames->len;
    }
}

FoundAttack self_check_attack(const SelfCheck *check)
{
    return check->worst;
}

/* If no block reached the level, the tail of their scores says how often one would. */
static double false_alarms_per_hour(const SelfCheck *check)
{
    if (check->incidents > 0)
        return check->incidents * (double)BLOCKS_PER_HOUR / check->scores->len;
    g_autoptr(GArray) scores = g_array_copy(check->scores);
    Tail tail = tail_fit(&g_array_index(scores, double, 0), scores->len);
    /* Scores are in units of the level, over which a calibrated tail falls by about its shape. */
    double surprise = pareto_surprise(tail_pareto(&tail, 1), MAX(1 - tail.peak, 0));
    return exp(-surprise) * BLOCKS_PER_HOUR / (tail.blocks + 1);
}

char *self_check_text(const SelfCheck *check, const BusModel *model)
{
    GString *text = g_string_new(NULL);
    double rate = false_alarms_per_hour(check);
    g_string_append_printf(text,
                           "  Each third, scanned with a model of the rest, raised %d incident%s "
                           "in all. Expect up to about %.*f false alarms an hour.\n",
                           check->incidents, check->incidents == 1 ? "" : "s", rate < 3,
                           MAX(rate, DEFAULT_FALSE_ALARMS));
    g_autofree char *gain = guards_gain_text(model);
    g_string_append_printf(text, "  %s", gain);
    return g_string_free(text, FALSE);
}
