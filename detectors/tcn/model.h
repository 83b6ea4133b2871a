/* A line and a network for each group of signals. Values and errors are shares of the signal's
 * range in training. */
#pragma once

#include "detectors/detector.h"
#include "models/tcn/network.h"

enum {
    MAX_TARGETS = 256,
    MAX_GROUPS = 2 * MAX_TARGETS,
    MAX_GROUP_SIGNALS = 16,
    MAX_STATES = 32,
    MAX_WINDOW_STEPS = 2000,
    MAX_NETWORK_PARAMETERS = 2000000,
};

enum {
    CHECK_MEAN_ERROR,
    CHECK_BRIEF_ERROR,
    CHECK_PAPER_ERROR,
    CHECK_DEPARTURE,
};

/* A larger departure is no likelier to be forged: a clutch or a gear makes the largest. */
#define FURTHEST_DEPARTURE 0.22

typedef struct {
    int signal; /* its index in the ID table */
} GroupMember;

typedef struct {
    GArray *members; /* GroupMember */
    int targets;     /* this many of the first members are forecast; the others are only read */
    /* A forecast is a line through the members, which holds outside the training's range, plus
     * the network's correction. For each target, a weight per member and an intercept. */
    GArray *lines;
    GArray *parameters; /* empty where a network adds nothing to the line */
    GArray *states;     /* float: rows of the members' values that span the training */
    double looseness;   /* the share of a target's changes that its line leaves unexplained */
    bool is_second; /* it leaves out the main input of its target's first group, and only blames */
    int swings;     /* how often a target rose or fell by a quarter of its range */
    double limit;   /* on the members' mean error, by the paper's rule; otherwise 0 */
} Group;

typedef struct {
    int64_t step_us;
    bool sees_own_past;
    int channels, kernel, blocks;
    int window_steps;
    GArray *groups;
} TcnModel;

extern const Layout TCN_LAYOUT;

static inline int group_size(const Group *group)
{
    return (int)group->members->len;
}

static inline GroupMember *group_member(const Group *group, int index)
{
    return &g_array_index(group->members, GroupMember, index);
}

static inline const float *group_line(const Group *group, int target)
{
    return &g_array_index(group->lines, float, target *(group_size(group) + 1));
}

/* A relation that training seldom tried counts for less. For half, a perfect one must have swung
 * twice, and a loose one more often. */
static inline double group_trust(const Group *group)
{
    const double swings_per_variance = 200;
    double halving_swings = 2 + swings_per_variance * group->looseness * group->looseness;
    return 1 / (1 + halving_swings / MAX(group->swings, 1));
}

static inline bool are_known(const float *values, int count)
{
    for (int i = 0; i < count; i++)
        if (isnan(values[i]))
            return false;
    return true;
}

/* The steps over which a change is measured: long enough for a signal to follow its inputs. */
static inline size_t change_steps(int64_t step_us)
{
    return (size_t)(2 * SECOND_US / step_us);
}

static inline Group *tcn_group(const TcnModel *model, guint index)
{
    return &g_array_index(model->groups, Group, index);
}

static inline float share_of_range(const Extent *extent, double value)
{
    return (float)((value - extent->low) / extent->range);
}

/* The network reads each member's value, and whether that member is hidden. */
static inline TcnShape group_shape(const TcnModel *model, const Group *group)
{
    return (TcnShape){2 * group_size(group), group_size(group), model->channels, model->kernel,
                      model->blocks};
}

bool tcn_model_check(const void *model, const IdTable *id_table, GError **error);
void tcn_describe(const void *model, const IdTable *id_table, GString *text);
double tcn_describe_guard(const void *model, const IdTable *id_table, int signal,
                          const double *limits, GString *text);

/* Appends the names of the group's signals other than member `index`: the first few. */
void group_append_partners(const Group *group, int index, const IdTable *id_table, int most,
                           GString *text);
