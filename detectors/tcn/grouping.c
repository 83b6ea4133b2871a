#include "detectors/tcn/grouping.h"

#include "detectors/tcn/candidates.h"
#include "detectors/tcn/settings.h"
#include "models/association.h"
#include "models/cluster.h"

enum {
    GROUPED = -1,
    SAMPLE_STEPS = 1024,
    /* A signal that took fewer values hardly moved, and joins no close group. */
    FINE_LEVELS = 200,
};

static double *measure_similarity(const SignalSamples *sampled, const GArray *candidates,
                                  Association kind)
{
    size_t count = candidates->len;
    size_t steps = MIN(sampled->steps, SAMPLE_STEPS);
    g_autofree double *samples = g_new(double, count *steps);
    for (size_t i = 0; i < count; i++)
        for (size_t step = 0; step < steps; step++)
            samples[i * steps + step] =
                sampled->rows[g_array_index(candidates, int, i)][step * sampled->steps / steps];

    double *similarity = g_new0(double, count *count);
    for (size_t a = 0; a < count; a++)
        for (size_t b = 0; b < a; b++)
            similarity[a * count + b] = similarity[b * count + a] =
                fabs(association_of(kind, samples + a * steps, samples + b * steps, steps));
    return similarity;
}

/* The ungrouped candidate with the closest partner in its own cluster, or -1. */
static int next_closest(const double *similarity, const int *labels, int count)
{
    int best = -1;
    double closest = -1;
    for (int a = 0; a < count; a++) {
        for (int b = 0; labels[a] != GROUPED && b < count; b++) {
            if (labels[b] == labels[a] && similarity[a * count + b] > closest) {
                closest = similarity[a * count + b];
                best = a;
            }
        }
    }
    return best;
}

typedef struct {
    const double *settings;
    GArray *candidates; /* the signals in no group yet */
    GArray *groups;
    int room; /* for more signals */
} Grouping;

static void add_groups(Grouping *grouping, const SignalSamples *sampled, double least_similarity)
{
    const double *settings = grouping->settings;
    GArray *candidates = grouping->candidates;
    int count = (int)candidates->len;
    g_autofree double *similarity =
        measure_similarity(sampled, candidates, (Association)settings[SET_ASSOCIATION]);
    g_autofree double *linkage =
        g_memdup2(similarity, sizeof(double) * candidates->len * candidates->len);
    g_autofree int *labels = g_new(int, candidates->len);
    cluster(
        linkage, count,
        (ClusterLimits){least_similarity, (int)settings[SET_GROUPS], (int)settings[SET_GROUP_SIZE]},
        labels);

    while (grouping->room > 0) {
        int closest = next_closest(similarity, labels, count);
        if (closest < 0)
            break;
        Group group = {.members = g_array_new(FALSE, TRUE, sizeof(GroupMember))};
        for (int i = 0, label = labels[closest]; i < count; i++) {
            if (labels[i] == label) {
                GroupMember member = {.signal = g_array_index(candidates, int, i)};
                g_array_append_val(group.members, member);
                labels[i] = GROUPED;
            }
        }
        group.targets = group_size(&group);
        grouping->room -= group_size(&group);
        g_array_append_val(grouping->groups, group);
    }
    for (int i = count - 1; i >= 0; i--)
        if (labels[i] == GROUPED)
            g_array_remove_index(candidates, (guint)i);
}

static GArray *take_coarse(GArray *candidates, const IdTable *id_table)
{
    GArray *coarse = g_array_new(FALSE, FALSE, sizeof(int));
    for (guint i = candidates->len; i-- > 0;) {
        int signal = g_array_index(candidates, int, i);
        if (signal_range(id_table_signal(id_table, signal)) < FINE_LEVELS) {
            g_array_prepend_val(coarse, signal);
            g_array_remove_index(candidates, i);
        }
    }
    return coarse;
}

/* Close groups form first, and take in no loose or coarse partner: it would spoil their forecasts
 * in any driving that training did not see. */
GArray *group_signals(const SignalSamples *sampled, const IdTable *id_table, const double *settings)
{
    g_autoptr(GArray) candidates = find_candidates(sampled, id_table);
    Grouping grouping = {settings, candidates, g_array_new(FALSE, TRUE, sizeof(Group)),
                         (int)settings[SET_SIGNALS]};
    g_autoptr(GArray) coarse = take_coarse(candidates, id_table);
    add_groups(&grouping, sampled, settings[SET_CLOSE]);
    g_array_append_vals(candidates, coarse->data, coarse->len);
    add_groups(&grouping, sampled, settings[SET_LOOSE]);
    return grouping.groups;
}
