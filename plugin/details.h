/* A verdict's metrics and signals, and their packed form. */
#pragma once

#include "base/varint.h"
#include "engine/verdict.h"

typedef struct {
    int reading_count, signal_count;
    Reading readings[MAX_READINGS];
    SignalReading signals[MAX_SIGNAL_READINGS];
} Details;

enum {
    MAX_DETAILS_BYTES =
        1 + 1 + MAX_READINGS * sizeof(Reading) + (size_t)MAX_SIGNAL_READINGS * 3 * MAX_VARINT_BYTES
};

/* Returns the end of what it wrote. */
uint8_t *details_pack(const Verdict *verdict, uint8_t *at);
void details_unpack(const uint8_t *at, Details *details);
