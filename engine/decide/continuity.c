#include "engine/decide/continuity.h"

enum {
    NIBBLE_VALUES = 16,
    /* Counts are halved after this many frames, which also keeps them within a byte. */
    MEMORY_FRAMES = 100,
};

/* Counts added for the moves that have not been seen, or only their neighbours. */
static const double NEAR_MOVE_WEIGHT = 0.1;
static const double UNSEEN_MOVE_WEIGHT = 0.03;
/* What followed this very value weighs as much as the moves in general after this many frames. */
static const double SUCCESSOR_FRAMES = 3;
/* The chance that a still nibble differs at another time, or that an edit changes a nibble. */
static const double CHANGE = 0.12;

typedef struct {
    int total, ways;
    uint8_t moves[NIBBLE_VALUES]; /* by difference, modulo 16 */
    uint8_t departures[NIBBLE_VALUES];
    uint8_t successors[NIBBLE_VALUES][NIBBLE_VALUES];
} Nibble;

struct Continuity {
    int count;
    Nibble nibbles[];
};

Continuity *continuity_new(int length)
{
    Continuity *continuity = g_malloc0(sizeof(Continuity) + 2 * (size_t)length * sizeof(Nibble));
    continuity->count = 2 * length;
    return continuity;
}

void continuity_free(Continuity *continuity)
{
    g_free(continuity);
}

static unsigned nibble_at(const uint8_t *payload, int index)
{
    return payload[index / 2] >> (index % 2 * 4) & 0xF;
}

static void tally(Nibble *nibble, unsigned from, unsigned to, uint8_t times)
{
    uint8_t *move = &nibble->moves[(to - from) % NIBBLE_VALUES];
    nibble->ways += *move == 0 && times > 0;
    nibble->total += times;
    *move += times;
    nibble->departures[from] += times;
    nibble->successors[from][to] += times;
}

static void halve(Nibble *nibble)
{
    Nibble old = *nibble;
    *nibble = (Nibble){0};
    for (unsigned from = 0; from < NIBBLE_VALUES; from++)
        for (unsigned to = 0; old.departures[from] > 0 && to < NIBBLE_VALUES; to++)
            tally(nibble, from, to, old.successors[from][to] / 2);
}

void continuity_learn(Continuity *continuity, const uint8_t *from, const uint8_t *to)
{
    for (int index = 0; index < continuity->count; index++) {
        Nibble *nibble = &continuity->nibbles[index];
        if (nibble->total == 2 * MEMORY_FRAMES)
            halve(nibble);
        tally(nibble, nibble_at(from, index), nibble_at(to, index), 1);
    }
}

static double next_chance(const Nibble *nibble, unsigned from, unsigned to)
{
    unsigned move = to - from;
    /* A nibble that has moved in many ways is likely to find another. */
    double unseen = UNSEEN_MOVE_WEIGHT * MAX(nibble->ways * nibble->ways, 1);
    int neighbours =
        nibble->moves[(move + 1) % NIBBLE_VALUES] + nibble->moves[(move - 1) % NIBBLE_VALUES];
    double seen = nibble->moves[move % NIBBLE_VALUES] +
                  NEAR_MOVE_WEIGHT * MIN(neighbours, 2 * nibble->ways) + unseen;
    double all = nibble->total + 2 * NEAR_MOVE_WEIGHT * nibble->ways + NIBBLE_VALUES * unseen;
    return (nibble->successors[from][to] * all + SUCCESSOR_FRAMES * seen) /
           ((nibble->departures[from] + SUCCESSOR_FRAMES) * all);
}

Chances continuity_chances(const Continuity *continuity, const uint8_t *from, const uint8_t *to)
{
    Chances chances = {1, 1, 1, 1};
    for (int index = 0; index < continuity->count; index++) {
        const Nibble *nibble = &continuity->nibbles[index];
        unsigned before = nibble_at(from, index);
        unsigned after = nibble_at(to, index);
        double kept = before == after ? 1 - CHANGE : CHANGE / (NIBBLE_VALUES - 1);
        chances.next *= next_chance(nibble, before, after);
        chances.some_time *= nibble->moves[0] == nibble->total ? kept : 1.0 / NIBBLE_VALUES;
        chances.edited *= kept;
        chances.noise /= NIBBLE_VALUES;
    }
    return chances;
}
