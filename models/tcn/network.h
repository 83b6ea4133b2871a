/* A temporal convolutional network (Bai, Kolter and Koltun 2018): its shape and its parameters.
 *
 *     h = way_in(inputs)                           1x1, linear
 *     h = h + relu(second(relu(first(h))))         once per block; block b has dilation 2^b
 *     outputs = head(h)                            1x1, linear
 *
 * The convolutions are causal: the outputs at a step depend on the inputs at that step and before.
 * Each convolution reads zeros before the first step. */
#pragma once

#include <glib.h>
#include <stdbool.h>
#include <stdint.h>

enum {
    TCN_MAX_WIDTH = 256, /* inputs, outputs and channels; multiples of 8 channels are fastest */
    TCN_MAX_KERNEL = 32,
    TCN_MAX_BLOCKS = 8,
    TCN_MAX_LAYERS = 2 * TCN_MAX_BLOCKS + 2,
};

/* Each member is from 1 to its limit. */
typedef struct {
    int inputs, outputs, channels, kernel, blocks;
} TcnShape;

size_t tcn_parameter_count(const TcnShape *shape);

/* How many steps, its own included, a step's outputs depend on. */
int tcn_receptive_field(const TcnShape *shape);

/* Fills `parameters` at random, but the head with zeros: an untrained network outputs 0. */
void tcn_initialise(const TcnShape *shape, float *parameters, uint32_t seed);

/* One convolution, and where it lies in the block of parameters. */
typedef struct {
    int inputs, outputs, taps, dilation;
    bool rectified; /* followed by a ReLU */
    bool residual;  /* and then added to the input of the layer before */
    size_t weights; /* [taps][inputs][outputs], the oldest tap first */
    size_t biases;  /* [outputs] */
} TcnLayer;

/* Lists the layers from the way in to the head, and returns how many there are. */
int tcn_layers(const TcnShape *shape, TcnLayer layers[TCN_MAX_LAYERS]);

/* How many steps back the oldest tap reads. */
static inline int tcn_layer_reach(const TcnLayer *layer)
{
    return (layer->taps - 1) * layer->dilation;
}
