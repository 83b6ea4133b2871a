/* Inference, a step at a time or on a whole sequence. The two agree to within rounding. */
#pragma once

#include "models/tcn/network.h"

typedef struct TcnStream TcnStream;

/* `parameters` are borrowed and never written, so streams on any threads may share them. They are
 * read fastest if aligned to 64 bytes. Each of the `lanes` is a sequence of its own; stepping them
 * together costs little more than one. */
TcnStream *tcn_stream_new(const TcnShape *shape, const float *parameters, int lanes);
void tcn_stream_free(TcnStream *stream);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(TcnStream, tcn_stream_free)

/* Takes one step's inputs and writes its outputs, lane after lane. Allocates nothing, and computes
 * nothing twice. */
void tcn_stream_step(TcnStream *stream, const float *inputs, float *outputs);

/* From inputs[steps][shape->inputs] to outputs[steps][shape->outputs]. Faster than stepping. */
void tcn_infer(const TcnShape *shape, const float *parameters, size_t steps, const float *inputs,
               float *outputs);
