#include "models/tcn/network.h"

#include <math.h>
#include <string.h>

int tcn_layers(const TcnShape *shape, TcnLayer layers[TCN_MAX_LAYERS])
{
    int count = 2 * shape->blocks + 2;
    size_t offset = 0;
    for (int i = 0; i < count; i++) {
        bool in_block = i > 0 && i < count - 1;
        TcnLayer layer = {
            .inputs = i == 0 ? shape->inputs : shape->channels,
            .outputs = i == count - 1 ? shape->outputs : shape->channels,
            .taps = in_block ? shape->kernel : 1,
            .dilation = in_block ? 1 << (i - 1) / 2 : 1,
            .rectified = in_block,
            .residual = in_block && i % 2 == 0,
            .weights = offset,
        };
        layer.biases = offset + (size_t)layer.taps * (size_t)layer.inputs * (size_t)layer.outputs;
        offset = layer.biases + (size_t)layer.outputs;
        layers[i] = layer;
    }
    return count;
}

size_t tcn_parameter_count(const TcnShape *shape)
{
    TcnLayer layers[TCN_MAX_LAYERS];
    const TcnLayer *head = &layers[tcn_layers(shape, layers) - 1];
    return head->biases + (size_t)head->outputs;
}

int tcn_receptive_field(const TcnShape *shape)
{
    return 1 + 2 * (shape->kernel - 1) * ((1 << shape->blocks) - 1);
}

void tcn_initialise(const TcnShape *shape, float *parameters, uint32_t seed)
{
    g_autoptr(GRand) random = g_rand_new_with_seed(seed);
    TcnLayer layers[TCN_MAX_LAYERS] = {0};
    int head = tcn_layers(shape, layers) - 1;
    memset(parameters, 0, tcn_parameter_count(shape) * sizeof *parameters);
    for (int index = 0; index < head; index++) {
        const TcnLayer *layer = &layers[index];
        /* A uniform variate within ±sqrt(3 / n) keeps the variance of a sum of n terms. Blocks
         * start smaller, so that the network starts close to its linear path. */
        double bound = sqrt((layer->residual ? 0.5 : 3.0) / (layer->taps * layer->inputs));
        for (size_t i = layer->weights; i < layer->biases; i++)
            parameters[i] = (float)g_rand_double_range(random, -bound, bound);
    }
}
