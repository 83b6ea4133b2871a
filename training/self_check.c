#include "training/self_check.h"

#include "engine/guards.h"

enum {
    /* Part of the traffic makes a poor model, but its false alarms mark fewer frames than this. */
    PLAIN_FORGED_FRAMES = 50,
};

struct SelfCheck {
    const GPtrArray *recordings;
    const Weights *weights;
    const Recording *scanned;
    int blocks, incidents;
    FoundAttack worst;
};

SelfCheck *self_check_new(const GPtrArray *recordings, const Weights *weights)
{
    SelfCheck *check = g_new(SelfCheck, 1);
    *check = (SelfCheck){.recordings = recordings, .weights = weights};
    return check;
}

void self_check_free(SelfCheck *check)
{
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

static void scan(SelfCheck *check, const Vehicle *vehicle, const CanFrame *frames, size_t count)
{
    EngineOptions options = ENGINE_DEFAULTS;
    options.vehicle = vehicle;
    options.weights = check->weights;
    engine_scan(&options, VERDICT_FINAL, &(EngineListener){count_incident, .user = check}, frames,
                count);
    for (size_t i = 0, first = 0; i < count; i++) {
        first = llabs(frames[i].time_us - frames[first].time_us) >= BLOCK_US ? i : first;
        check->blocks += first == i;
    }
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

char *self_check_text(const SelfCheck *check, const BusModel *model)
{
    GString *text = g_string_new(NULL);
    double rate = check->incidents * (double)BLOCKS_PER_HOUR / MAX(check->blocks, 1);
    g_string_append_printf(text,
                           "  Each third, scanned with a model of the rest, raised %d incident%s "
                           "in all. Expect up to about %.*f false alarms an hour.\n",
                           check->incidents, check->incidents == 1 ? "" : "s", rate < 3,
                           MAX(rate, DEFAULT_FALSE_ALARMS));
    g_autofree char *gain = guards_gain_text(model);
    g_string_append_printf(text, "  %s", gain);
    return g_string_free(text, FALSE);
}
