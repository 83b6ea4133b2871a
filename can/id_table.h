/* The IDs and signals that a bus is known to carry. An ID's place in the ID table is its slot, by
 * which detectors index their own tables. */
#pragma once

#include "can/signals/kind.h"

enum {
    NO_SLOT = -1,
    NO_SIGNAL = -1,
    MAX_KNOWN_IDS = 4096,
    MAX_BUS_SIGNALS = 1024,
    /* Three frames lost in a row are too rare to be chance. */
    PATCHY_PERIODS = 4,
    SHORTEST_PERIOD_US = 50,
    LONGEST_PERIOD_US = 60000000,
};

typedef struct {
    CanId id;
    int64_t frames;     /* unprompted data frames in training */
    int length;         /* the median payload length */
    double period_us;   /* 0 if the ID is event-driven, or too rare to tell */
    double jitter_us;   /* typical distance of a gap from the period */
    double long_gap_us; /* the longest gap that recurs; 0 if it has too few to tell */
    int ecu;            /* IDs that share a sender have the same number; 0 if that is unknown */
} KnownId;

/* Whether it often left out several frames in a row, or has no period to keep. */
static inline bool known_id_is_patchy(const KnownId *known)
{
    return known->long_gap_us > PATCHY_PERIODS * known->period_us;
}

/* A field that is not taken for a physical value. */
typedef struct {
    char *name;
    int kind; /* SignalKind */
} SkippedField;

typedef struct {
    GArray *ids;     /* KnownId, in ascending order of ID */
    GArray *signals; /* Signal: the physical ones, in ascending order of ID */
    GArray *skipped; /* SkippedField: those that a user may expect among them */
    double seconds;  /* of training */
} IdTable;

static inline int id_table_size(const IdTable *id_table)
{
    return (int)id_table->ids->len;
}

static inline const KnownId *id_table_at(const IdTable *id_table, int slot)
{
    return &g_array_index(id_table->ids, KnownId, slot);
}

static inline int id_table_signal_count(const IdTable *id_table)
{
    return id_table->signals ? (int)id_table->signals->len : 0;
}

static inline const Signal *id_table_signal(const IdTable *id_table, int index)
{
    return &g_array_index(id_table->signals, Signal, index);
}

void id_table_clear(IdTable *id_table);

/* The slot of `id`, or NO_SLOT. */
int id_table_find(const IdTable *id_table, CanId id);

/* The mean time between the ID's frames in training, from SHORTEST_PERIOD_US up. */
double id_table_mean_gap_us(const IdTable *id_table, int slot);

/* Its period, or failing that its mean gap. */
double id_table_usual_gap_us(const IdTable *id_table, int slot);

/* Of all its IDs, in training. */
double id_table_frames(const IdTable *id_table);

/* Whether the ID was on the bus for most of the training. */
bool id_table_is_steady(const IdTable *id_table, int slot);

/* Whether its IDs look like those of J1939, or of a protocol built on it. */
bool id_table_is_j1939(const IdTable *id_table);

/* "ECU 3 (0x120 0x1A0 and 2 more)", or with a J1939 address "ECU 0x00 (...)". */
char *id_table_ecu_text(const IdTable *id_table, int ecu, int most_ids);

/* Whether no steady ID would win the bus against `id`; where none is steady, no ID at all. */
bool id_table_is_outranked_by(const IdTable *id_table, CanId id);
