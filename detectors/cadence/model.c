#include "detectors/cadence/model.h"

#include "detectors/cadence/schedule.h"
#include "detectors/cadence/spikes.h"

#include <math.h>

enum {
    SETTING_MARGIN,
    SETTING_SILENCE,
};

const Setting CADENCE_SETTINGS[] = {
    [SETTING_MARGIN] = {"margin", "tolerance, as a multiple of the worst earliness in training",
                        1.5, 1, 100},
    [SETTING_SILENCE] = {"silence", NO_LONGER_ACTS, 1, 0.2, 60},
    {0},
};

/* clang-format off */
static const Layout ID_LAYOUT = LAYOUT(IdCadence,
    KEYED("id", IdCadence, slot, MEMBER_SLOT),
    MEMBER(IdCadence, tolerance_us, MEMBER_NUMBER, 0, 1e12),
    KEYED("smooth", IdCadence, byte_kinds, MEMBER_PAYLOAD));

const Layout CADENCE_LAYOUT = LAYOUT(CadenceModel,
    MEMBER(CadenceModel, ids, MEMBER_LIST, 1, MAX_KNOWN_IDS, &ID_LAYOUT));
/* clang-format on */

enum {
    /* Earliness beyond this many times the usual jitter is an event, and widens no tolerance. */
    WIDEST_JITTERS = 10,
    /* A byte is smooth if it jumps away and back more seldom than this. */
    SMOOTH_ONE_IN = 200,
};

static const double LEAST_TOLERANCE_PERIODS = 0.25;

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

static void learn_byte_kinds(IdCadence *id, const GPtrArray *frames, int length)
{
    const CanFrame *const *frame = (const CanFrame *const *)frames->pdata;
    for (int byte = 0; byte < length; byte++) {
        guint jumps = 0;
        guint counts = 0;
        for (guint i = 1; i < frames->len; i++)
            counts += frame[i]->data[byte] == (uint8_t)(frame[i - 1]->data[byte] + 1);
        for (guint i = 2; i < frames->len; i++)
            jumps += byte_is_taken_back(frame[i - 2]->data[byte], frame[i - 1]->data[byte],
                                        frame[i]->data[byte]);
        id->byte_kinds[byte] = 2 * counts > frames->len               ? BYTE_COUNTING
                               : jumps <= frames->len / SMOOTH_ONE_IN ? BYTE_SMOOTH
                                                                      : BYTE_ERRATIC;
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

static void learn_schedule(IdCadence *id, const GPtrArray *frames, const TrainingSet *training,
                           double margin)
{
    const KnownId *known = id_table_at(training->id_table, id->slot);
    g_autoptr(GArray) runs = cut_runs(frames, training);
    double least_us = LEAST_TOLERANCE_PERIODS * known->period_us;
    double widest_us = fmax(least_us, WIDEST_JITTERS * known->jitter_us);
    double worst_us = worst_earliness(runs, known->period_us, widest_us);
    id->tolerance_us = round(fmax(least_us, margin * worst_us) + (double)training->time_error_us);
    if (known->jitter_us - (double)training->time_error_us > known->period_us / 2)
        id->tolerance_us = 0; /* several senders, who only add up to a steady rate */
}

bool cadence_train(void *model, const TrainingSet *training, const double *settings,
                   GError **error G_GNUC_UNUSED)
{
    CadenceModel *cadence = model;
    g_autoptr(GPtrArray) frames_by_slot = training_frames_by_slot(training);
    cadence->ids = g_array_new(FALSE, TRUE, sizeof(IdCadence));
    for (int slot = 0; slot < id_table_size(training->id_table); slot++) {
        const KnownId *known = id_table_at(training->id_table, slot);
        IdCadence id = {.slot = slot};
        learn_byte_kinds(&id, frames_by_slot->pdata[slot], known->length);
        if (known->period_us > 0)
            learn_schedule(&id, frames_by_slot->pdata[slot], training, settings[SETTING_MARGIN]);
        g_array_append_val(cadence->ids, id);
    }
    return true;
}
