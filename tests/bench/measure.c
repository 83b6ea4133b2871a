/* Times the mathematics on one core, and prints nanoseconds:
 *
 *     measure inference|stream|training CHANNELS KERNEL BLOCKS
 *     measure survival
 *     measure fma
 */
#include "models/rank_test.h"
#include "models/tcn/kernel.h"
#include "models/tcn/stream.h"
#include "models/tcn/training.h"

#include <stdio.h>

/* peers.py and peer.R use the same sizes. */
enum {
    SIGNALS = 4,
    STEPS = 4000,
    UPDATES = 100,
    WINDOW_SPANS = 50,
    BASELINE_SPANS = 500,
    TESTS = 1000,
    ROUNDS_US = 1500000,
};

typedef struct {
    TcnShape shape;
    float *parameters, *inputs, *outputs, *targets, *weights;
} Network;

/* The best time of a round, per item of it. */
static double best_ns(void (*round)(void *), void *data, double items)
{
    int64_t best_us = INT64_MAX;
    for (int64_t end_us = g_get_monotonic_time() + ROUNDS_US; g_get_monotonic_time() < end_us;) {
        int64_t start_us = g_get_monotonic_time();
        round(data);
        int64_t took_us = g_get_monotonic_time() - start_us;
        best_us = MIN(best_us, took_us);
    }
    return 1000 * (double)best_us / items;
}

static float *random_floats(size_t count, double low, double high)
{
    float *values = tcn_floats_new(count);
    for (size_t i = 0; i < count; i++)
        values[i] = (float)g_random_double_range(low, high);
    return values;
}

static void infer(void *data)
{
    Network *network = data;
    tcn_infer(&network->shape, network->parameters, STEPS, network->inputs, network->outputs);
}

static void stream(void *data)
{
    Network *network = data;
    g_autoptr(TcnStream) steps = tcn_stream_new(&network->shape, network->parameters, 1);
    for (size_t step = 0; step < STEPS; step++)
        tcn_stream_step(steps, network->inputs + step * 2 * SIGNALS, network->outputs);
}

static void train(void *data)
{
    Network *network = data;
    TcnSequence all = {STEPS, network->inputs, network->targets, network->weights};
    TcnSequence few = {1, network->inputs, network->targets, network->weights};
    TcnOptions options = tcn_default_options();
    options.max_updates = options.check_every = UPDATES;
    tcn_train(&network->shape, network->parameters, (TcnDataset){&all, 1}, (TcnDataset){&few, 1},
              &options);
}

static double time_network(const char *task, char **sizes)
{
    Network network = {.shape = {2 * SIGNALS, SIGNALS, (int)g_ascii_strtoll(sizes[0], NULL, 10),
                                 (int)g_ascii_strtoll(sizes[1], NULL, 10),
                                 (int)g_ascii_strtoll(sizes[2], NULL, 10)}};
    if (network.shape.channels < 1 || network.shape.channels > TCN_MAX_WIDTH ||
        network.shape.kernel < 1 || network.shape.kernel > TCN_MAX_KERNEL ||
        network.shape.blocks < 1 || network.shape.blocks > TCN_MAX_BLOCKS)
        return NAN;
    const size_t cells = (size_t)STEPS * SIGNALS;
    float *blocks[] = {
        network.parameters = tcn_floats_new(tcn_parameter_count(&network.shape)),
        network.inputs = random_floats(2 * cells, -1, 1),
        network.outputs = tcn_floats_new(cells),
        network.targets = random_floats(cells, -1, 1),
        network.weights = random_floats(cells, 1, 1),
    };
    tcn_initialise(&network.shape, network.parameters, 1);
    double ns = g_str_equal(task, "training")
                    ? best_ns(train, &network, UPDATES)
                    : best_ns(g_str_equal(task, "stream") ? stream : infer, &network, STEPS);
    for (size_t i = 0; i < G_N_ELEMENTS(blocks); i++)
        g_aligned_free(blocks[i]);
    return ns;
}

typedef struct {
    Observation spans[WINDOW_SPANS + BASELINE_SPANS + TESTS];
    Curve baseline;
    volatile double p;
} Spans;

/* Each test fits its own window's curve. The baseline's is fitted once, as in a scan. */
static void test_windows(void *data)
{
    Spans *spans = data;
    for (int test = 0; test < TESTS; test++) {
        Observation window[WINDOW_SPANS];
        CurveStep steps[WINDOW_SPANS];
        for (int i = 0; i < WINDOW_SPANS; i++)
            window[i] = spans->spans[BASELINE_SPANS + test + i];
        Curve curve = {steps, 0};
        kaplan_meier_fit(&curve, window, WINDOW_SPANS);
        spans->p = rank_test_p(rank_test(&curve, &spans->baseline, RANK_LOG_RANK));
    }
}

static double time_survival(void)
{
    CurveStep steps[BASELINE_SPANS];
    Spans spans = {.baseline = {steps, 0}};
    for (size_t i = 0; i < G_N_ELEMENTS(spans.spans); i++)
        spans.spans[i] = observation_of(g_random_int_range(20000, 22000), i % WINDOW_SPANS == 0);
    kaplan_meier_fit(&spans.baseline, spans.spans, BASELINE_SPANS);
    return best_ns(test_windows, &spans, TESTS);
}

#ifdef __x86_64__
enum {
    CHAINS = 12, /* enough independent sums to fill every unit's pipeline */
    FMA_ROUNDS = 1000000,
};

#define DEFINE_FMA_LOOP(name, instructions, lanes)                                                 \
    __attribute__((target(instructions))) static void name(void *unused G_GNUC_UNUSED)             \
    {                                                                                              \
        typedef float Vector __attribute__((vector_size(sizeof(float) * (lanes))));                \
        Vector sums[CHAINS] = {0};                                                                 \
        Vector factor = {0};                                                                       \
        for (int round = 0; round < FMA_ROUNDS; round++)                                           \
            _Pragma("GCC unroll 12") for (int i = 0; i < CHAINS; i++) __asm__ volatile(            \
                "vfmadd231ps %1, %1, %0" : "+v"(sums[i]) : "v"(factor));                           \
    }

DEFINE_FMA_LOOP(fma_avx2, "avx2,fma", 8)
DEFINE_FMA_LOOP(fma_avx512, "avx512f", 16)

/* Of one multiply-add, at the widest that the core has. */
static double time_fma(void)
{
    if (tcn_kernel_avx512())
        return best_ns(fma_avx512, NULL, 16.0 * CHAINS * FMA_ROUNDS);
    return tcn_kernel_avx2() ? best_ns(fma_avx2, NULL, 8.0 * CHAINS * FMA_ROUNDS) : NAN;
}
#else
static double time_fma(void)
{
    return NAN;
}
#endif

int main(int argc, char **argv)
{
    if (argc != 2 && argc != 5)
        return 2;
    double ns = argc == 5                     ? time_network(argv[1], argv + 2)
                : g_str_equal(argv[1], "fma") ? time_fma()
                                              : time_survival();
    printf("%g\n", ns);
    return 0;
}
