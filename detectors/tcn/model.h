/* A network for each group of signals. Values and
 * errors are shares of the signal's range in training. */
#pragma once

#include "detectors/detector.h"
#include "models/tcn/network.h"

enum {
    MAX_GROUPS = 256,
    MAX_GROUP_SIGNALS = 16,
    MAX_WINDOW_STEPS = 2000,
    MAX_NETWORK_PARAMETERS = 2000000,
};

enum {
    CHECK_MEAN_ERROR,
    CHECK_BRIEF_ERROR,
    CHECK_PAPER_ERROR,
};

typedef struct {
    int signal; /* its index in the ID table */
} GroupMember;

typedef struct {
    GArray *members; /* GroupMember */
    /* A forecast is a line through the members, which holds outside the training's range, plus
     * the network's correction. For each member, a weight per member and an intercept. */
    GArray *lines;
    GArray *parameters;
    double limit; /* on the members' mean error, by the paper's rule; otherwise 0 */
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

static inline Group *tcn_group(const TcnModel *model, guint index)
{
    return &g_array_index(model->groups, Group, index);
}

static inline float share_of_range(const Signal *signal, double value)
{
    return (float)((value - signal->low) / signal_range(signal));
}

/* The network reads each member's value, and whether that member is hidden. */
static inline TcnShape group_shape(const TcnModel *model, const Group *group)
{
    return (TcnShape){2 * group_size(group), group_size(group), model->channels, model->kernel,
                      model->blocks};
}

bool tcn_model_check(const void *model, const IdTable *id_table, GError **error);
void tcn_describe(const void *model, const IdTable *id_table, GString *text);
void tcn_describe_guard(const void *model, const IdTable *id_table, int signal,
                        const double *limits, GString *text);

/* Appends the names of the group's signals other than member `index`: the first few. */
void group_append_partners(const Group *group, int index, const IdTable *id_table, int most,
                           GString *text);
