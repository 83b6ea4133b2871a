#include "detectors/conformance/unknown_ids.h"

#include "can/iso_tp.h"
#include "can/j1939.h"
#include "can/payload.h"
#include "detectors/conformance/checks.h"

enum {
    MAX_UNKNOWN_IDS = 4096,
    NO_SUBJECT = -1,
    /* An ID that comes more seldom than this is no flood, and outvotes nobody. */
    QUICK_GAP_US = 30000,
    SLOWEST_GAP_US = 250000,
    /* An ID that has been quiet for this long gives up its number as a subject. */
    QUIET_US = 2000000,
    /* IDs that appear within this of each other are one system waking up. */
    TOGETHER_US = 1000000,
};

static const float GAIN = 0.125F;

typedef struct {
    CanId id;
    int subject;
    int original_slot; /* of the same J1939 message from its usual source, or NO_SLOT */
    bool is_stray, is_familiar, outranks_all;
    int64_t frames;
    int64_t first_us, last_us;
    uint8_t payload[CLASSIC_PAYLOAD_BYTES];
    /* Running means. */
    float gap_us, gap_error_us, changed_bits, repeats, numbered, randomness, blank;
} UnknownId;

struct UnknownIds {
    const IdTable *id_table;
    bool is_j1939;
    GHashTable *by_id;
    UnknownId *subjects[UNKNOWN_SUBJECTS];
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

static UnknownId *add_id(UnknownIds *unknown_ids, const Arrival *arrival)
{
    CanId id = arrival->frame->id;
    if (g_hash_table_size(unknown_ids->by_id) == MAX_UNKNOWN_IDS) {
        g_hash_table_remove_all(unknown_ids->by_id);
        memset((void *)unknown_ids->subjects, 0, sizeof unknown_ids->subjects);
    }
    UnknownId *unknown = g_new(UnknownId, 1);
    *unknown = (UnknownId){id,
                           NO_SUBJECT,
                           find_original(unknown_ids, id),
                           .is_stray = arrival->slot != NO_SLOT,
                           .is_familiar = is_familiar(unknown_ids, id),
                           .outranks_all = id_table_is_outranked_by(unknown_ids->id_table, id),
                           .first_us = arrival->frame->time_us};
    g_hash_table_insert(unknown_ids->by_id, &unknown->id, unknown);
    return unknown;
}

/* Takes the number of the subject that has been quiet longest, if that is long enough. */
static void make_subject(UnknownIds *unknown_ids, UnknownId *unknown, Findings *findings)
{
    UnknownId **subjects = unknown_ids->subjects;
    int quietest = 0;
    for (int i = 1; i < UNKNOWN_SUBJECTS && subjects[quietest]; i++)
        quietest =
            !subjects[i] || subjects[i]->last_us < subjects[quietest]->last_us ? i : quietest;
    if (subjects[quietest] && findings->now_us - subjects[quietest]->last_us < QUIET_US)
        return;
    if (subjects[quietest])
        subjects[quietest]->subject = NO_SUBJECT;
    subjects[quietest] = unknown;
    unknown->subject = quietest;
    findings_forget(findings, SUBJECT_UNKNOWN_ID, quietest);
}

static void follow(UnknownId *unknown, const CanFrame *frame, int64_t gap_us, double randomness)
{
    int length = MIN(frame->length, CLASSIC_PAYLOAD_BYTES);
    int bits = payload_distance(frame->data, unknown->payload, length);
    float gain = MAX(GAIN, 1 / (float)unknown->frames);
    float gap = (float)MIN(gap_us, QUIET_US);
    bool is_numbered = ((frame->data[0] - unknown->payload[0]) & 0xF) == 1;
    bool is_blank = bit_count(payload_word(frame->data, 0)) % (CHAR_BIT * MAX(length, 1)) == 0;
    unknown->gap_us += (gap - unknown->gap_us) * gain;
    unknown->gap_error_us += (fabsf(gap - unknown->gap_us) - unknown->gap_error_us) * gain;
    unknown->changed_bits += ((float)bits / (float)MAX(length, 1) - unknown->changed_bits) * gain;
    unknown->repeats += ((float)(bits == 0) - unknown->repeats) * gain;
    unknown->numbered += ((float)is_numbered - unknown->numbered) * gain;
    unknown->randomness += ((float)randomness - unknown->randomness) * gain;
    unknown->blank += ((float)is_blank - unknown->blank) * gain;
}

static void count_repeat(UnknownIds *unknown_ids, UnknownId *unknown, const Facts *facts,
                         Findings *findings)
{
    bool is_quick = facts->duration_us < QUICK_GAP_US;
    bool competes = facts->duration_us < SLOWEST_GAP_US &&
                    (unknown->outranks_all || unknown->original_slot != NO_SLOT);
    if (unknown->subject == NO_SUBJECT && (is_quick || competes))
        make_subject(unknown_ids, unknown, findings);
    if (unknown->subject == NO_SUBJECT)
        return;
    if (is_quick)
        findings_count(findings, CHECK_UNKNOWN_RATE, unknown->subject, facts);
    if (competes && unknown->outranks_all)
        findings_count(findings, CHECK_UNKNOWN_PRIORITY, unknown->subject, facts);
    if (competes && unknown->original_slot != NO_SLOT)
        findings_count(findings, CHECK_NEW_SOURCE, unknown->subject, facts);
}

G_NO_INLINE void unknown_ids_see(UnknownIds *unknown_ids, const Arrival *arrival,
                                 Findings *findings)
{
    const CanFrame *frame = arrival->frame;
    UnknownId *unknown = g_hash_table_lookup(unknown_ids->by_id, &frame->id);
    unknown = unknown ? unknown : add_id(unknown_ids, arrival);
    Facts facts = {.other = unknown->original_slot,
                   .value = frame->id,
                   .duration_us = frame->time_us - unknown->last_us,
                   .detail = unknown->is_stray ? "all but unknown" : "unknown",
                   .suggestion.attack_class =
                       unknown->original_slot != NO_SLOT ? CLASS_SPOOFING : CLASS_UNKNOWN};
    findings->is_unknown = true;
    findings_count(findings, CHECK_UNKNOWN_FRAMES, 0, NULL);
    if (unknown->frames == 0 && !unknown->is_stray)
        findings_note(findings, "ID %s was not seen in training", id_text(frame->id).text);
    if (unknown->frames == 0)
        findings_count(findings, CHECK_NEW_IDS, 0, &facts);

    /* An ECU's ID comes again with much the same payload. A fuzzer's does not. */
    bool is_fresh = unknown->frames == 0 || payload_is_unrelated(frame, unknown->payload);
    double randomness = payload_randomness(frame);
    if (!is_fresh)
        findings_count(findings, CHECK_UNKNOWN_AGAIN, 0, NULL);
    else if (randomness > 0)
        findings_count(findings, CHECK_UNKNOWN_NOISE, 0, &facts);

    if (unknown->frames > 0) {
        follow(unknown, frame, facts.duration_us, randomness);
        count_repeat(unknown_ids, unknown, &facts, findings);
    }
    unknown->frames++;
    unknown->last_us = frame->time_us;
    memcpy(unknown->payload, frame->data, sizeof unknown->payload);
}

/* The share of the bus's IDs that would win against it. */
static float rank_of(const IdTable *id_table, CanId id)
{
    int winners = 0;
    for (int slot = 0; slot < id_table_size(id_table); slot++)
        winners += id_priority(id_table_at(id_table, slot)->id) < id_priority(id);
    return (float)winners / (float)MAX(id_table_size(id_table), 1);
}

static void read_company(const UnknownIds *unknown_ids, const UnknownId *unknown, int64_t now_us,
                         float *gauges)
{
    /* A fuzzer leaves thousands, and a few dozen say as much. */
    const guint most_read = 64;
    GHashTableIter others;
    void *value = NULL;
    gauges[GAUGE_APPEARED_WITH] = gauges[GAUGE_OTHERS_ACTIVE] = 0;
    g_hash_table_iter_init(&others, unknown_ids->by_id);
    for (guint i = 0; i < most_read && g_hash_table_iter_next(&others, NULL, &value); i++) {
        const UnknownId *other = value;
        bool is_other_node = is_j1939(unknown_ids, unknown->id & other->id) &&
                             j1939_source(unknown->id) != j1939_source(other->id);
        if (other == unknown || is_other_node)
            continue;
        gauges[GAUGE_APPEARED_WITH] +=
            (float)(llabs(other->first_us - unknown->first_us) < TOGETHER_US);
        gauges[GAUGE_OTHERS_ACTIVE] += (float)(now_us - other->last_us < TOGETHER_US);
    }
}

void unknown_ids_read_gauges(const UnknownIds *unknown_ids, int subject, int64_t now_us,
                             float *gauges)
{
    const UnknownId *unknown = unknown_ids->subjects[subject];
    if (!unknown)
        return;
    read_company(unknown_ids, unknown, now_us, gauges);
    gauges[GAUGE_RANK] = rank_of(unknown_ids->id_table, unknown->id);
    gauges[GAUGE_IS_STRAY] = unknown->is_stray;
    gauges[GAUGE_IS_FAMILIAR] = unknown->is_familiar;
    gauges[GAUGE_IS_DIAGNOSTIC] = iso_tp_is_reserved(unknown->id);
    if (unknown->original_slot != NO_SLOT)
        gauges[GAUGE_OF_ORIGINAL] =
            (float)id_table_usual_gap_us(unknown_ids->id_table, unknown->original_slot) /
            (unknown->gap_us + 1);
    gauges[GAUGE_AGE] = (float)(now_us - unknown->first_us) / SECOND_US;
    gauges[GAUGE_GAP_MS] = unknown->gap_us / MILLISECOND_US;
    gauges[GAUGE_UNEVENNESS] = unknown->gap_error_us / (unknown->gap_us + 1);
    gauges[GAUGE_CHANGED_BITS] = unknown->changed_bits;
    gauges[GAUGE_REPEATS] = unknown->repeats;
    gauges[GAUGE_NUMBERED] = unknown->numbered;
    gauges[GAUGE_RANDOMNESS] = unknown->randomness;
    gauges[GAUGE_BLANK] = unknown->blank;
}
