#include "detectors/cadence/checks.h"

/* "its period is 10 ms" */
static TimesText pace_text(const Anomaly *anomaly, const IdTable *id_table)
{
    int slot = id_table_find(id_table, anomaly->id);
    TimesText pace;
    g_snprintf(pace.text, sizeof pace.text, "its %s is %s",
               id_table_at(id_table, slot)->period_us > 0 ? "period" : "mean gap",
               duration_text(id_table_usual_gap_us(id_table, slot)).text);
    return pace;
}

/* `detail` says what else was odd about the frame. */
static void word_gap(Anomaly *anomaly, const Facts *facts, const IdTable *id_table)
{
    anomaly_explain(anomaly, "ID %s came %s after the last%s (%s); %s", id_text(anomaly->id).text,
                    duration_text((double)facts->duration_us).text, (const char *)facts->detail,
                    anomaly_times_text(anomaly).text, pace_text(anomaly, id_table).text);
}

static void word_rate(Anomaly *anomaly, const Facts *facts G_GNUC_UNUSED, const IdTable *id_table)
{
    anomaly_explain(anomaly, "ID %s came too soon %s; %s", id_text(anomaly->id).text,
                    anomaly_times_text(anomaly).text, pace_text(anomaly, id_table).text);
}

static void word_spikes(Anomaly *anomaly, const Facts *facts, const IdTable *id_table G_GNUC_UNUSED)
{
    anomaly_explain(anomaly, "%.0f of the bytes of ID %s jumped away for one frame, and back (%s)",
                    facts->value, id_text(anomaly->id).text, anomaly_times_text(anomaly).text);
}

static void word_many_ids(Anomaly *anomaly, const Facts *facts, const IdTable *id_table)
{
    const KnownId *known = id_table_at(id_table, facts->other);
    anomaly_explain(anomaly,
                    "IDs all over the bus have frames too many: ID %s came %s after the last, and "
                    "its period is %s",
                    id_text(known->id).text, duration_text((double)facts->duration_us).text,
                    duration_text(known->period_us).text);
}

static void word_silence(Anomaly *anomaly, const Facts *facts, const IdTable *id_table)
{
    anomaly_explain(anomaly, "ID %s has been silent for %s; %s", id_text(anomaly->id).text,
                    duration_text((double)facts->duration_us).text,
                    pace_text(anomaly, id_table).text);
}

static void word_bus_silence(Anomaly *anomaly, const Facts *facts,
                             const IdTable *id_table G_GNUC_UNUSED)
{
    anomaly_explain(anomaly,
                    "The whole bus has been silent for %s, while another goes on; it is ordinarily "
                    "idle for at most %s",
                    duration_text((double)facts->duration_us).text,
                    duration_text(facts->expected).text);
}

/* clang-format off */
#define EVIDENCE(name, word, ...) \
    {name, FAMILY_TIMING, SUBJECT_ID, .measure = MEASURE_COUNT, .wording = word, __VA_ARGS__}
#define CIRCUMSTANCE(name, ...) EVIDENCE(name, NULL, __VA_ARGS__)

const Check CADENCE_CHECKS[] = {
    [CHECK_EXTRA] = EVIDENCE("extra", word_gap, .also = FOR_TRAFFIC | FOR_FORM | FOR_CLOCK),
    [CHECK_EARLY] = EVIDENCE("early", word_gap, .also = FOR_TRAFFIC | FOR_CLOCK),
    [CHECK_RATE] = EVIDENCE("rate", word_rate, .also = FOR_TRAFFIC),
    [CHECK_NEEDLESS] = EVIDENCE("needless", word_gap, .also = FOR_TRAFFIC),
    [CHECK_STALE] = EVIDENCE("stale", word_gap),
    [CHECK_UNDONE] = EVIDENCE("undone", word_gap, .also = FOR_TRAFFIC, .among = "close"),
    [CHECK_OVERRULED] = EVIDENCE("overruled", word_gap, .among = "close"),
    [CHECK_FLEETING] = EVIDENCE("fleeting", word_gap, .among = "close"),
    [CHECK_EDITS] = EVIDENCE("edits", word_gap, .also = FOR_TRAFFIC, .among = "close"),
    [CHECK_SPIKES] = EVIDENCE("spikes", word_spikes, .also = FOR_TRAFFIC | FOR_FORM),
    [CHECK_WIDE_SPIKES] = EVIDENCE("wide_spikes", word_spikes),
    [CHECK_SAME_SPIKES] = EVIDENCE("same_spikes", word_spikes),
    [CHECK_MANY_IDS] = {"many_ids", FAMILY_TRAFFIC, SUBJECT_BUS, .measure = MEASURE_COUNT,
                        .wording = word_many_ids, .also = FOR_TIMING},
    /* Both in seconds. */
    [CHECK_SILENCE] = {"silence", FAMILY_PRESENCE, SUBJECT_ID, .measure = MEASURE_LEVEL,
                       .wording = word_silence},
    [CHECK_BUS_SILENCE] = {"bus_silence", FAMILY_BUS_PRESENCE, SUBJECT_OTHER_BUS,
                           .measure = MEASURE_LEVEL, .wording = word_bus_silence},

    [CHECK_CLOSE] = CIRCUMSTANCE("close", .also = FOR_TRAFFIC | FOR_FORM),
    [CHECK_COPIES] = CIRCUMSTANCE("copies", .also = FOR_TRAFFIC, .among = "close"),
    [CHECK_COUNTS_ON] = CIRCUMSTANCE("counts_on", .also = FOR_TRAFFIC, .among = "close"),
    [CHECK_PARTS] = CIRCUMSTANCE("parts", .among = "close"),
    [CHECK_QUICKENS] = CIRCUMSTANCE("quickens", .among = "close"),
    [CHECK_NEWS] = CIRCUMSTANCE("news", .also = FOR_TRAFFIC, .among = "close"),
    [CHECK_RESTARTS] = CIRCUMSTANCE("restarts", .also = FOR_CLOCK, .among = "close"),
    [CHECK_ON_GRID] = CIRCUMSTANCE("on_grid", .also = FOR_TRAFFIC, .among = "close"),
    [CHECK_BACKLOG] = CIRCUMSTANCE("backlog", .also = FOR_TRAFFIC, .among = "close"),
    [CHECK_MISSED] = CIRCUMSTANCE("missed", .also = FOR_TRAFFIC | FOR_SLOTS),
    {0},
};

const Gauge CADENCE_GAUGES[] = {
    [GAUGE_CLOSE_GAP_MS] = {"close_gap_ms", FOR_TIMING},
    [GAUGE_CLOSE_GAP] = {"close_gap", FOR_TIMING},
    [GAUGE_CLOSE_BITS] = {"close_bits", FOR_TIMING},
    [GAUGE_EARLIER_REPORTS] = {"earlier_reports", FOR_TIMING, -1},
    [GAUGE_LAST_GAP] = {"last_gap", FOR_TIMING},
    [GAUGE_PACE] = {"pace", FOR_TIMING},
    [GAUGE_IN_STEP] = {"in_step", FOR_TIMING},
    [GAUGE_USUAL_BITS] = {"usual_bits", FOR_TIMING | FOR_FORM},
    [GAUGE_COUNTER_BITS] = {"counter_bits", FOR_TIMING},
    [GAUGE_SPIKE_BYTES] = {"spike_bytes", FOR_TIMING | FOR_FORM, 1},
    [GAUGE_TOLERANCE] = {"tolerance", FOR_TIMING, -1},

    [GAUGE_SILENT_GAPS] = {"silent_gaps", FOR_SILENCES, 1, true},
    [GAUGE_SILENT_PERIODS] = {"silent_periods", FOR_PRESENCE, 1},
    [GAUGE_SILENT_LONG_GAPS] = {"silent_long_gaps", FOR_PRESENCE, 1, true},
    [GAUGE_SILENT_LONGEST_GAPS] = {"silent_longest_gaps", FOR_PRESENCE, 1, true},
    [GAUGE_EARLIER_SILENCES] = {"earlier_silences", FOR_PRESENCE, -1},
    [GAUGE_RAN_SECONDS] = {"ran_seconds", FOR_SILENCES, 1},
    [GAUGE_RAN_FRAMES] = {"ran_frames", FOR_PRESENCE, 1},
    [GAUGE_RAN_SHARE] = {"ran_share", FOR_PRESENCE, 1},
    [GAUGE_BEGAN_LATE] = {"began_late", FOR_PRESENCE, -1},
    [GAUGE_TOGETHER] = {"together", FOR_PRESENCE, 0, true},
    [GAUGE_TOGETHER_SHARE] = {"together_share", FOR_SILENCES, -1, true},
    [GAUGE_STOPPED_BEFORE] = {"stopped_before", FOR_SILENCES, -1},
    [GAUGE_STOPPED_AFTER] = {"stopped_after", FOR_SILENCES, -1, true},
    [GAUGE_STOPPED_APART] = {"stopped_apart", FOR_SILENCES, -1, true},
    [GAUGE_STOPPED_LONG_AGO] = {"stopped_long_ago", FOR_SILENCES, -1},
    [GAUGE_STARTED] = {"started", FOR_SILENCES, -1, true},
    [GAUGE_GOING] = {"going", FOR_SILENCES, 1, true},
    [GAUGE_BUS_IDS] = {"bus_ids", FOR_BUS_PRESENCE},
    [GAUGE_BUS_GOING] = {"bus_going", FOR_BUS_PRESENCE, 1},
    {0},
};
/* clang-format on */
