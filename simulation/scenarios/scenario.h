/* A stretch of driving, and what has been laid over it at random. The weights are fitted to such
 * scenarios, so everything about one is drawn from a wide, continuous family. */
#pragma once

#include "can/frame.h"

typedef enum {
    TRUTH_ADDED,      /* frames were, with that ID; each has FRAME_LABELLED_FORGED */
    TRUTH_WIDESPREAD, /* the same, with many IDs */
    TRUTH_SILENCED,   /* the ID's frames were removed */
    TRUTH_BUS_SILENCED,
    TRUTH_TAKEN_OVER,  /* they were sent by another clock */
    TRUTH_OVERWRITTEN, /* their payloads were changed */
} TruthKind;

typedef struct {
    TruthKind kind;
    int attack; /* from 1; one attack may have several truths */
    uint8_t bus;
    CanId id;
    int64_t from_us, until_us;
} Truth;

/* One of the vehicle's own IDs, as the scenario began. */
typedef struct {
    CanId id;
    uint8_t bus;
    int ecu; /* 0 unless the caller knows it */
    guint frames, changes;
    int64_t first_us, last_us;
    double gap_us; /* the median */
    bool is_taken; /* something has been done to it */
} OwnId;

typedef struct {
    GArray *frames; /* CanFrame, in order of time */
    GArray *ids;    /* OwnId */
    GArray *truths; /* Truth */
    int attack_count;
    int64_t first_us, last_us;
    GRand *random; /* borrowed */
} Scenario;

/* It copies the frames, of which there is at least one, and irons out any step of their clock. */
Scenario *scenario_new(const CanFrame *frames, size_t count, GRand *random);
void scenario_free(Scenario *scenario);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Scenario, scenario_free)

static inline CanFrame *scenario_frame(const Scenario *scenario, guint index)
{
    return &g_array_index(scenario->frames, CanFrame, index);
}

static inline OwnId *scenario_id(const Scenario *scenario, guint index)
{
    return &g_array_index(scenario->ids, OwnId, index);
}

static inline bool draw_chance(GRand *random, double chance)
{
    return g_rand_double(random) < chance;
}

static inline int draw_below(GRand *random, guint count)
{
    return g_rand_int_range(random, 0, (int)count);
}

/* Evenly, and evenly on a logarithmic scale. */
double draw_even(GRand *random, double least, double most);
double draw_log(GRand *random, double least, double most);

typedef struct {
    int64_t from_us, until_us;
} Stretch;

static inline bool stretch_holds(Stretch stretch, int64_t time_us)
{
    return time_us >= stretch.from_us && time_us < stretch.until_us;
}

/* Of a length between those, anywhere; it may be cut short by the end. */
Stretch scenario_draw_stretch(const Scenario *scenario, double least_seconds, double most_seconds);

/* Takes an ID that is sent around that stretch, with a gap between those two; or NULL. */
OwnId *scenario_take_id(Scenario *scenario, Stretch stretch, double least_gap_us,
                        double most_gap_us);

/* With that chance it takes the rest of the ID's ECU, or if that is unknown some other IDs. Returns
 * them all (OwnId *), the first among them. */
GPtrArray *scenario_take_ecu(Scenario *scenario, OwnId *first, double chance);

/* Copies of the ID's own frames (CanFrame). */
GArray *scenario_frames_of(const Scenario *scenario, const OwnId *id);

/* Merges in frames (CanFrame) of one bus, which need not be in order. They take their turn on the
 * wire, or else are only sorted in, as many published attacks were. */
void scenario_add(Scenario *scenario, GArray *frames, bool takes_turns);

/* Of the ID's own frames in that stretch. */
void scenario_remove(Scenario *scenario, const OwnId *id, Stretch stretch);

/* Moves each by `shift_us`, and by `ppm` of its time since the stretch began. */
void scenario_retime(Scenario *scenario, const OwnId *id, Stretch stretch, double shift_us,
                     double ppm);

void scenario_sort(Scenario *scenario);
