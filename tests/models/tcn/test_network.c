/* The network's arithmetic: forward, backward and streamed. */
#include "models/tcn/backward.h"
#include "models/tcn/stream.h"

#include <fenv.h>
#include <float.h>
#include <string.h>

static const double PRECISION = 1e-5;

static const TcnShape SHAPES[] = {
    {1, 1, 1, 1, 1}, {3, 2, 8, 2, 3}, {8, 4, 16, 3, 4}, {5, 11, 27, 4, 2}, {2, 131, 72, 2, 6},
};

/* A network with arbitrary parameters, and a sequence with half its targets masked. */
typedef struct {
    TcnShape shape;
    int steps, skipped;
    size_t output_count;
    float *parameters, *inputs, *targets, *weights;
    TcnForward forward;
    TcnBackward backward;
    const float *outputs;
} Case;

/* The same numbers as noise() in reference.py. */
static void fill_noise(float *values, size_t count, uint32_t seed, double scale)
{
    for (size_t i = 0; i < count; i++) {
        seed = seed * 1664525 + 1013904223;
        values[i] = (float)((ldexp(seed >> 8, -23) - 1) * scale);
    }
}

static float *noise_new(size_t count, uint32_t seed)
{
    float *values = g_new0(float, count);
    fill_noise(values, count, seed, 1);
    return values;
}

static Case *case_new(TcnShape shape, int steps, TcnKernel *kernel)
{
    Case *c = g_new0(Case, 1);
    c->shape = shape;
    c->steps = steps;
    c->output_count = (size_t)steps * (size_t)shape.outputs;
    c->inputs = noise_new((size_t)steps * (size_t)shape.inputs, 1);
    c->targets = noise_new(c->output_count, 2);
    c->weights = noise_new(c->output_count, 3);
    for (size_t i = 0; i < c->output_count; i++)
        c->weights[i] = MAX(c->weights[i], 0);

    c->parameters = g_new(float, tcn_parameter_count(&shape));
    tcn_forward_init(&c->forward, &shape, c->parameters, steps, 1, kernel);
    tcn_backward_init(&c->backward, &shape, &c->forward);
    uint32_t seed = 10;
    for (int i = 0; i < c->forward.layer_count; i++) {
        const TcnLayer *layer = &c->forward.layers[i];
        double scale = 1 / sqrt(layer->taps * layer->inputs);
        fill_noise(c->parameters + layer->weights, layer->biases - layer->weights, seed++, scale);
        fill_noise(c->parameters + layer->biases, (size_t)layer->outputs, seed++, scale);
    }
    return c;
}

static void case_free(Case *c)
{
    tcn_backward_clear(&c->backward);
    tcn_forward_clear(&c->forward);
    g_free(c->parameters);
    g_free(c->inputs);
    g_free(c->targets);
    g_free(c->weights);
    g_free(c);
}
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Case, case_free)

/* Runs both passes, and returns the weighted mean squared error. */
static double evaluate(Case *c)
{
    tcn_forward_reset(&c->forward);
    tcn_forward_skip_to(&c->forward, c->skipped);
    c->outputs = tcn_forward_run(&c->forward, c->inputs, c->steps);
    double weight = 0;
    for (size_t i = 0; i < c->output_count; i++)
        weight += c->weights[i];
    double loss = 0;
    g_autofree float *slopes = g_new(float, c->output_count);
    for (size_t i = 0; i < c->output_count; i++) {
        double error = c->outputs[i] - c->targets[i];
        loss += c->weights[i] * error * error / weight;
        slopes[i] = (float)(2 * c->weights[i] * error / weight);
    }
    tcn_backward_begin(&c->backward);
    tcn_backward_run(&c->backward, slopes);
    return loss;
}

/* Checks a line of reference.txt: a name, then index:value pairs. */
static void check_samples(const char *line, const char *name, const float *values)
{
    g_auto(GStrv) words = g_strsplit(line, " ", 0);
    g_assert_cmpstr(words[0], ==, name);
    g_assert_nonnull(words[1]);
    for (char **pair = words + 1; *pair; pair++) {
        char *colon;
        uint64_t index = g_ascii_strtoull(*pair, &colon, 10);
        g_assert_cmpfloat_with_epsilon(values[index], g_ascii_strtod(colon + 1, NULL), PRECISION);
    }
}

/* Checks the case that starts at `lines`, and returns the line after it. */
static char **check_case(char **lines, TcnKernel *kernel)
{
    g_auto(GStrv) heading = g_strsplit(*lines++, " ", 0);
    int sizes[6];
    g_assert_cmpuint(g_strv_length(heading), ==, 1 + G_N_ELEMENTS(sizes));
    for (size_t i = 0; i < G_N_ELEMENTS(sizes); i++)
        sizes[i] = (int)g_ascii_strtoll(heading[i + 1], NULL, 10);
    g_autoptr(Case) c =
        case_new((TcnShape){sizes[0], sizes[1], sizes[2], sizes[3], sizes[4]}, sizes[5], kernel);
    float loss = (float)evaluate(c);

    check_samples(*lines++, "loss", &loss);
    check_samples(*lines++, "output", c->outputs);
    for (int i = 0; i < 2 * c->forward.layer_count; i++)
        check_samples(*lines++, "gradient", c->backward.gradient);
    return lines;
}

static void test_matches_pytorch(TcnKernel *kernel)
{
    g_autofree char *text = NULL;
    g_assert_true(
        g_file_get_contents(SOURCE_FOLDER "/tests/models/tcn/reference.txt", &text, NULL, NULL));
    g_auto(GStrv) lines = g_strsplit(g_strchomp(text), "\n", 0);
    g_assert_nonnull(lines[0]);
    for (char **next = lines; *next;)
        next = check_case(next, kernel);
}

static void test_matches_finite_differences(TcnKernel *kernel)
{
    const float nudge = 1.0F / 4096;
    g_autoptr(Case) c = case_new((TcnShape){3, 2, 9, 3, 2}, 14, kernel);
    size_t count = tcn_parameter_count(&c->shape);
    double loss = evaluate(c);
    g_autofree float *gradient = g_memdup2(c->backward.gradient, count * sizeof(float));
    for (size_t i = 0; i < count; i++) {
        float parameter = c->parameters[i];
        c->parameters[i] = parameter + nudge;
        double above = (evaluate(c) - loss) / nudge;
        c->parameters[i] = parameter - nudge;
        double below = (loss - evaluate(c)) / nudge;
        c->parameters[i] = parameter;
        /* A nudge may cross a ReLU's corner, which spoils the difference on that side. */
        g_assert_cmpfloat(MIN(fabs(gradient[i] - above), fabs(gradient[i] - below)), <, 1e-3);
    }
}

static void assert_close(const float *values, const float *expected, size_t count)
{
    for (size_t i = 0; i < count; i++)
        g_assert_cmpfloat_with_epsilon(values[i], expected[i], PRECISION);
}

/* The reference holds samples; this compares every value. */
static void test_kernels_agree(TcnKernel *kernel)
{
    for (size_t i = 0; i < G_N_ELEMENTS(SHAPES); i++) {
        g_autoptr(Case) plain = case_new(SHAPES[i], 47, tcn_kernel_portable);
        g_autoptr(Case) fast = case_new(SHAPES[i], 47, kernel);
        evaluate(plain);
        evaluate(fast);
        assert_close(fast->outputs, plain->outputs, plain->output_count);
        assert_close(fast->backward.gradient, plain->backward.gradient,
                     tcn_parameter_count(&SHAPES[i]));
    }
}

/* Training reuses the buffers for crops of different lengths. */
static void test_short_run_after_long(TcnKernel *kernel)
{
    g_autoptr(Case) fresh = case_new(SHAPES[2], 20, kernel);
    g_autoptr(Case) reused = case_new(SHAPES[2], 60, kernel);
    evaluate(fresh);
    evaluate(reused);
    reused->steps = fresh->steps;
    reused->output_count = fresh->output_count;
    evaluate(reused);
    assert_close(reused->backward.gradient, fresh->backward.gradient,
                 tcn_parameter_count(&fresh->shape));
}

static void test_skipping_keeps_gradient(TcnKernel *kernel)
{
    for (int skipped = 1; skipped < 80; skipped += 13) {
        g_autoptr(Case) whole = case_new(SHAPES[2], 80, kernel);
        g_autoptr(Case) part = case_new(SHAPES[2], 80, kernel);
        evaluate(part); /* leaves stale values in every buffer */
        for (int i = 0; i < skipped * whole->shape.outputs; i++)
            whole->weights[i] = part->weights[i] = 0;
        part->skipped = skipped;
        for (int i = 0; i < whole->steps * whole->shape.inputs; i++)
            whole->inputs[i] = part->inputs[i] *= -1;
        evaluate(whole);
        evaluate(part);
        assert_close(part->backward.gradient, whole->backward.gradient,
                     tcn_parameter_count(&whole->shape));
    }
}

static void test_stream_equals_sequence(void)
{
    for (size_t i = 0; i < G_N_ELEMENTS(SHAPES); i++) {
        g_autoptr(Case) c = case_new(SHAPES[i], 403, tcn_kernel_portable);
        const float *expected = tcn_forward_run(&c->forward, c->inputs, c->steps);
        g_autofree float *outputs = g_new(float, c->output_count);
        tcn_infer(&c->shape, c->parameters, (size_t)c->steps, c->inputs, outputs);
        assert_close(outputs, expected, c->output_count);

        /* The second stream shares the parameters. */
        TcnStream *streams[] = {tcn_stream_new(&c->shape, c->parameters, 1),
                                tcn_stream_new(&c->shape, c->parameters, 1)};
        for (int step = 0; step < c->steps; step++) {
            for (size_t s = 0; s < G_N_ELEMENTS(streams); s++) {
                tcn_stream_step(streams[s], c->inputs + step * c->shape.inputs, outputs);
                assert_close(outputs, expected + step * c->shape.outputs, (size_t)c->shape.outputs);
            }
        }
        tcn_stream_free(streams[0]);
        tcn_stream_free(streams[1]);
    }
}

/* The second lane gets the case's inputs, and the first their negatives. */
static void test_lanes_are_separate(void)
{
    g_autoptr(Case) c = case_new((TcnShape){1, 1, 8, 2, 3}, 100, tcn_kernel_portable);
    const float *expected = tcn_forward_run(&c->forward, c->inputs, c->steps);
    g_autoptr(TcnStream) stream = tcn_stream_new(&c->shape, c->parameters, 2);
    for (int step = 0; step < c->steps; step++) {
        float outputs[2];
        tcn_stream_step(stream, (float[]){-c->inputs[step], c->inputs[step]}, outputs);
        assert_close(outputs + 1, expected + step, 1);
    }
}

static void test_receptive_field(void)
{
    const int changed = 10;
    g_autoptr(Case) c = case_new((TcnShape){1, 1, 16, 3, 2}, 40, tcn_kernel_portable);
    int field = tcn_receptive_field(&c->shape);
    g_assert_cmpint(field, ==, 13);
    evaluate(c);
    g_autofree float *before = g_memdup2(c->outputs, c->output_count * sizeof(float));
    c->inputs[changed] += 10;
    evaluate(c);
    for (int step = 0; step < c->steps; step++)
        g_assert_cmpint(c->outputs[step] != before[step], ==,
                        step >= changed && step < changed + field);
}

static void test_tiny_inputs_make_no_denormals(TcnKernel *kernel)
{
    g_autoptr(Case) c = case_new(SHAPES[1], 20, kernel);
    for (int i = 0; i < c->steps * c->shape.inputs; i++)
        c->inputs[i] = FLT_MIN;
    feclearexcept(FE_UNDERFLOW);
    tcn_forward_run(&c->forward, c->inputs, c->steps);
    g_assert_false(fetestexcept(FE_UNDERFLOW));
}

static void test_untrained_outputs_zero(void)
{
    g_autoptr(Case) c = case_new(SHAPES[2], 20, tcn_kernel_portable);
    tcn_initialise(&c->shape, c->parameters, 7);
    evaluate(c);
    for (size_t i = 0; i < c->output_count; i++)
        g_assert_cmpfloat(c->outputs[i], ==, 0);
}

static void test_shape(void)
{
    g_assert_cmpuint(tcn_parameter_count(&(TcnShape){8, 4, 16, 3, 4}), ==,
                     (8 + 1) * 16 + 2 * 4 * (3 * 16 + 1) * 16 + (16 + 1) * 4);
}

typedef struct {
    void (*test)(TcnKernel *kernel);
    TcnKernel *kernel;
} KernelTest;

static void run_kernel_test(const void *data)
{
    const KernelTest *run = data;
    if (run->kernel)
        run->test(run->kernel);
    else
        g_test_skip("this processor cannot run the kernel");
}

static void add_for_each_kernel(const char *name, void (*test)(TcnKernel *kernel))
{
    const char *names[] = {"portable", "avx2", "avx512"};
    TcnKernel *kernels[] = {tcn_kernel_portable, tcn_kernel_avx2(), tcn_kernel_avx512()};
    for (size_t i = 0; i < G_N_ELEMENTS(kernels); i++) {
        g_autofree char *path = g_strdup_printf("/tcn/%s/%s", name, names[i]);
        KernelTest run = {test, kernels[i]};
        g_test_add_data_func_full(path, g_memdup2(&run, sizeof run), run_kernel_test, g_free);
    }
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/tcn/shape", test_shape);
    g_test_add_func("/tcn/stream-equals-sequence", test_stream_equals_sequence);
    g_test_add_func("/tcn/receptive-field", test_receptive_field);
    g_test_add_func("/tcn/untrained-outputs-zero", test_untrained_outputs_zero);
    add_for_each_kernel("pytorch", test_matches_pytorch);
    add_for_each_kernel("finite-differences", test_matches_finite_differences);
    add_for_each_kernel("kernels-agree", test_kernels_agree);
    add_for_each_kernel("short-run-after-long", test_short_run_after_long);
    add_for_each_kernel("skipping", test_skipping_keeps_gradient);
    add_for_each_kernel("tiny-inputs", test_tiny_inputs_make_no_denormals);
    g_test_add_func("/tcn/lanes", test_lanes_are_separate);
    return g_test_run();
}
