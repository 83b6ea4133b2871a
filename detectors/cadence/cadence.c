/* The cadence detector: each ID against its own clock. Too early, too many, gone silent. */
#include "base/error.h"
#include "detectors/cadence/extra_frames.h"
#include "detectors/cadence/model.h"
#include "detectors/cadence/silence.h"

enum {
    METRIC_EARLY
};

static const Metric METRICS[] = {
    [METRIC_EARLY] = {"early", "How far ahead of its schedule the frame came, in periods"},
    {0},
};

enum {
    /* Past this, a silence is no longer fresh evidence, and its incident closes. */
    SILENCE_REPORTED_US = 60000000,
    /* One ECU sends no more than one in this many of the steady IDs. */
    ONE_ECU_ONE_IN = 4,
    MISORDERED_US = 3000,
};

/* ECUs keep their schedules badly while they start and stop. */
static const double SWITCHING_WEIGHT = 0.1;
/* A reply whose remote frame the logger lost looks like an extra frame. */
static const double REQUESTED_WEIGHT = 0.3;
/* A count stops at this many times its limit, so that it is soon forgotten after an attack. */
static const double HIGHEST_SCORE = 3;

typedef struct {
    Schedule schedule;
    LeakyCount frames;
    ExtraFrames extras;
    bool is_requested;
} IdWatch;

typedef struct {
    const CadenceModel *model;
    const IdTable *id_table;
    IdWatch *ids;
    Silence *silences;
} Watch;

static void *start(const void *model, const IdTable *id_table)
{
    size_t count = (size_t)id_table_size(id_table);
    Watch *watch = g_new(Watch, 1);
    *watch = (Watch){model, id_table, g_new0(IdWatch, count), g_new0(Silence, count)};
    for (int slot = 0; slot < id_table_size(id_table); slot++)
        watch->ids[slot].extras.sends_on_change = cadence_of(model, slot)->sends_on_change;
    return watch;
}

static void stop(void *state)
{
    Watch *watch = state;
    g_free(watch->ids);
    g_free(watch->silences);
    g_free(watch);
}

static Claim surplus_claim(CanId id, bool tentative)
{
    return (Claim){.symptom = SYMPTOM_SURPLUS, .tentative = tentative, .names_id = true, .id = id};
}

static double capped_score(LeakyCount *count, double limit)
{
    count->level = MIN(count->level, HIGHEST_SCORE * limit);
    return count->level / limit;
}

static void report_early(const Schedule *schedule, const KnownId *known, bool tentative,
                         Findings *findings)
{
    findings_report(findings, surplus_claim(known->id, tentative),
                    "ID %s came %s after the last; its period is %s", id_text(known->id).text,
                    duration_text((double)schedule->gap_us).text,
                    duration_text(known->period_us).text);
}

/* Returns whether it found enough for an incident. */
static bool check_schedule(const Watch *watch, const Arrival *arrival, Findings *findings)
{
    const IdCadence *limits = cadence_of(watch->model, arrival->slot);
    const KnownId *known = id_table_at(watch->id_table, arrival->slot);
    IdWatch *id = &watch->ids[arrival->slot];
    double tolerance_us = limits->tolerance_us + (double)arrival->time_error_us;
    Timing timing =
        schedule_admit(&id->schedule, arrival->frame->time_us, known->period_us, tolerance_us);
    double amount = extra_frames_weigh(&id->extras, arrival->frame, timing, id->schedule.gap_us,
                                       known->period_us, limits->smooth);
    amount *= id->is_requested ? REQUESTED_WEIGHT : 1;
    if (amount > 0)
        extra_frames_add(&id->extras, arrival->frame->time_us,
                         arrival->presence->switching ? SWITCHING_WEIGHT * amount : amount);
    if (timing != TIMING_ON_TIME)
        findings_publish(findings, METRIC_EARLY, id->schedule.early_us / known->period_us);

    if (amount > 0 &&
        findings_weigh(findings, capped_score(&id->extras.count, limits->extra_limit))) {
        if (timing == TIMING_ON_TIME)
            findings_report(findings, surplus_claim(known->id, false),
                            "ID %s, whose period is %s, came twice within %s; this frame is on "
                            "schedule, and takes back what the other said",
                            id_text(known->id).text, duration_text(known->period_us).text,
                            duration_text((double)id->schedule.gap_us).text);
        else
            report_early(&id->schedule, known, false, findings);
        return true;
    }
    if (limits->punctual && !id->extras.sends_on_change && !id->is_requested &&
        findings_weigh(findings, id->schedule.early_us / tolerance_us) && timing != TIMING_ON_TIME)
        report_early(&id->schedule, known, true, findings);
    return false;
}

static void take_request(IdWatch *id, int64_t now_us)
{
    id->is_requested = true;
    /* The frame just before was its reply, logged out of order. */
    if (id->schedule.started && now_us - id->schedule.last_us < MISORDERED_US)
        extra_frames_add(&id->extras, now_us, -1);
}

static void check_frame(const Watch *watch, const Arrival *arrival, Findings *findings)
{
    const CanFrame *frame = arrival->frame;
    const IdCadence *limits = cadence_of(watch->model, arrival->slot);
    LeakyCount *frames = &watch->ids[arrival->slot].frames;
    if (frame->flags & FRAME_REMOTE)
        take_request(&watch->ids[arrival->slot], frame->time_us);
    double level_before = frames->level;
    double level = leaky_add(frames, frame->time_us, limits->rate_limit, 1);
    double score = capped_score(frames, limits->burst_limit);
    if (limits->tolerance_us > 0 && frame_is_unprompted(frame) &&
        check_schedule(watch, arrival, findings))
        return;
    if (level > 2 && level > level_before && findings_weigh(findings, score))
        findings_report(findings, surplus_claim(frame->id, false),
                        "ID %s is sent over %d times a second, more than twice its usual rate",
                        id_text(frame->id).text, (int)MIN(limits->rate_limit, INT_MAX));
}

static void check_silence(const Watch *watch, const Arrival *arrival, int slot, Findings *findings)
{
    const Presence *presence = arrival->presence;
    const IdCadence *limits = cadence_of(watch->model, slot);
    const KnownId *known = id_table_at(watch->id_table, slot);
    Silence *silence = &watch->silences[slot];
    double silent_us = (double)silence_follow(silence, presence, slot, arrival->frame->time_us);
    double limit_us = limits->silence_limit_us + (double)arrival->time_error_us;
    if (limits->silence_limit_us == 0 || silent_us > limit_us + SILENCE_REPORTED_US)
        return;

    bool is_one_ecu = limits->outlasts_others && !presence->switching &&
                      presence->absent_count * ONE_ECU_ONE_IN <= presence->steady_count;
    bool was_sent = presence->ids[slot].seen;
    if (was_sent && (!silence->in_company || is_one_ecu)) {
        if (findings_weigh(findings, silent_us / limit_us))
            findings_report(
                findings, (Claim){.symptom = SYMPTOM_SILENCE, .names_id = true, .id = known->id},
                "ID %s has been silent for %s; its period is %s", id_text(known->id).text,
                duration_text(silent_us).text, duration_text(known->period_us).text);
    } else if (!silence->noted && silent_us > limit_us) {
        silence->noted = true;
        findings_note(findings,
                      was_sent ? "ID %s has stopped along with others, as when the vehicle or one "
                                 "of its systems switches off"
                               : "ID %s is in the profile, but is not being sent",
                      id_text(known->id).text);
    }
}

static void feed(void *state, const Arrival *arrival, Findings *findings)
{
    const Presence *presence = arrival->presence;
    if (arrival->slot != NO_SLOT)
        check_frame(state, arrival, findings);
    if (!presence->swept || presence->absent_count == 0)
        return;
    for (int slot = 0; slot < presence->id_count; slot++)
        if (presence->ids[slot].absent)
            check_silence(state, arrival, slot, findings);
}

static bool check(const void *model, const IdTable *id_table, GError **error)
{
    const GArray *ids = ((const CadenceModel *)model)->ids;
    for (int slot = 0; slot < id_table_size(id_table); slot++) {
        if (ids->len != id_table->ids->len || cadence_of(model, slot)->slot != slot)
            return fail(error, "its IDs must be the bus's");
        if (cadence_of(model, slot)->tolerance_us > 0 &&
            id_table_at(id_table, slot)->period_us == 0)
            return fail(error, "ids[%d] has a tolerance, but no period", slot);
    }
    return true;
}

static void describe(const void *model, const IdTable *id_table, GString *text)
{
    g_string_append_printf(text, "%-12s %-14s %-16s %s\n", "ID", "may be early", "may be silent",
                           "most frames/s");
    for (int slot = 0; slot < id_table_size(id_table); slot++) {
        const IdCadence *id = cadence_of(model, slot);
        g_string_append_printf(
            text, "%-12s %-14s %-16s %.0f%s\n", id_text(id_table_at(id_table, slot)->id).text,
            id->tolerance_us > 0 ? duration_text(id->tolerance_us).text : "any time",
            id->silence_limit_us > 0 ? duration_text(id->silence_limit_us).text : "any time",
            id->rate_limit, id->tolerance_us > 0 && !id->punctual ? "  (also sent on events)" : "");
    }
}

const Detector CADENCE_DETECTOR = {
    .name = "cadence",
    .summary = "each ID against its own clock: too early, too many, gone silent",
    .settings = CADENCE_SETTINGS,
    .metrics = METRICS,
    .times_frames = true,
    .layout = &CADENCE_LAYOUT,
    .train = cadence_train,
    .check = check,
    .describe = describe,
    .start = start,
    .feed = feed,
    .stop = stop,
};
