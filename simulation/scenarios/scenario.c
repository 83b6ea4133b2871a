#include "simulation/scenarios/scenario.h"

#include "models/quantile.h"
#include "simulation/arbitration.h"
#include "simulation/wire.h"

#include <math.h>

enum {
    /* A longer step back is the clock being set. */
    DISORDER_US = 20000,
    DRAWS = 50,
    /* No ECU has more of a bus's IDs than one in so many. */
    MOST_ONE_IN = 2,
};

static void iron_out_steps(Scenario *scenario)
{
    int64_t offset_us = 0;
    int64_t latest_us = scenario_frame(scenario, 0)->time_us;
    for (guint i = 0; i < scenario->frames->len; i++) {
        CanFrame *frame = scenario_frame(scenario, i);
        if (frame->time_us + offset_us < latest_us - DISORDER_US)
            offset_us = latest_us - frame->time_us;
        frame->time_us = latest_us = MAX(frame->time_us + offset_us, latest_us);
    }
    scenario->first_us = scenario_frame(scenario, 0)->time_us;
    scenario->last_us = latest_us;
}

typedef struct {
    OwnId own;
    const CanFrame *last;
    GArray *gaps_us;
} Census;

static void list_ids(Scenario *scenario)
{
    g_autoptr(GHashTable) by_id = g_hash_table_new(NULL, NULL);
    g_autoptr(GPtrArray) all = g_ptr_array_new_with_free_func(g_free);
    for (guint i = 0; i < scenario->frames->len; i++) {
        const CanFrame *frame = scenario_frame(scenario, i);
        Census *census = g_hash_table_lookup(by_id, GUINT_TO_POINTER(frame->id));
        if (!census) {
            census = g_new(Census, 1);
            *census =
                (Census){{frame->id, frame->bus, .first_us = frame->time_us}, frame, doubles_new()};
            g_hash_table_insert(by_id, GUINT_TO_POINTER(frame->id), census);
            g_ptr_array_add(all, census);
        } else {
            doubles_add(census->gaps_us, (double)(frame->time_us - census->last->time_us));
        }
        census->own.frames++;
        census->own.changes += !frames_are_alike(frame, census->last);
        census->own.last_us = frame->time_us;
        census->last = frame;
    }
    for (guint i = 0; i < all->len; i++) {
        Census *census = all->pdata[i];
        double mean_us = (double)(census->own.last_us - census->own.first_us) / census->own.frames;
        census->own.gap_us = census->gaps_us->len > 0
                                 ? fmax(quantile_of(census->gaps_us, 0.5), mean_us / 4 + 1)
                                 : INFINITY;
        g_array_append_val(scenario->ids, census->own);
        g_array_unref(census->gaps_us);
    }
}

Scenario *scenario_new(const CanFrame *frames, size_t count, GRand *random)
{
    Scenario *scenario = g_new(Scenario, 1);
    *scenario = (Scenario){frames_new(), g_array_new(FALSE, FALSE, sizeof(OwnId)),
                           g_array_new(FALSE, FALSE, sizeof(Truth)), .random = random};
    g_array_append_vals(scenario->frames, frames, (guint)count);
    iron_out_steps(scenario);
    list_ids(scenario);
    return scenario;
}

void scenario_free(Scenario *scenario)
{
    g_array_unref(scenario->frames);
    g_array_unref(scenario->ids);
    g_array_unref(scenario->truths);
    g_free(scenario);
}

double draw_even(GRand *random, double least, double most)
{
    return least + (most - least) * g_rand_double(random);
}

double draw_log(GRand *random, double least, double most)
{
    return exp(draw_even(random, log(least), log(most)));
}

Stretch scenario_draw_stretch(const Scenario *scenario, double least_seconds, double most_seconds)
{
    double whole_us = (double)(scenario->last_us - scenario->first_us);
    double length_us = draw_log(scenario->random, least_seconds, most_seconds) * SECOND_US;
    double latest_us = MAX(whole_us - 0.8 * length_us, whole_us / 2);
    int64_t from_us = scenario->first_us + (int64_t)draw_even(scenario->random, 0, latest_us);
    return (Stretch){from_us, MIN(from_us + (int64_t)length_us, scenario->last_us + 1)};
}

OwnId *scenario_take_id(Scenario *scenario, Stretch stretch, double least_gap_us,
                        double most_gap_us)
{
    /* Either any ID is as likely, or any frame: what matters to a vehicle is sent often. */
    bool is_by_frame = least_gap_us == 0 && draw_chance(scenario->random, 0.65);
    for (int draw = 0; draw < DRAWS && scenario->frames->len > 0; draw++) {
        CanId drawn =
            scenario_frame(scenario, (guint)draw_below(scenario->random, scenario->frames->len))
                ->id;
        guint index = (guint)draw_below(scenario->random, scenario->ids->len);
        for (guint i = 0; is_by_frame && i < scenario->ids->len; i++)
            index = scenario_id(scenario, i)->id == drawn ? i : index;
        OwnId *id = scenario_id(scenario, index);
        if (!id->is_taken && id->gap_us >= least_gap_us && id->gap_us <= most_gap_us &&
            id->first_us < stretch.from_us &&
            (double)(stretch.until_us - id->last_us) < 4 * id->gap_us) {
            id->is_taken = true;
            return id;
        }
    }
    return NULL;
}

GPtrArray *scenario_take_ecu(Scenario *scenario, OwnId *first, double chance)
{
    GPtrArray *ids = g_ptr_array_new();
    g_ptr_array_add(ids, first);
    guint most =
        draw_chance(scenario->random, chance) ? MAX(scenario->ids->len / MOST_ONE_IN, 2) : 1;
    bool is_known = first->ecu && draw_chance(scenario->random, 0.75);
    /* Training places only some of an ECU's IDs. */
    double share = draw_log(scenario->random, 0.03, 0.35);
    for (guint i = 0; i < scenario->ids->len && ids->len < most; i++) {
        OwnId *id = scenario_id(scenario, i);
        if (id->is_taken || id->bus != first->bus ||
            !(is_known && id->ecu ? id->ecu == first->ecu : draw_chance(scenario->random, share)))
            continue;
        id->is_taken = true;
        g_ptr_array_add(ids, id);
    }
    return ids;
}

static bool is_own(const CanFrame *frame, const OwnId *id)
{
    return frame->id == id->id && !(frame->flags & FRAME_LABELLED_FORGED);
}

GArray *scenario_frames_of(const Scenario *scenario, const OwnId *id)
{
    GArray *frames = frames_new();
    for (guint i = 0; i < scenario->frames->len; i++)
        if (is_own(scenario_frame(scenario, i), id))
            g_array_append_vals(frames, scenario_frame(scenario, i), 1);
    return frames;
}

static void merge(Scenario *scenario, const GArray *added)
{
    guint own = scenario->frames->len;
    g_array_set_size(scenario->frames, own + added->len);
    for (guint left = added->len; left > 0;) {
        const CanFrame *last = &g_array_index(added, CanFrame, left - 1);
        CanFrame *place = scenario_frame(scenario, own + left - 1);
        if (own > 0 && scenario_frame(scenario, own - 1)->time_us > last->time_us) {
            *place = *scenario_frame(scenario, --own);
        } else {
            *place = *last;
            left--;
        }
    }
}

void scenario_add(Scenario *scenario, GArray *frames, bool takes_turns)
{
    g_array_sort(frames, wire_compare_times);
    if (!takes_turns || frames->len == 0) {
        merge(scenario, frames);
        return;
    }
    const int bit_rates[] = {250000, 500000, 500000, 1000000};
    g_autoptr(Traffic) traffic = traffic_new(scenario->frames);
    traffic_insert(traffic, frames,
                   g_array_index(frames, CanFrame, frames->len - 1).time_us + DISORDER_US,
                   bit_rates[draw_below(scenario->random, G_N_ELEMENTS(bit_rates))]);
    g_array_unref(scenario->frames);
    scenario->frames = g_array_ref(traffic->frames);
}

void scenario_remove(Scenario *scenario, const OwnId *id, Stretch stretch)
{
    guint kept = 0;
    for (guint i = 0; i < scenario->frames->len; i++) {
        const CanFrame *frame = scenario_frame(scenario, i);
        if (!is_own(frame, id) || !stretch_holds(stretch, frame->time_us))
            *scenario_frame(scenario, kept++) = *frame;
    }
    g_array_set_size(scenario->frames, kept);
}

void scenario_retime(Scenario *scenario, const OwnId *id, Stretch stretch, double shift_us,
                     double ppm)
{
    g_autoptr(GArray) own = scenario_frames_of(scenario, id);
    g_autoptr(GArray) moved = frames_new();
    for (guint i = 0; i < own->len; i++) {
        CanFrame frame = g_array_index(own, CanFrame, i);
        if (!stretch_holds(stretch, frame.time_us))
            continue;
        frame.time_us += llround(shift_us + ppm * 1e-6 * (double)(frame.time_us - stretch.from_us));
        g_array_append_val(moved, frame);
    }
    scenario_remove(scenario, id, stretch);
    scenario_add(scenario, moved, false);
}

void scenario_sort(Scenario *scenario)
{
    g_array_sort(scenario->frames, wire_compare_times);
}
