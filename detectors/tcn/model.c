#include "detectors/tcn/model.h"

#include "base/error.h"

/* clang-format off */
static const Layout MEMBER_LAYOUT = LAYOUT(GroupMember,
    MEMBER(GroupMember, signal, MEMBER_INT, 0, MAX_BUS_SIGNALS - 1));

static const Layout GROUP_LAYOUT = LAYOUT(Group,
    MEMBER(Group, members, MEMBER_LIST, 1, MAX_GROUP_SIGNALS, &MEMBER_LAYOUT),
    MEMBER(Group, targets, MEMBER_INT, 1, MAX_GROUP_SIGNALS),
    MEMBER(Group, lines, MEMBER_FLOATS, 0, MAX_GROUP_SIGNALS * (MAX_GROUP_SIGNALS + 1)),
    MEMBER(Group, parameters, MEMBER_FLOATS, 0, MAX_NETWORK_PARAMETERS),
    MEMBER(Group, states, MEMBER_FLOATS, 0, MAX_STATES * MAX_GROUP_SIGNALS),
    MEMBER(Group, looseness, MEMBER_NUMBER, 0, 1),
    MEMBER(Group, is_second, MEMBER_BOOL),
    MEMBER(Group, swings, MEMBER_INT, 0, INT_MAX),
    MEMBER(Group, limit, MEMBER_NUMBER, 0, 1e12));

const Layout TCN_LAYOUT = LAYOUT(TcnModel,
    MEMBER(TcnModel, step_us, MEMBER_INT64, MILLISECOND_US, SECOND_US),
    MEMBER(TcnModel, sees_own_past, MEMBER_BOOL),
    MEMBER(TcnModel, channels, MEMBER_INT, 1, TCN_MAX_WIDTH),
    MEMBER(TcnModel, kernel, MEMBER_INT, 1, TCN_MAX_KERNEL),
    MEMBER(TcnModel, blocks, MEMBER_INT, 1, TCN_MAX_BLOCKS),
    MEMBER(TcnModel, window_steps, MEMBER_INT, 1, MAX_WINDOW_STEPS),
    MEMBER(TcnModel, groups, MEMBER_LIST, 1, MAX_GROUPS, &GROUP_LAYOUT));
/* clang-format on */

bool tcn_model_check(const void *model, const IdTable *id_table, GError **error)
{
    const TcnModel *tcn = model;
    for (guint g = 0; g < tcn->groups->len; g++) {
        const Group *group = tcn_group(tcn, g);
        TcnShape shape = group_shape(tcn, group);
        if ((group->parameters->len > 0 && group->parameters->len != tcn_parameter_count(&shape)) ||
            group->targets > group_size(group) || group->states->len % group->members->len != 0 ||
            (int)group->lines->len != group->targets * (group_size(group) + 1))
            return fail(error, "groups[%u] has the wrong number of weights for its size", g);
        for (int i = 0; i < group_size(group); i++)
            if (group_member(group, i)->signal >= id_table_signal_count(id_table))
                return fail(error, "groups[%u] has a signal that the bus lacks", g);
    }
    return true;
}

void group_append_partners(const Group *group, int index, const IdTable *id_table, int most,
                           GString *text)
{
    int named = 0;
    for (int i = 0; i < group_size(group) && named < most; i++)
        if (i != index)
            g_string_append_printf(
                text, "%s%s", named++ ? ", " : "",
                signal_name(id_table_signal(id_table, group_member(group, i)->signal)).text);
    if (group_size(group) - 1 > named)
        g_string_append_printf(text, " and %d more", group_size(group) - 1 - named);
}

void tcn_describe(const void *model, const IdTable *id_table G_GNUC_UNUSED, GString *text)
{
    const TcnModel *tcn = model;
    int signals = 0;
    int networks = 0;
    guint parameters = 0;
    for (guint g = 0; g < tcn->groups->len; g++) {
        const Group *group = tcn_group(tcn, g);
        signals += group->is_second ? 0 : group->targets;
        networks += group->parameters->len > 0;
        parameters += group->parameters->len;
    }
    TcnShape shape = group_shape(tcn, tcn_group(tcn, 0));
    g_string_append_printf(text, "%d signals, forecast every %s from the last %d steps%s\n",
                           signals, duration_text((double)tcn->step_us).text,
                           tcn_receptive_field(&shape), tcn->sees_own_past ? "" : " of others");
    g_string_append_printf(
        text, "%d networks of %d channels, kernel %d, %d blocks; %u parameters in all\n", networks,
        tcn->channels, tcn->kernel, tcn->blocks, parameters);
}

/* As a share of the signal's scale, or 1 if no lasting error would be an incident. */
static double nearest_limit(const TcnModel *tcn, const Group *group, const double *limits)
{
    double trust = group_trust(group);
    double error = limits[CHECK_MEAN_ERROR] > 0 ? sqrt(limits[CHECK_MEAN_ERROR] / trust) : 1;
    double departure = sqrt(sqrt(limits[CHECK_DEPARTURE]) / trust);
    bool may_depart = !tcn->sees_own_past && departure > 0 && departure < FURTHEST_DEPARTURE;
    return may_depart ? MIN(error, departure) : error;
}

static double describe_member(const TcnModel *tcn, const Group *group, int index,
                              const IdTable *id_table, const double *limits, GString *text)
{
    const GroupMember *member = group_member(group, index);
    const Signal *signal = id_table_signal(id_table, member->signal);
    double limit = group->limit > 0 ? group->limit
                                    : nearest_limit(tcn, group, limits) * signal_scale(signal) /
                                          signal_range(signal);
    if (limit >= 1 || group->is_second)
        return INFINITY;
    g_string_append_printf(text, "within %s of its forecast from %s",
                           signal_amount_text(signal, limit * signal_range(signal)).text,
                           !tcn->sees_own_past     ? ""
                           : group_size(group) > 1 ? "its past and "
                                                   : "its past");
    group_append_partners(group, index, id_table, MAX_GROUP_SIGNALS, text);
    return limit * signal_range(signal);
}

double tcn_describe_guard(const void *model, const IdTable *id_table, int signal,
                          const double *limits, GString *text)
{
    const TcnModel *tcn = model;
    double nearest = INFINITY;
    for (guint g = 0; g < tcn->groups->len; g++)
        for (int i = 0; i < tcn_group(tcn, g)->targets; i++)
            if (group_member(tcn_group(tcn, g), i)->signal == signal)
                nearest = fmin(nearest,
                               describe_member(tcn, tcn_group(tcn, g), i, id_table, limits, text));
    return nearest;
}
