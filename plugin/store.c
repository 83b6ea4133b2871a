#include "plugin/store.h"

#include "can/bus.h"

#include <string.h>

enum {
    NO_JUDGEMENT = 0,
    NO_INCIDENT = 0,
    TEXT_BLOCK_BYTES = 16384,
};

typedef struct {
    float score;
    guint judgement; /* its index in `judgements` */
} Entry;

typedef struct {
    uint32_t frame;
    Entry entry;
} LaterPart;

struct Store {
    GArray *entries;     /* Entry, by frame number */
    GArray *later_parts; /* LaterPart, in order */
    int part;            /* of the frame last added */
    GArray *judgements;  /* Judgement */
    GArray *incidents;   /* Incident, by incident number */
    GArray *readings;    /* StoredReading, in order of frame */
    GArray *signals;     /* StoredSignal, in order of frame */
    GArray *remarks;     /* Remark, in order of frame */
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
    store->entries = zeroed_array(sizeof(Entry));
    store->later_parts = zeroed_array(sizeof(LaterPart));
    store->judgements = g_array_set_size(zeroed_array(sizeof(Judgement)), NO_JUDGEMENT + 1);
    store->incidents = g_array_set_size(zeroed_array(sizeof(Incident)), NO_INCIDENT + 1);
    store->readings = zeroed_array(sizeof(StoredReading));
    store->signals = g_array_new(FALSE, FALSE, sizeof(StoredSignal));
    store->remarks = zeroed_array(sizeof(Remark));
    store->bus_names = g_ptr_array_new_with_free_func(g_free);
    store->texts = g_string_chunk_new(TEXT_BLOCK_BYTES);
    return store;
}

void store_free(Store *store)
{
    g_array_unref(store->entries);
    g_array_unref(store->later_parts);
    g_array_unref(store->judgements);
    g_array_unref(store->incidents);
    g_array_unref(store->readings);
    g_array_unref(store->signals);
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

static const void *elements_of(GArray *sparse, size_t offset, uint32_t frame, guint *count)
{
    guint first = first_from(sparse, offset, frame);
    *count = first_from(sparse, offset, (uint64_t)frame + 1) - first;
    return *count ? sparse->data + (size_t)first * g_array_get_element_size(sparse) : NULL;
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

void store_add_verdict(Store *store, const CanFrame *frame, const Verdict *verdict, bool is_swapped)
{
    Entry entry = {verdict->score, add_judgement(store, frame->bus, verdict, is_swapped)};
    store->part = frame->number < store->entries->len ? store->part + 1 : 0;
    if (store->entries->len < frame->number)
        g_array_set_size(store->entries, frame->number);
    if (store->part == 0)
        g_array_append_val(store->entries, entry);
    else
        g_array_append_vals(store->later_parts, &(LaterPart){frame->number, entry}, 1);

    for (int i = 0; i < verdict->reading_count; i++) {
        StoredReading reading = {frame->number, (uint8_t)store->part, verdict->readings[i]};
        g_array_append_val(store->readings, reading);
    }
    if (verdict->incident || verdict->allowed)
        update_incident(store, verdict->incident ? verdict->incident : verdict->allowed);
}

void store_add_signals(Store *store, uint32_t frame, const SignalReading *readings, int count)
{
    guint first = store->signals->len;
    if (count > 0)
        g_array_set_size(store->signals, first + (guint)count);
    for (int i = 0; i < count; i++)
        g_array_index(store->signals, StoredSignal, first + (guint)i) =
            (StoredSignal){frame, (uint16_t)readings[i].signal, (uint8_t)store->part,
                           readings[i].value, readings[i].expected};
}

void store_add_remark(Store *store, uint32_t frame, RemarkKind kind, const char *text)
{
    Remark remark = {frame, kind, g_string_chunk_insert_const(store->texts, text)};
    g_array_append_val(store->remarks, remark);
}

void store_forget_from(Store *store, uint32_t frame)
{
    if (frame >= store->entries->len)
        return;
    g_array_set_size(store->entries, frame);
    g_array_set_size(store->later_parts,
                     first_from(store->later_parts, offsetof(LaterPart, frame), frame));
    g_array_set_size(store->readings,
                     first_from(store->readings, offsetof(StoredReading, frame), frame));
    g_array_set_size(store->signals,
                     first_from(store->signals, offsetof(StoredSignal, frame), frame));
    g_array_set_size(store->remarks, first_from(store->remarks, offsetof(Remark, frame), frame));
}

bool store_find(const Store *store, uint32_t frame, int part, StoredVerdict *verdict)
{
    if (frame >= store->entries->len)
        return false;
    const Entry *entry = &g_array_index(store->entries, Entry, frame);
    guint count = 0;
    const LaterPart *later =
        part > 0 ? elements_of(store->later_parts, offsetof(LaterPart, frame), frame, &count)
                 : NULL;
    if (entry->judgement == NO_JUDGEMENT || (guint)part > count)
        return false;
    entry = part > 0 ? &later[part - 1].entry : entry;
    verdict->part = part;
    verdict->judgement = &g_array_index(store->judgements, Judgement, entry->judgement);
    verdict->score = entry->score;
    verdict->bus_name = store_bus_name(store, verdict->judgement->bus);
    verdict->coverage = store->coverages[verdict->judgement->bus];
    verdict->incident = store_incident(store, verdict->judgement->incident);
    verdict->remarks =
        elements_of(store->remarks, offsetof(Remark, frame), frame, &verdict->remark_count);
    verdict->remark_count = part == 0 ? verdict->remark_count : 0;
    return true;
}

const StoredReading *store_readings(const Store *store, uint32_t frame, guint *count)
{
    return elements_of(store->readings, offsetof(StoredReading, frame), frame, count);
}

const StoredSignal *store_signals(const Store *store, uint32_t frame, guint *count)
{
    return elements_of(store->signals, offsetof(StoredSignal, frame), frame, count);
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
