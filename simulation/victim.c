#include "simulation/victim.h"

#include "can/j1939.h"
#include "models/running_line.h"

#include <math.h>

/* Enough for any vehicle's regular IDs; a fuzzed capture has thousands of others. */
enum {
    MAX_CANDIDATES = 64
};

static const double ONE_CLOCK_PPM = 14;

typedef struct {
    CanId id;
    guint frames;
} Candidate;

static bool is_data_on(uint8_t bus, const CanFrame *frame)
{
    return frame->bus == bus && !(frame->flags & (FRAME_REMOTE | FRAME_ERROR));
}

bool excerpt_holds(Excerpt excerpt, const CanFrame *frame)
{
    return is_data_on(excerpt.bus, frame) && frame->time_us >= excerpt.start_us &&
           frame->time_us < excerpt.end_us;
}

GArray *victim_history(const Traffic *traffic, Excerpt excerpt, CanId id)
{
    const CanFrame *model = NULL;
    for (guint i = 0; i < traffic->frames->len && !model; i++) {
        const CanFrame *frame = traffic_frame(traffic, i);
        if (frame->id == id && excerpt_holds(excerpt, frame) && !traffic_is_forged(traffic, i))
            model = frame;
    }
    GArray *history = frames_new();
    for (guint i = 0; model && i < traffic->frames->len; i++) {
        const CanFrame *frame = traffic_frame(traffic, i);
        if (frame->id == id && is_data_on(excerpt.bus, frame) && frame->length == model->length &&
            !traffic_is_forged(traffic, i))
            g_array_append_vals(history, frame, 1);
    }
    return history;
}

/* A measurement ranges widely in small steps, and often goes both ways. A checksum's steps are
 * large, as are those of a field cut in the wrong place; a counter goes one way. */
static double likeness_to_measurement(const GArray *history, BitField field)
{
    double previous = bit_field_value(field, g_array_index(history, CanFrame, 0).data);
    double lowest = previous;
    double highest = previous;
    double squared_steps = 0;
    guint rises = 0;
    guint falls = 0;
    for (guint i = 1; i < history->len; i++) {
        double value = bit_field_value(field, g_array_index(history, CanFrame, i).data);
        lowest = fmin(lowest, value);
        highest = fmax(highest, value);
        squared_steps += (value - previous) * (value - previous);
        rises += value > previous;
        falls += value < previous;
        previous = value;
    }
    if (squared_steps == 0)
        return 0;
    double typical_step = sqrt(squared_steps / history->len);
    double liveliness = sqrt((MIN(rises, falls) + 1.0) / history->len);
    return (highest - lowest) / typical_step * liveliness;
}

static BitField best_field(const GArray *history, double *best_likeness)
{
    static const BitField SHAPES[] = {
        {0, 8, false, false}, {0, 16, false, false}, {7, 16, true, false},
        {0, 8, false, true},  {0, 16, false, true},  {7, 16, true, true},
    };
    int length = g_array_index(history, CanFrame, 0).length;
    BitField best = SHAPES[0];
    *best_likeness = 0;
    for (size_t shape = 0; shape < G_N_ELEMENTS(SHAPES); shape++) {
        for (BitField field = SHAPES[shape]; bit_field_fits(field, length); field.start += 8) {
            double likeness = likeness_to_measurement(history, field);
            if (likeness > *best_likeness) {
                *best_likeness = likeness;
                best = field;
            }
        }
    }
    return best;
}

BitField victim_signal(const GArray *history)
{
    double likeness = 0;
    return best_field(history, &likeness);
}

static int compare_ids(const void *left, const void *right)
{
    CanId left_id = *(const CanId *)left;
    CanId right_id = *(const CanId *)right;
    return (left_id > right_id) - (left_id < right_id);
}

static int compare_busiest_first(const void *left, const void *right)
{
    guint left_frames = ((const Candidate *)left)->frames;
    guint right_frames = ((const Candidate *)right)->frames;
    return (left_frames < right_frames) - (left_frames > right_frames);
}

/* The IDs that send within the excerpt, busiest first. */
static GArray *candidates_in(const Traffic *traffic, Excerpt excerpt, bool needs_payload)
{
    g_autoptr(GArray) ids = g_array_new(FALSE, FALSE, sizeof(CanId));
    for (guint i = 0; i < traffic->frames->len; i++) {
        const CanFrame *frame = traffic_frame(traffic, i);
        if (excerpt_holds(excerpt, frame) && !traffic_is_forged(traffic, i) &&
            (frame->length > 0 || !needs_payload))
            g_array_append_vals(ids, &frame->id, 1);
    }
    g_array_sort(ids, compare_ids);

    GArray *candidates = g_array_new(FALSE, FALSE, sizeof(Candidate));
    for (guint i = 0; i < ids->len;) {
        Candidate candidate = {g_array_index(ids, CanId, i), 0};
        for (; i < ids->len && g_array_index(ids, CanId, i) == candidate.id; i++)
            candidate.frames++;
        g_array_append_val(candidates, candidate);
    }
    g_array_sort(candidates, compare_busiest_first);
    return candidates;
}

bool victim_choose(const Traffic *traffic, Excerpt excerpt, bool needs_signal, CanId *id)
{
    g_autoptr(GArray) candidates = candidates_in(traffic, excerpt, needs_signal);
    if (candidates->len == 0)
        return false;
    *id = g_array_index(candidates, Candidate, 0).id;

    double best_likeness = 0;
    for (guint i = 0; needs_signal && i < MIN(candidates->len, MAX_CANDIDATES); i++) {
        CanId candidate = g_array_index(candidates, Candidate, i).id;
        g_autoptr(GArray) history = victim_history(traffic, excerpt, candidate);
        double likeness = 0;
        best_field(history, &likeness);
        if (likeness > best_likeness) {
            best_likeness = likeness;
            *id = candidate;
        }
    }
    return true;
}

/* How far the ID's period is from a whole number of milliseconds; NAN if it keeps none. */
static double clock_ppm(const Traffic *traffic, Excerpt excerpt, CanId id)
{
    g_autoptr(GArray) history = victim_history(traffic, excerpt, id);
    RunningLine line = {0};
    for (guint i = 0; i < history->len; i++)
        running_line_add(
            &line, i, (double)(g_array_index(history, CanFrame, i).time_us - excerpt.start_us), 1);
    double period_ms = running_line_slope(&line) / MILLISECOND_US;
    return running_line_scatter(&line) < running_line_slope(&line)
               ? (period_ms / rint(period_ms) - 1) * 1e6
               : NAN;
}

GArray *victim_ecu(const Traffic *traffic, Excerpt excerpt, CanId id)
{
    g_autoptr(GArray) candidates = candidates_in(traffic, excerpt, false);
    GArray *ids = g_array_new(FALSE, FALSE, sizeof(CanId));
    double ppm = clock_ppm(traffic, excerpt, id);
    for (guint i = 0; i < candidates->len; i++) {
        CanId other = g_array_index(candidates, Candidate, i).id;
        if (other == id ||
            (id & ID_EXTENDED ? other & ID_EXTENDED && j1939_source(other) == j1939_source(id)
                              : i < MAX_CANDIDATES &&
                                    fabs(clock_ppm(traffic, excerpt, other) - ppm) < ONE_CLOCK_PPM))
            g_array_append_val(ids, other);
    }
    return ids;
}
