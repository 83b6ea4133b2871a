/* The cadence detector: each ID against its own clock. Too early, too many, gone silent. */
#include "base/error.h"
#include "detectors/cadence/close_frames.h"
#include "detectors/cadence/model.h"
#include "detectors/cadence/schedule.h"
#include "detectors/cadence/silences.h"
#include "detectors/cadence/spikes.h"
#include "models/leaky_count.h"

enum {
    METRIC_EARLY
};

static const Metric METRICS[] = {
    [METRIC_EARLY] = {"early", "How far ahead of its schedule the frame came, in periods"},
    {0},
};

enum {
    /* A sender's queue holds no more than this much of its traffic. */
    LONGEST_STALL_US = 3000000,
    /* An ID's extra frames this close together have one cause. */
    ONE_EVENT_US = 200000,
    /* Frames further apart than this are never too many, however rare their ID. */
    SLOWEST_GAP_US = 2000000,
};

/* A gap of more periods than this has a frame missing. */
static const double MISSED_PERIODS = 1.6;

typedef struct {
    double period_us; /* 0 if it keeps no schedule */
    double tolerance_us;
    bool has_come, is_flushing;
    int64_t last_us, extra_us;
    LeakyCount owed; /* frames that it has lately missed */
    int spike_bytes;
    uint64_t spike_payload;
    Schedule schedule;
    CloseFrames close;
    Spikes spikes;
} IdWatch;

typedef struct {
    const CadenceModel *model;
    IdWatch ids[];
} Watch;

static void *start(const void *model, const IdTable *id_table)
{
    Watch *watch = g_malloc0(sizeof(Watch) + id_table->ids->len * sizeof(IdWatch));
    watch->model = model;
    for (int slot = 0; slot < id_table_size(id_table); slot++) {
        IdWatch *id = &watch->ids[slot];
        id->tolerance_us = cadence_of(model, slot)->tolerance_us;
        id->period_us = id->tolerance_us > 0 ? id_table_at(id_table, slot)->period_us : 0;
        id->close.usual_gap_us = id->period_us > 0
                                     ? id->period_us
                                     : MIN(id_table_usual_gap_us(id_table, slot), SLOWEST_GAP_US);
    }
    return watch;
}

/* A sender that was held up may queue its frames, and send them in a run once it can. */
static bool is_backlog(IdWatch *id, int64_t now_us, int64_t gap_us)
{
    double missed = (double)gap_us / id->period_us - 1;
    id->is_flushing = missed >= 2 || (id->is_flushing && 4 * (double)gap_us < id->period_us);
    double owed =
        fade(id->owed.level, (now_us - id->owed.time_us) / (LONGEST_STALL_US / SECOND_US));
    id->owed = (LeakyCount){CLAMP(owed + missed, 0, LONGEST_STALL_US / id->period_us), now_us};
    return id->is_flushing && id->owed.level > 0;
}

/* Returns whether the frame is one too many. */
static bool check_schedule(IdWatch *id, const Arrival *arrival, int64_t gap_us, Findings *findings)
{
    int slot = arrival->slot;
    int64_t now_us = arrival->frame->time_us;
    Timing timing = schedule_admit(&id->schedule, now_us, id->period_us,
                                   id->tolerance_us + (double)arrival->time_error_us);
    bool has_missed = (double)gap_us > MISSED_PERIODS * id->period_us;
    if (has_missed)
        findings_count(findings, CHECK_MISSED, slot, NULL);
    if ((has_missed || id->is_flushing) && is_backlog(id, now_us, gap_us) && !has_missed) {
        findings_count(findings, CHECK_BACKLOG, slot, NULL);
        return false;
    }
    if (timing == TIMING_ON_TIME)
        return false;
    Facts facts = {.other = slot, .duration_us = gap_us, .detail = ""};
    findings_publish(findings, METRIC_EARLY, id->schedule.early_us / id->period_us);
    findings_count(findings, timing == TIMING_EXTRA ? CHECK_EXTRA : CHECK_EARLY, slot, &facts);
    if (timing == TIMING_EXTRA && now_us - id->extra_us > ONE_EVENT_US) {
        id->extra_us = now_us;
        findings_count(findings, CHECK_MANY_IDS, 0, &facts);
    }
    return timing == TIMING_EXTRA;
}

/* Of the frame before the latest, whose folded payload is given. */
static void check_spikes(IdWatch *id, const uint8_t *kinds, const Arrival *arrival,
                         uint64_t payload, Findings *findings)
{
    Jumps jumps = spikes_see(&id->spikes, arrival->frame, kinds);
    if (jumps.taken_back == 0)
        return;
    if (payload == id->spike_payload)
        findings_count(findings, CHECK_SAME_SPIKES, arrival->slot,
                       &(Facts){.value = jumps.taken_back});
    if (jumps.outlying == 0)
        return;
    id->spike_payload = payload;
    findings_count(findings, CHECK_SPIKES, arrival->slot, &(Facts){.value = jumps.outlying});
    if (jumps.outlying > 1)
        findings_count(findings, CHECK_WIDE_SPIKES, arrival->slot,
                       &(Facts){.value = jumps.outlying});
    id->spike_bytes = jumps.outlying;
}

static void feed(void *state, const Arrival *arrival, Findings *findings)
{
    Watch *watch = state;
    const CanFrame *frame = arrival->frame;
    int slot = arrival->slot;
    if (slot == NO_SLOT)
        return;
    if (arrival->presence->has_returned)
        findings_end(findings, FAMILY_PRESENCE, slot);
    if (!frame_is_unprompted(frame)) {
        findings_count(findings, CHECK_RATE, slot, &(Facts){0});
        return;
    }
    IdWatch *id = &watch->ids[slot];
    int64_t gap_us = id->has_come ? MIN(frame->time_us - id->last_us, LONGEST_PERIOD_US) : 0;
    bool is_extra = id->period_us > 0 && check_schedule(id, arrival, gap_us, findings);
    uint64_t last_payload = id->close.payload;
    if (!id->has_come)
        close_frames_start(&id->close, frame);
    else if (close_frames_see(&id->close, arrival, gap_us, is_extra, findings))
        findings_count(findings, CHECK_RATE, slot, &(Facts){0});
    check_spikes(id, cadence_of(watch->model, slot)->byte_kinds, arrival, last_payload, findings);
    id->has_come = true;
    id->last_us = frame->time_us;
}

static void tick(void *watch G_GNUC_UNUSED, const Arrival *arrival, Findings *findings)
{
    silences_measure(arrival, findings);
}

static void read_gauges(const void *state, const Arrival *arrival, Family family, int subject,
                        float *gauges)
{
    silences_read_gauges(arrival, family, subject, gauges);
    if (!family_is_in(family, FOR_TIMING | FOR_FORM))
        return;
    const IdWatch *id = &((const Watch *)state)->ids[subject];
    close_frames_read_gauges(&id->close, gauges);
    gauges[GAUGE_SPIKE_BYTES] = (float)id->spike_bytes;
    if (id->period_us > 0)
        gauges[GAUGE_TOLERANCE] = (float)(id->tolerance_us / id->period_us);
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
    g_string_append_printf(text, "%-12s %-14s %s\n", "ID", "may be early", "is sent");
    for (int slot = 0; slot < id_table_size(id_table); slot++) {
        double tolerance_us = cadence_of(model, slot)->tolerance_us;
        g_string_append_printf(text, "%-12s %-14s %s\n",
                               id_text(id_table_at(id_table, slot)->id).text,
                               tolerance_us > 0 ? duration_text(tolerance_us).text : "any time",
                               id_table_is_steady(id_table, slot) ? "steadily" : "now and then");
    }
}

const Detector CADENCE_DETECTOR = {
    .name = "cadence",
    .summary = "each ID against its own clock: too early, too many, gone silent",
    .settings = CADENCE_SETTINGS,
    .checks = CADENCE_CHECKS,
    .gauges = CADENCE_GAUGES,
    .metrics = METRICS,
    .times_frames = true,
    .layout = &CADENCE_LAYOUT,
    .train = cadence_train,
    .check = check,
    .describe = describe,
    .start = start,
    .feed = feed,
    .tick = tick,
    .read_gauges = read_gauges,
    .stop = g_free,
};
