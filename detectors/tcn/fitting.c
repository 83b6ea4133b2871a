#include "detectors/tcn/fitting.h"

#include "detectors/tcn/forecaster.h"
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

typedef struct {
    const TcnModel *model;
    const Group *group;
    const Table *table;
    FitPlan plan;
} Fit;

static const float *values_at(const Fit *fit, size_t step)
{
    return fit->table->values + step * (size_t)group_size(fit->group);
}

/* What the forecast of that step is made from. */
static const float *basis_at(const Fit *fit, size_t step)
{
    return values_at(fit, step - fit->model->sees_own_past);
}

static bool is_usable(const Fit *fit, size_t step)
{
    if (step == 0)
        return false;
    for (int i = 0; i < group_size(fit->group); i++)
        if (isnan(values_at(fit, step)[i]) || isnan(basis_at(fit, step)[i]))
            return false;
    return true;
}

static GArray *floats_new(size_t count)
{
    return g_array_set_size(g_array_new(FALSE, TRUE, sizeof(float)), (guint)count);
}

static GArray *fit_lines(const Fit *fit)
{
    size_t size = (size_t)group_size(fit->group);
    GArray *lines = floats_new(size * (size + 1));
    for (size_t member = 0; member < size; member++) {
        Ridge ridge = {.inputs = (int)size};
        for (size_t step = 0; step < fit->table->steps; step++) {
            if (!is_usable(fit, step))
                continue;
            float basis[MAX_GROUP_SIGNALS];
            memcpy(basis, basis_at(fit, step), size * sizeof *basis);
            basis[member] = fit->model->sees_own_past ? basis[member] : 0;
            ridge_add(&ridge, basis, values_at(fit, step)[member]);
        }
        ridge_solve(&ridge, LINE_PENALTY, &g_array_index(lines, float, member *(size + 1)));
    }
    return lines;
}

/* Lays out one pass twice, with the weights for training and for validation. Returns the block of
 * memory that both point into. */
static float *lay_out_pass(const Fit *fit, int pass, TcnSequence *training, TcnSequence *validation)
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
            pass_inputs(fit->model, fit->group, pass, basis_at(fit, step),
                        inputs + 2 * step * size);
        bool validates = step / BLOCK_STEPS % VALIDATION_ONE_IN == 1;
        for (size_t i = 0; run >= warm_up_steps && i < size; i++) {
            float error =
                values_at(fit, step)[i] - line_forecast(fit->group, (int)i, basis_at(fit, step));
            targets[step * size + i] = CORRECTION_GAIN * error;
            weights[validates][step * size + i] =
                fit->model->sees_own_past || (int)i == pass ? 1 : 0;
        }
    }
    return inputs;
}

void fit_group(const TcnModel *model, Group *group, const Table *table, FitPlan plan)
{
    Fit fit = {model, group, table, plan};
    group->lines = fit_lines(&fit);

    TcnSequence training[MAX_GROUP_SIGNALS];
    TcnSequence validation[MAX_GROUP_SIGNALS];
    g_autoptr(GPtrArray) blocks = g_ptr_array_new_with_free_func(g_free);
    for (int pass = 0; pass < pass_count(model, group); pass++)
        g_ptr_array_add(blocks, lay_out_pass(&fit, pass, &training[pass], &validation[pass]));

    TcnShape shape = group_shape(model, group);
    TcnOptions options = tcn_default_options();
    options.max_updates = plan.updates;
    options.check_every = MAX(plan.updates / 10, 1);
    options.patience = 4;
    options.seed = plan.seed;
    group->parameters = floats_new(tcn_parameter_count(&shape));
    float *parameters = &g_array_index(group->parameters, float, 0);
    tcn_initialise(&shape, parameters, plan.seed);
    tcn_train(&shape, parameters, (TcnDataset){training, blocks->len},
              (TcnDataset){validation, blocks->len}, &options);
}
