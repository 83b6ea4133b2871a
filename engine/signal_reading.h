/* A signal's value in one frame, beside what was expected of it. */
#pragma once

enum {
    MAX_SIGNAL_READINGS = 64
};

typedef struct {
    int signal; /* its index in the model's ID table */
    /* In the field's own steps. With no partner to go by, a signal is expected to stay at its last
     * trusted value. */
    float value, expected;
} SignalReading;
