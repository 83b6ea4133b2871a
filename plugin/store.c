#include "plugin/store.h"

#include "base/record_log.h"
#include "can/bus.h"

#include <string.h>

enum {
    NO_RULING = 0,
    NO_INCIDENT = 0,
    TEXT_BLOCK_BYTES = 16384,
};

struct Store {
    RecordLog *records; /* by frame number: twice the index of its ruling, plus 1 if its score
                           follows; and a live one's details */
    GArray *rulings;    /* Ruling */
    GArray *incidents;  /* Incident, by incident number */
    GArray *remarks;    /* Remark, in order of frame */
    GPtrArray *bus_names;
    GStringChunk *texts;
    const Coverage *coverages[MAX_BUSES];
    guint latest_ruling[MAX_BUSES];
};

static GArray *zeroed_array(guint element_bytes)
{
    return g_array_new(FALSE, TRUE, element_bytes);
}

Store *store_new(void)
{
    Store *store = g_new0(Store, 1);
    store->records = record_log_new();
    store->rulings = g_array_set_size(zeroed_array(sizeof(Ruling)), NO_RULING + 1);
    store->incidents = g_array_set_size(zeroed_array(sizeof(Incident)), NO_INCIDENT + 1);
    store->remarks = zeroed_array(sizeof(Remark));
    store->bus_names = g_ptr_array_new_with_free_func(g_free);
    store->texts = g_string_chunk_new(TEXT_BLOCK_BYTES);
    return store;
}

void store_free(Store *store)
{
    record_log_free(store->records);
    g_array_unref(store->rulings);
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
static bool rulings_equal(const Ruling *a, const Ruling *b)
{
    return a->reason == b->reason && a->allowed_by == b->allowed_by && a->unjudged == b->unjudged &&
           a->weakened == b->weakened && a->by_profile == b->by_profile &&
           a->incident == b->incident && a->trusted_frame == b->trusted_frame &&
           a->detectors == b->detectors && a->attack_class == b->attack_class && a->bus == b->bus &&
           a->learning == b->learning && a->anomaly == b->anomaly && a->forged == b->forged &&
           a->is_swapped == b->is_swapped;
}

/* Returns its index, which is that of the bus's last ruling if nothing has changed. */
static guint add_ruling(Store *store, uint8_t bus, const Verdict *verdict, bool is_swapped)
{
    const Incident *incident = verdict->incident;
    Ruling ruling = {
        .reason =
            verdict->reason ? g_string_chunk_insert_const(store->texts, verdict->reason) : NULL,
        .allowed_by = verdict->allowed ? verdict->allowed->allowed_by : NULL,
        .unjudged = verdict->unjudged,
        .weakened = verdict->weakened,
        .by_profile = verdict->by_profile,
        .is_final = verdict->is_final,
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
    guint *latest = &store->latest_ruling[bus];
    if (*latest == NO_RULING ||
        !rulings_equal(&ruling, &g_array_index(store->rulings, Ruling, *latest))) {
        *latest = store->rulings->len;
        g_array_append_val(store->rulings, ruling);
    }
    return *latest;
}

void store_update_incident(Store *store, const Incident *incident)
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

void store_add_verdict(Store *store, const CanFrame *frame, const Verdict *verdict, bool is_swapped)
{
    uint8_t record[MAX_VARINT_BYTES + sizeof(float) + MAX_DETAILS_BYTES];
    bool has_score = verdict->score > 0;
    uint8_t *end = varint_put(
        record, 2 * (uint64_t)add_ruling(store, frame->bus, verdict, is_swapped) + has_score);
    if (has_score) {
        memcpy(end, &verdict->score, sizeof(float));
        end += sizeof(float);
    }
    if (!verdict->is_final)
        end = details_pack(verdict, end);
    record_log_add(store->records, frame->number, record, (size_t)(end - record));
    if (verdict->incident || verdict->allowed)
        store_update_incident(store, verdict->incident ? verdict->incident : verdict->allowed);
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
    uint64_t head = varint_take(&record);
    const Ruling *ruling = &g_array_index(store->rulings, Ruling, head / 2);
    float score = 0;
    if (head % 2) {
        memcpy(&score, record, sizeof score);
        record += sizeof score;
    }
    *verdict = (StoredVerdict){store,
                               ruling,
                               part,
                               score,
                               record,
                               store_bus_name(store, ruling->bus),
                               store->coverages[ruling->bus],
                               .incident = store_incident(store, ruling->incident)};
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
