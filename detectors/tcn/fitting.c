#include "detectors/tcn/fitting.h"

#include "detectors/tcn/forecaster.h"
#include "models/quantile.h"
#include "models/ridge.h"
#include "models/tcn/training.h"

#include <string.h>

/* Early stopping watches one block of steps in this many. */
enum {
    BLOCK_STEPS = 100,
    VALIDATION_ONE_IN = 5,
};

/* Enough to share a weight evenly among partners that say the same. */
static const double LINE_PENALTY = 1e-4;
/* A line this close needs no network. Nor is one kept that leaves more than this of the loss. */
static const double EXACT_LOOSENESS = 0.1, USEFUL_LOSS_SHARE = 0.8;

typedef struct {
    const TcnModel *model;
    const Group *group;
    const Table *table;
    FitPlan plan;
} Fit;

static const float *values_at(const Fit *fit, size_t step)
{
    return table_row(fit->table, fit->group, step);
}

/* What the forecast of that step is made from. */
static const float *basis_at(const Fit *fit, size_t step)
{
    return values_at(fit, step - fit->model->sees_own_past);
}

static bool is_usable(const Fit *fit, size_t step)
{
    int size = group_size(fit->group);
    return step > 0 && are_known(values_at(fit, step), size) &&
           are_known(basis_at(fit, step), size);
}

static GArray *floats_new(size_t count)
{
    return g_array_set_size(g_array_new(FALSE, TRUE, sizeof(float)), (guint)count);
}

static void fit_line_to_levels(const Fit *fit, int target, float *line)
{
    Ridge ridge = {.inputs = group_size(fit->group)};
    for (size_t step = 0; step < fit->table->steps; step++)
        if (is_usable(fit, step))
            ridge_add(&ridge, basis_at(fit, step), values_at(fit, step)[target]);
    ridge_solve(&ridge, LINE_PENALTY, line);
}

/* It starts from the line given, and keeps to that where the table says nothing. */
static void fit_slopes_to_changes(const Fit *fit, float *line)
{
    int size = group_size(fit->group);
    size_t span = change_steps(fit->model->step_us);
    Ridge ridge = {.inputs = size};
    for (size_t step = 0, segment = 0, age = 0; step < fit->table->steps; step++, age++) {
        if (segment < fit->table->starts->len &&
            step == g_array_index(fit->table->starts, size_t, segment)) {
            segment++;
            age = 0;
        }
        if (age < span || !is_usable(fit, step) || !is_usable(fit, step - span))
            continue;
        float changes[MAX_GROUP_SIGNALS] = {0};
        float unexplained = values_at(fit, step)[0] - values_at(fit, step - span)[0];
        for (int i = 1; i < size; i++) {
            changes[i] = values_at(fit, step)[i] - values_at(fit, step - span)[i];
            unexplained -= line[i] * changes[i];
        }
        ridge_add(&ridge, changes, unexplained);
    }
    float corrections[MAX_GROUP_SIGNALS + 1];
    ridge_solve(&ridge, LINE_PENALTY, corrections);
    for (int i = 0; i < size; i++)
        line[i] += corrections[i];
}

static void fit_intercept(const Fit *fit, float *line)
{
    g_autoptr(GArray) errors = doubles_new();
    for (size_t step = 0; step < fit->table->steps; step++)
        if (is_usable(fit, step))
            doubles_add(errors, values_at(fit, step)[0] -
                                    line_forecast(fit->group, 0, values_at(fit, step)));
    line[group_size(fit->group)] += (float)quantile_of(errors, 0.5);
}

static void fit_lines(const Fit *fit, Group *group)
{
    size_t length = (size_t)group_size(group) + 1;
    group->lines = floats_new((size_t)group->targets * length);
    float *lines = &g_array_index(group->lines, float, 0);
    if (fit->model->sees_own_past) {
        for (int target = 0; target < group->targets; target++)
            fit_line_to_levels(fit, target, lines + (size_t)target * length);
        return;
    }
    if (fit->plan.whole)
        memcpy(lines, group_line(fit->plan.whole, 0), length * sizeof *lines);
    fit_slopes_to_changes(fit, lines);
    fit_intercept(fit, lines);
}

/* Lays out the table twice, with the weights for training and for validation. Returns the block of
 * memory that both point into. */
static float *lay_out(const Fit *fit, TcnSequence *training, TcnSequence *validation)
{
    size_t size = (size_t)group_size(fit->group);
    size_t cells = fit->table->steps * size;
    float *inputs = g_new0(float, 5 * cells);
    float *targets = inputs + 2 * cells;
    float *weights[2] = {targets + cells, targets + 2 * cells};
    *training = (TcnSequence){fit->table->steps, inputs, targets, weights[0]};
    *validation = (TcnSequence){fit->table->steps, inputs, targets, weights[1]};

    TcnShape shape = group_shape(fit->model, fit->group);
    size_t warm_up_steps = (size_t)tcn_receptive_field(&shape);
    for (size_t step = 0, run = 0; step < fit->table->steps; step++) {
        run = is_usable(fit, step) ? run + 1 : 0;
        if (run > 0)
            pass_inputs(fit->model, fit->group, 0, basis_at(fit, step), inputs + 2 * step * size);
        bool validates = step / BLOCK_STEPS % VALIDATION_ONE_IN == 1;
        for (size_t i = 0; run >= warm_up_steps && i < (size_t)fit->group->targets; i++) {
            float error =
                values_at(fit, step)[i] - line_forecast(fit->group, (int)i, basis_at(fit, step));
            targets[step * size + i] = CORRECTION_GAIN * error;
            weights[validates][step * size + i] = 1;
        }
    }
    return inputs;
}

/* Returns whether the network clearly improves on the line. */
static bool fit_network(const Fit *fit, GArray *parameters)
{
    TcnSequence training;
    TcnSequence validation;
    g_autofree float *memory = lay_out(fit, &training, &validation);
    TcnShape shape = group_shape(fit->model, fit->group);
    TcnOptions options = tcn_default_options();
    options.max_updates = fit->plan.updates;
    options.check_every = MAX(fit->plan.updates / 10, 1);
    options.patience = 4;
    options.seed = fit->plan.seed;
    g_array_set_size(parameters, (guint)tcn_parameter_count(&shape));
    float *weights = &g_array_index(parameters, float, 0);
    tcn_initialise(&shape, weights, fit->plan.seed);
    TcnProgress progress = tcn_train(&shape, weights, (TcnDataset){&training, 1},
                                     (TcnDataset){&validation, 1}, &options);
    return progress.best_loss < USEFUL_LOSS_SHARE * progress.initial_loss;
}

static bool wants_network(const Fit *fit)
{
    if (fit->plan.whole)
        return fit->plan.whole->parameters->len > 0;
    return !fit->group->is_second && fit->group->looseness > EXACT_LOOSENESS;
}

void fit_group(const TcnModel *model, Group *group, const Table *table, FitPlan plan)
{
    Fit fit = {model, group, table, plan};
    fit_lines(&fit, group);
    group->parameters = floats_new(0);
    if (model->sees_own_past)
        fit_network(&fit, group->parameters);
    else if (wants_network(&fit) && !fit_network(&fit, group->parameters))
        g_array_set_size(group->parameters, 0);
}
