#include "detectors/conformance/unknown_ids.h"

#include "can/j1939.h"
#include "can/payload.h"
#include "detectors/conformance/checks.h"
#include "models/leaky_count.h"

enum {
    MAX_UNKNOWN_IDS = 4096,
    /* No ECU keeps up more frames a second than this on one ID. */
    QUICKEST_RATE = 250,
    /* IDs that appear within this of each other are one system waking up. */
    TOGETHER_US = 500000,
};

typedef struct {
    CanId id;
    int original_slot; /* of the same J1939 message from its usual source, or NO_SLOT */
    bool outranks_all, in_company;
    int64_t first_us;
    LeakyCount too_fast, from_new_source;
    uint8_t payload[CLASSIC_PAYLOAD_BYTES];
} UnknownId;

struct UnknownIds {
    const IdTable *id_table;
    bool is_j1939;
    GHashTable *by_id;
    UnknownId *newest;
};

UnknownIds *unknown_ids_new(const IdTable *id_table)
{
    UnknownIds *unknown_ids = g_new0(UnknownIds, 1);
    unknown_ids->id_table = id_table;
    unknown_ids->is_j1939 = id_table_is_j1939(id_table);
    unknown_ids->by_id = g_hash_table_new_full(g_int_hash, g_int_equal, NULL, g_free);
    return unknown_ids;
}

void unknown_ids_free(UnknownIds *unknown_ids)
{
    g_hash_table_unref(unknown_ids->by_id);
    g_free(unknown_ids);
}

static bool is_j1939(const UnknownIds *unknown_ids, CanId id)
{
    return unknown_ids->is_j1939 && id & ID_EXTENDED;
}

static int find_original(const UnknownIds *unknown_ids, CanId id)
{
    if (!is_j1939(unknown_ids, id) || j1939_is_network_service(id))
        return NO_SLOT;
    int original = NO_SLOT;
    for (int slot = 0; slot < id_table_size(unknown_ids->id_table); slot++) {
        CanId known = id_table_at(unknown_ids->id_table, slot)->id;
        if (!(known & ID_EXTENDED) || j1939_group(known) != j1939_group(id))
            continue;
        if (j1939_source(known) == j1939_source(id))
            return NO_SLOT;
        original = slot;
    }
    return original;
}

static bool woke_together(const UnknownIds *unknown_ids, const UnknownId *first,
                          const UnknownId *second)
{
    bool are_other_nodes = is_j1939(unknown_ids, first->id & second->id) &&
                           j1939_source(first->id) != j1939_source(second->id);
    return second->first_us - first->first_us < TOGETHER_US && !are_other_nodes;
}

static UnknownId *add_id(UnknownIds *unknown_ids, const Arrival *arrival)
{
    const CanFrame *frame = arrival->frame;
    if (g_hash_table_size(unknown_ids->by_id) == MAX_UNKNOWN_IDS) {
        g_hash_table_remove_all(unknown_ids->by_id);
        unknown_ids->newest = NULL;
    }
    UnknownId *unknown = g_new(UnknownId, 1);
    *unknown =
        (UnknownId){.id = frame->id,
                    .original_slot = find_original(unknown_ids, frame->id),
                    .outranks_all = id_table_is_outranked_by(unknown_ids->id_table, frame->id),
                    .first_us = frame->time_us};
    g_hash_table_insert(unknown_ids->by_id, &unknown->id, unknown);
    if (unknown_ids->newest && woke_together(unknown_ids, unknown_ids->newest, unknown))
        unknown->in_company = unknown_ids->newest->in_company = true;
    unknown_ids->newest = unknown;
    return unknown;
}

static const char *status_of(const Arrival *arrival)
{
    return arrival->slot == NO_SLOT ? "unknown" : "all but unknown";
}

static void check_rate(UnknownId *unknown, const Arrival *arrival, Findings *findings)
{
    const CanFrame *frame = arrival->frame;
    int64_t gap_us = frame->time_us - unknown->too_fast.time_us;
    double frames = leaky_add(&unknown->too_fast, frame->time_us, QUICKEST_RATE, 1) - 1 -
                    QUICKEST_RATE * (double)arrival->time_error_us / SECOND_US;
    unknown->too_fast.level = MIN(unknown->too_fast.level, QUICKEST_RATE);
    Anomaly *anomaly = findings_observe(
        findings, unknown->outranks_all ? CHECK_UNKNOWN_PRIORITY : CHECK_UNKNOWN_RATE, 0, frames);
    if (anomaly)
        anomaly_accuse(anomaly, frame->id, "ID %s is %s%s, and came %s after the last",
                       id_text(frame->id).text, status_of(arrival),
                       unknown->outranks_all ? ", outranks the bus's own IDs" : "",
                       duration_text((double)gap_us).text);
}

/* To be obeyed, a second source must send about as often as the first. */
static void check_source(const UnknownIds *unknown_ids, UnknownId *unknown, const CanFrame *frame,
                         Findings *findings)
{
    const double harmless_rate = 20;
    CanId original = id_table_at(unknown_ids->id_table, unknown->original_slot)->id;
    Anomaly *anomaly = findings_observe(
        findings, CHECK_NEW_SOURCE, 0,
        leaky_add(&unknown->from_new_source, frame->time_us, harmless_rate, 1) - 1);
    unknown->from_new_source.level = MIN(unknown->from_new_source.level, harmless_rate);
    if (anomaly)
        anomaly_accuse(
            anomaly, frame->id,
            "ID %s has a source that never sent this message in training; source 0x%02X did",
            id_text(frame->id).text, j1939_source(original));
}

/* J1939 makes an ID of each pairing of a message with a node, so a known one of either has many
 * more. */
static bool is_familiar(const UnknownIds *unknown_ids, CanId id)
{
    for (int slot = 0; is_j1939(unknown_ids, id) && slot < id_table_size(unknown_ids->id_table);
         slot++) {
        CanId known = id_table_at(unknown_ids->id_table, slot)->id;
        if (known & ID_EXTENDED &&
            (j1939_source(known) == j1939_source(id) || j1939_group(known) == j1939_group(id)))
            return true;
    }
    return is_j1939(unknown_ids, id) && j1939_is_network_service(id);
}

/* An ECU's ID comes again with much the same payload. A fuzzer's does not. */
static void check_noise(UnknownIds *unknown_ids, UnknownId *unknown, bool is_first,
                        const Arrival *arrival, Findings *findings)
{
    const CanFrame *frame = arrival->frame;
    bool is_fresh = is_first || payload_is_unrelated(frame, unknown->payload);
    memcpy(unknown->payload, frame->data, sizeof unknown->payload);
    if (!is_fresh || is_familiar(unknown_ids, frame->id))
        return;

    Anomaly *anomaly = is_first ? findings_add(findings, CHECK_NEW_IDS, 0, 1) : NULL;
    if (anomaly)
        anomaly_accuse(anomaly, frame->id, "ID %s is %s, and one of a stream of such IDs",
                       id_text(frame->id).text, status_of(arrival));
    double randomness = payload_randomness(frame);
    if ((anomaly = findings_add(findings, CHECK_UNKNOWN_NOISE, 0, randomness > 0 ? 1 : -0.5)))
        anomaly_accuse(anomaly, frame->id,
                       "ID %s is %s, and its payload is one of a stream that look random",
                       id_text(frame->id).text, status_of(arrival));
}

void unknown_ids_see(UnknownIds *unknown_ids, const Arrival *arrival, Findings *findings)
{
    const CanFrame *frame = arrival->frame;
    UnknownId *unknown = g_hash_table_lookup(unknown_ids->by_id, &frame->id);
    bool is_first = !unknown;
    if (is_first)
        unknown = add_id(unknown_ids, arrival);
    if (is_first && arrival->slot == NO_SLOT)
        findings_note(findings, "ID %s was not seen in training", id_text(frame->id).text);
    /* The parts of one long message count once. */
    if (unknown->original_slot != NO_SLOT && !unknown->in_company &&
        frame->time_us - unknown->too_fast.time_us > SECOND_US / QUICKEST_RATE)
        check_source(unknown_ids, unknown, frame, findings);
    check_rate(unknown, arrival, findings);
    check_noise(unknown_ids, unknown, is_first, arrival, findings);
}
