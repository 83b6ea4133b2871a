/* The flags detector: a bit against the bits and signals of other IDs that it always went with. */
#include "detectors/flags/model.h"
#include "detectors/flags/training.h"

static const Metric METRICS[] = {{0}};

enum {
    CHECK_CONTRADICTION
};

/* clang-format off */
static const Check CHECKS[] = {
    /* Seconds. A lamp may follow its switch after a delay. */
    [CHECK_CONTRADICTION] = {"contradiction", FAMILY_VALUE, SUBJECT_ID, 0.4, .grounds = GROUNDS_DEPARTURE, .margin = "margin"},
    {0},
};
/* clang-format on */

enum {
    /* A pair that was a coincidence stays apart, so a longer time says no more. */
    LONGEST_SECONDS = 3,
    LASTING_PERIODS = 4,
};

/* A flag that changed this often with its witnesses counts for half: with several, and with one. */
static const double HALVING_CHANGES = 15, LONE_HALVING_CHANGES = 75;

typedef struct {
    bool is_set;
    int64_t known_until_us, changed_us;
    bool has_agreed; /* with a witness, in this segment */
    int steps;       /* for which every witness has contradicted it */
} FlagWatch;

typedef struct {
    const FlagsModel *model;
    const IdTable *id_table;
    int *first_by_slot;
    FlagWatch flags[];
} Watch;

static void *start(const void *trained, const IdTable *id_table)
{
    const FlagsModel *model = trained;
    Watch *watch = g_malloc0(sizeof(Watch) + model->flags->len * sizeof(FlagWatch));
    *watch = (Watch){model, id_table, .first_by_slot = g_new0(int, id_table->ids->len + 1)};
    for (int f = 0; f < (int)model->flags->len; f++) {
        watch->flags[f].known_until_us = INT64_MIN;
        watch->first_by_slot[flag_at(model->flags, f)->slot + 1]++;
    }
    for (int slot = 0; slot < id_table_size(id_table); slot++)
        watch->first_by_slot[slot + 1] += watch->first_by_slot[slot];
    return watch;
}

static void stop(void *state)
{
    g_free(((Watch *)state)->first_by_slot);
    g_free(state);
}

static void feed(void *state, const Arrival *arrival, Findings *findings G_GNUC_UNUSED)
{
    Watch *watch = state;
    const CanFrame *frame = arrival->frame;
    int slot = arrival->slot;
    if (slot == NO_SLOT || watch->first_by_slot[slot] == watch->first_by_slot[slot + 1])
        return;
    const KnownId *known = id_table_at(watch->id_table, slot);
    if (!frame_is_unprompted(frame) || frame->length != known->length)
        return;
    for (int f = watch->first_by_slot[slot]; f < watch->first_by_slot[slot + 1]; f++) {
        FlagWatch *flag = &watch->flags[f];
        bool is_set = flag_is_set(flag_at(watch->model->flags, f), frame);
        flag->changed_us = is_set != flag->is_set ? frame->time_us : flag->changed_us;
        flag->is_set = is_set;
        flag->known_until_us = frame->time_us + (int64_t)(LASTING_PERIODS * known->period_us);
    }
}

static double flag_value(const Watch *watch, int index, const Arrival *arrival)
{
    const FlagWatch *flag = &watch->flags[index];
    return arrival->frame->time_us <= flag->known_until_us && !arrival->presence->switching
               ? (double)flag->is_set
               : NAN;
}

static double witness_value(const Watch *watch, const Witness *witness, const Arrival *arrival)
{
    return witness->is_signal ? arrival_reference(arrival, witness->index)
                              : flag_value(watch, witness->index, arrival);
}

/* A witness that contradicts the flag, if none agrees with it; and how many do. */
static const Witness *find_dissent(Watch *watch, int index, const Arrival *arrival, int *count)
{
    const GArray *witnesses = flag_at(watch->model->flags, index)->witnesses;
    double state = flag_value(watch, index, arrival);
    const Witness *dissenter = NULL;
    for (guint w = 0; w < witnesses->len; w++) {
        const Witness *witness = &g_array_index(witnesses, Witness, w);
        float said = witness_says(witness, witness_value(watch, witness, arrival));
        if (said == state) {
            watch->flags[index].has_agreed = true;
            return NULL;
        }
        if (islessgreater(said, state) && (*count)++ == 0)
            dissenter = witness;
    }
    return dissenter;
}

static void judge(Watch *watch, int index, const Arrival *arrival, Findings *findings)
{
    const Flag *flag = flag_at(watch->model->flags, index);
    FlagWatch *state = &watch->flags[index];
    int dissenters = 0;
    const Witness *witness = find_dissent(watch, index, arrival, &dissenters);
    state->steps = witness && state->has_agreed ? MIN(state->steps, INT_MAX - 1) + 1 : 0;
    /* Of two bits with nobody else to ask, the one that changed is blamed. */
    if (state->steps == 0 || (dissenters == 1 && !witness->is_signal &&
                              watch->flags[witness->index].changed_us > state->changed_us))
        return;
    double seconds = (double)state->steps * FLAG_STEP_US / SECOND_US;
    double trust =
        flag->changes / (flag->changes + (dissenters > 1 ? HALVING_CHANGES : LONE_HALVING_CHANGES));
    Anomaly *anomaly = findings_observe(findings, CHECK_CONTRADICTION, flag->slot,
                                        trust * MIN(seconds, LONGEST_SECONDS));
    if (anomaly) {
        anomaly->age_us = (int64_t)(seconds * SECOND_US);
        anomaly_accuse(anomaly, id_table_at(watch->id_table, flag->slot)->id,
                       "%s has been %d for %s, while %s is %g; in training it was then always %d",
                       flag_name(flag, watch->id_table).text, state->is_set,
                       duration_text(seconds * SECOND_US).text,
                       witness_name(watch->model, witness, watch->id_table).text,
                       witness_value(watch, witness, arrival), !state->is_set);
    }
}

static void step(void *state, const Arrival *arrival, Findings *findings)
{
    Watch *watch = state;
    for (int f = 0; f < (int)watch->model->flags->len; f++)
        judge(watch, f, arrival, findings);
}

static int64_t step_us(const void *model G_GNUC_UNUSED)
{
    return FLAG_STEP_US;
}

static int64_t sample_step_us(const double *settings G_GNUC_UNUSED)
{
    return FLAG_STEP_US;
}

const Detector FLAGS_DETECTOR = {
    .name = "flags",
    .summary = "single bits against what they always went with in other IDs",
    .settings = FLAGS_SETTINGS,
    .checks = CHECKS,
    .metrics = METRICS,
    .needs_profile = true,
    .layout = &FLAGS_LAYOUT,
    .sample_step_us = sample_step_us,
    .train = flags_train,
    .check = flags_check,
    .describe = flags_describe,
    .start = start,
    .stop = stop,
    .feed = feed,
    .step = step,
    .step_us = step_us,
};
