#include "detectors/conformance/checks.h"

#include "can/j1939.h"

static void word_length(Anomaly *anomaly, const Facts *facts, const IdTable *id_table G_GNUC_UNUSED)
{
    anomaly_explain(anomaly, "ID %s has %.0f bytes (%s); in training it never had %s than %.0f",
                    id_text(anomaly->id).text, facts->value, anomaly_times_text(anomaly).text,
                    facts->value < facts->expected ? "fewer" : "more", facts->expected);
}

static void word_checksum(Anomaly *anomaly, const Facts *facts,
                          const IdTable *id_table G_GNUC_UNUSED)
{
    anomaly_explain(anomaly,
                    "ID %s has 0x%02X as its checksum (%s, byte %d); its payload gives 0x%02X",
                    id_text(anomaly->id).text, (unsigned)facts->value, (const char *)facts->detail,
                    facts->other, (unsigned)facts->expected);
}

static void word_garbled(Anomaly *anomaly, const Facts *facts,
                         const IdTable *id_table G_GNUC_UNUSED)
{
    anomaly_explain(anomaly,
                    "ID %s looks random, and differs in %.0f bits that never changed in training",
                    id_text(anomaly->id).text, facts->value);
}

static void word_counter(Anomaly *anomaly, const Facts *facts,
                         const IdTable *id_table G_GNUC_UNUSED)
{
    anomaly_explain(anomaly, "ID %s has %.0f in its rolling counter (byte %d); %.0f was due",
                    id_text(anomaly->id).text, facts->value, facts->other, facts->expected);
}

static void word_intrusion(Anomaly *anomaly, const Facts *facts,
                           const IdTable *id_table G_GNUC_UNUSED)
{
    anomaly_explain(anomaly, "ID %s counts on from %.0f to %.0f, across %d %s with another count",
                    id_text(anomaly->id).text, facts->from, facts->value, facts->other,
                    facts->other == 1 ? "frame" : "frames");
}

/* `detail` says how unknown it is. */
static void word_unknown(Anomaly *anomaly, const Facts *facts, const IdTable *id_table)
{
    anomaly_explain(
        anomaly, "ID %s is %s%s, and came %s after the last (%s)", id_text(anomaly->id).text,
        (const char *)facts->detail,
        id_table_is_outranked_by(id_table, anomaly->id) ? ", outranks the bus's own IDs" : "",
        duration_text((double)facts->duration_us).text, anomaly_times_text(anomaly).text);
}

static void word_source(Anomaly *anomaly, const Facts *facts, const IdTable *id_table)
{
    anomaly_explain(
        anomaly, "ID %s has a source that never sent this message in training; source 0x%02X did",
        id_text(anomaly->id).text, j1939_source(id_table_at(id_table, facts->other)->id));
}

static void word_noise(Anomaly *anomaly, const Facts *facts, const IdTable *id_table G_GNUC_UNUSED)
{
    anomaly_explain(anomaly, "ID %s is %s, and its payload is one of a stream that look random",
                    id_text((CanId)facts->value).text, (const char *)facts->detail);
}

static void word_new_ids(Anomaly *anomaly, const Facts *facts,
                         const IdTable *id_table G_GNUC_UNUSED)
{
    anomaly_explain(anomaly, "ID %s is %s, and one of a stream of such IDs: %.0f in about a second",
                    id_text((CanId)facts->value).text, (const char *)facts->detail, anomaly->value);
}

/* clang-format off */
#define COUNT(word) .measure = MEASURE_COUNT, .wording = (word)

const Check CONFORMANCE_CHECKS[] = {
    [CHECK_LENGTH] = {"length", FAMILY_FORM, SUBJECT_ID, COUNT(word_length), .also = FOR_TIMING | FOR_TRAFFIC},
    [CHECK_CHECKSUM] = {"checksum", FAMILY_FORM, SUBJECT_ID, COUNT(word_checksum), .also = FOR_TIMING | FOR_TRAFFIC},
    [CHECK_SURE_CHECKSUM] = {"sure_checksum", FAMILY_FORM, SUBJECT_BUS},
    [CHECK_GARBLED] = {"garbled", FAMILY_FORM, SUBJECT_ID, COUNT(word_garbled), .also = FOR_TIMING | FOR_TRAFFIC},
    [CHECK_COUNTER_STUCK] = {"counter_stuck", FAMILY_FORM, SUBJECT_ID, COUNT(word_counter), .also = FOR_TIMING},
    [CHECK_INTRUSION] = {"intrusion", FAMILY_TIMING, SUBJECT_ID, COUNT(word_intrusion), .also = FOR_TRAFFIC},
    [CHECK_COUNTER_BREAK] = {"counter_break", FAMILY_FORM, SUBJECT_ID, COUNT(NULL), .also = FOR_TIMING | FOR_TRAFFIC | FOR_CLOCK},
    [CHECK_NEW_BITS] = {"new_bits", FAMILY_FORM, SUBJECT_ID, COUNT(NULL), .also = FOR_TIMING | FOR_TRAFFIC | FOR_CLOCK},

    [CHECK_UNKNOWN_RATE] = {"unknown_rate", FAMILY_UNKNOWN_ID, SUBJECT_UNKNOWN_ID, COUNT(word_unknown), .also = FOR_TRAFFIC},
    [CHECK_UNKNOWN_PRIORITY] = {"unknown_priority", FAMILY_UNKNOWN_ID, SUBJECT_UNKNOWN_ID, COUNT(word_unknown)},
    [CHECK_NEW_SOURCE] = {"new_source", FAMILY_UNKNOWN_ID, SUBJECT_UNKNOWN_ID, COUNT(word_source)},
    [CHECK_UNKNOWN_FRAMES] = {"unknown_frames", FAMILY_TRAFFIC, SUBJECT_BUS, COUNT(NULL), .also = FOR_UNKNOWN_ID},
    [CHECK_UNKNOWN_NOISE] = {"unknown_noise", FAMILY_TRAFFIC, SUBJECT_BUS, COUNT(word_noise), .also = FOR_INJECTIONS | FOR_FORM, .among = "unknown_frames"},
    [CHECK_NEW_IDS] = {"new_ids", FAMILY_TRAFFIC, SUBJECT_BUS, COUNT(word_new_ids), .also = FOR_INJECTIONS, .among = "unknown_frames"},
    [CHECK_UNKNOWN_AGAIN] = {"unknown_again", FAMILY_TRAFFIC, SUBJECT_BUS, COUNT(NULL), .among = "unknown_frames"},

    /* Shares of the signal's scale. A gear change shakes a drivetrain by a tenth. */
    [CHECK_LEAP] = {"leap", FAMILY_VALUE, SUBJECT_SIGNAL, 0.02, .margin = "steps"},
    [CHECK_SHAKE] = {"shake", FAMILY_VALUE, SUBJECT_SIGNAL, 0.021, .margin = "steps"},
    /* Seconds. A controller ramps or holds its demand for about one. */
    [CHECK_RAMP] = {"ramp", FAMILY_VALUE, SUBJECT_SIGNAL, 0.4, .margin = "steps"},
    [CHECK_FROZEN] = {"frozen", FAMILY_VALUE, SUBJECT_SIGNAL, 0.45, .margin = "steps"},
    {0},
};

const Gauge CONFORMANCE_GAUGES[] = {
    [GAUGE_FIXED_BITS] = {"fixed_bits", FOR_FORM},
    [GAUGE_CHECKSUM_BITS] = {"checksum_bits", FOR_FORM | FOR_TIMING},
    [GAUGE_RIGHT_CHECKSUMS] = {"right_checksums", FOR_FORM, 1},
    [GAUGE_COUNTER_MODULUS] = {"counter_modulus", FOR_FORM | FOR_TIMING},
    [GAUGE_COUNTER_PROVEN] = {"counter_proven", FOR_FORM, 1},
    [GAUGE_REQUESTED] = {"requested", FOR_TIMING, -1},

    [GAUGE_RANK] = {"rank", FOR_UNKNOWN_ID, -1},
    [GAUGE_IS_STRAY] = {"is_stray", FOR_UNKNOWN_ID, -1},
    [GAUGE_IS_FAMILIAR] = {"is_familiar", FOR_UNKNOWN_ID},
    [GAUGE_IS_DIAGNOSTIC] = {"is_diagnostic", FOR_UNKNOWN_ID, -1},
    [GAUGE_OF_ORIGINAL] = {"of_original", FOR_UNKNOWN_ID, 1},
    [GAUGE_APPEARED_WITH] = {"appeared_with", FOR_UNKNOWN_ID, 0, true},
    [GAUGE_OTHERS_ACTIVE] = {"others_active", FOR_UNKNOWN_ID, 0, true},
    [GAUGE_AGE] = {"age", FOR_UNKNOWN_ID},
    [GAUGE_GAP_MS] = {"gap_ms", FOR_UNKNOWN_ID, -1},
    [GAUGE_UNEVENNESS] = {"unevenness", FOR_UNKNOWN_ID, 0, true},
    [GAUGE_CHANGED_BITS] = {"changed_bits", FOR_UNKNOWN_ID},
    [GAUGE_REPEATS] = {"repeats", FOR_UNKNOWN_ID, 0, true},
    [GAUGE_NUMBERED] = {"numbered", FOR_UNKNOWN_ID},
    [GAUGE_RANDOMNESS] = {"randomness", FOR_UNKNOWN_ID},
    [GAUGE_BLANK] = {"blank", FOR_UNKNOWN_ID, 1},
    {0},
};
/* clang-format on */
