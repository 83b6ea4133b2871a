#include "detectors/correlation/model.h"

#include "base/error.h"

#define LARGEST 1e30

/* clang-format off */
static const Layout PAIR_LAYOUT = LAYOUT(Pair,
    MEMBER(Pair, x, MEMBER_INT, .max = MAX_BUS_SIGNALS - 1),
    MEMBER(Pair, y, MEMBER_INT, .max = MAX_BUS_SIGNALS - 1));

static const Layout LINE_LAYOUT = LAYOUT(Line,
    MEMBER(Line, slope, MEMBER_NUMBER, .min = -LARGEST, .max = LARGEST),
    MEMBER(Line, intercept, MEMBER_NUMBER, .min = -LARGEST, .max = LARGEST));

static const Layout LINEAR_PAIR_LAYOUT = LAYOUT(LinearPair,
    MEMBER(LinearPair, pair, MEMBER_RECORD, .inner = &PAIR_LAYOUT),
    MEMBER(LinearPair, line, MEMBER_RECORD, .inner = &LINE_LAYOUT));

static const Layout BANDS_LAYOUT = LAYOUT(Bands,
    MEMBER(Bands, narrow_low, MEMBER_NUMBER, .min = -1, .max = 1),
    MEMBER(Bands, narrow_high, MEMBER_NUMBER, .min = -1, .max = 1),
    MEMBER(Bands, wide_low, MEMBER_NUMBER, .min = -1, .max = 1),
    MEMBER(Bands, wide_high, MEMBER_NUMBER, .min = -1, .max = 1));

static const Layout BANDED_PAIR_LAYOUT = LAYOUT(BandedPair,
    MEMBER(BandedPair, pair, MEMBER_RECORD, .inner = &PAIR_LAYOUT),
    MEMBER(BandedPair, short_bands, MEMBER_RECORD, .inner = &BANDS_LAYOUT),
    MEMBER(BandedPair, long_bands, MEMBER_RECORD, .inner = &BANDS_LAYOUT));

static const Layout SCALE_LAYOUT = LAYOUT(Scale,
    MEMBER(Scale, sample_ticks, MEMBER_INT, .min = 1, .max = MAX_SAMPLE_TICKS),
    MEMBER(Scale, short_samples, MEMBER_INT, .min = FEWEST_WINDOW_SAMPLES,
           .max = MAX_WINDOW_SAMPLES),
    MEMBER(Scale, long_samples, MEMBER_INT, .min = FEWEST_WINDOW_SAMPLES,
           .max = MAX_WINDOW_SAMPLES),
    MEMBER(Scale, least_motion, MEMBER_NUMBER, .max = 1),
    MEMBER(Scale, pairs, MEMBER_LIST, .max = MAX_PAIRS, .inner = &BANDED_PAIR_LAYOUT));

const Layout CORRELATION_LAYOUT = LAYOUT(CorrelationModel,
    MEMBER(CorrelationModel, linear_pairs, MEMBER_LIST, .max = MAX_PAIRS, .inner = &LINEAR_PAIR_LAYOUT),
    MEMBER(CorrelationModel, scales, MEMBER_LIST, .max = SCALE_COUNT, .inner = &SCALE_LAYOUT),
    MEMBER(CorrelationModel, paper_bands, MEMBER_BOOL),
    MEMBER(CorrelationModel, hold_ms, MEMBER_NUMBER, TICK_MS, LARGEST),
    MEMBER(CorrelationModel, leap_hold_ms, MEMBER_NUMBER, TICK_MS, LARGEST),
    MEMBER(CorrelationModel, tolerance, MEMBER_NUMBER, 0, 1),
    MEMBER(CorrelationModel, unit, MEMBER_NUMBER, 1 / LARGEST, LARGEST));
/* clang-format on */

static bool is_known(Pair pair, const IdTable *id_table)
{
    return pair.x != pair.y && MAX(pair.x, pair.y) < id_table_signal_count(id_table);
}

bool correlation_check(const void *loaded, const IdTable *id_table, GError **error)
{
    const CorrelationModel *model = loaded;
    for (guint i = 0; i < model->linear_pairs->len; i++) {
        const LinearPair *linear = &g_array_index(model->linear_pairs, LinearPair, i);
        if (!is_known(linear->pair, id_table))
            return fail(error, "linear_pairs[%u].pair: must be two of the bus's signals", i);
        if (fabs(linear->line.slope) < 1 / LARGEST)
            return fail(error, "linear_pairs[%u].line.slope: must not be 0", i);
    }
    for (guint s = 0; s < model->scales->len; s++) {
        const GArray *pairs = g_array_index(model->scales, Scale, s).pairs;
        for (guint i = 0; i < pairs->len; i++)
            if (!is_known(g_array_index(pairs, BandedPair, i).pair, id_table))
                return fail(error, "scales[%u].pairs[%u].pair: must be two of the bus's signals", s,
                            i);
    }
    return true;
}
