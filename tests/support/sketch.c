#include "tests/support/sketch.h"

#include <string.h>

static void insert_frame(Traffic *traffic, CanFrame frame, bool forged)
{
    guint index = traffic->frames->len;
    while (index > 0 && traffic_frame(traffic, index - 1)->time_us > frame.time_us)
        index--;
    g_array_insert_val(traffic->frames, index, frame);
    g_array_insert_val(traffic->forged, index, forged);
}

static void insert(Traffic *traffic, double seconds, CanId id, uint64_t payload, bool forged)
{
    CanFrame frame = {
        .time_us = DRIVE_START_US + (int64_t)(seconds * SECOND_US), .id = id, .length = 8};
    for (int i = 0; i < frame.length; i++)
        frame.data[i] = (uint8_t)(payload >> (56 - 8 * i));
    insert_frame(traffic, frame, forged);
}

void sketch_send(Traffic *traffic, double seconds, CanId id, uint64_t payload)
{
    insert(traffic, seconds, id, payload, false);
}

void sketch_forge(Traffic *traffic, double seconds, CanId id, uint64_t payload)
{
    insert(traffic, seconds, id, payload, true);
}

double sketch_seconds(int64_t time_us)
{
    return (double)(time_us - DRIVE_START_US) / SECOND_US;
}

uint64_t sketch_payload(const CanFrame *frame)
{
    uint64_t payload = 0;
    for (int i = 0; i < CLASSIC_PAYLOAD_BYTES; i++)
        payload = payload << 8 | frame->data[i];
    return payload;
}

void sketch_silence(Traffic *traffic, CanId id, double from, double until)
{
    for (guint i = traffic->frames->len; i-- > 0;) {
        double seconds = sketch_seconds(traffic_frame(traffic, i)->time_us);
        if (traffic_frame(traffic, i)->id == id && seconds >= from && seconds < until) {
            g_array_remove_index(traffic->frames, i);
            g_array_remove_index(traffic->forged, i);
        }
    }
}

void sketch_retime(Traffic *traffic, CanId id, double from, double until, double shift, double ppm)
{
    g_autoptr(GArray) before = g_array_copy(traffic->frames);
    sketch_silence(traffic, id, from, until);
    for (guint i = 0; i < before->len; i++) {
        CanFrame frame = g_array_index(before, CanFrame, i);
        double seconds = sketch_seconds(frame.time_us);
        frame.time_us += (int64_t)(shift * SECOND_US + (seconds - from) * ppm);
        if (frame.id == id && seconds >= from && seconds < until &&
            sketch_seconds(frame.time_us) < until)
            insert_frame(traffic, frame, true);
    }
}

CanFrame *sketch_find(const Traffic *traffic, CanId id, double seconds)
{
    for (guint i = 0; i < traffic->frames->len; i++) {
        CanFrame *frame = traffic_frame(traffic, i);
        if (frame->id == id && sketch_seconds(frame->time_us) >= seconds)
            return frame;
    }
    g_assert_not_reached();
}

static Trial *scan(const Vehicle *vehicle, Traffic *traffic)
{
    traffic_renumber(traffic);
    return trial_scan(vehicle, traffic);
}

void sketch_assert_quiet(const Vehicle *vehicle, Traffic *traffic)
{
    g_autoptr(Trial) trial = scan(vehicle, traffic);
    trial_assert_quiet(trial);
}

Trial *sketch_assert_caught(const Vehicle *vehicle, Traffic *traffic, AttackClass attack_class,
                            const char *words)
{
    Trial *trial = scan(vehicle, traffic);
    const Incident *incident = trial_only_incident(trial);
    g_test_message("%s", trial->summary->str);
    g_assert_cmpstr(attack_class_name(incident->attack_class), ==, attack_class_name(attack_class));
    g_assert_nonnull(strstr(incident->reason, words));
    return trial;
}

bool sketch_reaches(const Vehicle *vehicle, Traffic *traffic, Family family, const char *input,
                    float least)
{
    traffic_renumber(traffic);
    g_autoptr(Trial) trial = trial_scan_by_final_input(vehicle, family, input, least, traffic);
    return trial->incidents->len > 0;
}

void sketch_assert_noted(const Vehicle *vehicle, Traffic *traffic, const char *words)
{
    g_autoptr(Trial) trial = scan(vehicle, traffic);
    trial_assert_quiet(trial);
    g_test_message("%s", trial->notes->str);
    g_assert_nonnull(strstr(trial->notes->str, words));
}
