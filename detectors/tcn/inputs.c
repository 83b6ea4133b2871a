/* Two signals that each drifted through the training are correlated, and have nothing to do with
 * each other. So inputs are chosen by how well their changes give the target's. */
#include "detectors/tcn/inputs.h"

#include "detectors/tcn/candidates.h"
#include "detectors/tcn/settings.h"
#include "models/selection.h"

enum {
    MOST_CHANGES = 4000,
    /* The folds take turns, so that each has some of every kind of driving. */
    TURN_US = 3000000,
    MANY_SWINGS = 4,
};

static const CanId NO_ID = UINT32_MAX;
/* Of a signal's scale. One that training moved less could never be far enough from a forecast. */
static const double LEAST_RANGE_SHARE = 0.1;
/* Where other IDs leave more than the first share unexplained, the target's own ID may help, if it
 * cuts that to the second share. */
static const double VAGUE_SHARE = 0.12, OWN_ID_SHARE = 0.4;
/* A second forecast may leave this share unexplained. */
static const double SECOND_SHARE = 0.5;

typedef struct {
    int target;
    Selection selection, second;
    int swings;
} Choice;

/* A logger may lose an ID for a while. */
static float latest(const float *row, size_t step, size_t most_back)
{
    size_t back = 0;
    while (isnan(row[step - back]) && back < most_back)
        back++;
    return row[step - back];
}

static Products *measure_changes(const SignalSamples *sampled, const IdTable *id_table,
                                 const GArray *candidates)
{
    Products *products = products_new((int)candidates->len);
    g_autofree float *changes = g_new(float, candidates->len);
    size_t span = change_steps(sampled->step_us);
    size_t stride = sampled->steps / MOST_CHANGES + 1;
    for (guint segment = 0; segment < sampled->starts->len; segment++) {
        size_t end = signal_samples_segment_end(sampled, segment);
        size_t first = g_array_index(sampled->starts, size_t, segment);
        for (size_t step = first + span; step < end; step += stride) {
            for (guint i = 0; i < candidates->len; i++) {
                int signal = g_array_index(candidates, int, i);
                const float *row = sampled->rows[signal];
                double change = latest(row, step, span) -
                                latest(row, step - span, MIN(span, step - span - first));
                change /= signal_range(id_table_signal(id_table, signal));
                changes[i] = isnan(change) ? 0 : (float)CLAMP(change, -2, 2);
            }
            int64_t turn = (int64_t)step * sampled->step_us / TURN_US;
            products_add(products, (int)(turn % SELECTION_FOLDS), changes);
        }
    }
    return products;
}

static int best_first(const void *a, const void *b)
{
    double difference =
        ((const Choice *)a)->selection.unexplained - ((const Choice *)b)->selection.unexplained;
    return (difference > 0) - (difference < 0);
}

typedef struct {
    const SignalSamples *sampled;
    const IdTable *id_table;
    const GArray *candidates;
    const Products *products;
    const double *settings;
} Search;

static const Signal *signal_of(const Search *search, int index)
{
    return id_table_signal(search->id_table, g_array_index(search->candidates, int, index));
}

/* From the signals of all IDs but those two. */
static Selection select_without(const Search *search, const Choice *choice, CanId a, CanId b)
{
    g_autofree bool *allowed = g_new(bool, search->candidates->len);
    for (int i = 0; i < (int)search->candidates->len; i++)
        allowed[i] =
            i != choice->target && signal_of(search, i)->id != a && signal_of(search, i)->id != b;
    /* With as many inputs as swings, anything can be fitted. */
    int most = CLAMP(choice->swings / 2, 1, (int)search->settings[SET_GROUP_SIZE] - 1);
    return select_inputs(search->products, choice->target, allowed, most);
}

static bool is_good(const Search *search, const Choice *choice)
{
    /* In a single event, such as an engine's start, everything moves with everything. */
    double least_r = search->settings[choice->swings >= MANY_SWINGS ? SET_LOOSE : SET_CLOSE];
    return choice->selection.count > 0 && 1 - choice->selection.unexplained >= least_r * least_r;
}

/* Whoever forges one signal of an ID can forge the others. So those are inputs only where the other
 * IDs tell little. */
static Choice choose(const Search *search, int target)
{
    const Signal *signal = signal_of(search, target);
    Choice choice = {target, .swings = signal_samples_swings(
                                 search->sampled, g_array_index(search->candidates, int, target),
                                 signal_range(signal))};
    choice.selection = select_without(search, &choice, signal->id, signal->id);
    if (!is_good(search, &choice) || choice.selection.unexplained > VAGUE_SHARE) {
        Selection at_home = select_without(search, &choice, NO_ID, NO_ID);
        if (at_home.unexplained < OWN_ID_SHARE * choice.selection.unexplained)
            choice.selection = at_home;
    }
    if (choice.selection.count > 0)
        choice.second = select_without(search, &choice, signal->id,
                                       signal_of(search, choice.selection.inputs[0])->id);
    return choice;
}

static GArray *rank_choices(const Search *search)
{
    GArray *choices = g_array_new(FALSE, FALSE, sizeof(Choice));
    for (int target = 0; target < (int)search->candidates->len; target++) {
        const Signal *signal = signal_of(search, target);
        if (signal_range(signal) < LEAST_RANGE_SHARE * signal_scale(signal))
            continue;
        Choice choice = choose(search, target);
        if (is_good(search, &choice))
            g_array_append_val(choices, choice);
    }
    g_array_sort(choices, best_first);
    return choices;
}

static void add_member(Group *group, const GArray *candidates, int index)
{
    g_array_append_vals(group->members, &(GroupMember){g_array_index(candidates, int, index)}, 1);
}

static void add_group(GArray *groups, const GArray *candidates, const Choice *choice,
                      bool is_second)
{
    const Selection *selection = is_second ? &choice->second : &choice->selection;
    Group group = {.members = g_array_new(FALSE, TRUE, sizeof(GroupMember)),
                   .targets = 1,
                   .looseness = sqrt(selection->unexplained),
                   .is_second = is_second,
                   .swings = choice->swings};
    add_member(&group, candidates, choice->target);
    for (int i = 0; i < selection->count; i++)
        add_member(&group, candidates, selection->inputs[i]);
    g_array_append_val(groups, group);
}

GArray *choose_inputs(const SignalSamples *sampled, const IdTable *id_table, const double *settings)
{
    g_autoptr(GArray) candidates = find_candidates(sampled, id_table);
    g_autoptr(Products) products = measure_changes(sampled, id_table, candidates);
    g_autoptr(GArray) choices =
        rank_choices(&(Search){sampled, id_table, candidates, products, settings});
    GArray *groups = g_array_new(FALSE, TRUE, sizeof(Group));
    for (guint c = 0; c < choices->len && c < settings[SET_SIGNALS]; c++) {
        const Choice *choice = &g_array_index(choices, Choice, c);
        if (choice->second.unexplained < SECOND_SHARE)
            add_group(groups, candidates, choice, true);
        add_group(groups, candidates, choice, false);
    }
    return groups;
}
