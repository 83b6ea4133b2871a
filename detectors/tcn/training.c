#include "detectors/tcn/training.h"

#include "base/error.h"
#include "detectors/tcn/fitting.h"
#include "detectors/tcn/forecaster.h"
#include "detectors/tcn/grouping.h"
#include "detectors/tcn/settings.h"

enum {
    FOLDS = 3,
    FEWEST_SECONDS = 25,
    /* With less, a relation may hold in one gear only, or both sides may follow the clock. */
    PROVING_SECONDS = 80,
    PROVING_SWINGS = 3,
};

/* Limits as shares of the signal's range. */
static const double LEAST_BRIEF_LIMIT = 0.1;
static const double LEAST_MEAN_LIMIT = 0.07;
static const double GREATEST_LIMIT = 0.6;
/* A looser relation than this holds only in the kinds of driving that training happened to see. */
static const double GREATEST_SURE_LIMIT = 0.3;

typedef struct {
    TcnModel *model;
    const TrainingSet *training;
    const SignalSamples *sampled;
    const double *settings;
    GAsyncQueue *done; /* gets an entry for each network fitted */
} Work;

/* The errors on steps that the network was not fitted on. */
typedef struct {
    double worst_brief[MAX_GROUP_SIGNALS], worst_mean[MAX_GROUP_SIGNALS];
    double steps, sum, squares; /* of the members' mean error */
} Errors;

static Table tabulate(const Work *work, const Group *group)
{
    size_t size = (size_t)group_size(group);
    Table table = {work->sampled->steps, g_new(float, work->sampled->steps *size)};
    for (size_t i = 0; i < size; i++) {
        int signal = group_member(group, (int)i)->signal;
        for (size_t step = 0; step < table.steps; step++)
            table.values[step * size + i] =
                share_of_range(id_table_signal(work->training->id_table, signal),
                               work->sampled->rows[signal][step]);
    }
    return table;
}

static void measure_errors(const TcnModel *model, const Group *group, const Table *table,
                           FitPlan plan, Errors *errors)
{
    g_autoptr(Forecaster) forecaster = forecaster_new(model, group);
    int size = group_size(group);
    for (size_t step = plan.skip_from; step < plan.skip_until; step++) {
        const Forecast *forecasts =
            forecaster_step(forecaster, table->values + step * (size_t)size);
        double mean = 0;
        for (int i = 0; i < size; i++) {
            errors->worst_brief[i] = MAX(errors->worst_brief[i], forecasts[i].brief_error);
            errors->worst_mean[i] = MAX(errors->worst_mean[i], forecasts[i].mean_error);
            mean += forecasts[i].mean_error / (double)size;
        }
        if (forecasts[0].is_judged) {
            errors->steps++;
            errors->sum += mean;
            errors->squares += mean * mean;
        }
    }
}

static double limit_of(double worst, double margin, double least)
{
    double limit = MAX(margin * worst, least);
    return limit <= GREATEST_LIMIT ? limit : 0;
}

static bool is_exercised(const Work *work, const Group *group, const Errors *errors)
{
    for (int i = 0; i < group_size(group); i++) {
        int index = group_member(group, i)->signal;
        const Signal *signal = id_table_signal(work->training->id_table, index);
        double range = signal_range(signal);
        if (signal_samples_swings(work->sampled, index, range) < PROVING_SWINGS)
            return false;
    }
    return errors->steps * (double)work->model->step_us >= PROVING_SECONDS * SECOND_US;
}

static void set_limits(const Work *work, Group *group, const Errors *errors)
{
    if (errors->steps * (double)work->model->step_us < FEWEST_SECONDS * SECOND_US / 2.0)
        return;
    bool is_proven = group->is_close && is_exercised(work, group, errors);
    double sigmas = work->settings[SET_SIGMAS];
    double mean = errors->sum / errors->steps;
    group->limit = sigmas > 0
                       ? mean + sigmas * sqrt(MAX(errors->squares / errors->steps - mean * mean, 0))
                       : 0;
    for (int i = 0; i < group_size(group); i++) {
        GroupMember *member = group_member(group, i);
        if (sigmas == 0) {
            member->brief_limit =
                limit_of(errors->worst_brief[i], work->settings[SET_MARGIN], LEAST_BRIEF_LIMIT);
            member->mean_limit =
                limit_of(errors->worst_mean[i], work->settings[SET_MARGIN], LEAST_MEAN_LIMIT);
        }
        member->is_sure = sigmas > 0 || (is_proven && member->mean_limit > 0 &&
                                         member->mean_limit <= GREATEST_SURE_LIMIT);
    }
}

static void train_group(void *data, void *user)
{
    const Work *work = user;
    Group *group = data;
    Table table = tabulate(work, group);
    FitPlan plan = {.updates = (int)work->settings[SET_UPDATES],
                    .seed = work->training->seed + (uint32_t)group_member(group, 0)->signal};
    Errors errors = {0};
    for (size_t fold = 0; fold < FOLDS; fold++) {
        Group trial = {.members = group->members};
        FitPlan held_out = {table.steps * fold / FOLDS, table.steps * (fold + 1) / FOLDS,
                            plan.updates, plan.seed};
        fit_group(work->model, &trial, &table, held_out);
        measure_errors(work->model, &trial, &table, held_out, &errors);
        g_array_unref(trial.lines);
        g_array_unref(trial.parameters);
        g_async_queue_push(work->done, group);
    }
    fit_group(work->model, group, &table, plan);
    set_limits(work, group, &errors);
    g_free(table.values);
    g_async_queue_push(work->done, group);
}

static void train_groups(Work *work)
{
    const TrainingSet *training = work->training;
    guint count = work->model->groups->len;
    work->done = g_async_queue_new();
    GThreadPool *pool =
        g_thread_pool_new(train_group, work, (int)g_get_num_processors(), FALSE, NULL);
    for (guint g = 0; g < count; g++)
        g_thread_pool_push(pool, tcn_group(work->model, g), NULL);
    for (guint fitted = 1; fitted <= count * (FOLDS + 1); fitted++) {
        g_async_queue_pop(work->done);
        if (training->progress)
            training->progress((double)fitted / (count * (FOLDS + 1)), training->user);
    }
    g_thread_pool_free(pool, FALSE, TRUE);
    g_async_queue_unref(work->done);
}

static void drop_idle_groups(TcnModel *model)
{
    for (guint g = model->groups->len; g-- > 0;) {
        Group *group = tcn_group(model, g);
        double limits = group->limit;
        for (int i = 0; i < group_size(group); i++)
            limits += group_member(group, i)->mean_limit;
        if (limits > 0)
            continue;
        layout_clear(&GROUP_LAYOUT, group);
        g_array_remove_index(model->groups, g);
    }
}

bool tcn_model_train(void *model, const TrainingSet *training, const double *given, GError **error)
{
    double settings[TCN_SETTING_COUNT];
    tcn_settings_resolve(given, settings);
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
    if (training->id_table->seconds < FEWEST_SECONDS)
        return fail(error, "it needs at least %d s of driving", FEWEST_SECONDS);

    const SignalSamples *sampled = training->sampled;
    tcn->groups = group_signals(sampled, training->id_table, settings);
    if (tcn->groups->len == 0)
        return fail(error, "no two signals moved enough together; train on varied driving");
    train_groups(&(Work){tcn, training, sampled, settings, NULL});
    drop_idle_groups(tcn);
    return tcn->groups->len > 0 ||
           fail(error, "no signal could be forecast on driving that was held out; train on more");
}
