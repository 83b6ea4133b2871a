#include "engine/value_evidence.h"

enum {
    /* Longer than any detector's step. */
    EVIDENCE_LASTS_US = 150000,
    SECONDED_WITHIN_US = 500000,
    MAX_IDS = 8,
};

/* The recent evidence against one ID. */
typedef struct {
    int slot;
    int64_t firm_us;
    int64_t own_fault_us, partners_fault_us; /* its latest evidence of either kind */
    int64_t reported_us[MAX_DETECTORS];
    Evidence evidence; /* the latest that was firm */
} IdEvidence;

struct ValueEvidence {
    const IdTable *id_table;
    int64_t firm_us;
    IdEvidence ids[MAX_IDS];
};

static void id_evidence_init(IdEvidence *each, int slot)
{
    *each = (IdEvidence){.slot = slot,
                         .firm_us = INT64_MIN,
                         .own_fault_us = INT64_MIN,
                         .partners_fault_us = INT64_MIN};
    for (int row = 0; row < MAX_DETECTORS; row++)
        each->reported_us[row] = INT64_MIN;
}

ValueEvidence *value_evidence_new(const IdTable *id_table)
{
    ValueEvidence *values = g_new(ValueEvidence, 1);
    values->id_table = id_table;
    values->firm_us = INT64_MIN;
    for (int i = 0; i < MAX_IDS; i++)
        id_evidence_init(&values->ids[i], NO_SLOT);
    return values;
}

void value_evidence_free(ValueEvidence *values)
{
    g_free(values);
}

static int64_t last_reported_us(const IdEvidence *each)
{
    int64_t last_us = INT64_MIN;
    for (int row = 0; row < DETECTOR_COUNT; row++)
        last_us = MAX(last_us, each->reported_us[row]);
    return last_us;
}

static IdEvidence *evidence_of(ValueEvidence *values, int slot)
{
    IdEvidence *oldest = values->ids;
    for (IdEvidence *each = values->ids; each < values->ids + MAX_IDS; each++) {
        if (each->slot == slot)
            return each;
        oldest = last_reported_us(each) < last_reported_us(oldest) ? each : oldest;
    }
    id_evidence_init(oldest, slot);
    return oldest;
}

static int count_detectors(const IdEvidence *each, int64_t since_us)
{
    int count = 0;
    for (int row = 0; row < DETECTOR_COUNT; row++)
        count += each->reported_us[row] >= since_us;
    return count;
}

bool value_evidence_add(ValueEvidence *values, const Evidence *evidence, int64_t now_us)
{
    IdEvidence *each = evidence_of(values, id_table_find(values->id_table, evidence->claim.id));
    each->reported_us[evidence->detector] = now_us;
    if (!evidence->claim.is_faint)
        *(evidence->claim.is_own_fault ? &each->own_fault_us : &each->partners_fault_us) = now_us;
    /* Two detectors that watch the same relation do not second each other. */
    bool is_seconded =
        MIN(each->own_fault_us, each->partners_fault_us) >= now_us - SECONDED_WITHIN_US;
    bool goes_on = !evidence->claim.is_own_fault && each->firm_us >= now_us - EVIDENCE_LASTS_US;
    if (evidence->claim.tentative && !is_seconded && !goes_on)
        return false;
    values->firm_us = each->firm_us = now_us;
    each->evidence = *evidence;
    return true;
}

static const IdEvidence *find_firm(const ValueEvidence *values, int slot, int64_t now_us)
{
    if (values->firm_us < now_us - EVIDENCE_LASTS_US || slot == NO_SLOT)
        return NULL;
    for (const IdEvidence *each = values->ids; each < values->ids + MAX_IDS; each++)
        if (each->slot == slot && each->firm_us >= now_us - EVIDENCE_LASTS_US)
            return each;
    return NULL;
}

bool value_evidence_is_firm(const ValueEvidence *values, int slot, int64_t now_us)
{
    return find_firm(values, slot, now_us);
}

const Evidence *value_evidence_against(const ValueEvidence *values, int slot, int64_t now_us)
{
    const IdEvidence *own = find_firm(values, slot, now_us);
    int64_t since_us = now_us - EVIDENCE_LASTS_US;
    if (!own)
        return NULL;
    for (const IdEvidence *each = values->ids;
         own->own_fault_us < since_us && each < values->ids + MAX_IDS; each++)
        if (each->firm_us >= since_us &&
            count_detectors(each, since_us) > count_detectors(own, since_us))
            return NULL;
    return &own->evidence;
}
