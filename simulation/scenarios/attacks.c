#include "simulation/scenarios/attacks.h"

#include "can/j1939.h"
#include "simulation/scenarios/payloads.h"

#include <math.h>

enum {
    MOST_FRAMES = 40000,
    /* An attack on so many IDs is one on the bus. */
    MANY_IDS = 5,
};

static void add_truth(Scenario *scenario, TruthKind kind, uint8_t bus, CanId id, Stretch stretch)
{
    Truth truth = {kind, scenario->attack_count, bus, id, stretch.from_us, stretch.until_us};
    g_array_append_val(scenario->truths, truth);
}

/* Keeps only those in bursts, or the first few, now and then. */
static void thin_out(GArray *frames, Stretch stretch, double few_chance, GRand *random)
{
    double draw = g_rand_double(random);
    double on_us = draw_log(random, 0.01, 2) * SECOND_US;
    double cycle_us = on_us + draw_log(random, 0.1, 5) * SECOND_US;
    guint kept = 0;
    for (guint i = 0; i < frames->len; i++) {
        CanFrame frame = g_array_index(frames, CanFrame, i);
        if (draw > 0.15 || fmod((double)(frame.time_us - stretch.from_us), cycle_us) < on_us)
            g_array_index(frames, CanFrame, kept++) = frame;
    }
    g_array_set_size(frames,
                     draw > 1 - few_chance ? (guint)fmin(kept, draw_log(random, 1.5, 30)) : kept);
}

static void send(Scenario *scenario, GArray *frames, TruthKind kind, Stretch stretch)
{
    thin_out(frames, stretch, kind == TRUTH_ADDED ? 0.25 : 0.1, scenario->random);
    if (frames->len == 0)
        return;
    for (guint i = 0; i < frames->len; i++)
        g_array_index(frames, CanFrame, i).flags |= FRAME_LABELLED_FORGED;
    const CanFrame *first = &g_array_index(frames, CanFrame, 0);
    add_truth(scenario, kind, first->bus, first->id, stretch);
    scenario_add(scenario, frames, draw_chance(scenario->random, 0.6));
}

/* The times (int64_t) of a sender with a clock that is steady, loose or none at all. */
static GArray *draw_times(Stretch stretch, double gap_us, GRand *random)
{
    const double quickest_us = 150;
    GArray *times = g_array_new(FALSE, FALSE, sizeof(int64_t));
    bool is_poisson = draw_chance(random, 0.2);
    double looseness = draw_chance(random, 0.5) ? 0 : draw_log(random, 0.003, 0.5);
    for (double after_us = 0; times->len < MOST_FRAMES;) {
        int64_t time_us = stretch.from_us + (int64_t)after_us;
        if (time_us >= stretch.until_us)
            break;
        g_array_append_val(times, time_us);
        after_us += fmax(gap_us * (is_poisson ? -log(1 - g_rand_double(random))
                                              : 1 + draw_even(random, -looseness, looseness)),
                         quickest_us);
    }
    return times;
}

/* Of a sender that answers some or all of the owner's frames. */
static GArray *draw_answers(const GArray *own, Stretch stretch, double gap_us, GRand *random)
{
    GArray *times = g_array_new(FALSE, FALSE, sizeof(int64_t));
    double share = draw_chance(random, 0.55) ? 1 : draw_log(random, 0.01, 1);
    double most_us = MAX(0.97 * gap_us, 200);
    double lag_us =
        draw_chance(random, 0.6) ? draw_log(random, 100, most_us) : draw_even(random, 100, most_us);
    bool keeps_lag = draw_chance(random, 0.75);
    for (guint i = 0; i < own->len; i++) {
        int64_t time_us = g_array_index(own, CanFrame, i).time_us +
                          (int64_t)(keeps_lag ? lag_us : draw_even(random, 100, most_us));
        if (stretch_holds(stretch, time_us) && draw_chance(random, share))
            g_array_append_val(times, time_us);
    }
    return times;
}

static void spoof(Scenario *scenario)
{
    GRand *random = scenario->random;
    Stretch stretch = scenario_draw_stretch(scenario, 0.3, 30);
    const OwnId *victim = scenario_take_id(scenario, stretch, 0, 3 * SECOND_US);
    g_autoptr(GArray) own = victim ? scenario_frames_of(scenario, victim) : frames_new();
    if (!victim || own->len == 0)
        return;
    double draw = g_rand_double(random);
    g_autoptr(GArray) times =
        draw < 0.45 ? draw_answers(own, stretch, victim->gap_us, random)
        /* Attackers and makers both choose round periods. */
        : draw < 0.57 ? draw_times(stretch, victim->gap_us / floor(draw_log(random, 1, 11)), random)
        : draw < 0.85 ? draw_times(stretch, victim->gap_us * draw_log(random, 0.04, 10), random)
                      : draw_times(stretch, draw_log(random, 250, 20000), random);
    PayloadMaker maker = payload_maker_draw(own, random);
    /* A J1939 receiver takes a message from any source. */
    CanId id = victim->id;
    if (id & ID_EXTENDED && draw_chance(random, 0.3))
        id = (id & ~0xFFU) | (CanId)draw_below(random, J1939_NO_ADDRESS);
    g_autoptr(GArray) frames = frames_new();
    for (guint i = 0; i < times->len; i++) {
        CanFrame frame = payload_make(&maker, g_array_index(times, int64_t, i));
        frame.id = id;
        g_array_append_val(frames, frame);
    }
    send(scenario, frames, TRUTH_ADDED, stretch);
}

void attack_suspend(Scenario *scenario)
{
    scenario->attack_count++;
    GRand *random = scenario->random;
    Stretch stretch = scenario_draw_stretch(scenario, 1.5, 40);
    OwnId *victim =
        scenario_take_id(scenario, stretch, 0, (double)(stretch.until_us - stretch.from_us) / 8);
    /* Nobody gains by silencing what is mostly silent. */
    if (!victim ||
        victim->frames * victim->gap_us < 0.3 * (double)(scenario->last_us - scenario->first_us))
        return;
    g_autoptr(GPtrArray) ids = scenario_take_ecu(scenario, victim, 0.4);
    double shift_us = draw_chance(random, 0.3) ? draw_even(random, 0, victim->gap_us) : 0;
    for (guint i = 0; i < ids->len; i++) {
        const OwnId *id = ids->pdata[i];
        scenario_remove(scenario, id, stretch);
        if (shift_us > 0)
            scenario_retime(scenario, id, (Stretch){stretch.until_us, INT64_MAX}, shift_us, 0);
        add_truth(scenario, TRUTH_SILENCED, id->bus, id->id, stretch);
    }
    /* A second victim, of another ECU, at much the same time. */
    stretch.from_us += (int64_t)draw_log(random, 0.05 * SECOND_US, 3 * SECOND_US);
    victim = draw_chance(random, 0.3)
                 ? scenario_take_id(scenario, stretch, 0,
                                    (double)(stretch.until_us - stretch.from_us) / 5)
                 : NULL;
    if (victim) {
        scenario_remove(scenario, victim, stretch);
        add_truth(scenario, TRUTH_SILENCED, victim->bus, victim->id, stretch);
    }
}

static void take_over(Scenario *scenario)
{
    GRand *random = scenario->random;
    Stretch stretch = scenario_draw_stretch(scenario, 2, 40);
    const OwnId *victim =
        scenario_take_id(scenario, stretch, 0, (double)(stretch.until_us - stretch.from_us) / 12);
    if (!victim)
        return;
    double ppm = draw_log(random, 15, 1500) * (draw_chance(random, 0.5) ? 1 : -1);
    /* The frames keep the delays that the bus gave them, or else get some of their own. */
    double jitter_us = draw_chance(random, 0.6) ? 0 : draw_log(random, 10, 400);
    for (guint i = 0; jitter_us > 0 && i < scenario->frames->len; i++) {
        CanFrame *frame = scenario_frame(scenario, i);
        if (frame->id == victim->id && stretch_holds(stretch, frame->time_us))
            frame->time_us += (int64_t)draw_even(random, 0, jitter_us);
    }
    scenario_retime(scenario, victim, stretch, victim->gap_us * draw_even(random, -0.5, 0.9), ppm);
    add_truth(scenario, TRUTH_TAKEN_OVER, victim->bus, victim->id, stretch);
}

static void overwrite(Scenario *scenario)
{
    Stretch stretch = scenario_draw_stretch(scenario, 0.3, 20);
    const OwnId *victim = scenario_take_id(scenario, stretch, 0, SECOND_US);
    g_autoptr(GArray) own = victim ? scenario_frames_of(scenario, victim) : frames_new();
    if (!victim || own->len == 0)
        return;
    PayloadMaker maker = payload_maker_draw(own, scenario->random);
    for (guint i = 0; i < scenario->frames->len; i++) {
        CanFrame *frame = scenario_frame(scenario, i);
        if (frame->id == victim->id && stretch_holds(stretch, frame->time_us))
            *frame = payload_make(&maker, frame->time_us);
    }
    add_truth(scenario, TRUTH_OVERWRITTEN, victim->bus, victim->id, stretch);
}

void attack_one_id(Scenario *scenario)
{
    void (*const by_share[])(Scenario *) = {spoof,     spoof,     spoof,    spoof,
                                            take_over, take_over, overwrite};
    scenario->attack_count++;
    by_share[draw_below(scenario->random, G_N_ELEMENTS(by_share))](scenario);
}

/* A frame of the kind that the bus carries. */
static CanFrame draw_model(const Scenario *scenario)
{
    CanFrame frame =
        *scenario_frame(scenario, (guint)draw_below(scenario->random, scenario->frames->len));
    frame.flags &= (uint16_t) ~(FRAME_REMOTE | FRAME_LABELLED_FORGED);
    frame.length = MAX(frame.length, CLASSIC_PAYLOAD_BYTES);
    return frame;
}

static CanId draw_id(CanId model, double highest_share, GRand *random)
{
    double highest = model & ID_EXTENDED ? ID_EXTENDED_MASK : ID_STANDARD_MASK;
    return (model & ID_EXTENDED) | (CanId)draw_even(random, 0, highest_share * highest + 1);
}

/* A bus that is full, or a logger that is, loses the vehicle's own frames. */
static void crowd_out(Scenario *scenario, Stretch stretch, double gap_us)
{
    const double frame_us = 300;
    GRand *random = scenario->random;
    double lost = draw_chance(random, 0.4) ? draw_even(random, 0, MIN(frame_us / gap_us, 1)) : 0;
    bool is_by_rank = draw_chance(random, 0.5);
    guint kept = 0;
    for (guint i = 0; i < scenario->frames->len; i++) {
        const CanFrame *frame = scenario_frame(scenario, i);
        double draw = is_by_rank
                          ? 1 - id_priority(frame->id) / (double)id_priority(ID_STANDARD_MASK)
                          : g_rand_double(random);
        if (lost == 0 || !stretch_holds(stretch, frame->time_us) || draw >= lost ||
            frame->flags & FRAME_LABELLED_FORGED)
            *scenario_frame(scenario, kept++) = *frame;
    }
    g_array_set_size(scenario->frames, kept);
}

static void flood(Scenario *scenario)
{
    GRand *random = scenario->random;
    Stretch stretch = scenario_draw_stretch(scenario, 0.05, 15);
    CanFrame frame = draw_model(scenario);
    double draw = g_rand_double(random);
    if (draw < 0.85)
        frame.id = draw_id(draw_chance(random, 0.2) ? 0 : frame.id,
                           draw < 0.4 ? 0 : draw_log(random, 0.002, 1), random);
    if (draw_chance(random, 0.15))
        frame.length = (uint8_t)draw_below(random, CLASSIC_PAYLOAD_BYTES);
    payload_draw_plain(&frame, random);
    bool is_noise = draw_chance(random, 0.15);
    /* Only an ID that outranks the rest is worth sending slowly. */
    double gap_us = draw_log(random, 200, draw < 0.4 ? 20000 : 4000);
    g_autoptr(GArray) times = draw_times(stretch, gap_us, random);
    g_autoptr(GArray) frames = frames_new();
    for (guint i = 0; i < times->len; i++) {
        frame.time_us = g_array_index(times, int64_t, i);
        if (is_noise)
            payload_randomise(&frame, random);
        g_array_append_val(frames, frame);
    }
    send(scenario, frames, TRUTH_ADDED, stretch);
    crowd_out(scenario, stretch, gap_us);
}

static void fuzz(Scenario *scenario)
{
    GRand *random = scenario->random;
    Stretch stretch = scenario_draw_stretch(scenario, 0.3, 20);
    const CanFrame model = draw_model(scenario);
    double ids = g_rand_double(random);
    double highest_share = draw_chance(random, 0.7) ? 1 : draw_log(random, 0.1, 1);
    bool is_noise = draw_chance(random, 0.65);
    bool has_any_length = draw_chance(random, 0.25);
    double gap_us = draw_log(random, 300, 200000);
    g_autoptr(GArray) times = draw_times(stretch, gap_us, random);
    g_autoptr(GArray) frames = frames_new();
    CanFrame frame = model;
    payload_draw_plain(&frame, random);
    for (guint i = 0; i < times->len; i++) {
        frame.time_us = g_array_index(times, int64_t, i);
        frame.id = ids < 0.5 ? draw_id(model.id, highest_share, random)
                   : ids < 0.65
                       ? (model.id & ID_EXTENDED) |
                             ((frame.id + 1) &
                              (model.id & ID_EXTENDED ? ID_EXTENDED_MASK : ID_STANDARD_MASK))
                       : scenario_id(scenario, (guint)draw_below(random, scenario->ids->len))->id;
        if (has_any_length && is_noise)
            frame.length = (uint8_t)draw_below(random, CLASSIC_PAYLOAD_BYTES + 1);
        if (is_noise)
            payload_randomise(&frame, random);
        g_array_append_val(frames, frame);
    }
    if (frames->len >= MANY_IDS)
        send(scenario, frames, TRUTH_WIDESPREAD, stretch);
    crowd_out(scenario, stretch, gap_us);
}

static void replay(Scenario *scenario)
{
    GRand *random = scenario->random;
    Stretch stretch = scenario_draw_stretch(scenario, 0.03, 20);
    int64_t length_us = stretch.until_us - stretch.from_us;
    int64_t source_us = (int64_t)draw_even(random, (double)scenario->first_us,
                                           (double)(scenario->last_us - length_us));
    double speed = draw_chance(random, 0.8) ? 1 : draw_log(random, 0.3, 3);
    double jitter_us = draw_chance(random, 0.5) ? 0 : draw_log(random, 10, 2000);
    /* A share of the IDs, or of the frames. */
    double id_share = draw_chance(random, 0.65) ? 1 : draw_log(random, 0.1, 1);
    double share = draw_chance(random, 0.85) ? 1 : draw_log(random, 0.05, 1);
    uint32_t salt = g_rand_int(random) | 1;
    uint8_t bus = draw_model(scenario).bus;
    g_autoptr(GArray) frames = frames_new();
    g_autoptr(GHashTable) ids = g_hash_table_new(NULL, NULL);
    for (guint i = 0; i < scenario->frames->len; i++) {
        CanFrame frame = *scenario_frame(scenario, i);
        frame.time_us = stretch.from_us + (int64_t)((double)(frame.time_us - source_us) / speed +
                                                    draw_even(random, 0, jitter_us));
        if (!stretch_holds(stretch, frame.time_us) || frame.bus != bus ||
            (frame.id + 1) * salt > id_share * UINT32_MAX || !draw_chance(random, share))
            continue;
        g_array_append_val(frames, frame);
        g_hash_table_add(ids, GUINT_TO_POINTER(frame.id));
    }
    send(scenario, frames, g_hash_table_size(ids) >= MANY_IDS ? TRUTH_WIDESPREAD : TRUTH_ADDED,
         stretch);
}

void attack_whole_bus(Scenario *scenario)
{
    void (*const all[])(Scenario *) = {flood, fuzz, replay};
    scenario->attack_count++;
    if (scenario->frames->len > 0)
        all[draw_below(scenario->random, G_N_ELEMENTS(all))](scenario);
}

void attack_silence_bus(Scenario *scenario, uint8_t bus)
{
    Stretch stretch = scenario_draw_stretch(scenario, 1.5, 40);
    scenario->attack_count++;
    for (guint i = 0; i < scenario->ids->len; i++) {
        OwnId *id = scenario_id(scenario, i);
        if (id->bus == bus)
            scenario_remove(scenario, id, stretch);
        id->is_taken |= id->bus == bus;
    }
    add_truth(scenario, TRUTH_BUS_SILENCED, bus, 0, stretch);
}
