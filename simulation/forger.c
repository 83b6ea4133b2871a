#include "simulation/forger.h"

#include "base/error.h"

#include <math.h>
#include <string.h>

/* The default offset or ramp, as a share of the range that the signal covers. */
#define DEFAULT_RANGE_SHARE 0.5
#define DEFAULT_FACTOR 0.5

enum {
    MAX_SIGNAL_BITS = 53,        /* what a double holds exactly */
    FEWEST_CHECKED_PAYLOADS = 8, /* fewer may obey a checksum by chance */
};

const CanFrame *forger_genuine_at(const Forger *forger, int64_t time_us)
{
    const CanFrame *frames = &g_array_index(forger->history, CanFrame, 0);
    guint low = 0;
    for (guint high = forger->history->len; high - low > 1;) {
        guint middle = low + (high - low) / 2;
        if (frames[middle].time_us <= time_us)
            low = middle;
        else
            high = middle;
    }
    return &frames[low];
}

static double genuine_value_at(const Forger *forger, int64_t time_us)
{
    return bit_field_value(forger->attack->signal, forger_genuine_at(forger, time_us)->data);
}

/* Leads away from the value at the attack's start, towards the farther end of the range. */
static double default_value(const Forger *forger)
{
    const Attack *attack = forger->attack;
    double opening = genuine_value_at(forger, forger->excerpt.start_us);
    double lowest = opening;
    double highest = opening;
    for (guint i = 0; i < forger->history->len; i++) {
        const CanFrame *frame = &g_array_index(forger->history, CanFrame, i);
        double value = bit_field_value(attack->signal, frame->data);
        lowest = fmin(lowest, value);
        highest = fmax(highest, value);
    }
    if (lowest == highest) {
        double values = ldexp(1, attack->signal.length);
        lowest = attack->signal.is_signed ? -values / 2 : 0;
        highest = lowest + values - 1;
    }

    bool upwards = highest - opening >= opening - lowest;
    if (attack->modification == MODIFY_CONST)
        return upwards ? highest : lowest;
    double amount = ceil((highest - lowest) * DEFAULT_RANGE_SHARE);
    return attack->modification == MODIFY_DELTA && !upwards ? -amount : amount;
}

static Checksum find_checksum(const GArray *history, int length)
{
    g_autoptr(GPtrArray) frames = g_ptr_array_sized_new(history->len);
    for (guint i = 0; i < history->len; i++)
        g_ptr_array_add(frames, &g_array_index(history, CanFrame, i));
    return checksum_find(frames, length, FEWEST_CHECKED_PAYLOADS);
}

bool forger_prepare(Forger *forger, Attack *attack, GError **error)
{
    int length = g_array_index(forger->history, CanFrame, 0).length;
    if (attack->signal.length == 0)
        attack->signal = victim_signal(forger->history);
    if (!bit_field_fits(attack->signal, length))
        return fail(error, "the signal does not fit the %d bytes of ID %s", length,
                    id_text(attack->id).text);
    if (attack->signal.length > MAX_SIGNAL_BITS)
        return fail(error, "a signal to modify can have at most %d bits", MAX_SIGNAL_BITS);

    if (attack->value == 0 && !attack->value_given)
        attack->value =
            attack->modification == MODIFY_SCALE ? DEFAULT_FACTOR : default_value(forger);
    if (attack->mend_checksum) {
        Checksum checksum = find_checksum(forger->history, length);
        checker_init(&forger->checker, &checksum);
        attack->mend_checksum = checksum.kind != CHECKSUM_NONE;
    }
    return true;
}

static double replayed_value(const Forger *forger, int64_t elapsed_us)
{
    int64_t length_us = MAX(forger->recording.end_us - forger->recording.start_us, 1);
    return genuine_value_at(forger, forger->recording.start_us + elapsed_us % length_us);
}

static double forged_value(const Forger *forger, const CanFrame *frame)
{
    const Attack *attack = forger->attack;
    Excerpt excerpt = forger->excerpt;
    int64_t elapsed_us = frame->time_us - excerpt.start_us;
    double ramp = attack->value * (double)elapsed_us / (double)(excerpt.end_us - excerpt.start_us);
    double genuine = bit_field_value(attack->signal, frame->data);

    switch (attack->modification) {
    case MODIFY_RANDOM: {
        double share = g_rand_double(forger->random) - (attack->signal.is_signed ? 0.5 : 0);
        return floor(ldexp(share, attack->signal.length));
    }
    case MODIFY_DELTA:
        return genuine + attack->value;
    case MODIFY_ADD_INCR:
        return genuine + ramp;
    case MODIFY_ADD_DECR:
        return genuine - ramp;
    case MODIFY_CHANGE_INCR:
        return genuine_value_at(forger, excerpt.start_us) + ramp;
    case MODIFY_CHANGE_DECR:
        return genuine_value_at(forger, excerpt.start_us) - ramp;
    case MODIFY_REPLAY:
        return replayed_value(forger, elapsed_us);
    case MODIFY_SCALE:
        return genuine * attack->value;
    default:
        return attack->value;
    }
}

void forger_modify(const Forger *forger, CanFrame *frame)
{
    double value = forged_value(forger, frame);
    if (forger->attack->noise > 0)
        value += forger->attack->noise * g_rand_double_range(forger->random, -1, 1);
    bit_field_set_value(forger->attack->signal, frame->data, value);
    checker_mend(&forger->checker, frame);
}
