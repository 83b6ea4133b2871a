#include "simulation/injection.h"

#include "base/error.h"
#include "simulation/abuse.h"
#include "simulation/arbitration.h"
#include "simulation/forger.h"
#include "simulation/wire.h"

#include <math.h>
#include <string.h>

#define EARLIEST_DEFAULT_START_S 12.0 /* leaves a detector time to learn the bus unaided */
#define DEFAULT_SECONDS 5.0
#define SHORTEST_DEFAULT_SECONDS 1.0
#define ROOM_SHARE 0.75 /* of what follows the start, so that the attack is seen to end */
#define REPLAY_AGE_S 10.0
#define FLOOD_INTERVAL_MS 0.5
#define FUZZ_INTERVAL_MS 2.0
#define IDLE_SHARE 0.8 /* by default extra frames leave some of the wire's idle time unused */
#define MIN_IDLE_SHARE 0.1
#define MAX_EXTRA_FRAMES 5e6
#define IMPERSONATES_AFTER_US 1000000

/* An attack in the making. */
typedef struct {
    Traffic *traffic;
    Attack *attack;
    Excerpt excerpt;
    Excerpt recording; /* what a replay repeats: it ends where the attack starts */
    GRand *random;
    GArray *extra;   /* CanFrame, waiting to be sent */
    TrueAttack span; /* empty while its last frame is 0 */
} Injection;

static bool has_id(const Attack *attack)
{
    return attack->id != 0 || attack->id_given;
}

static int64_t microseconds(double seconds)
{
    return llround(seconds * SECOND_US);
}

static bool is_on(const Injection *injection, int64_t time_us)
{
    const Attack *attack = injection->attack;
    double since_ms = (double)(time_us - injection->excerpt.start_us) / MILLISECOND_US;
    return attack->on_ms <= 0 || fmod(since_ms, attack->on_ms + attack->off_ms) < attack->on_ms;
}

static void extend_span(Injection *injection, uint32_t number)
{
    if (injection->span.last_frame == 0)
        injection->span.first_frame = number;
    injection->span.last_frame = number;
}

static bool choose_segment(Injection *injection, GError **error)
{
    const Traffic *traffic = injection->traffic;
    Attack *attack = injection->attack;
    int64_t first_us = traffic_frame(traffic, 0)->time_us;
    int64_t last_us = first_us;
    for (guint i = 0; i < traffic->frames->len; i++)
        last_us = MAX(last_us, traffic_frame(traffic, i)->time_us);
    double length_s = (double)(last_us - first_us) / SECOND_US;

    if (attack->start_s == 0 && !attack->start_given) {
        bool has_room = length_s >= EARLIEST_DEFAULT_START_S + SHORTEST_DEFAULT_SECONDS;
        attack->start_s = has_room ? fmax(EARLIEST_DEFAULT_START_S, length_s / 3) : length_s / 2;
    }
    double room_s = length_s - attack->start_s;
    if (!(attack->start_s >= 0 && room_s > 0))
        return fail(error, "the attack cannot start at %g s: the capture lasts %g s",
                    attack->start_s, length_s);
    if (attack->seconds == 0)
        attack->seconds = fmin(DEFAULT_SECONDS, room_s * ROOM_SHARE);
    attack->seconds = fmin(attack->seconds, room_s);

    int64_t start_us = first_us + microseconds(attack->start_s);
    int64_t age_us = microseconds(fmin(attack->start_s, fmax(REPLAY_AGE_S, attack->seconds)));
    int64_t duration_us = MAX(microseconds(attack->seconds), 1);
    injection->excerpt = (Excerpt){attack->bus, start_us, start_us + duration_us};
    injection->recording = (Excerpt){attack->bus, start_us - age_us, start_us};
    return true;
}

/* Adds a copy of `frame` at each of the attack's intervals. */
static bool send_regularly(Injection *injection, CanFrame frame, GError **error)
{
    double interval_s = injection->attack->interval_ms / SECOND_US * MILLISECOND_US;
    double count = fmax(ceil(injection->attack->seconds / interval_s), 1);
    if (count > MAX_EXTRA_FRAMES)
        return fail(error, "that would be over %.0f frames; lengthen the interval",
                    MAX_EXTRA_FRAMES);
    for (int i = 0; i < (int)count; i++) {
        frame.time_us = injection->excerpt.start_us + microseconds(i * interval_s);
        g_array_append_val(injection->extra, frame);
    }
    return true;
}

/* `usual_ms`, or longer if the bus is too busy to take `frame` so often. */
static double bearable_interval_ms(const Injection *injection, const CanFrame *frame,
                                   double usual_ms)
{
    const Attack *attack = injection->attack;
    int64_t busy_us = 0;
    for (guint i = 0; i < injection->traffic->frames->len; i++) {
        const CanFrame *own = traffic_frame(injection->traffic, i);
        if (excerpt_holds(injection->excerpt, own))
            busy_us += wire_duration_us(own, attack->bits_per_second);
    }
    double idle = fmax(1 - (double)busy_us / SECOND_US / attack->seconds, MIN_IDLE_SHARE);
    double frame_ms = (double)wire_duration_us(frame, attack->bits_per_second) / MILLISECOND_US;
    return fmax(usual_ms, frame_ms / (idle * IDLE_SHARE));
}

static bool send_blanks(Injection *injection, double usual_interval_ms, GError **error)
{
    Attack *attack = injection->attack;
    CanFrame blank = {.id = attack->id, .bus = attack->bus, .length = CLASSIC_PAYLOAD_BYTES};
    if (attack->interval_ms == 0)
        attack->interval_ms = bearable_interval_ms(injection, &blank, usual_interval_ms);
    return send_regularly(injection, blank, error);
}

static bool flood(Injection *injection, GError **error)
{
    return send_blanks(injection, FLOOD_INTERVAL_MS, error);
}

static bool fuzz(Injection *injection, GError **error)
{
    if (!send_blanks(injection, FUZZ_INTERVAL_MS, error))
        return false;
    /* The IDs are of the kind that the bus uses. */
    CanId busiest = 0;
    victim_choose(injection->traffic, injection->excerpt, false, &busiest);
    CanId kind = busiest & ID_EXTENDED;
    for (guint i = 0; i < injection->extra->len; i++) {
        CanFrame *frame = &g_array_index(injection->extra, CanFrame, i);
        if (!has_id(injection->attack))
            frame->id = kind | (g_rand_int(injection->random) &
                                (kind ? ID_EXTENDED_MASK : ID_STANDARD_MASK));
        for (int byte = 0; byte < frame->length; byte++)
            frame->data[byte] = (uint8_t)g_rand_int(injection->random);
    }
    return true;
}

static bool replay(Injection *injection, GError **error)
{
    const Attack *attack = injection->attack;
    GArray *extra = injection->extra;
    int64_t age_us = injection->recording.end_us - injection->recording.start_us;
    for (guint i = 0; i < injection->traffic->frames->len; i++) {
        CanFrame frame = *traffic_frame(injection->traffic, i);
        if (!excerpt_holds(injection->recording, &frame) ||
            traffic_is_forged(injection->traffic, i) || (has_id(attack) && frame.id != attack->id))
            continue;
        /* A recording shorter than the attack is played in a loop. */
        while ((frame.time_us += age_us) < injection->excerpt.end_us &&
               extra->len < MAX_EXTRA_FRAMES)
            g_array_append_val(extra, frame);
    }
    if (extra->len >= MAX_EXTRA_FRAMES)
        return fail(error, "that would be over %.0f frames; shorten the attack", MAX_EXTRA_FRAMES);
    g_array_sort(extra, wire_compare_times);
    return extra->len > 0 || fail(error, "there is nothing to replay before %g s", attack->start_s);
}

/* Chooses the victim if the attack names none, and returns its history; NULL on error. */
static GArray *find_victim(Injection *injection, bool needs_signal, GError **error)
{
    Attack *attack = injection->attack;
    double end_s = attack->start_s + attack->seconds;
    if (!has_id(attack) &&
        !victim_choose(injection->traffic, injection->excerpt, needs_signal, &attack->id)) {
        fail(error, "there is no frame to attack from %g s to %g s", attack->start_s, end_s);
        return NULL;
    }
    g_autoptr(GArray) history = victim_history(injection->traffic, injection->excerpt, attack->id);
    if (history->len == 0) {
        fail(error, "ID %s sends nothing from %g s to %g s", id_text(attack->id).text,
             attack->start_s, end_s);
        return NULL;
    }
    return g_steal_pointer(&history);
}

static bool is_target(const Injection *injection, const CanFrame *frame)
{
    return frame->id == injection->attack->id && excerpt_holds(injection->excerpt, frame) &&
           is_on(injection, frame->time_us);
}

static bool is_silenced(const Injection *injection, const Abuse *played, const GArray *ids,
                        guint index)
{
    const CanFrame *frame = traffic_frame(injection->traffic, index);
    Excerpt silence = {played->excerpt.bus, played->silent_from_us, played->silent_until_us};
    bool is_victims = false;
    for (guint i = 0; i < ids->len; i++)
        is_victims |= frame->id == g_array_index(ids, CanId, i);
    return is_victims && excerpt_holds(silence, frame) && is_on(injection, frame->time_us) &&
           !traffic_is_forged(injection->traffic, index);
}

/* A silence has no frames of its own: its span is that of the frames that follow the missing. */
static void remove_silenced(Injection *injection, const Abuse *played, const GArray *ids)
{
    Traffic *traffic = injection->traffic;
    guint kept = 0;
    for (guint i = 0; i < traffic->frames->len; i++) {
        const CanFrame *frame = traffic_frame(traffic, i);
        if (!is_silenced(injection, played, ids, i)) {
            *traffic_frame(traffic, kept) = *frame;
            g_array_index(traffic->forged, bool, kept++) = traffic_is_forged(traffic, i);
            continue;
        }
        if (injection->attack->attack_class == CLASS_SUSPENSION)
            extend_span(injection, kept + 1);
        if (injection->attack->method == METHOD_IMPERSONATE &&
            frame->time_us > played->silent_from_us + IMPERSONATES_AFTER_US)
            g_array_append_vals(injection->extra, frame, 1);
    }
    g_array_set_size(traffic->frames, kept);
    g_array_set_size(traffic->forged, kept);
}

/* They take their turn on the wire as the attacker's frames do, but are genuine. */
static void send_answers(Injection *injection, const GArray *answers)
{
    Traffic *traffic = injection->traffic;
    traffic_insert(traffic, answers, injection->excerpt.end_us, injection->attack->bits_per_second);
    for (guint i = 0; i < traffic->frames->len; i++) {
        if (traffic_frame(traffic, i)->number == 0) {
            traffic_frame(traffic, i)->number = ADDED_GENUINE_NUMBER;
            g_array_index(traffic->forged, bool, i) = false;
        }
    }
}

static bool abuse(Injection *injection, GError **error)
{
    const Attack *attack = injection->attack;
    g_autoptr(GArray) history = find_victim(injection, false, error);
    if (!history)
        return false;
    if (attack->attack_class == CLASS_PROTOCOL && !(attack->id & ID_EXTENDED))
        return fail(error, "a protocol attack needs a J1939 bus, and ID %s has 11 bits",
                    id_text(attack->id).text);
    g_autoptr(GArray) ids =
        attack->method == METHOD_ID
            ? g_array_append_val(g_array_new(FALSE, FALSE, sizeof(CanId)), attack->id)
            : victim_ecu(injection->traffic, injection->excerpt, attack->id);
    g_autoptr(GArray) answers = frames_new();
    Abuse played = {injection->excerpt, attack->id, injection->extra, answers,
                    .random = injection->random};
    abuse_play(&played, attack->method);
    send_answers(injection, answers);
    remove_silenced(injection, &played, ids);
    g_array_sort(injection->extra, wire_compare_times);
    return true;
}

static bool spoof(Injection *injection, const Forger *forger, GError **error)
{
    if (injection->attack->interval_ms == 0) {
        for (guint i = 0; i < forger->history->len; i++)
            if (is_target(injection, &g_array_index(forger->history, CanFrame, i)))
                g_array_append_val(injection->extra, g_array_index(forger->history, CanFrame, i));
    } else if (!send_regularly(injection, (CanFrame){0}, error)) {
        return false;
    }
    for (guint i = 0; i < injection->extra->len; i++) {
        CanFrame *frame = &g_array_index(injection->extra, CanFrame, i);
        int64_t time_us = frame->time_us;
        *frame = *forger_genuine_at(forger, time_us);
        frame->time_us = time_us;
        forger_modify(forger, frame);
    }
    return true;
}

/* A frame that the modification leaves as it was is not marked: nothing in it is false. */
static bool masquerade(Injection *injection, const Forger *forger, GError **error)
{
    Traffic *traffic = injection->traffic;
    uint8_t length = g_array_index(forger->history, CanFrame, 0).length;
    for (guint i = 0; i < traffic->frames->len; i++) {
        CanFrame *frame = traffic_frame(traffic, i);
        if (!is_target(injection, frame) || frame->length != length)
            continue;
        CanFrame genuine = *frame;
        forger_modify(forger, frame);
        if (memcmp(genuine.data, frame->data, length) != 0) {
            g_array_index(traffic->forged, bool, i) = true;
            extend_span(injection, i + 1);
        }
    }
    return injection->span.last_frame != 0 ||
           fail(error, "the modification changes no frame of ID %s",
                id_text(injection->attack->id).text);
}

static bool forge_signal(Injection *injection, GError **error)
{
    g_autoptr(GArray) history = find_victim(injection, true, error);
    Forger forger = {
        .attack = injection->attack,
        .history = history,
        .excerpt = injection->excerpt,
        .recording = injection->recording,
        .random = injection->random,
    };
    if (!history || !forger_prepare(&forger, injection->attack, error))
        return false;
    return injection->attack->attack_class == CLASS_SPOOFING
               ? spoof(injection, &forger, error)
               : masquerade(injection, &forger, error);
}

static bool (*const MAKERS[CLASS_COUNT])(Injection *, GError **) = {
    [CLASS_FLOODING] = flood,   [CLASS_FUZZING] = fuzz,     [CLASS_SPOOFING] = forge_signal,
    [CLASS_REPLAY] = replay,    [CLASS_SUSPENSION] = abuse, [CLASS_MASQUERADE] = forge_signal,
    [CLASS_DIAGNOSTIC] = abuse, [CLASS_PROTOCOL] = abuse,
};

static bool check_request(const Traffic *traffic, const Attack *attack, GError **error)
{
    if (!MAKERS[attack->attack_class])
        return fail(error, "an attack of class %s cannot be made",
                    attack_class_name(attack->attack_class));
    if (!(attack->seconds >= 0 && attack->interval_ms >= 0 && attack->bits_per_second >= 0))
        return fail(error, "a duration, interval or bit rate cannot be negative");
    return traffic->frames->len > 0 || fail(error, "there is no frame to attack");
}

/* Sends the extra frames, if any, and takes them into the span. */
static bool send_extra(Injection *injection, GError **error)
{
    Traffic *traffic = injection->traffic;
    GArray *extra = injection->extra;
    guint kept = 0;
    for (guint i = 0; i < extra->len; i++)
        if (is_on(injection, g_array_index(extra, CanFrame, i).time_us))
            g_array_index(extra, CanFrame, kept++) = g_array_index(extra, CanFrame, i);
    if (g_array_set_size(extra, kept)->len == 0)
        return injection->span.last_frame != 0 ||
               fail(error, "no frame falls within a burst; lengthen them");
    traffic_insert(traffic, extra, injection->excerpt.end_us, injection->attack->bits_per_second);
    for (guint i = 0; i < traffic->frames->len; i++)
        if (traffic_frame(traffic, i)->number == 0)
            extend_span(injection, i + 1);
    return injection->span.last_frame != 0 ||
           fail(error, "no frame won the bus before the attack's end; lengthen the attack");
}

bool attack_inject(Traffic *traffic, Attack *attack, GError **error)
{
    if (attack->bits_per_second == 0)
        attack->bits_per_second = DEFAULT_BITS_PER_SECOND;
    if (attack->method == METHOD_USUAL)
        attack->method = method_first(attack->attack_class);
    g_autoptr(GRand) random = g_rand_new_with_seed(attack->seed);
    g_autoptr(GArray) extra = frames_new();
    Injection injection = {
        .traffic = traffic,
        .attack = attack,
        .random = random,
        .extra = extra,
        .span = {.attack_class = attack->attack_class},
    };
    if (!check_request(traffic, attack, error) || !choose_segment(&injection, error) ||
        !MAKERS[attack->attack_class](&injection, error) || !send_extra(&injection, error))
        return false;
    traffic_renumber(traffic);
    g_array_append_val(traffic->attacks, injection.span);
    return true;
}
