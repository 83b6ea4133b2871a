/* The errors detector: error frames, and the ECU that a burst of them drives off the bus. */
#include "can/outage.h"
#include "detectors/detector.h"

enum {
    SETTING_BURST
};

/* A sender is off the bus after 32 errors of its own. Loggers miss some. */
static const Setting SETTINGS[] = {
    [SETTING_BURST] = {"burst", "error frames in a row that may drive an ECU off the bus", 8, 1,
                       1000, true},
    {0},
};

static const Metric METRICS[] = {{0}};

enum {
    CHECK_BUS_OFF
};

static const Check CHECKS[] = {
    [CHECK_BUS_OFF] = {"bus_off", FAMILY_PRESENCE, SUBJECT_BUS},
    {0},
};

/* SocketCAN's classes of error, as in <linux/can/error.h>. */
enum {
    ERROR_CONTROLLER = 0x04,
    ERROR_PROTOCOL = 0x08,
    ERROR_NO_ACKNOWLEDGEMENT = 0x20,
    ERROR_BUS_OFF = 0x40,
    ERROR_ON_BUS = 0x80,
    /* In byte 1 of a controller's error. */
    CONTROLLER_WARNING_OR_PASSIVE = 0x3C,
};

enum {
    /* An attacker gets a chance at each of the victim's frames, which may be this far apart. */
    IN_A_ROW_US = 250000,
    SHORTEST_SILENCE_US = 400000,
    LONGEST_REPORT_US = 60000000,
    NOTE_EVERY_US = 60000000,
    /* Above any other reason for a silence. */
    RANK = 2,
};

typedef struct {
    int burst;
} ErrorsModel;

static const Layout ERRORS_LAYOUT =
    LAYOUT(ErrorsModel, MEMBER(ErrorsModel, burst, MEMBER_INT, 1, 1000));

typedef struct {
    int64_t count, first_us, last_us;
} Run;

typedef struct {
    int fewest;
    Run run;   /* the latest errors in a row */
    Run burst; /* the latest run that was long enough */
    bool has_noted;
    int64_t noted_us;
} Watch;

static bool train(void *model, const TrainingSet *training G_GNUC_UNUSED, const double *settings,
                  GError **error G_GNUC_UNUSED)
{
    ((ErrorsModel *)model)->burst = (int)settings[SETTING_BURST];
    return true;
}

static void describe(const void *model, const IdTable *id_table G_GNUC_UNUSED, GString *text)
{
    g_string_append_printf(text, "a burst is %d error frames in a row\n",
                           ((const ErrorsModel *)model)->burst);
}

static void *start(const void *model, const IdTable *id_table G_GNUC_UNUSED)
{
    Watch *watch = g_new0(Watch, 1);
    watch->fewest = ((const ErrorsModel *)model)->burst;
    return watch;
}

static void see_error(void *state, const CanFrame *frame, Findings *findings)
{
    Watch *watch = state;
    if (!watch->has_noted || llabs(frame->time_us - watch->noted_us) > NOTE_EVERY_US) {
        findings_note(findings, "the bus has error frames; unless an ECU now falls silent, "
                                "a loose connector or noise is likelier than an attack");
        watch->has_noted = true;
        watch->noted_us = frame->time_us;
    }
    /* A driver that does not report each error still reports where its counters have got to. */
    bool is_summary = frame->id & ERROR_BUS_OFF || (frame->id & ERROR_CONTROLLER &&
                                                    frame->data[1] & CONTROLLER_WARNING_OR_PASSIVE);
    /* The last node awake gets no acknowledgement, and cannot go off the bus by that. */
    bool is_destroyed_frame = (frame->id == 0 || frame->id & (ERROR_PROTOCOL | ERROR_ON_BUS)) &&
                              !(frame->id & ERROR_NO_ACKNOWLEDGEMENT);
    if (!is_summary && !is_destroyed_frame)
        return;
    Run *run = &watch->run;
    if (run->count == 0 || llabs(frame->time_us - run->last_us) > IN_A_ROW_US)
        *run = (Run){.first_us = frame->time_us};
    run->count++;
    run->last_us = frame->time_us;
    if (run->count >= watch->fewest || is_summary)
        watch->burst = *run;
}

static void tick(void *state, const Arrival *arrival, Findings *findings)
{
    const Run *burst = &((const Watch *)state)->burst;
    if (burst->count == 0 || arrival->presence->absent_count == 0)
        return;
    Outage outage = outage_find(arrival->presence, arrival->id_table);
    if (!outage.is_one_ecu || outage.others_going == 0)
        return;
    const KnownId *known = id_table_at(arrival->id_table, outage.first_slot);
    int64_t silent_us = arrival->frame->time_us - outage.since_us;
    bool follows = (double)(burst->first_us - outage.since_us) < known->period_us + IN_A_ROW_US &&
                   outage.since_us - burst->last_us < IN_A_ROW_US;
    Anomaly *anomaly = follows && silent_us > SHORTEST_SILENCE_US && silent_us < LONGEST_REPORT_US
                           ? findings_violation(findings, CHECK_BUS_OFF, RANK)
                           : NULL;
    if (!anomaly)
        return;
    anomaly->age_us = arrival->frame->time_us - burst->first_us;
    g_autofree char *ecu = outage_text(&outage, arrival->id_table);
    anomaly_accuse(anomaly, known->id,
                   "A probable bus-off attack: %" G_GINT64_FORMAT " error frames came in %s, and "
                   "%s has since been silent for %s",
                   burst->count, duration_text((double)(burst->last_us - burst->first_us)).text,
                   ecu, duration_text((double)silent_us).text);
}

const Detector ERRORS_DETECTOR = {
    .name = "errors",
    .summary = "error frames, and an ECU that they drive off the bus",
    .settings = SETTINGS,
    .checks = CHECKS,
    .metrics = METRICS,
    .by_standard = true,
    .layout = &ERRORS_LAYOUT,
    .train = train,
    .describe = describe,
    .start = start,
    .tick = tick,
    .see_error = see_error,
    .stop = g_free,
};
