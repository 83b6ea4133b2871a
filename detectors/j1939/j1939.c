/* The j1939 detector: abuses of J1939's and NMEA 2000's own network messages. */
#include "detectors/j1939/claims.h"
#include "detectors/j1939/transport.h"
#include "models/leaky_count.h"

enum {
    SETTING_REQUESTS
};

/* An ECU has 200 ms to answer, and the standard advises asking two or three times a second. */
static const Setting SETTINGS[] = {
    [SETTING_REQUESTS] = {"requests", "requests a second for one PGN that an ECU can answer", 20, 1,
                          10000},
    {0},
};

static const Metric METRICS[] = {{0}};

enum {
    CHECK_BREACH
};

static const Check CHECKS[] = {
    [CHECK_BREACH] = {"breach", FAMILY_PROTOCOL, SUBJECT_BUS},
    {0},
};

static const char *const RULE_NAMES[RULE_COUNT] = {
    [RULE_REQUEST_RATE] = "quick requests",
    [RULE_HELD_OPEN] = "connections held open",
    [RULE_OVERLAP] = "broadcasts that overlap",
    [RULE_WRONG_SIZE] = "announcements of a wrong size",
    [RULE_OVERRUN] = "broadcasts that overrun",
    [RULE_CLEARS_TOO_MUCH] = "clear-to-sends for more than was offered",
    [RULE_ADDRESS_TAKEN] = "claims of a working ECU's address",
};

enum {
    REQUEST_BYTES = 3,
    /* An ECU that has lost its address is missed within this. */
    AFTERMATH_US = 3000000,
};

/* A service tool goes through many groups, and waits for each answer. */
static const double OTHER_GROUP_WEIGHT = 0.2;

typedef struct {
    int rule, source;
} Habit;

typedef struct {
    GArray *habits; /* Habit: the breaches that training showed, which are allowed */
    double requests;
} J1939Model;

/* clang-format off */
static const Layout HABIT_LAYOUT = LAYOUT(Habit,
    MEMBER(Habit, rule, MEMBER_INT, 1, RULE_COUNT - 1),
    MEMBER(Habit, source, MEMBER_INT, 0, J1939_ADDRESSES - 1));

static const Layout J1939_LAYOUT = LAYOUT(J1939Model,
    MEMBER(J1939Model, habits, MEMBER_LIST, 0, RULE_COUNT * J1939_ADDRESSES, &HABIT_LAYOUT),
    MEMBER(J1939Model, requests, MEMBER_NUMBER, 1, 10000));
/* clang-format on */

typedef struct {
    double most_requests;
    bool allows[RULE_COUNT][J1939_ADDRESSES];
    /* Other buses use 29-bit IDs too. */
    int broadcasts;
    CanId broadcast_ids[J1939_TELLING_BROADCASTS];

    Claims claims;
    Transport transport;
    struct {
        LeakyCount backlog;
        unsigned group;
    } requests[J1939_ADDRESSES]; /* by destination */
} Watch;

static void *start(const void *trained, const IdTable *id_table)
{
    const J1939Model *model = trained;
    Watch *watch = g_new0(Watch, 1);
    watch->most_requests = model->requests;
    watch->broadcasts = id_table_is_j1939(id_table) ? J1939_TELLING_BROADCASTS : 0;
    for (guint i = 0; i < model->habits->len; i++) {
        Habit habit = g_array_index(model->habits, Habit, i);
        watch->allows[habit.rule][habit.source] = true;
    }
    return watch;
}

static void see_request(Watch *watch, const CanFrame *frame, Breach *breach)
{
    unsigned destination = j1939_destination(frame->id);
    unsigned group = j1939_named_group(frame->data);
    LeakyCount *backlog = &watch->requests[destination].backlog;
    double weight = group == watch->requests[destination].group ? 1 : OTHER_GROUP_WEIGHT;
    int64_t gap_us = frame->time_us - backlog->time_us;
    watch->requests[destination].group = group;
    if (leaky_add(backlog, frame->time_us, watch->most_requests, weight) <= watch->most_requests)
        return;
    backlog->level = MIN(backlog->level, watch->most_requests + 2);
    breach_set(breach, RULE_REQUEST_RATE, frame->id,
               "Source 0x%02X asks address 0x%02X for %s faster than an ECU can answer: this "
               "request came %s after the last",
               j1939_source(frame->id), destination, j1939_group_text(group).text,
               duration_text((double)gap_us).text);
}

static bool is_j1939(Watch *watch, CanId id)
{
    bool is_new = watch->broadcasts < J1939_TELLING_BROADCASTS && j1939_is_telling(id);
    for (int i = 0; is_new && i < watch->broadcasts; i++)
        is_new = watch->broadcast_ids[i] != id;
    if (is_new)
        watch->broadcast_ids[watch->broadcasts++] = id;
    return watch->broadcasts == J1939_TELLING_BROADCASTS;
}

/* Returns whether the frame shows a breach that is not allowed. */
static bool find_breach(Watch *watch, const CanFrame *frame, Breach *breach)
{
    if (!(frame->id & ID_EXTENDED) || frame->flags & FRAME_REMOTE)
        return false;
    unsigned group = j1939_group(frame->id);
    breach->rule = RULE_KEPT;
    claims_see(&watch->claims, frame, breach);
    if (group == J1939_REQUEST && frame->length >= REQUEST_BYTES)
        see_request(watch, frame, breach);
    else if (group == J1939_TRANSPORT_CONTROL || group == J1939_TRANSPORT_DATA)
        transport_see(&watch->transport, frame, breach);
    return is_j1939(watch, frame->id) && breach->rule != RULE_KEPT &&
           !watch->allows[breach->rule][j1939_source(breach->id)];
}

static void note_code(const Arrival *arrival, Findings *findings)
{
    int index = arrival->decoded->newly_coded;
    const Signal *signal = id_table_signal(arrival->id_table, index);
    findings_note(findings, "%s of %s has gone to J1939's code for \"%s\"",
                  signal_name(signal).text, j1939_group_text(j1939_group(signal->id)).text,
                  arrival->decoded->all[index].code);
}

static void feed(void *watch, const Arrival *arrival, Findings *findings)
{
    Breach breach;
    if (arrival->decoded->newly_coded >= 0)
        note_code(arrival, findings);
    Anomaly *anomaly = find_breach(watch, arrival->frame, &breach)
                           ? findings_violation(findings, CHECK_BREACH, (int)breach.rule)
                           : NULL;
    if (anomaly) {
        anomaly->lasts_us = AFTERMATH_US;
        anomaly_accuse(anomaly, breach.id, "%s", breach.reason);
    }
}

static bool train(void *untrained, const TrainingSet *training, const double *settings,
                  GError **error G_GNUC_UNUSED)
{
    J1939Model *model = untrained;
    *model = (J1939Model){g_array_new(FALSE, FALSE, sizeof(Habit)), settings[SETTING_REQUESTS]};
    g_autofree Watch *watch = start(model, training->id_table);
    Breach breach;
    for (size_t s = 0; s < training->segment_count; s++) {
        for (size_t i = 0; i < training->segments[s].count; i++) {
            if (!find_breach(watch, &training->segments[s].frames[i], &breach))
                continue;
            Habit habit = {(int)breach.rule, (int)j1939_source(breach.id)};
            watch->allows[habit.rule][habit.source] = true;
            g_array_append_val(model->habits, habit);
        }
    }
    return true;
}

static void describe(const void *trained, const IdTable *id_table, GString *text)
{
    const J1939Model *model = trained;
    g_string_append_printf(text, "this %s a J1939 or NMEA 2000 bus\n",
                           id_table_is_j1939(id_table) ? "is" : "is not");
    for (guint i = 0; i < model->habits->len; i++) {
        Habit habit = g_array_index(model->habits, Habit, i);
        g_string_append_printf(text, "allows %s from source 0x%02X\n", RULE_NAMES[habit.rule],
                               habit.source);
    }
}

const Detector J1939_DETECTOR = {
    .name = "j1939",
    .summary = "address claims, requests and long messages of J1939 and NMEA 2000",
    .settings = SETTINGS,
    .checks = CHECKS,
    .metrics = METRICS,
    .by_standard = true,
    .layout = &J1939_LAYOUT,
    .train = train,
    .describe = describe,
    .start = start,
    .feed = feed,
    .stop = g_free,
};
