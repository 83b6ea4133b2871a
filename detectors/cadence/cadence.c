/* The cadence detector: each ID against its own clock. Too early, too many, gone silent. */
#include "base/error.h"
#include "detectors/cadence/edited_copies.h"
#include "detectors/cadence/extra_frames.h"
#include "detectors/cadence/model.h"
#include "models/leaky_count.h"

enum {
    METRIC_EARLY
};

static const Metric METRICS[] = {
    [METRIC_EARLY] = {"early", "How far ahead of its schedule the frame came, in periods"},
    {0},
};

enum {
    CHECK_SPIKES,
    CHECK_EXTRA,
    CHECK_RATE,
    CHECK_MANY_IDS,
    CHECK_SILENCE,
    CHECK_EDITS,
};

/* clang-format off */
static const Check CHECKS[] = {
    /* A spike in a signal, sent as an event, is taken back once. */
    [CHECK_SPIKES] = {"spikes", SYMPTOM_SURPLUS, SUBJECT_ID, 2, true},
    /* A frame whose acknowledgement was lost comes twice. */
    [CHECK_EXTRA] = {"extra", SYMPTOM_SURPLUS, SUBJECT_ID, 0.6, true},
    /* Any ID may go over to the 10 ms of a fast task, or send a long message in parts. */
    [CHECK_RATE] = {"rate", SYMPTOM_SURPLUS, SUBJECT_ID, 200, true, .absence_tells = true},
    /* A door or a pedal makes a few ECUs send together. */
    [CHECK_MANY_IDS] = {"many_ids", SYMPTOM_SURPLUS, SUBJECT_BUS, 3, true},
    /* In units of ten gaps or the least silence. A busy ECU may skip a few frames. */
    [CHECK_SILENCE] = {"silence", SYMPTOM_SILENCE, SUBJECT_ID, 0.4},
    /* One that is only possible may be news, sent before the sensors were read again. */
    [CHECK_EDITS] = {"edits", SYMPTOM_SURPLUS, SUBJECT_ID, 0.55, true},
    {0},
};
/* clang-format on */

enum {
    /* Past this, a silence is no longer fresh evidence, and its incident closes. */
    SILENCE_REPORTED_US = 60000000,
    /* Slow IDs are often sent only in some state, so they must miss this many frames. */
    SILENT_GAPS = 10,
    /* A sender's queue holds no more than this much of its traffic. */
    LONGEST_STALL_US = 3000000,
    /* An ID's extra frames this close together have one cause. */
    ONE_EVENT_US = 200000,
};

/* A mean gap of more periods than this is more than jitter. It is loss if gaps of two periods
 * recur, and otherwise the ID was off for part of the training. */
static const double LOSSY_PERIODS = 1.1;
/* What is left of an extra frame that loss may explain. */
static const double LOSS_WEIGHT = 0.4;
static const double EDIT_WEIGHTS[] = {
    [EDIT_POSSIBLE] = 0.6, [EDIT_UNDONE] = 0.75, [EDIT_PLAIN] = 3};

typedef struct {
    double mean_gap_us;
    int64_t last_us, extra_us;
    bool is_requested;
    uint8_t first_byte;
    double owed; /* frames that it has lately missed */
    bool is_flushing;
    Schedule schedule;
    EditedCopies copies;
    ExtraFrames extras;

    int64_t silent_since_us; /* which identifies a silence */
    OthersChanged others;
    bool silence_noted;
} IdWatch;

typedef struct {
    const CadenceModel *model;
    const IdTable *id_table;
    IdWatch ids[];
} Watch;

static void *start(const void *model, const IdTable *id_table)
{
    Watch *watch = g_malloc0(sizeof(Watch) + id_table->ids->len * sizeof(IdWatch));
    watch->model = model;
    watch->id_table = id_table;
    for (int slot = 0; slot < id_table_size(id_table); slot++)
        watch->ids[slot].mean_gap_us = id_table_mean_gap_us(id_table, slot);
    return watch;
}

static void accuse_of_taking_back(Anomaly *anomaly, const KnownId *known, int64_t gap_us)
{
    anomaly_accuse(anomaly, known->id,
                   "ID %s came %s after the last, and takes back what that one said",
                   id_text(known->id).text, duration_text((double)gap_us).text);
}

static void observe_extra(int check, int subject, double amount, const KnownId *known,
                          int64_t gap_us, bool takes_back, Findings *findings)
{
    Anomaly *anomaly = amount > 0 ? findings_add(findings, check, subject, amount) : NULL;
    if (anomaly && takes_back)
        accuse_of_taking_back(anomaly, known, gap_us);
    else if (anomaly)
        anomaly_accuse(anomaly, known->id, "ID %s came %s after the last; its period is %s",
                       id_text(known->id).text, duration_text((double)gap_us).text,
                       duration_text(known->period_us).text);
}

/* A sender that was held up may queue its frames, and send them in a run once it can. */
static bool is_backlog(IdWatch *id, int64_t gap_us, double period_us)
{
    double missed = (double)gap_us / period_us - 1;
    id->is_flushing = missed >= 2 || (id->is_flushing && 4 * (double)gap_us < period_us);
    id->owed = CLAMP(fade(id->owed, gap_us * SECOND_US / LONGEST_STALL_US) + missed, 0,
                     LONGEST_STALL_US / period_us);
    return id->is_flushing && id->owed > 0;
}

static Timing admit(IdWatch *id, const IdCadence *cadence, double period_us, int64_t gap_us,
                    const Arrival *arrival, Findings *findings)
{
    if (period_us == 0)
        return TIMING_ON_TIME;
    Timing timing = schedule_admit(&id->schedule, arrival->frame->time_us, period_us,
                                   cadence->tolerance_us + (double)arrival->time_error_us);
    if (is_backlog(id, gap_us, period_us) || timing == TIMING_ON_TIME)
        return TIMING_ON_TIME;
    findings_publish(findings, METRIC_EARLY, id->schedule.early_us / period_us);
    return timing;
}

static void check_edit(IdWatch *id, Timing timing, int64_t gap_us, const Arrival *arrival,
                       Findings *findings)
{
    const KnownId *known = id_table_at(arrival->id_table, arrival->slot);
    Edit edit = edited_copies_see(&id->copies, arrival->frame, timing, gap_us, known->period_us);
    Anomaly *anomaly = edit != EDIT_NONE && !id->is_requested && !id->extras.reports_changes
                           ? findings_add(findings, CHECK_EDITS, arrival->slot, EDIT_WEIGHTS[edit])
                           : NULL;
    if (anomaly && edit == EDIT_UNDONE)
        accuse_of_taking_back(anomaly, known, gap_us);
    else if (anomaly)
        anomaly_accuse(anomaly, known->id,
                       "ID %s came %s after the last, as an edited copy of it; its period is %s",
                       id_text(known->id).text, duration_text((double)gap_us).text,
                       duration_text(known->period_us).text);
}

static void check_schedule(Watch *watch, const Arrival *arrival, Findings *findings)
{
    const IdCadence *cadence = cadence_of(watch->model, arrival->slot);
    const KnownId *known = id_table_at(watch->id_table, arrival->slot);
    IdWatch *id = &watch->ids[arrival->slot];
    int64_t now_us = arrival->frame->time_us;
    int64_t gap_us = id->extras.frames > 0 ? MIN(now_us - id->last_us, LONGEST_PERIOD_US) : 0;
    id->last_us = now_us;
    double period_us = cadence->tolerance_us > 0 ? known->period_us : 0;
    Timing timing = admit(id, cadence, period_us, gap_us, arrival, findings);
    check_edit(id, timing, gap_us, arrival, findings);
    Unexplained unexplained = extra_frames_see(&id->extras, arrival->frame, timing, gap_us,
                                               period_us, cadence->byte_kinds);
    if (unexplained.extra + unexplained.spike == 0)
        return;

    /* Lost frames hide a surplus. They also feign one: a reply whose remote frame was lost, or the
     * frames that a logger usually misses. */
    bool is_lossy = id->mean_gap_us > LOSSY_PERIODS * period_us &&
                    known->long_gap_us >= 2 * period_us / LOSSY_PERIODS;
    bool takes_back = unexplained.takes_back;
    double weight = id->is_requested || (is_lossy && known_id_is_patchy(known) && !takes_back &&
                                         unexplained.extra > 0)
                        ? LOSS_WEIGHT
                        : 1;
    observe_extra(CHECK_EXTRA, arrival->slot, weight * unexplained.extra, known, gap_us, takes_back,
                  findings);
    if (is_lossy || unexplained.extra > 0)
        observe_extra(CHECK_SPIKES, arrival->slot, weight * unexplained.spike, known, gap_us,
                      takes_back, findings);
    if (unexplained.extra > 0 && now_us - id->extra_us > ONE_EVENT_US) {
        id->extra_us = now_us;
        observe_extra(CHECK_MANY_IDS, 0, weight * MIN(unexplained.extra, 1), known, gap_us,
                      takes_back, findings);
    }
}

static void feed(void *state, const Arrival *arrival, Findings *findings)
{
    Watch *watch = state;
    const CanFrame *frame = arrival->frame;
    if (arrival->slot == NO_SLOT)
        return;
    IdWatch *id = &watch->ids[arrival->slot];
    id->is_requested |= frame->flags & FRAME_REMOTE;
    bool is_quick = (double)(frame->time_us - id->last_us) < 0.75 * id->mean_gap_us ||
                    !frame_is_unprompted(frame);
    /* Every transport protocol numbers the parts of a long message in the first byte. */
    bool is_part = frame->data[0] == id->first_byte + 1;
    id->first_byte = frame->data[0];
    if (frame_is_unprompted(frame))
        check_schedule(watch, arrival, findings);
    Anomaly *anomaly =
        is_quick ? findings_add(findings, CHECK_RATE, arrival->slot, is_part ? 0.5 : 1) : NULL;
    if (anomaly)
        anomaly_accuse(
            anomaly, frame->id,
            "ID %s came some %.0f times in the last second; its mean in training is %.0f",
            id_text(frame->id).text, anomaly->value, SECOND_US / id->mean_gap_us);
}

static void check_silence(Watch *watch, const Arrival *arrival, int slot, Findings *findings)
{
    const IdPresence *presence = &arrival->presence->ids[slot];
    const KnownId *known = id_table_at(watch->id_table, slot);
    IdWatch *id = &watch->ids[slot];
    if (id->silent_since_us != presence->last_us) {
        id->others = OTHERS_UNCHANGED;
        id->silence_noted = false;
    }
    id->silent_since_us = presence->last_us;
    if (id->others != OTHERS_CHANGED && presence->seen)
        id->others = presence_others_changed(arrival->presence, slot, arrival->frame->time_us);

    double silent_us = (double)(arrival->frame->time_us - presence->last_us);
    double gap_us = id_table_usual_gap_us(watch->id_table, slot);
    double unit_us = MAX(watch->model->least_silence_us,
                         SILENT_GAPS * (known_id_is_patchy(known) ? 2 * id->mean_gap_us : gap_us));
    double overdue_us = silent_us - (double)(presence->patience_us + arrival->time_error_us);
    if (presence->seen && id->others == OTHERS_UNCHANGED && overdue_us < SILENCE_REPORTED_US) {
        Anomaly *anomaly = findings_observe(findings, CHECK_SILENCE, slot, overdue_us / unit_us);
        if (anomaly) {
            anomaly->age_us = (int64_t)MAX(silent_us - gap_us, 0);
            anomaly_accuse(anomaly, known->id, "ID %s has been silent for %s; its %s is %s",
                           id_text(known->id).text, duration_text(silent_us).text,
                           known->period_us > 0 ? "period" : "mean gap",
                           duration_text(gap_us).text);
        }
    } else if (!id->silence_noted && id->others != OTHERS_PERHAPS_CHANGED && silent_us > unit_us) {
        id->silence_noted = true;
        findings_note(findings,
                      presence->seen
                          ? "ID %s has stopped along with others, as when the vehicle or one "
                            "of its systems switches off"
                          : "ID %s is in the profile, but is not being sent",
                      id_text(known->id).text);
    }
}

static void sweep(void *state, const Arrival *arrival, Findings *findings)
{
    const Presence *presence = arrival->presence;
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
    g_string_append_printf(text, "%-12s %-14s %s\n", "ID", "may be early", "may be silent");
    for (int slot = 0; slot < id_table_size(id_table); slot++) {
        double tolerance_us = cadence_of(model, slot)->tolerance_us;
        g_string_append_printf(
            text, "%-12s %-14s %s\n", id_text(id_table_at(id_table, slot)->id).text,
            tolerance_us > 0 ? duration_text(tolerance_us).text : "any time",
            id_table_is_steady(id_table, slot) ? "only with others" : "any time");
    }
}

const Detector CADENCE_DETECTOR = {
    .name = "cadence",
    .summary = "each ID against its own clock: too early, too many, gone silent",
    .settings = CADENCE_SETTINGS,
    .checks = CHECKS,
    .metrics = METRICS,
    .times_frames = true,
    .layout = &CADENCE_LAYOUT,
    .train = cadence_train,
    .check = check,
    .describe = describe,
    .start = start,
    .feed = feed,
    .sweep = sweep,
    .stop = g_free,
};
