#include "detectors/residual/training.h"

#include "base/error.h"
#include "detectors/residual/settings.h"
#include "detectors/residual/window.h"
#include "models/quantile.h"

enum {
    FOLDS = 3,
    LEAST_WINDOWS = 24, /* with fewer, their spread says little */
};

/* A lane in training, with the ratio of each of its benign windows. */
typedef struct {
    Lane lane;
    double sigmas;
    GArray *ratios;
} Draft;

static int outline(Draft drafts[MAX_LANES], const double *settings)
{
    int count = 0;
    int wanted = (int)settings[SET_SAMPLE];
    for (int sample = 0; sample < SAMPLE_KINDS; sample++) {
        for (int first = SET_SHORT; first <= SET_LONG; first += SCALE_SETTING_COUNT) {
            const double *scale = settings + first;
            Lane lane = {.sample = sample,
                         .window_ms = (int)scale[SCALE_WINDOW_MS],
                         .memory_windows = (int)scale[SCALE_MEMORY_WINDOWS]};
            if (lane.window_ms > 0 && (wanted == sample || wanted == SAMPLE_KINDS))
                drafts[count++] = (Draft){lane, scale[SCALE_SIGMAS], doubles_new()};
        }
    }
    return count;
}

static void gather_ratios(Draft *drafts, int count, const Segment *segment, const IdTable *id_table,
                          const ResidualModel *model)
{
    RatioWindow windows[MAX_LANES] = {0};
    Sampler sampler;
    sampler_init(&sampler, model, id_table);
    for (size_t f = 0; f < segment->count; f++) {
        Arrival arrival = {.frame = &segment->frames[f], .slot = segment->slots[f]};
        sampler_take(&sampler, &arrival);
        for (int i = 0; i < count; i++) {
            double ratio = NAN;
            while (ratio_window_close(&windows[i], &drafts[i].lane, arrival.frame->time_us, &ratio))
                doubles_add(drafts[i].ratios, ratio);
            mean_ratio_merge(&windows[i].terms, sampler.taken[drafts[i].lane.sample]);
        }
        memset(sampler.taken, 0, sizeof sampler.taken);
    }
    sampler_clear(&sampler);
}

/* Whether there are enough ratios, with some left to fit a margin on whichever fold is held out. */
static bool is_supported(const Draft *draft)
{
    size_t by_fold[FOLDS] = {0};
    size_t total = 0;
    for (size_t i = 0; i < draft->ratios->len; i++) {
        bool has_ratio = !isnan(doubles_at(draft->ratios, i));
        by_fold[i * FOLDS / draft->ratios->len] += has_ratio;
        total += has_ratio;
    }
    for (size_t fold = 0; fold < FOLDS; fold++) {
        if (total - by_fold[fold] < LEAST_WINDOWS / 2)
            return false;
    }
    return total >= (size_t)MAX(LEAST_WINDOWS, FOLDS * draft->lane.memory_windows);
}

static double limit_of(GArray *benign_sums, const Lane *lane, const double *settings)
{
    double threshold = weighted_l1_threshold(benign_sums, settings[SET_OUTER_WEIGHT]);
    double least = MAX(settings[SET_TOLERANCE] * lane->memory_windows, MIN_RUC_LIMIT);
    return MAX(settings[SET_HEADROOM] * threshold, least);
}

static Lane fit(const Draft *draft, const double *settings)
{
    Lane lane = draft->lane;
    const GArray *ratios = draft->ratios;
    g_autoptr(GArray) falls = doubles_new();
    g_autoptr(GArray) rises = doubles_new();
    for (size_t fold = 0; fold < FOLDS; fold++) {
        size_t begin = ratios->len * fold / FOLDS;
        size_t end = ratios->len * (fold + 1) / FOLDS;
        SafeMargin margin = safe_margin_fit(ratios, begin, end, draft->sigmas);
        for (size_t last = begin; last < end; last++) {
            size_t count = MIN((size_t)lane.memory_windows, last + 1 - begin);
            double ruc =
                residual_sum(margin, &g_array_index(ratios, double, last + 1 - count), count);
            if (ruc != 0)
                doubles_add(ruc < 0 ? falls : rises, fabs(ruc));
        }
    }
    lane.margin = safe_margin_fit(ratios, 0, 0, draft->sigmas);
    lane.fall_limit = limit_of(falls, &lane, settings);
    lane.rise_limit = limit_of(rises, &lane, settings);
    return lane;
}

bool residual_train(void *model, const TrainingSet *training, const double *settings,
                    GError **error)
{
    ResidualModel *self = model;
    *self = (ResidualModel){
        .lanes = g_array_new(false, false, sizeof(Lane)),
        .two_sided = settings[SET_DIRECTION] > 0,
        .gap_floor = settings[SET_GAP_FLOOR],
        .event_gap_ms = (int)settings[SET_EVENT_GAP_MS],
        .time_error_us = training->time_error_us,
    };
    Draft drafts[MAX_LANES];
    int count = outline(drafts, settings);
    if (count == 0)
        return fail(error, "every scale's window_ms is 0");

    for (size_t i = 0; i < training->segment_count; i++)
        gather_ratios(drafts, count, &training->segments[i], training->id_table, self);
    for (int i = 0; i < count; i++) {
        if (is_supported(&drafts[i])) {
            Lane lane = fit(&drafts[i], settings);
            g_array_append_val(self->lanes, lane);
        }
        g_array_unref(drafts[i].ratios);
    }
    return self->lanes->len > 0 ||
           fail(error, "too little traffic: it needs at least %d windows that each hold two %s",
                LEAST_WINDOWS,
                (int)settings[SET_SAMPLE] == SAMPLE_REPLY ? "replies to remote frames"
                                                          : "frames of periodic IDs");
}
