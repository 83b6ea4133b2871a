/* The bits that always went with something in another ID. */
#pragma once

#include "detectors/detector.h"

enum {
    FLAG_STEP_US = 100000,
    MAX_FLAGS = 512,
    MAX_WITNESSES = 4,
};

/* A bit of another ID, or a signal. Up to `low` it says one thing of the flag, and from `high` the
 * other. Between them it says nothing. */
typedef struct {
    bool is_signal;
    int index; /* among the model's flags, or the ID table's signals */
    double low, high;
    bool is_inverse; /* high values go with a flag that is clear */
} Witness;

typedef struct {
    int slot;
    int bit;     /* numbered as in a DBC */
    int changes; /* in training */
    GArray *witnesses;
} Flag;

typedef struct {
    GArray *flags; /* in ascending order of slot */
} FlagsModel;

enum {
    SETTING_CHANGES,
    SETTING_LAG_MS,
    SETTING_MARGIN,
};

extern const Setting FLAGS_SETTINGS[];
extern const Layout FLAGS_LAYOUT;

static inline Flag *flag_at(const GArray *flags, int index)
{
    return &g_array_index(flags, Flag, index);
}

static inline bool flag_is_set(const Flag *flag, const CanFrame *frame)
{
    return frame->data[flag->bit / 8] >> flag->bit % 8 & 1;
}

/* 1 if the witness says that the flag is set, 0 if clear, and NAN if it says nothing. */
static inline float witness_says(const Witness *witness, double value)
{
    return value <= witness->low    ? (float)witness->is_inverse
           : value >= witness->high ? (float)!witness->is_inverse
                                    : NAN;
}

bool flags_check(const void *model, const IdTable *id_table, GError **error);
void flags_describe(const void *model, const IdTable *id_table, GString *text);

/* "0x0D0[19|1]" */
SignalText flag_name(const Flag *flag, const IdTable *id_table);
SignalText witness_name(const FlagsModel *model, const Witness *witness, const IdTable *id_table);
