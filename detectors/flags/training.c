#include "detectors/flags/training.h"

#include "base/error.h"
#include "can/signals/samples.h"
#include "detectors/flags/model.h"

enum {
    LONGEST_FLAG_PERIOD_US = 250000,
    /* A bit that changes more often than this is part of a number. */
    SHORTEST_MEAN_STATE_US = 1000000,
    /* Any signal can be cut so as to fit a few changes. */
    CHANGES_PER_SIGNAL = 2,
};

static void mask_signals(const IdTable *id_table, CanId id, uint8_t *mask)
{
    for (int i = 0; i < id_table_signal_count(id_table); i++)
        if (id_table_signal(id_table, i)->id == id)
            bit_field_write(id_table_signal(id_table, i)->field, mask, UINT64_MAX);
}

static void add_candidates(const IdTable *id_table, int slot, const GPtrArray *frames,
                           GArray *flags)
{
    const KnownId *known = id_table_at(id_table, slot);
    int flips[8 * MAX_PAYLOAD_BYTES] = {0};
    const CanFrame *const *frame = (const CanFrame *const *)frames->pdata;
    for (guint i = 1; i < frames->len; i++)
        for (int byte = 0; byte < known->length; byte++)
            for (unsigned set = frame[i - 1]->data[byte] ^ frame[i]->data[byte]; set;
                 set &= set - 1)
                flips[8 * byte + __builtin_ctz(set)]++;

    uint8_t in_signals[MAX_PAYLOAD_BYTES] = {0};
    mask_signals(id_table, known->id, in_signals);
    double most_flips = frames->len * known->period_us / SHORTEST_MEAN_STATE_US;
    bool is_in_number = false;
    for (int bit = 0; bit < 8 * known->length && flags->len < MAX_FLAGS; bit++) {
        /* Each bit of a counter flips half as often as the one below. */
        is_in_number = flips[bit] > most_flips || (is_in_number && 4 * flips[bit] > flips[bit - 1]);
        if (flips[bit] > 0 && !is_in_number && !(in_signals[bit / 8] >> bit % 8 & 1))
            g_array_append_vals(flags, &(Flag){.slot = slot, .bit = bit}, 1);
    }
}

static GArray *find_candidates(const TrainingSet *training)
{
    g_autoptr(GPtrArray) frames_by_slot = training_frames_by_slot(training);
    GArray *flags = g_array_new(FALSE, TRUE, sizeof(Flag));
    for (int slot = 0; slot < id_table_size(training->id_table); slot++) {
        double period_us = id_table_at(training->id_table, slot)->period_us;
        if (period_us > 0 && period_us <= LONGEST_FLAG_PERIOD_US)
            add_candidates(training->id_table, slot, frames_by_slot->pdata[slot], flags);
    }
    return flags;
}

/* As signals of one bit, at the same steps as the training's own. */
static SignalSamples *sample_flags(const TrainingSet *training, const GArray *flags)
{
    g_autoptr(GArray) signals = signals_new();
    for (int f = 0; f < (int)flags->len; f++) {
        Signal signal = {id_table_at(training->id_table, flag_at(flags, f)->slot)->id,
                         .field = {flag_at(flags, f)->bit, 1}};
        g_array_append_val(signals, signal);
    }
    IdTable id_table = *training->id_table;
    id_table.signals = signals;
    TrainingSet of_flags = *training;
    of_flags.id_table = &id_table;
    SignalSamples *sampled = signal_samples_new(&of_flags, FLAG_STEP_US);
    g_autoptr(GPtrArray) all = g_ptr_array_new();
    g_ptr_array_add(all, sampled);
    signal_samples_fill(all, &of_flags);
    return sampled;
}

typedef struct {
    const float *states;
    size_t steps;
    bool *is_settled; /* by step: the state is known, and the same for a lag to either side */
} Timeline;

static Timeline timeline_of(const float *states, size_t steps, size_t lag_steps)
{
    Timeline timeline = {states, steps, g_new0(bool, steps)};
    for (size_t step = 1, run = 0; step < steps; step++) {
        run = states[step] == states[step - 1] ? run + 1 : 0;
        if (run >= 2 * lag_steps)
            timeline.is_settled[step - lag_steps] = true;
    }
    return timeline;
}

/* The high bits of two slow counters agree until one of them slips. */
static bool keeps_time(const Timeline *timeline)
{
    size_t lengths[2] = {0}; /* of each state, the last time */
    int states = 0;
    int repeats = 0;
    for (size_t step = 1, begun = 0; step < timeline->steps; step++) {
        if (isnan(timeline->states[step - 1] + timeline->states[step]))
            begun = 0;
        if (!islessgreater(timeline->states[step - 1], timeline->states[step]))
            continue;
        size_t *length = &lengths[timeline->states[step] != 0];
        states += begun > 0 && *length > 0;
        repeats += begun > 0 && *length > 0 && step - begun + 1 - *length <= 2;
        *length = begun > 0 ? step - begun : *length;
        begun = step;
    }
    return 2 * repeats > states;
}

/* Finds the values that go with each state. Returns false if they overlap. */
static bool separate(const Timeline *timeline, const float *values, Witness *witness)
{
    float lowest[2] = {INFINITY, INFINITY};
    float highest[2] = {-INFINITY, -INFINITY};
    for (size_t step = 0; step < timeline->steps; step++) {
        if (!timeline->is_settled[step] || isnan(values[step]))
            continue;
        int state = timeline->states[step] != 0;
        lowest[state] = MIN(lowest[state], values[step]);
        highest[state] = MAX(highest[state], values[step]);
        if (highest[0] >= lowest[1] && highest[1] >= lowest[0])
            return false;
    }
    witness->is_inverse = highest[1] < lowest[0];
    witness->low = highest[witness->is_inverse];
    witness->high = lowest[!witness->is_inverse];
    return isfinite(witness->high - witness->low);
}

/* Those from one settled state to the other, with the witness known throughout. */
static int count_shared_changes(const Timeline *timeline, const float *values)
{
    int changes = 0;
    float state = NAN;
    for (size_t step = 0; step < timeline->steps; step++) {
        if (isnan(timeline->states[step] + values[step])) {
            state = NAN;
        } else if (timeline->is_settled[step]) {
            changes += islessgreater(state, timeline->states[step]);
            state = timeline->states[step];
        }
    }
    return changes;
}

typedef struct {
    const IdTable *id_table;
    GArray *flags;
    const SignalSamples *bits, *signals;
    const double *settings;
} Search;

static CanId witness_id(const Search *search, const Witness *witness)
{
    return witness->is_signal
               ? id_table_signal(search->id_table, witness->index)->id
               : id_table_at(search->id_table, flag_at(search->flags, witness->index)->slot)->id;
}

/* One attacker can forge all of an ID, so each ID has one voice. */
static bool is_new_witness_id(const Search *search, const Flag *flag, CanId id)
{
    for (guint w = 0; w < flag->witnesses->len; w++)
        if (witness_id(search, &g_array_index(flag->witnesses, Witness, w)) == id)
            return false;
    return id != id_table_at(search->id_table, flag->slot)->id;
}

static void try_witnesses(const Search *search, Flag *flag, const Timeline *timeline,
                          bool of_signals)
{
    const SignalSamples *sampled = of_signals ? search->signals : search->bits;
    double fewest = search->settings[SETTING_CHANGES] * (of_signals ? CHANGES_PER_SIGNAL : 1);
    for (int i = 0; i < sampled->signal_count && flag->witnesses->len < MAX_WITNESSES; i++) {
        Witness witness = {.is_signal = of_signals, .index = i};
        if (!is_new_witness_id(search, flag, witness_id(search, &witness)) ||
            !separate(timeline, sampled->rows[i], &witness))
            continue;
        int changes = count_shared_changes(timeline, sampled->rows[i]);
        if (changes < fewest)
            continue;
        flag->changes = MAX(flag->changes, changes);
        g_array_append_val(flag->witnesses, witness);
    }
}

static void find_witnesses(const Search *search, int index)
{
    Flag *flag = flag_at(search->flags, index);
    flag->witnesses = g_array_new(FALSE, TRUE, sizeof(Witness));
    size_t lag_steps = (size_t)(search->settings[SETTING_LAG_MS] * MILLISECOND_US / FLAG_STEP_US);
    Timeline timeline = timeline_of(search->bits->rows[index], search->bits->steps, lag_steps);
    if (!keeps_time(&timeline)) {
        try_witnesses(search, flag, &timeline, false);
        try_witnesses(search, flag, &timeline, true);
    }
    g_free(timeline.is_settled);
}

/* Keeps the flags that have a witness or are one, and numbers them afresh. */
static GArray *take_related(GArray *candidates)
{
    g_autofree bool *is_related = g_new0(bool, candidates->len);
    for (int f = 0; f < (int)candidates->len; f++) {
        const GArray *witnesses = flag_at(candidates, f)->witnesses;
        is_related[f] |= witnesses->len > 0;
        for (guint w = 0; w < witnesses->len; w++)
            if (!g_array_index(witnesses, Witness, w).is_signal)
                is_related[g_array_index(witnesses, Witness, w).index] = true;
    }
    GArray *flags = g_array_new(FALSE, TRUE, sizeof(Flag));
    g_autofree int *numbers = g_new0(int, candidates->len);
    for (int f = 0; f < (int)candidates->len; f++) {
        numbers[f] = (int)flags->len;
        if (is_related[f])
            g_array_append_vals(flags, flag_at(candidates, f), 1);
        else
            g_array_unref(flag_at(candidates, f)->witnesses);
    }
    for (int f = 0; f < (int)flags->len; f++) {
        for (guint w = 0; w < flag_at(flags, f)->witnesses->len; w++) {
            Witness *witness = &g_array_index(flag_at(flags, f)->witnesses, Witness, w);
            witness->index = witness->is_signal ? witness->index : numbers[witness->index];
        }
    }
    return flags;
}

bool flags_train(void *model, const TrainingSet *training, const double *settings, GError **error)
{
    g_autoptr(GArray) candidates = find_candidates(training);
    SignalSamples *bits = sample_flags(training, candidates);
    Search search = {training->id_table, candidates, bits, training->sampled, settings};
    for (int f = 0; f < (int)candidates->len; f++)
        find_witnesses(&search, f);
    signal_samples_free(bits);
    GArray *flags = ((FlagsModel *)model)->flags = take_related(candidates);
    return flags->len > 0 || training->whole_model ||
           fail(error, "no bit changed together with anything in another ID; train on driving "
                       "that uses the brake, the gears and the lights");
}
