#include "captures/logs/time_unit.h"

#include "models/quantile.h"

#include <math.h>

enum {
    FEWEST_REPEATS = 10,
    USUAL_PERIOD_US = 100000,
    /* Of a few fast buses together. */
    SHORTEST_MEAN_GAP_US = 10,
};

/* Misfits are in powers of ten. */
static const double USUAL_UNITS_LEAD = 0.4;
/* What a sample with no periods shows: only that a unit is possible, or that it gives a date. */
static const double UNKNOWN_MISFIT = 10, DATE_LEAD = 1;
static const double EARLIEST_DATE_US = 1e15, LATEST_DATE_US = 4e15;

typedef struct {
    int64_t last_us;
    double sum_us, count;
} Gaps;

/* The median of the IDs' mean gaps; NAN if too few frames repeat an ID. */
static double typical_period_us(const GArray *frames)
{
    g_autoptr(GHashTable) by_id = g_hash_table_new_full(NULL, NULL, NULL, g_free);
    for (guint i = 0; i < frames->len; i++) {
        const CanFrame *frame = &g_array_index(frames, CanFrame, i);
        Gaps *gaps = g_hash_table_lookup(by_id, GUINT_TO_POINTER(frame->id));
        if (!gaps) {
            g_hash_table_insert(by_id, GUINT_TO_POINTER(frame->id), gaps = g_new0(Gaps, 1));
        } else if (frame->time_us >= gaps->last_us) {
            gaps->sum_us += (double)(frame->time_us - gaps->last_us);
            gaps->count++;
        }
        gaps->last_us = frame->time_us;
    }
    guint repeats = frames->len - g_hash_table_size(by_id);
    g_autoptr(GArray) periods_us = doubles_new();
    GHashTableIter all;
    g_hash_table_iter_init(&all, by_id);
    for (void *gaps = NULL; g_hash_table_iter_next(&all, NULL, &gaps);)
        if (((Gaps *)gaps)->count > 0)
            doubles_add(periods_us, ((Gaps *)gaps)->sum_us / ((Gaps *)gaps)->count);
    return repeats >= FEWEST_REPEATS && 2 * repeats >= frames->len ? quantile_of(periods_us, 0.5)
                                                                   : NAN;
}

UnitGuess unit_guess_new(TimeUnit usual)
{
    return (UnitGuess){usual, UNKNOWN_MISFIT - USUAL_UNITS_LEAD};
}

void unit_guess_offer(UnitGuess *guess, TimeUnit unit, bool is_usual, const GArray *frames)
{
    if (frames->len == 0)
        return;
    double first_us = (double)g_array_index(frames, CanFrame, 0).time_us;
    double span_us = (double)g_array_index(frames, CanFrame, frames->len - 1).time_us - first_us;
    double period_us = typical_period_us(frames);
    double misfit = period_us > 0 ? fabs(log10(period_us / USUAL_PERIOD_US)) : UNKNOWN_MISFIT;
    if (first_us > EARLIEST_DATE_US && first_us < LATEST_DATE_US)
        misfit -= DATE_LEAD;
    if (span_us > 0 && span_us < (double)SHORTEST_MEAN_GAP_US * (frames->len - 1))
        misfit += UNKNOWN_MISFIT;
    misfit -= is_usual ? USUAL_UNITS_LEAD : 0;
    if (misfit < guess->misfit)
        *guess = (UnitGuess){unit, misfit};
}

const char *time_unit_name(TimeUnit unit)
{
    return unit == IN_SECONDS        ? "seconds"
           : unit == IN_MILLISECONDS ? "milliseconds"
           : unit == IN_MICROSECONDS ? "microseconds"
                                     : "nanoseconds";
}
