#include "models/tcn/adam.h"
#include "models/tcn/training.h"

#include <math.h>
#include <string.h>

enum {
    STEPS = 2000,
    WIDTH = 2, /* of both inputs and outputs */
    LAG = 5,
};

static const TcnShape SHAPE = {WIDTH, WIDTH, .channels = 8, .kernel = 2, .blocks = 3};

typedef struct {
    float inputs[STEPS * WIDTH], targets[STEPS * WIDTH], weights[STEPS * WIDTH];
    TcnSequence sequence;
} Series;

typedef struct {
    Series training, validation;
    TcnOptions options;
    float *parameters;
    size_t bytes;
} Fixture;

/* One target needs memory, and the other a ReLU as well. */
static void series_init(Series *series, uint32_t seed)
{
    g_autoptr(GRand) random = g_rand_new_with_seed(seed);
    for (int i = 0; i < STEPS * WIDTH; i++) {
        series->inputs[i] = (float)g_rand_double_range(random, -1, 1);
        series->weights[i] = i >= LAG * WIDTH ? 1 : 0;
    }
    for (int i = LAG * WIDTH; i < STEPS * WIDTH; i += WIDTH) {
        series->targets[i] = series->inputs[i - LAG * WIDTH] - series->inputs[i + 1] / 2;
        series->targets[i + 1] = fabsf(series->inputs[i + 1 - WIDTH]);
    }
    series->sequence = (TcnSequence){STEPS, series->inputs, series->targets, series->weights};
}

static TcnDataset dataset_of(const Series *series)
{
    return (TcnDataset){&series->sequence, 1};
}

static void set_up(Fixture *f, G_GNUC_UNUSED const void *data)
{
    series_init(&f->training, 1);
    series_init(&f->validation, 2);
    f->options = tcn_default_options();
    f->options.max_updates = 25;
    f->options.check_every = 10;
    f->options.crops = 4;
    f->options.crop_steps = 32;
    f->bytes = tcn_parameter_count(&SHAPE) * sizeof(float);
    f->parameters = g_malloc(f->bytes);
}

static void tear_down(Fixture *f, G_GNUC_UNUSED const void *data)
{
    g_free(f->parameters);
}

static TcnProgress train_on(Fixture *f, TcnDataset training)
{
    tcn_initialise(&SHAPE, f->parameters, 0);
    return tcn_train(&SHAPE, f->parameters, training, dataset_of(&f->validation), &f->options);
}

static TcnProgress train(Fixture *f)
{
    return train_on(f, dataset_of(&f->training));
}

static bool parameters_equal(const Fixture *f, const void *bytes)
{
    return memcmp((const void *)f->parameters, bytes, f->bytes) == 0;
}

static void assert_untrained(const Fixture *f, TcnProgress progress)
{
    g_autofree float *untrained = g_malloc(f->bytes);
    tcn_initialise(&SHAPE, untrained, 0);
    g_assert_true(parameters_equal(f, untrained));
    g_assert_cmpint(progress.best_update, ==, 0);
    g_assert_cmpfloat(progress.best_loss, ==, progress.initial_loss);
}

static void test_learns_known_function(Fixture *f, G_GNUC_UNUSED const void *data)
{
    /* Crops shorter than the lag can teach it only through their lead-in. */
    f->options.crop_steps = LAG - 1;
    f->options.crops = 12;
    f->options.max_updates = 1000;
    f->options.check_every = 100;
    f->options.learning_rate = 0.02;
    const Series *series = &f->training;
    const size_t half = STEPS / 2 * WIDTH;
    const TcnSequence parts[] = {
        {3, series->inputs, series->targets, series->weights},
        {0},
        {STEPS / 2, series->inputs + half, series->targets + half, series->weights},
    };
    TcnProgress progress = train_on(f, (TcnDataset){parts, G_N_ELEMENTS(parts)});
    g_test_message("the loss fell from %g to %g", progress.initial_loss, progress.best_loss);
    /* The targets' mean squares are 1/3 + 1/12 and 1/3. */
    g_assert_cmpfloat_with_epsilon(progress.initial_loss, 3.0 / 8, 0.02);
    g_assert_cmpfloat(progress.best_loss, <, progress.initial_loss / 100);
    g_assert_cmpfloat(tcn_loss(&SHAPE, f->parameters, dataset_of(&f->validation)), ==,
                      progress.best_loss);
}

/* With nothing to go on, the best forecast is the targets' weighted mean. */
static void test_weights_count(Fixture *f, G_GNUC_UNUSED const void *data)
{
    for (int i = 0; i < STEPS * WIDTH; i++) {
        bool heavy = i / WIDTH % 2 == 0;
        f->training.inputs[i] = f->validation.inputs[i] = 0;
        f->training.targets[i] = f->validation.targets[i] = heavy ? 1 : 0;
        f->training.weights[i] = f->validation.weights[i] = heavy ? 3 : 1;
    }
    f->options.max_updates = 100;
    f->options.learning_rate = 0.05;
    TcnProgress progress = train(f);
    g_assert_cmpfloat_with_epsilon(progress.initial_loss, 0.75, 1e-9);
    g_assert_cmpfloat_with_epsilon(progress.best_loss, 0.75 * 0.25, 0.005);
}

static void test_same_seed_same_bytes(Fixture *f, G_GNUC_UNUSED const void *data)
{
    g_assert_cmpint(train(f).best_update, >, 0);
    g_autofree float *first = g_memdup2(f->parameters, f->bytes);
    train(f);
    g_assert_true(parameters_equal(f, first));
    f->options.seed++;
    train(f);
    g_assert_false(parameters_equal(f, first));
}

static void test_masked_targets_are_ignored(Fixture *f, G_GNUC_UNUSED const void *data)
{
    for (int i = 0; i < STEPS * WIDTH; i += 3)
        f->training.weights[i] = f->validation.weights[i] = 0;
    g_assert_cmpint(train(f).best_update, >, 0);
    g_autofree float *first = g_memdup2(f->parameters, f->bytes);
    for (int i = 0; i < STEPS * WIDTH; i += 3)
        f->training.targets[i] = f->validation.targets[i] = NAN;
    train(f);
    g_assert_true(parameters_equal(f, first));
}

static void test_stops_early(Fixture *f, G_GNUC_UNUSED const void *data)
{
    /* Whatever is learnt is wrong for the validation set. */
    for (int i = 0; i < STEPS * WIDTH; i++)
        f->validation.targets[i] *= -1;
    f->options.max_updates = 1000;
    f->options.patience = 3;
    TcnProgress progress = train(f);
    g_assert_cmpint(progress.updates, ==, 3 * f->options.check_every);
    assert_untrained(f, progress);
}

static void test_survives_divergence(Fixture *f, G_GNUC_UNUSED const void *data)
{
    f->options.learning_rate = 1e20;
    assert_untrained(f, train(f));
}

static void test_nothing_to_learn_from(Fixture *f, G_GNUC_UNUSED const void *data)
{
    assert_untrained(f, train_on(f, (TcnDataset){0}));
    f->validation.sequence.steps = 0;
    assert_untrained(f, train(f));
    f->validation.sequence.steps = STEPS;
    memset(f->training.weights, 0, sizeof f->training.weights);
    assert_untrained(f, train(f));
}

static void note_updates(const TcnProgress *progress, void *text)
{
    g_string_append_printf(text, " %d", progress->updates);
}

static void test_reports_progress(Fixture *f, G_GNUC_UNUSED const void *data)
{
    g_autoptr(GString) text = g_string_new("");
    f->options.report = note_updates;
    f->options.report_data = text;
    train(f);
    g_assert_cmpstr(text->str, ==, " 10 20 25");
}

static void test_adam(void)
{
    g_auto(Adam) adam;
    adam_init(&adam, 1);
    float parameter = 0;
    adam_update(&adam, &parameter, &(float){4}, 0.5F, 0.1);
    g_assert_cmpfloat_with_epsilon(parameter, -0.1, 1e-6);
    /* After gradients of 2 and -1, the corrected averages are weighted means of the two. */
    adam_update(&adam, &parameter, &(float){-1}, 1, 0.1);
    double mean = (0.9 * 2 - 1) / 1.9;
    double square = (0.999 * 4 + 1) / 1.999;
    g_assert_cmpfloat_with_epsilon(parameter, -0.1 - 0.1 * mean / sqrt(square), 1e-6);

    /* A unit that has died. */
    for (int i = 0; i < 100000; i++)
        adam_update(&adam, &parameter, &(float){0}, 1, 0.1);
    g_assert_cmpint(fpclassify(adam.means[0]), !=, FP_SUBNORMAL);
    g_assert_cmpint(fpclassify(adam.squares[0]), !=, FP_SUBNORMAL);
}

static void add(const char *path, void (*test)(Fixture *, const void *))
{
    g_test_add(path, Fixture, NULL, set_up, test, tear_down);
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/tcn/adam", test_adam);
    add("/tcn/training/learns-known-function", test_learns_known_function);
    add("/tcn/training/weights-count", test_weights_count);
    add("/tcn/training/same-seed-same-bytes", test_same_seed_same_bytes);
    add("/tcn/training/masked-targets", test_masked_targets_are_ignored);
    add("/tcn/training/stops-early", test_stops_early);
    add("/tcn/training/divergence", test_survives_divergence);
    add("/tcn/training/nothing-to-learn-from", test_nothing_to_learn_from);
    add("/tcn/training/progress", test_reports_progress);
    return g_test_run();
}
