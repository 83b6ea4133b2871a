#include "plugin/store.h"

#include "base/record_log.h"
#include "can/bus.h"

#include <string.h>

enum {
    NO_JUDGEMENT = 0,
    NO_INCIDENT = 0,
    TEXT_BLOCK_BYTES = 16384,
};

struct Store {
    RecordLog *records; /* by frame number: the index of its judgement, and its details */
    GArray *judgements; /* Judgement */
    GArray *incidents;  /* Incident, by incident number */
    GArray *remarks;    /* Remark, in order of frame */
    GPtrArray *bus_names;
    GStringChunk *texts;
    const Coverage *coverages[MAX_BUSES];
    guint latest_judgement[MAX_BUSES];
};

static GArray *zeroed_array(guint element_bytes)
{
    return g_array_new(FALSE, TRUE, element_bytes);
}

Store *store_new(void)
{
    Store *store = g_new0(Store, 1);
    store->records = record_log_new();
    store->judgements = g_array_set_size(zeroed_array(sizeof(Judgement)), NO_JUDGEMENT + 1);
    store->incidents = g_array_set_size(zeroed_array(sizeof(Incident)), NO_INCIDENT + 1);
    store->remarks = zeroed_array(sizeof(Remark));
    store->bus_names = g_ptr_array_new_with_free_func(g_free);
    store->texts = g_string_chunk_new(TEXT_BLOCK_BYTES);
    return store;
}

void store_free(Store *store)
{
    record_log_free(store->records);
    g_array_unref(store->judgements);
    g_array_unref(store->incidents);
    g_array_unref(store->remarks);
    g_ptr_array_unref(store->bus_names);
    g_string_chunk_free(store->texts);
    g_free(store);
}

/* The index of the first element that belongs to `frame` or a later one, in an array that is in
 * order of the frame number at `offset` in each element. */
static guint first_from(GArray *sparse, size_t offset, uint64_t frame)
{
    size_t element_bytes = g_array_get_element_size(sparse);
    guint low = 0;
    guint high = sparse->len;
    while (low < high) {
        guint middle = low + (high - low) / 2;
        uint32_t found;
        memcpy(&found, sparse->data + middle * element_bytes + offset, sizeof found);
        if (found < frame)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static const Remark *remarks_of(const Store *store, uint32_t frame, guint *count)
{
    GArray *remarks = store->remarks;
    *count = 0;
    if (remarks->len == 0 || g_array_index(remarks, Remark, remarks->len - 1).frame < frame)
        return NULL;
    guint first = first_from(remarks, offsetof(Remark, frame), frame);
    *count = first_from(remarks, offsetof(Remark, frame), (uint64_t)frame + 1) - first;
    return &g_array_index(remarks, Remark, first);
}

/* Equal texts are stored once, so reasons compare by address. */
static bool judgements_equal(const Judgement *a, const Judgement *b)
{
    return a->reason == b->reason && a->allowed_by == b->allowed_by && a->unjudged == b->unjudged &&
           a->by_profile == b->by_profile && a->incident == b->incident &&
           a->trusted_frame == b->trusted_frame && a->detectors == b->detectors &&
           a->attack_class == b->attack_class && a->bus == b->bus && a->learning == b->learning &&
           a->anomaly == b->anomaly && a->forged == b->forged && a->is_swapped == b->is_swapped;
}

/* Returns its index, which is that of the bus's last judgement if nothing has changed. */
static guint add_judgement(Store *store, uint8_t bus, const Verdict *verdict, bool is_swapped)
{
    const Incident *incident = verdict->incident;
    Judgement judgement = {
        .reason =
            verdict->reason ? g_string_chunk_insert_const(store->texts, verdict->reason) : NULL,
        .allowed_by = verdict->allowed ? verdict->allowed->allowed_by : NULL,
        .unjudged = verdict->unjudged,
        .by_profile = store->coverages[bus]->judged_by_profile > 0,
        .incident = incident ? incident->number : NO_INCIDENT,
        .trusted_frame = verdict->trusted_frame,
        .detectors = verdict->detectors,
        .attack_class = incident ? incident->attack_class : CLASS_UNKNOWN,
        .bus = bus,
        .learning = verdict->learning,
        .anomaly = verdict->anomaly,
        .forged = verdict->forged,
        .is_swapped = is_swapped,
    };
    guint *latest = &store->latest_judgement[bus];
    if (*latest == NO_JUDGEMENT ||
        !judgements_equal(&judgement, &g_array_index(store->judgements, Judgement, *latest))) {
        *latest = store->judgements->len;
        g_array_append_val(store->judgements, judgement);
    }
    return *latest;
}

static void update_incident(Store *store, const Incident *incident)
{
    if (incident->number >= store->incidents->len)
        g_array_set_size(store->incidents, incident->number + 1);
    g_array_index(store->incidents, Incident, incident->number) = *incident;
}

void store_add_bus(Store *store, const char *name)
{
    bus_name_add(store->bus_names, name);
}

const char *store_bus_name(const Store *store, uint8_t bus)
{
    return g_ptr_array_index(store->bus_names, bus);
}

void store_set_coverage(Store *store, uint8_t bus, const Coverage *coverage)
{
    store->coverages[bus] = coverage;
}

void store_add_verdict(Store *store, const CanFrame *frame, const Verdict *verdict,
                       const Details *details, bool is_swapped)
{
    uint8_t record[MAX_VARINT_BYTES + MAX_DETAILS_BYTES];
    uint8_t *end = varint_put(record, add_judgement(store, frame->bus, verdict, is_swapped));
    end = details_pack(details, end);
    record_log_add(store->records, frame->number, record, (size_t)(end - record));
    if (verdict->incident || verdict->allowed)
        update_incident(store, verdict->incident ? verdict->incident : verdict->allowed);
}

void store_add_remark(Store *store, uint32_t frame, RemarkKind kind, const char *text)
{
    Remark remark = {frame, kind, g_string_chunk_insert_const(store->texts, text)};
    g_array_append_val(store->remarks, remark);
}

void store_forget_from(Store *store, uint32_t frame)
{
    if (record_log_forget_from(store->records, frame))
        g_array_set_size(store->remarks,
                         first_from(store->remarks, offsetof(Remark, frame), frame));
}

bool store_find(const Store *store, uint32_t frame, int part, StoredVerdict *verdict)
{
    const uint8_t *record = record_log_find(store->records, frame, part);
    if (!record)
        return false;
    const Judgement *judgement = &g_array_index(store->judgements, Judgement, varint_take(&record));
    *verdict = (StoredVerdict){judgement,
                               part,
                               record,
                               store_bus_name(store, judgement->bus),
                               store->coverages[judgement->bus],
                               .incident = store_incident(store, judgement->incident)};
    if (part == 0)
        verdict->remarks = remarks_of(store, frame, &verdict->remark_count);
    return true;
}

const Incident *store_incident(const Store *store, uint32_t number)
{
    if (number == NO_INCIDENT || number >= store->incidents->len)
        return NULL;
    return &g_array_index(store->incidents, Incident, number);
}

uint32_t store_incident_count(const Store *store)
{
    return store->incidents->len - 1;
}

const Incident *store_incident_after(const Store *store, uint32_t frame)
{
    guint number =
        first_from(store->incidents, offsetof(Incident, first_frame), (uint64_t)frame + 1);
    while (number < store->incidents->len && store_incident(store, number)->allowed_by)
        number++;
    return store_incident(store, number);
}
