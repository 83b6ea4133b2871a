#include "detectors/survival/window.h"

enum {
    END_OF_LIST = -1
};

void window_init(Window *window, const Scale *scale, const IdTable *id_table)
{
    size_t length = (size_t)scale->window_frames;
    size_t most_spans = length; /* the classifier cuts spans of its own length */
    *window = (Window){
        .length = scale->window_frames,
        .step = scale->step_frames,
        .slot_count = id_table_size(id_table),
        .first_of_slot = g_new(int, id_table->ids->len),
        .next_of_id = g_new(int, length),
        .spans = g_new(Observation, most_spans),
        .curve.steps = g_new(CurveStep, most_spans),
    };
}

void window_clear(Window *window)
{
    g_free(window->first_of_slot);
    g_free(window->next_of_id);
    g_free(window->spans);
    g_free(window->curve.steps);
}

static Observation span_between(const Window *window, int from, int to, bool censored,
                                Allowance allowance)
{
    double span_us = (double)(window->frames[to].time_us - window->frames[from].time_us);
    return span_observation(span_us * allowance.factor + allowance.extra_us, censored);
}

/* Adds the span still open since frame `from` to the `count` complete ones, and fits them. */
static const Curve *close_curve(Window *window, size_t count, int from, Allowance allowance)
{
    int last = window->length - 1;
    if (from != END_OF_LIST && from < last)
        window->spans[count++] = span_between(window, from, last, true, allowance);
    kaplan_meier_fit(&window->curve, window->spans, count);
    return &window->curve;
}

const Curve *window_bus_curve(Window *window, int span_frames, Allowance allowance)
{
    size_t count = 0;
    int from = 0;
    for (; from + span_frames < window->length; from += span_frames)
        window->spans[count++] = span_between(window, from, from + span_frames, false, allowance);
    return close_curve(window, count, from, allowance);
}

const Curve *window_gap_curve(Window *window)
{
    for (int i = 0; i < window->length; i++)
        window->spans[i] = span_observation(window->frames[i].gap, false);
    kaplan_meier_fit(&window->curve, window->spans, (size_t)window->length);
    return &window->curve;
}

void window_link_ids(Window *window)
{
    for (int slot = 0; slot < window->slot_count; slot++)
        window->first_of_slot[slot] = END_OF_LIST;
    const Sighting *frames = window->frames;
    for (int i = window->length - 1; i >= 0; i--) {
        if (frames[i].slot != NO_SLOT) {
            window->next_of_id[i] = window->first_of_slot[frames[i].slot];
            window->first_of_slot[frames[i].slot] = i;
        }
    }
}

const Curve *window_id_curve(Window *window, int slot, int span_frames, Allowance allowance)
{
    size_t count = 0;
    int from = window->first_of_slot[slot];
    for (int i = from, passed = 0; i != END_OF_LIST; i = window->next_of_id[i], passed++) {
        if (passed == span_frames) {
            window->spans[count++] = span_between(window, from, i, false, allowance);
            from = i;
            passed = 0;
        }
    }
    return close_curve(window, count, from, allowance);
}
