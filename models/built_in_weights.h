/* weights.ini, which the build turns into a source file, so that no start decodes its base64. */
#pragma once

#include <stddef.h>

typedef struct {
    const void *bytes;
    size_t size;
} NodeBytes;

/* Its text, in which each value of `nodes` has become an index into BUILT_IN_NODES. */
extern const char BUILT_IN_WEIGHTS[];
extern const NodeBytes BUILT_IN_NODES[];
