#include "simulation/scenarios/oddities.h"

#include "simulation/scenarios/payloads.h"
#include "simulation/tester.h"

#include <math.h>

enum {
    MOST_FRAMES = 20000,
    /* An ID with no counter changes its payload more seldom than this. */
    CALM_ONE_IN = 3,
};

static void add_at(GArray *frames, CanFrame frame, int64_t time_us)
{
    frame.time_us = time_us;
    g_array_append_val(frames, frame);
}

/* Gives a sender another schedule. */
typedef struct {
    const OwnId *id;
    GArray *own, *sent; /* CanFrame */
    bool is_calm;       /* it has no counter or checksum, so its payloads can be edited */
    guint latest;
    int byte;
    uint8_t offset; /* of that byte */
} Resender;

static void resender_clear(Resender *resender)
{
    g_clear_pointer(&resender->own, g_array_unref);
    g_clear_pointer(&resender->sent, g_array_unref);
}
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Resender, resender_clear)

static bool resender_start(Resender *resender, Scenario *scenario, Stretch stretch,
                           double least_gap_us)
{
    const OwnId *id = resender->id =
        scenario_take_id(scenario, stretch, least_gap_us, 5 * SECOND_US);
    if (!id)
        return false;
    resender->own = scenario_frames_of(scenario, id);
    resender->sent = frames_new();
    resender->is_calm = CALM_ONE_IN * id->changes < id->frames;
    int length = resender->own->len > 1 ? g_array_index(resender->own, CanFrame, 0).length : 0;
    resender->byte = draw_below(scenario->random, (guint)MAX(length, 1));
    return length > 0;
}

/* One that is not calm sends its own payloads in their order, so that its counter stays right. */
static void resend(Resender *resender, int64_t time_us)
{
    const GArray *own = resender->own;
    while (resender->is_calm && resender->latest + 1 < own->len &&
           g_array_index(own, CanFrame, resender->latest + 1).time_us <= time_us)
        resender->latest++;
    CanFrame frame = g_array_index(
        own, CanFrame, resender->is_calm ? resender->latest : resender->sent->len % own->len);
    if (resender->is_calm && resender->byte < frame.length)
        frame.data[resender->byte] ^= resender->offset;
    add_at(resender->sent, frame, time_us);
}

static void resender_finish(Resender *resender, Scenario *scenario)
{
    scenario_remove(scenario, resender->id, (Stretch){INT64_MIN, INT64_MAX});
    scenario_add(scenario, resender->sent, false);
}

/* A button is pressed and let go, or a reading moves or flickers; and each change is sent as soon
 * as the sender's least distance between frames allows. */
static void send_on_change(Scenario *scenario, Stretch stretch)
{
    GRand *random = scenario->random;
    g_auto(Resender) resender = {0};
    if (!resender_start(&resender, scenario, stretch, 45000))
        return;
    double least_us = draw_log(random, 8000, MIN(resender.id->gap_us / 2, 100000));
    double usual_us = least_us + draw_log(random, 0.01, 3) * SECOND_US;
    int repeats = draw_chance(random, 0.6) ? 1 : 2 + draw_below(random, 3);
    bool restarts_timer = draw_chance(random, 0.35);
    bool is_reading = draw_chance(random, 0.3);
    uint8_t bits =
        (uint8_t)((1 + 2 * draw_chance(random, 0.25)) << draw_below(random, CHAR_BIT - 1));
    int64_t change_us = stretch.from_us;
    int64_t shift_us = 0;
    for (guint i = 0; i < resender.own->len; i++) {
        int64_t own_us = g_array_index(resender.own, CanFrame, i).time_us;
        while (change_us < MIN(own_us + shift_us, stretch.until_us)) {
            resender.offset = is_reading ? (uint8_t)(resender.offset + draw_below(random, 7) - 2)
                                         : resender.offset ^ bits;
            for (int r = 0; r < repeats && (r == 0 || change_us < own_us + shift_us); r++) {
                resend(&resender, change_us);
                shift_us = restarts_timer ? change_us + (int64_t)resender.id->gap_us - own_us : 0;
                change_us += (int64_t)least_us;
            }
            change_us += (int64_t)((usual_us - least_us) * draw_log(random, 0.1, 3));
        }
        if (own_us + shift_us <= scenario->last_us)
            resend(&resender, own_us + shift_us);
        change_us = MAX(change_us, own_us + shift_us + (int64_t)(least_us / 2));
    }
    resender_finish(&resender, scenario);
}

static void quicken(Scenario *scenario)
{
    GRand *random = scenario->random;
    Stretch stretch = scenario_draw_stretch(scenario, 0.1, 20);
    g_auto(Resender) resender = {0};
    if (!resender_start(&resender, scenario, stretch, 80000))
        return;
    /* A task's period is a whole number of its ECU's ticks. */
    const int64_t tick_us = 10000;
    int64_t gap_us =
        tick_us * (int64_t)draw_log(random, 1, resender.id->gap_us / 2.5 / (double)tick_us);
    double drift = draw_chance(random, 0.7) ? draw_log(random, 0.05, 3) : 0;
    int64_t quick_us = stretch.from_us;
    for (guint i = 0; i < resender.own->len; i++) {
        int64_t own_us = g_array_index(resender.own, CanFrame, i).time_us;
        for (; quick_us < MIN(own_us, stretch.until_us); quick_us += gap_us) {
            resender.offset = (uint8_t)(int)(drift * resender.sent->len + 1);
            resend(&resender, quick_us + draw_below(random, 300));
        }
        if (!stretch_holds(stretch, own_us))
            resend(&resender, own_us);
    }
    resender_finish(&resender, scenario);
}

/* A message grows, and goes in numbered parts. */
static void send_in_parts(Scenario *scenario)
{
    GRand *random = scenario->random;
    Stretch stretch = scenario_draw_stretch(scenario, 0.5, 20);
    g_auto(Resender) resender = {0};
    if (!resender_start(&resender, scenario, stretch, 200000))
        return;
    CanFrame parts[16];
    int count = (int)draw_log(random, 2, G_N_ELEMENTS(parts));
    int64_t gap_us = (int64_t)draw_log(random, 500, 10000);
    for (int i = 0; i < count; i++) {
        parts[i] = g_array_index(resender.own, CanFrame, 0);
        payload_draw_plain(&parts[i], random);
    }
    for (guint i = 0; i < resender.own->len; i++) {
        CanFrame own = g_array_index(resender.own, CanFrame, i);
        add_at(resender.sent, own, own.time_us);
        for (int part = 1; part < count && stretch_holds(stretch, own.time_us); part++) {
            parts[part].data[0] = (uint8_t)(own.data[0] + part);
            add_at(resender.sent, parts[part], own.time_us + part * gap_us);
        }
    }
    resender_finish(&resender, scenario);
}

/* A busy ECU, or one that restarts as the engine is cranked, leaves out its frames for a moment. */
static void falter(Scenario *scenario)
{
    Stretch stretch = scenario_draw_stretch(scenario, 0.15, 1.5);
    OwnId *first = scenario_take_id(scenario, stretch, 0, SECOND_US / 4);
    if (!first)
        return;
    g_autoptr(GPtrArray) ids = scenario_take_ecu(scenario, first, 0.4);
    for (guint i = 0; i < ids->len; i++)
        scenario_remove(scenario, ids->pdata[i], stretch);
}

static void restart_timer(Scenario *scenario)
{
    Stretch stretch = scenario_draw_stretch(scenario, 1, 2);
    OwnId *first = scenario_take_id(scenario, stretch, 0, SECOND_US);
    if (!first)
        return;
    g_autoptr(GPtrArray) ids = scenario_take_ecu(scenario, first, 0.3);
    double shift_us = first->gap_us * draw_even(scenario->random, 0, 2);
    for (guint i = 0; i < ids->len; i++)
        scenario_retime(scenario, ids->pdata[i], (Stretch){stretch.from_us, INT64_MAX}, shift_us,
                        0);
}

static void hold_up(Scenario *scenario)
{
    Stretch stretch = scenario_draw_stretch(scenario, 0.03, 0.8);
    const OwnId *id = scenario_take_id(scenario, stretch, 0, SECOND_US / 4);
    if (!id)
        return;
    int64_t sent_us = stretch.until_us;
    int64_t gap_us = (int64_t)draw_log(scenario->random, 250, 3000);
    for (guint i = 0; i < scenario->frames->len; i++) {
        CanFrame *frame = scenario_frame(scenario, i);
        if (frame->id == id->id && frame->time_us >= stretch.from_us && frame->time_us < sent_us)
            frame->time_us = sent_us += gap_us;
    }
    scenario_sort(scenario);
}

static CanFrame tool_frame(const Scenario *scenario, CanId id)
{
    return (CanFrame){
        .id = id, .bus = scenario_id(scenario, 0)->bus, .length = CLASSIC_PAYLOAD_BYTES};
}

/* A tool keeps off the vehicle's own IDs. */
static bool is_used(const Scenario *scenario, CanId first, CanId second)
{
    for (guint i = 0; i < scenario->ids->len; i++)
        if (scenario_id(scenario, i)->id == first || scenario_id(scenario, i)->id == second)
            return true;
    return false;
}

/* Readings change a little from one frame to the next. */
static void stir(CanFrame *frame, int first_byte, GRand *random)
{
    for (int i = first_byte; i < frame->length; i++)
        frame->data[i] += (uint8_t)(draw_chance(random, 0.4) ? draw_below(random, 7) - 3 : 0);
}

static void read_by_scan_tool(Scenario *scenario)
{
    GRand *random = scenario->random;
    Stretch stretch = scenario_draw_stretch(scenario, 1, 30);
    TesterIds ids = draw_chance(random, 0.7)
                        ? tester_ids(scenario_id(scenario, 0)->id & ID_EXTENDED)
                        : tester_ids_for(0x600 + (CanId)draw_below(random, 0x1D0));
    if (is_used(scenario, ids.request, ids.reply))
        return;
    int parts = draw_chance(random, 0.4) ? 1 : (int)draw_log(random, 2, 40);
    int64_t step_us = (int64_t)draw_log(random, 300, 10000);
    int64_t rest_us = (int64_t)draw_log(random, 500, 300000);
    CanFrame reply[64];
    for (int i = 0; i < parts; i++) {
        reply[i] = tool_frame(scenario, ids.reply);
        payload_draw_plain(&reply[i], random);
        reply[i].data[0] = (uint8_t)(parts == 1 ? 7 : i == 0 ? 0x10 : 0x20 + i % 16);
    }
    CanFrame request = tool_frame(scenario, ids.request);
    CanFrame go_ahead = request;
    frame_set_data(&request, (const uint8_t[]){3, 0x22, 0xF4, 0x0C}, 4);
    go_ahead.data[0] = 0x30;
    g_autoptr(GArray) sent = frames_new();
    for (int64_t time_us = stretch.from_us; time_us < stretch.until_us && sent->len < MOST_FRAMES;
         time_us += rest_us) {
        request.data[3] = (uint8_t)(0x0C + draw_below(random, 3) * (parts == 1));
        add_at(sent, request, time_us);
        for (int i = 0; i < parts; i++) {
            stir(&reply[i], 2, random);
            add_at(sent, reply[i], time_us += step_us + draw_below(random, 300));
            if (i == 0 && parts > 1)
                add_at(sent, go_ahead, time_us += step_us);
        }
    }
    scenario_add(scenario, sent, true);
}

/* XCP: some commands and their answers, and then numbered frames of readings at every step. */
static void measure_by_xcp(Scenario *scenario)
{
    GRand *random = scenario->random;
    Stretch stretch = scenario_draw_stretch(scenario, 1, 20);
    CanId first_id = 0x300 + (CanId)draw_below(random, 0x4D0);
    if (is_used(scenario, first_id, first_id + 1))
        return;
    CanFrame command = tool_frame(scenario, first_id);
    CanFrame answer = tool_frame(scenario, first_id + 1);
    answer.data[0] = 0xFF;
    g_autoptr(GArray) sent = frames_new();
    int64_t time_us = stretch.from_us;
    int64_t step_us = (int64_t)draw_log(random, 500, 20000);
    for (int left = (int)draw_log(random, 5, 60); left > 0; left--) {
        command.data[0] = (uint8_t)(0xD0 + draw_below(random, 0x30));
        stir(&command, 2, random);
        add_at(sent, command, time_us += step_us);
        add_at(sent, answer, time_us += step_us / 2);
    }
    CanFrame readings[16];
    int count = (int)draw_log(random, 1, G_N_ELEMENTS(readings));
    step_us = (int64_t)fmax(draw_log(random, 1000, 50000), 500 * count);
    for (int i = 0; i < count; i++) {
        readings[i] = answer;
        payload_draw_plain(&readings[i], random);
        readings[i].data[0] = (uint8_t)i;
    }
    bool is_noisy = draw_chance(random, 0.3);
    for (; time_us < stretch.until_us && sent->len < MOST_FRAMES; time_us += step_us) {
        for (int i = 0; i < count; i++) {
            if (is_noisy)
                payload_randomise(&readings[i], random);
            readings[i].data[0] = (uint8_t)i;
            stir(&readings[i], 1, random);
            add_at(sent, readings[i], time_us + i);
        }
    }
    scenario_add(scenario, sent, true);
}

void oddity_of_a_sender(Scenario *scenario)
{
    void (*const others[])(Scenario *) = {quicken, send_in_parts,     falter,        restart_timer,
                                          hold_up, read_by_scan_tool, measure_by_xcp};
    if (draw_chance(scenario->random, 0.5))
        send_on_change(scenario, scenario_draw_stretch(scenario, 0.2, 20));
    else
        others[draw_below(scenario->random, G_N_ELEMENTS(others))](scenario);
}

void oddity_change_of_state(Scenario *scenario)
{
    Stretch stretch = scenario_draw_stretch(scenario, 0.5, 8);
    for (int left = (int)draw_log(scenario->random, 3, 30); left > 0; left--) {
        Stretch own = stretch;
        own.from_us += (int64_t)draw_even(scenario->random, 0, 0.5 * SECOND_US);
        send_on_change(scenario, own);
    }
}

/* From then on, each byte that is no counter or checksum stands. */
static void come_to_rest(Scenario *scenario, int64_t time_us)
{
    for (guint i = 0; i < scenario->ids->len; i++) {
        g_autoptr(GArray) own = scenario_frames_of(scenario, scenario_id(scenario, i));
        guint changes[MAX_PAYLOAD_BYTES] = {0};
        guint most = 0;
        for (guint f = 1; f < own->len; f++) {
            const CanFrame *frame = &g_array_index(own, CanFrame, f);
            for (int byte = 0; byte < frame->length; byte++) {
                changes[byte] += frame->data[byte] != frame[-1].data[byte];
                most = MAX(most, changes[byte]);
            }
        }
        /* A checksum could not be kept right. */
        const CanFrame *resting = NULL;
        for (guint f = 0; 10 * most < 9 * own->len && f < scenario->frames->len; f++) {
            CanFrame *frame = scenario_frame(scenario, f);
            if (frame->id != scenario_id(scenario, i)->id || frame->time_us < time_us)
                continue;
            resting = resting ? resting : frame;
            if (frame->length == resting->length)
                memmove(frame->data, resting->data, sizeof frame->data);
        }
    }
}

static void repeat_unacknowledged(Scenario *scenario)
{
    CanFrame frame = *scenario_frame(scenario, scenario->frames->len - 1);
    g_autoptr(GArray) sent = frames_new();
    int64_t gap_us = (int64_t)draw_log(scenario->random, 130, 2500);
    int64_t until_us = frame.time_us + (int64_t)(draw_log(scenario->random, 0.05, 6) * SECOND_US);
    for (int64_t time_us = frame.time_us + gap_us; time_us < until_us && sent->len < MOST_FRAMES;
         time_us += gap_us)
        add_at(sent, frame, time_us);
    scenario_add(scenario, sent, false);
}

/* Removes each ECU's frames after, or else before, a time of its own in that stretch. */
static void switch_one_by_one(Scenario *scenario, Stretch stretch, bool is_off)
{
    GRand *random = scenario->random;
    double staying = draw_chance(random, 0.5) ? 0 : draw_even(random, 0, 0.5);
    int first_bus =
        draw_chance(random, 0.6) ? scenario_id(scenario, 0)->bus ^ draw_below(random, 2) : -1;
    bool has_two = false;
    for (guint i = 0; i < scenario->ids->len; i++)
        has_two |= scenario_id(scenario, i)->bus != scenario_id(scenario, 0)->bus;
    for (guint i = 0; i < scenario->ids->len; i++) {
        OwnId *first = scenario_id(scenario, i);
        if (first->is_taken)
            continue;
        first->is_taken = true;
        g_autoptr(GPtrArray) ids = scenario_take_ecu(scenario, first, 1);
        bool goes_first = has_two && first->bus == first_bus;
        double share = g_rand_double(random) * (goes_first ? 0.1 : 1);
        int64_t time_us =
            stretch.from_us + (int64_t)(share * (double)(stretch.until_us - stretch.from_us));
        if (!goes_first && draw_chance(random, has_two && first_bus >= 0 ? 0.7 : staying))
            continue;
        for (guint k = 0; k < ids->len; k++)
            scenario_remove(scenario, ids->pdata[k],
                            is_off ? (Stretch){time_us, INT64_MAX} : (Stretch){INT64_MIN, time_us});
    }
}

void oddity_sleep(Scenario *scenario)
{
    GRand *random = scenario->random;
    Stretch stretch = scenario_draw_stretch(scenario, 0.2, 12);
    come_to_rest(scenario, stretch.from_us - (int64_t)(draw_log(random, 0.5, 15) * SECOND_US));
    switch_one_by_one(scenario, stretch, true);
    if (scenario->frames->len > 0 &&
        scenario_frame(scenario, scenario->frames->len - 1)->time_us <= stretch.until_us &&
        draw_chance(random, 0.6))
        repeat_unacknowledged(scenario);
}

void oddity_wake(Scenario *scenario)
{
    switch_one_by_one(scenario, scenario_draw_stretch(scenario, 0.1, 5), false);
}

void oddity_start_late(Scenario *scenario, CanId id, int64_t time_us)
{
    for (guint i = 0; i < scenario->ids->len; i++) {
        OwnId *own = scenario_id(scenario, i);
        if (own->id == id) {
            own->is_taken = true;
            scenario_remove(scenario, own, (Stretch){INT64_MIN, time_us});
        }
    }
}
