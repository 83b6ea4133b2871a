#include "detectors/survival/baseline.h"

#include "detectors/survival/gaps.h"

#include <gsl/gsl_sort_float.h>
#include <string.h>

enum {
    /* Spans drawn for each quantile kept: more would slow training and barely move the curve. */
    DRAWS_PER_QUANTILE = 8,
    /* A prime above MAX_BASELINE_SPANS, so that its multiples visit every span once. */
    SHUFFLING_PRIME = 1000003,
};

static GArray *new_floats(void)
{
    return g_array_new(false, false, sizeof(float));
}

static void append_span(GArray *spans_us, int64_t from_us, int64_t to_us)
{
    float span_us = (float)(to_us - from_us);
    g_array_append_val(spans_us, span_us);
}

static GArray *quantiles(GArray *spans_us, guint size)
{
    GArray *kept = new_floats();
    if (spans_us->len == 0)
        return kept;
    gsl_sort_float(&g_array_index(spans_us, float, 0), 1, spans_us->len);
    for (guint i = 0; i < size; i++) {
        guint rank = (guint)((i + 0.5) * spans_us->len / size);
        g_array_append_val(kept, g_array_index(spans_us, float, rank));
    }
    return kept;
}

GArray *baseline_of_bus(const TrainingSet *training, int span_frames, int size)
{
    g_autoptr(GArray) spans_us = new_floats();
    /* A fixed stride could keep meeting the same phase of the bus's schedule. */
    g_autoptr(GRand) random = g_rand_new_with_seed(training->seed);
    int stride = (int)(training->frame_count / ((size_t)size * DRAWS_PER_QUANTILE)) + 1;
    for (size_t i = 0; i < training->segment_count; i++) {
        const Segment *segment = &training->segments[i];
        for (size_t to = (size_t)span_frames; to < segment->count;
             to += (size_t)g_rand_int_range(random, 1, 2 * stride))
            append_span(spans_us, segment->frames[to - (size_t)span_frames].time_us,
                        segment->frames[to].time_us);
    }
    return quantiles(spans_us, (guint)size);
}

GArray *baseline_of_gaps(const TrainingSet *training, int size)
{
    size_t counts[FULL_GAP + 1] = {0};
    for (size_t s = 0; s < training->segment_count; s++) {
        const Segment *segment = &training->segments[s];
        g_autofree Gaps *gaps = gaps_new(training->id_table);
        for (size_t i = 0; i < segment->count; i++)
            counts[gaps_take(gaps, &segment->frames[i], segment->slots[i], 0)]++;
    }
    GArray *kept = new_floats();
    size_t below = 0;
    for (int gap = 0; gap <= FULL_GAP; gap++) {
        below += counts[gap];
        while ((kept->len + 0.5) * (double)training->frame_count < (double)below * size)
            append_span(kept, 0, gap);
    }
    return kept;
}

typedef struct {
    GArray *spans_us; /* NULL if the ID is not wanted */
    size_t segment_frames;
    int64_t from_us;
} IdSpans;

static void gather_id_spans(IdSpans *ids, const Segment *segment, int span_frames)
{
    for (size_t i = 0; i < segment->count; i++) {
        if (segment->slots[i] == NO_SLOT)
            continue;
        IdSpans *id = &ids[segment->slots[i]];
        if (!id->spans_us || id->segment_frames++ % (size_t)span_frames != 0)
            continue;
        if (id->segment_frames > 1)
            append_span(id->spans_us, id->from_us, segment->frames[i].time_us);
        id->from_us = segment->frames[i].time_us;
    }
}

GArray *baselines_of_ids(const TrainingSet *training, int span_frames, int size, double least_share,
                         int only_slot)
{
    const IdTable *id_table = training->id_table;
    int slot_count = id_table_size(id_table);
    IdSpans *ids = g_new0(IdSpans, (size_t)slot_count);
    double least_frames = least_share * id_table_frames(id_table);
    for (int slot = 0; slot < slot_count; slot++) {
        if ((only_slot == NO_SLOT || slot == only_slot) &&
            (double)id_table_at(id_table, slot)->frames > least_frames)
            ids[slot].spans_us = new_floats();
    }
    for (size_t i = 0; i < training->segment_count; i++) {
        for (int slot = 0; slot < slot_count; slot++)
            ids[slot].segment_frames = 0;
        gather_id_spans(ids, &training->segments[i], span_frames);
    }

    GArray *baselines = g_array_new(false, false, sizeof(IdBaseline));
    for (int slot = 0; slot < slot_count; slot++) {
        g_autoptr(GArray) spans_us = ids[slot].spans_us;
        if (spans_us && spans_us->len > 0) {
            IdBaseline baseline = {slot, quantiles(spans_us, MIN((guint)size, spans_us->len))};
            g_array_append_val(baselines, baseline);
        }
    }
    g_free(ids);
    return baselines;
}

static Observation observation_at(const GArray *spans_us, size_t index)
{
    return span_observation(g_array_index(spans_us, float, index), false);
}

Curve baseline_curve(const GArray *spans_us)
{
    g_autofree Observation *spans = g_new(Observation, spans_us->len);
    for (guint i = 0; i < spans_us->len; i++)
        spans[i] = observation_at(spans_us, i);
    Curve curve = {.steps = g_new(CurveStep, spans_us->len)};
    kaplan_meier_fit(&curve, spans, spans_us->len);
    return curve;
}

static void curve_clear(void *curve)
{
    g_free(((Curve *)curve)->steps);
}

GArray *baseline_curves(const GArray *id_baselines)
{
    GArray *curves = g_array_new(false, false, sizeof(Curve));
    g_array_set_clear_func(curves, curve_clear);
    for (guint i = 0; i < id_baselines->len; i++) {
        Curve curve = baseline_curve(g_array_index(id_baselines, IdBaseline, i).spans_us);
        g_array_append_val(curves, curve);
    }
    return curves;
}

void moving_baseline_init(MovingBaseline *moving, const GArray *spans_us)
{
    size_t count = spans_us->len;
    *moving = (MovingBaseline){
        .count = count,
        .ring = g_new(Observation, count),
        .sorted = g_new(Observation, count),
    };
    /* Left in order, the shortest spans would be the first to be replaced. */
    for (size_t i = 0; i < count; i++)
        moving->ring[i] = observation_at(spans_us, (size_t)((uint64_t)i * SHUFFLING_PRIME % count));
}

void moving_baseline_clear(MovingBaseline *moving)
{
    g_free(moving->ring);
    g_free(moving->sorted);
}

void moving_baseline_step(MovingBaseline *moving, const Window *window, int span_frames,
                          bool benign, Curve *curve)
{
    int last = window->length - 1;
    moving->fresh_frames = MIN(moving->fresh_frames + window->step, last);
    if (!benign)
        return;
    for (; moving->fresh_frames >= span_frames; moving->fresh_frames -= span_frames) {
        const Sighting *from = window->frames + last - moving->fresh_frames;
        double span_us = (double)(from[span_frames].time_us - from->time_us);
        moving->ring[moving->oldest] = span_observation(span_us, false);
        moving->oldest = (moving->oldest + 1) % moving->count;
    }
    memcpy(moving->sorted, moving->ring, moving->count * sizeof(Observation));
    kaplan_meier_fit(curve, moving->sorted, moving->count);
}
