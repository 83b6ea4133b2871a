#include "detectors/cadence/model.h"

#include "detectors/cadence/extra_frames.h"
#include "detectors/cadence/silence.h"

#include <math.h>

enum {
    SETTING_MARGIN,
    SETTING_SILENCE,
};

const Setting CADENCE_SETTINGS[] = {
    [SETTING_MARGIN] = {"margin", "tolerance, as a multiple of the worst earliness in training",
                        1.5, 1, 100},
    [SETTING_SILENCE] = {"silence", "seconds that an ID must be silent for, at least", 1, 0.2, 60},
    {0},
};

/* clang-format off */
static const Layout ID_LAYOUT = LAYOUT(IdCadence,
    KEYED("id", IdCadence, slot, MEMBER_SLOT),
    MEMBER(IdCadence, tolerance_us, MEMBER_NUMBER, 0, 1e12),
    MEMBER(IdCadence, punctual, MEMBER_BOOL),
    MEMBER(IdCadence, sends_on_change, MEMBER_BOOL),
    KEYED("suspicion_limit", IdCadence, extra_limit, MEMBER_NUMBER, 0.1, 1e12),
    MEMBER(IdCadence, smooth, MEMBER_PAYLOAD),
    MEMBER(IdCadence, rate_limit, MEMBER_NUMBER, 1, 1e12),
    MEMBER(IdCadence, burst_limit, MEMBER_NUMBER, 1, 1e12),
    MEMBER(IdCadence, silence_limit_us, MEMBER_NUMBER, 0, 1e15),
    MEMBER(IdCadence, outlasts_others, MEMBER_BOOL));

const Layout CADENCE_LAYOUT = LAYOUT(CadenceModel,
    MEMBER(CadenceModel, ids, MEMBER_LIST, 1, MAX_KNOWN_IDS, &ID_LAYOUT));
/* clang-format on */

enum {
    FEWEST_SCHEDULED_FRAMES = 8,
    /* Earliness beyond this many times the usual jitter is an event, and widens no tolerance. */
    WIDEST_JITTERS = 10,
    SMOOTH_ONE_IN = 200,
    /* What a diagnostic exchange needs. */
    LEAST_RATE_LIMIT = 125,
    LEAST_BURST_LIMIT = 64,
    SILENT_PERIODS = 5,
    LONG_TRAINING_SECONDS = 300,
};

static const double LEAST_TOLERANCE_PERIODS = 0.25;
/* Limits on counts are this many times the worst in training. */
static const double HEADROOM = 2;

/* One ID's frames in one segment. */
typedef struct {
    const CanFrame **frames;
    guint count;
} Run;

/* `frames` are in order, and each segment is one block of memory. */
static GArray *cut_runs(const GPtrArray *frames, const TrainingSet *training)
{
    GArray *runs = g_array_new(FALSE, FALSE, sizeof(Run));
    guint next = 0;
    for (size_t s = 0; s < training->segment_count; s++) {
        const Segment *segment = &training->segments[s];
        guint first = next;
        while (next < frames->len && segment_has(segment, frames->pdata[next]))
            next++;
        if (next > first)
            g_array_append_vals(runs,
                                &(Run){(const CanFrame **)frames->pdata + first, next - first}, 1);
    }
    return runs;
}

static void learn_smooth_bytes(IdCadence *id, const GPtrArray *frames, int length)
{
    const CanFrame *const *frame = (const CanFrame *const *)frames->pdata;
    for (int byte = 0; byte < length; byte++) {
        guint jumps = 0;
        for (guint i = 2; i < frames->len; i++)
            jumps += byte_is_taken_back(frame[i - 2]->data[byte], frame[i - 1]->data[byte],
                                        frame[i]->data[byte]);
        id->smooth[byte] = jumps <= frames->len / SMOOTH_ONE_IN;
    }
}

static double worst_earliness(const GArray *runs, double period_us, double widest_us)
{
    double worst_us = 0;
    for (guint r = 0; r < runs->len; r++) {
        const Run *run = &g_array_index(runs, Run, r);
        Schedule schedule = {0};
        for (guint i = 0; i < run->count; i++)
            if (schedule_admit(&schedule, run->frames[i]->time_us, period_us, widest_us) ==
                TIMING_ON_TIME)
                worst_us = MAX(worst_us, schedule.early_us);
    }
    return worst_us;
}

static void learn_extra_limit(IdCadence *id, const GArray *runs, double period_us)
{
    double peak = 0;
    id->punctual = true;
    for (guint r = 0; r < runs->len; r++) {
        const Run *run = &g_array_index(runs, Run, r);
        Schedule schedule = {0};
        ExtraFrames extras = {.sends_on_change = id->sends_on_change};
        for (guint i = 0; i < run->count; i++) {
            const CanFrame *frame = run->frames[i];
            Timing timing = schedule_admit(&schedule, frame->time_us, period_us, id->tolerance_us);
            id->punctual &= timing == TIMING_ON_TIME;
            double amount =
                extra_frames_weigh(&extras, frame, timing, schedule.gap_us, period_us, id->smooth);
            peak = fmax(peak, extra_frames_add(&extras, frame->time_us, amount));
        }
        id->sends_on_change = extras.sends_on_change;
    }
    id->extra_limit = extra_frames_least_limit(period_us) + HEADROOM * peak;
}

static void learn_schedule(IdCadence *id, const GPtrArray *frames, const TrainingSet *training,
                           double margin)
{
    const KnownId *known = id_table_at(training->id_table, id->slot);
    g_autoptr(GArray) runs = cut_runs(frames, training);
    double least_us = LEAST_TOLERANCE_PERIODS * known->period_us;
    double widest_us = fmax(least_us, WIDEST_JITTERS * known->jitter_us);
    double worst_us = worst_earliness(runs, known->period_us, widest_us);
    id->tolerance_us = round(fmax(least_us, margin * worst_us) + (double)training->time_error_us);
    learn_smooth_bytes(id, frames, known->length);
    learn_extra_limit(id, runs, known->period_us);
    if (id->sends_on_change) /* now known from the start */
        learn_extra_limit(id, runs, known->period_us);
    else if (known->jitter_us - (double)training->time_error_us > known->period_us / 2)
        id->tolerance_us = 0; /* several senders, who only add up to a steady rate */
}

/* The most that any ID's frames of any kind piled up, each drained at its `rate_limit`. */
static double *peak_levels(const CadenceModel *model, const TrainingSet *training)
{
    double *peaks = g_new0(double, model->ids->len);
    for (size_t s = 0; s < training->segment_count; s++) {
        const Segment *segment = &training->segments[s];
        g_autofree LeakyCount *counts = g_new0(LeakyCount, model->ids->len);
        for (size_t i = 0; i < segment->count; i++) {
            int slot = segment->slots[i];
            if (slot != NO_SLOT)
                peaks[slot] = fmax(peaks[slot], leaky_add(&counts[slot], segment->frames[i].time_us,
                                                          cadence_of(model, slot)->rate_limit, 1));
        }
    }
    return peaks;
}

static void learn_rates(CadenceModel *model, const TrainingSet *training)
{
    g_autofree double *frames = g_new0(double, model->ids->len);
    for (size_t s = 0; s < training->segment_count; s++)
        for (size_t i = 0; i < training->segments[s].count; i++)
            if (training->segments[s].slots[i] != NO_SLOT)
                frames[training->segments[s].slots[i]]++;
    for (int slot = 0; slot < (int)model->ids->len; slot++) {
        double period_us = id_table_at(training->id_table, slot)->period_us;
        double rate = fmax(frames[slot] / fmax(training->id_table->seconds, 1),
                           period_us > 0 ? SECOND_US / period_us : 0);
        cadence_of(model, slot)->rate_limit = round(fmax(HEADROOM * rate, LEAST_RATE_LIMIT));
    }
    g_autofree double *peaks = peak_levels(model, training);
    for (int slot = 0; slot < (int)model->ids->len; slot++)
        cadence_of(model, slot)->burst_limit =
            round(fmax(HEADROOM * peaks[slot], LEAST_BURST_LIMIT));
}

/* An ID that stops alone for as long as its limit does so by nature. */
static void relax_silences(CadenceModel *model, const IdTable *id_table, const Segment *segment,
                           double *longest_us)
{
    g_autoptr(Presence) presence = presence_new(id_table);
    g_autofree Silence *silences = g_new0(Silence, model->ids->len);
    for (size_t i = 0; i < segment->count; i++) {
        presence_see(presence, &segment->frames[i], segment->slots[i], 0);
        for (int slot = 0; presence->swept && slot < presence->id_count; slot++) {
            if (!presence->ids[slot].absent || !presence->ids[slot].seen)
                continue;
            int64_t silent_us =
                silence_follow(&silences[slot], presence, slot, segment->frames[i].time_us);
            cadence_of(model, slot)->outlasts_others = false;
            if (!silences[slot].in_company)
                longest_us[slot] = fmax(longest_us[slot], (double)silent_us);
        }
    }
}

static void learn_silences(CadenceModel *model, const TrainingSet *training, double least_us)
{
    const IdTable *id_table = training->id_table;
    g_autofree double *longest_us = g_new0(double, model->ids->len);
    for (int slot = 0; slot < id_table_size(id_table); slot++)
        cadence_of(model, slot)->outlasts_others = id_table->seconds >= LONG_TRAINING_SECONDS;
    for (size_t s = 0; s < training->segment_count; s++)
        relax_silences(model, id_table, &training->segments[s], longest_us);

    for (int slot = 0; slot < id_table_size(id_table); slot++) {
        IdCadence *id = cadence_of(model, slot);
        double limit_us = fmax(least_us, SILENT_PERIODS * id_table_at(id_table, slot)->period_us);
        if (id->tolerance_us > 0 && id_table_is_steady(id_table, slot) &&
            longest_us[slot] < limit_us)
            id->silence_limit_us = fmax(limit_us, HEADROOM * longest_us[slot]);
    }
}

bool cadence_train(void *model, const TrainingSet *training, const double *settings,
                   GError **error G_GNUC_UNUSED)
{
    CadenceModel *cadence = model;
    g_autoptr(GPtrArray) frames_by_slot = training_frames_by_slot(training);
    cadence->ids = g_array_new(FALSE, TRUE, sizeof(IdCadence));
    for (int slot = 0; slot < id_table_size(training->id_table); slot++) {
        const KnownId *known = id_table_at(training->id_table, slot);
        IdCadence id = {.slot = slot, .extra_limit = 1};
        if (known->period_us > 0 && known->frames >= FEWEST_SCHEDULED_FRAMES)
            learn_schedule(&id, frames_by_slot->pdata[slot], training, settings[SETTING_MARGIN]);
        g_array_append_val(cadence->ids, id);
    }
    learn_rates(cadence, training);
    learn_silences(cadence, training, settings[SETTING_SILENCE] * SECOND_US);
    return true;
}
