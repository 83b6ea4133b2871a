#include "models/tcn/stream.h"

#include "models/tcn/forward.h"

#include <string.h>

/* Steps between rewinds. A buffer that is rewound, unlike one that wraps, keeps a convolution's
 * taps evenly spaced. */
enum {
    STREAM_STEPS = 8,     /* few, to leave the cache to other streams */
    SEQUENCE_STEPS = 192, /* enough to repay fetching a large layer's weights */
};

struct TcnStream {
    TcnForward forward;
    int lanes;
    size_t output_bytes;
};

TcnStream *tcn_stream_new(const TcnShape *shape, const float *parameters, int lanes)
{
    TcnStream *stream = g_new(TcnStream, 1);
    tcn_forward_init(&stream->forward, shape, parameters, STREAM_STEPS * lanes, lanes,
                     tcn_kernel_fastest(shape->channels));
    stream->output_bytes = (size_t)lanes * (size_t)shape->outputs * sizeof(float);
    stream->lanes = lanes;
    return stream;
}

void tcn_stream_free(TcnStream *stream)
{
    if (stream)
        tcn_forward_clear(&stream->forward);
    g_free(stream);
}

void tcn_stream_step(TcnStream *stream, const float *inputs, float *outputs)
{
    if (stream->forward.steps == stream->forward.capacity)
        tcn_forward_rewind(&stream->forward);
    memcpy(outputs, tcn_forward_run(&stream->forward, inputs, stream->lanes), stream->output_bytes);
}

void tcn_infer(const TcnShape *shape, const float *parameters, size_t steps, const float *inputs,
               float *outputs)
{
    g_auto(TcnForward) forward;
    tcn_forward_init(&forward, shape, parameters, SEQUENCE_STEPS, 1,
                     tcn_kernel_fastest(shape->channels));
    for (size_t first = 0; first < steps; first += SEQUENCE_STEPS) {
        size_t count = MIN(steps - first, SEQUENCE_STEPS);
        memcpy(outputs + first * (size_t)shape->outputs,
               tcn_forward_run(&forward, inputs + first * (size_t)shape->inputs, (int)count),
               count * (size_t)shape->outputs * sizeof(float));
        tcn_forward_rewind(&forward);
    }
}
