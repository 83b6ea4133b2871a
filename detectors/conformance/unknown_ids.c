#include "detectors/conformance/unknown_ids.h"

#include "can/j1939.h"
#include "can/payload.h"
#include "models/leaky_count.h"

enum {
    MAX_UNKNOWN_IDS = 4096,
    /* An ID that has been calm for this many frames is no longer remarked on. */
    SETTLED_FRAMES = 4,
    NOISY_FRAMES = 3,
    FEWEST_J1939_IDS = 3,
    /* IDs that appear within this of each other are one system waking up. */
    TOGETHER_US = 500000,
    LONG_TRAINING_SECONDS = 300,
};

/* Frames may come at `rate` a second, and `burst` more. */
typedef struct {
    double rate, burst;
} Allowance;

static const Allowance TOP_PRIORITY = {250, 2.5};
static const Allowance NEW_SOURCE = {20, 2.5};
static const Allowance IN_COMPANY = {400, 64};
static const Allowance ALONE = {70, 16};
static const Allowance ALONE_AFTER_LONG_TRAINING = {30, 16};

/* Many new IDs are a fuzzer's. Each counts by how much its payload looks like noise. */
static const double PLAIN_NEWCOMER = 0.1;
static const double NOISY_NEWCOMER = 1;
static const double NEWCOMER_LIMIT = 3.5;
static const double NEWCOMER_DRAIN_PER_SECOND = 0.5;
static const double SWITCHING_WEIGHT = 0.25;
static const double HIGHEST_SCORE = 3;

typedef struct {
    CanId id;
    int original_slot; /* of the same J1939 message from its usual source, or NO_SLOT */
    bool outranks_all, in_company;
    int calm_frames, noisy_frames;
    double weight; /* its share of the newcomers' count */
    int64_t first_us, gap_us;
    LeakyCount frames;
    uint8_t payload[CLASSIC_PAYLOAD_BYTES];
} UnknownId;

struct UnknownIds {
    const IdTable *id_table;
    bool is_j1939;
    GHashTable *by_id;
    UnknownId *newest;
    LeakyCount newcomers;
};

UnknownIds *unknown_ids_new(const IdTable *id_table)
{
    int broadcasts = 0;
    for (int slot = 0; slot < id_table_size(id_table); slot++) {
        CanId id = id_table_at(id_table, slot)->id;
        broadcasts += id & ID_EXTENDED && j1939_is_broadcast(id) && j1939_group(id) <= UINT16_MAX;
    }
    UnknownIds *unknown_ids = g_new0(UnknownIds, 1);
    unknown_ids->id_table = id_table;
    unknown_ids->is_j1939 = broadcasts >= FEWEST_J1939_IDS;
    unknown_ids->by_id = g_hash_table_new_full(g_int_hash, g_int_equal, NULL, g_free);
    return unknown_ids;
}

void unknown_ids_free(UnknownIds *unknown_ids)
{
    g_hash_table_unref(unknown_ids->by_id);
    g_free(unknown_ids);
}

static int find_original(const UnknownIds *unknown_ids, CanId id)
{
    if (!unknown_ids->is_j1939 || !(id & ID_EXTENDED) || j1939_is_network_service(id))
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
    bool are_other_nodes = unknown_ids->is_j1939 && first->id & second->id & ID_EXTENDED &&
                           j1939_source(first->id) != j1939_source(second->id);
    return second->first_us - first->first_us < TOGETHER_US && !are_other_nodes;
}

static UnknownId *add_id(UnknownIds *unknown_ids, const Arrival *arrival, Findings *findings)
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
                    .in_company = arrival->presence->switching,
                    .first_us = frame->time_us};
    g_hash_table_insert(unknown_ids->by_id, &unknown->id, unknown);
    if (unknown_ids->newest && woke_together(unknown_ids, unknown_ids->newest, unknown))
        unknown->in_company = unknown_ids->newest->in_company = true;
    unknown_ids->newest = unknown;

    if (arrival->slot == NO_SLOT && unknown_ids->newcomers.level <= NEWCOMER_LIMIT)
        findings_note(findings, "ID %s was not seen in training", id_text(frame->id).text);
    return unknown;
}

static Allowance allowance_of(const UnknownIds *unknown_ids, const UnknownId *unknown)
{
    if (unknown->original_slot != NO_SLOT && !unknown->in_company)
        return NEW_SOURCE;
    if (unknown->outranks_all)
        return TOP_PRIORITY;
    if (unknown->in_company)
        return IN_COMPANY;
    return unknown_ids->id_table->seconds >= LONG_TRAINING_SECONDS ? ALONE_AFTER_LONG_TRAINING
                                                                   : ALONE;
}

static double rate_score(const UnknownIds *unknown_ids, UnknownId *unknown, const Arrival *arrival)
{
    Allowance allowance = allowance_of(unknown_ids, unknown);
    double burst = allowance.burst + allowance.rate * (double)arrival->time_error_us / SECOND_US;
    LeakyCount *frames = &unknown->frames;
    unknown->gap_us = arrival->frame->time_us - frames->time_us;
    leaky_add(frames, arrival->frame->time_us, allowance.rate, 1);
    frames->level = MIN(frames->level, HIGHEST_SCORE * burst);
    return frames->level / burst;
}

/* An ECU's ID comes again with much the same payload, and so takes back its share of the count. */
static double newcomer_score(UnknownIds *unknown_ids, UnknownId *unknown, const Arrival *arrival,
                             bool is_first)
{
    const CanFrame *frame = arrival->frame;
    int length = MIN(frame->length, CLASSIC_PAYLOAD_BYTES);
    bool is_fresh =
        is_first || payload_distance(frame->data, unknown->payload, length) > 5 * length / 2;
    bool is_noise = is_fresh && payload_looks_random(frame);
    memcpy(unknown->payload, frame->data, sizeof unknown->payload);
    if (is_noise && !arrival->presence->switching)
        unknown->noisy_frames = MIN(unknown->noisy_frames + 1, (int)HIGHEST_SCORE * NOISY_FRAMES);
    else if (!is_fresh)
        unknown->noisy_frames = 0;
    unknown->calm_frames = is_noise ? 0 : MIN(unknown->calm_frames + !is_fresh, SETTLED_FRAMES);

    double amount = is_noise ? NOISY_NEWCOMER : is_first ? PLAIN_NEWCOMER : 0;
    amount *= arrival->presence->switching ? SWITCHING_WEIGHT : 1;
    LeakyCount *newcomers = &unknown_ids->newcomers;
    /* The count outlasts a fuzzer by seconds, and a rare ID that comes then is not part of it. */
    bool is_in_stream = is_noise || frame->time_us - newcomers->time_us < TOGETHER_US;
    leaky_add(newcomers, frame->time_us, NEWCOMER_DRAIN_PER_SECOND,
              is_fresh ? amount : -unknown->weight);
    unknown->weight = is_fresh ? amount : 0;
    newcomers->level = MIN(newcomers->level, HIGHEST_SCORE * NEWCOMER_LIMIT);
    return is_fresh && is_in_stream ? newcomers->level / NEWCOMER_LIMIT : 0;
}

static void report_new_source(const UnknownIds *unknown_ids, const UnknownId *unknown,
                              const CanFrame *frame, bool tentative, Findings *findings)
{
    CanId original = id_table_at(unknown_ids->id_table, unknown->original_slot)->id;
    findings_report(findings, claim_about(frame, SYMPTOM_NEW_SOURCE, tentative),
                    "ID %s is J1939 parameter group %u from source 0x%02X, which never sent it in "
                    "training; source 0x%02X did",
                    id_text(frame->id).text, j1939_group(frame->id), j1939_source(frame->id),
                    j1939_source(original));
}

void unknown_ids_see(UnknownIds *unknown_ids, const Arrival *arrival, Findings *findings)
{
    const CanFrame *frame = arrival->frame;
    UnknownId *unknown = g_hash_table_lookup(unknown_ids->by_id, &frame->id);
    bool is_first = !unknown;
    if (is_first)
        unknown = add_id(unknown_ids, arrival, findings);
    double rate = rate_score(unknown_ids, unknown, arrival);
    double crowd = newcomer_score(unknown_ids, unknown, arrival, is_first);

    const char *status = arrival->slot == NO_SLOT ? "unknown" : "all but unknown";
    Claim claim = claim_about(frame, SYMPTOM_UNKNOWN_ID, false);
    if (!is_first && findings_weigh(findings, rate)) {
        if (unknown->original_slot != NO_SLOT)
            report_new_source(unknown_ids, unknown, frame, false, findings);
        else
            findings_report(findings, claim, "ID %s is %s%s, and came %s after the last",
                            id_text(frame->id).text, status,
                            unknown->outranks_all ? ", outranks the bus's own IDs" : "",
                            duration_text((double)unknown->gap_us).text);
    } else if (findings_weigh(findings, unknown->noisy_frames / (NOISY_FRAMES - 0.5))) {
        findings_report(findings, claim, "ID %s is %s, and each of its payloads looks random",
                        id_text(frame->id).text, status);
    } else if (findings_weigh(findings, crowd)) {
        findings_report(findings, claim, "ID %s is %s, and one of a stream of such IDs",
                        id_text(frame->id).text, status);
    } else if (unknown->calm_frames < SETTLED_FRAMES &&
               findings_weigh(findings, FINDINGS_JUST_OVER)) {
        claim.tentative = true;
        if (unknown->original_slot != NO_SLOT)
            report_new_source(unknown_ids, unknown, frame, true, findings);
        else
            findings_report(findings, claim, "ID %s is %s", id_text(frame->id).text, status);
    }
}
