#include "detectors/tcn/training.h"

#include "base/error.h"
#include "detectors/tcn/fitting.h"
#include "detectors/tcn/forecaster.h"
#include "detectors/tcn/grouping.h"
#include "detectors/tcn/inputs.h"
#include "detectors/tcn/settings.h"
#include "detectors/tcn/states.h"

typedef struct {
    TcnModel *model;
    const TrainingSet *training;
    const SignalSamples *sampled;
    const double *settings;
} Work;

static Table tabulate(const Work *work, const Group *group)
{
    size_t size = (size_t)group_size(group);
    Table table = {work->sampled->steps, g_new(float, work->sampled->steps *size),
                   work->sampled->starts};
    for (size_t i = 0; i < size; i++) {
        int signal = group_member(group, (int)i)->signal;
        Extent extent = signal_extent(id_table_signal(work->training->id_table, signal));
        for (size_t step = 0; step < table.steps; step++)
            table.values[step * size + i] =
                share_of_range(&extent, work->sampled->rows[signal][step]);
    }
    return table;
}

/* The paper's limit on the members' mean error. */
static double paper_limit(const TcnModel *model, const Group *group, const Table *table,
                          double sigmas)
{
    g_autoptr(Forecaster) forecaster = forecaster_new(model, group);
    size_t size = (size_t)group_size(group);
    double steps = 0;
    double sum = 0;
    double squares = 0;
    for (size_t step = 0; step < table->steps; step++) {
        const Forecast *forecasts = forecaster_step(forecaster, table->values + step * size);
        double error = forecasts[0].is_judged ? forecasts_mean_error(forecasts, group->targets) : 0;
        steps += forecasts[0].is_judged;
        sum += error;
        squares += error * error;
    }
    double mean = sum / MAX(steps, 1);
    return mean + sigmas * sqrt(MAX(squares / MAX(steps, 1) - mean * mean, 0));
}

static void train_group(void *data, void *user)
{
    const Work *work = user;
    Group *group = data;
    Table table = tabulate(work, group);
    uint32_t seed = work->training->seed + (uint32_t)group_member(group, 0)->signal;
    const TcnModel *whole = work->training->whole_model;
    guint index = (guint)(group - tcn_group(work->model, 0));
    fit_group(
        work->model, group, &table,
        (FitPlan){whole ? tcn_group(whole, index) : NULL, (int)work->settings[SET_UPDATES], seed});
    group->states = states_cover(group, &table);
    if (work->settings[SET_SIGMAS] > 0 && !group->is_second)
        group->limit = paper_limit(work->model, group, &table, work->settings[SET_SIGMAS]);
    g_free(table.values);
}

static void train_groups(Work *work)
{
    GThreadPool *pool =
        g_thread_pool_new(train_group, work, (int)g_get_num_processors(), FALSE, NULL);
    for (guint g = 0; g < work->model->groups->len; g++)
        g_thread_pool_push(pool, tcn_group(work->model, g), NULL);
    g_thread_pool_free(pool, FALSE, TRUE);
}

/* With their members, and no weights yet. */
static GArray *copy_groups(const TcnModel *model)
{
    GArray *groups = g_array_new(FALSE, TRUE, sizeof(Group));
    for (guint g = 0; g < model->groups->len; g++) {
        const Group *group = tcn_group(model, g);
        Group copy = {g_array_ref(group->members), group->targets, .looseness = group->looseness,
                      .is_second = group->is_second, .swings = group->swings};
        g_array_append_val(groups, copy);
    }
    return groups;
}

bool tcn_model_train(void *model, const TrainingSet *training, const double *settings,
                     GError **error)
{
    TcnModel *tcn = model;
    *tcn = (TcnModel){.step_us = training->sampled->step_us,
                      .sees_own_past = settings[SET_OWN_PAST] != 0,
                      .channels = (int)settings[SET_CHANNELS],
                      .kernel = (int)settings[SET_KERNEL],
                      .blocks = (int)settings[SET_BLOCKS],
                      .window_steps = (int)settings[SET_WINDOW_STEPS]};
    TcnShape widest = {2 * MAX_GROUP_SIGNALS, MAX_GROUP_SIGNALS, tcn->channels, tcn->kernel,
                       tcn->blocks};
    if (tcn_parameter_count(&widest) > MAX_NETWORK_PARAMETERS)
        return fail(error, "a network of that size has over %d parameters", MAX_NETWORK_PARAMETERS);

    const SignalSamples *sampled = training->sampled;
    if (training->whole_model)
        tcn->groups = copy_groups(training->whole_model);
    else if (tcn->sees_own_past)
        tcn->groups = group_signals(sampled, training->id_table, settings);
    else
        tcn->groups = choose_inputs(sampled, training->id_table, settings);
    if (tcn->groups->len == 0)
        return fail(error, "no two signals moved enough together; train on varied driving");
    train_groups(&(Work){tcn, training, sampled, settings});
    return true;
}
