#include "plugin/analysis.h"

#include "profiles/fleet.h"

/* A frame that has yet to get one kind of verdict. */
typedef struct {
    uint32_t number;
    bool is_first_part, is_swapped;
} Waiting;

/* Takes one kind of verdict into its store. */
typedef struct {
    const Analysis *analysis;
    Store *store;
    Queue waiting;
    bool is_announced[MAX_BUSES], is_by_profile[MAX_BUSES];
} Keeper;

struct Analysis {
    Vehicle *vehicle;    /* or NULL */
    AllowRules *allowed; /* or NULL */
    Engine *engine;
    Keeper keepers[VERDICT_KINDS];
    BusKeys buses;
};

static void keep_note(const Note *note, void *user)
{
    store_add_remark(((Keeper *)user)->store, note->frame->number,
                     note->is_warning ? REMARK_WARNING : REMARK_NOTE, note->text);
}

static void keep_closed(const Incident *incident, void *user)
{
    store_update_incident(((Keeper *)user)->store, incident);
}

/* A single pass cannot go back to mend an earlier item, so a change of class gets its own. */
static void keep_change(const Incident *incident, const CanFrame *frame, void *user)
{
    Store *store = ((Keeper *)user)->store;
    const Incident *before = store_incident(store, incident->number);
    const char *class_name = attack_class_name(incident->attack_class);
    bool was_allowed = before && before->allowed_by;
    g_autofree char *text =
        incident->allowed_by ? g_strdup_printf("Allowed by [%s]: %s: %s", incident->allowed_by,
                                               class_name, incident->reason)
                             : g_strdup_printf("Incident %u %s %s: %s", incident->number,
                                               before && !was_allowed ? "proves to be" : "opens as",
                                               class_name, incident->reason);
    if (!incident->allowed_by || !was_allowed)
        store_add_remark(store, frame->number, incident->allowed_by ? REMARK_NOTE : REMARK_INCIDENT,
                         text);
    store_update_incident(store, incident);
}

static void announce_model(Keeper *keeper, const CanFrame *frame, bool is_by_profile)
{
    const Coverage *coverage = engine_coverage(keeper->analysis->engine, frame->bus);
    if (!coverage->model || is_by_profile != (coverage_profile(coverage) != NULL))
        return;
    g_autofree char *judge = coverage_judge_text(coverage);
    g_autoptr(GString) text = g_string_new(NULL);
    g_string_printf(text, "Bus %s is judged from here by %s",
                    store_bus_name(keeper->store, frame->bus), judge);
    coverage_append_off(coverage, "; without ", text);
    store_add_remark(keeper->store, frame->number, REMARK_CHAT, text->str);
    keeper->is_announced[frame->bus] = true;
    keeper->is_by_profile[frame->bus] = is_by_profile;
}

/* A packet that a read filter rejects leaves its number to the next one. */
static void make_room(Keeper *keeper)
{
    if (keeper->waiting.first == keeper->waiting.end)
        return;
    const Waiting *next = queue_at(&keeper->waiting, keeper->waiting.first);
    if (next->is_first_part)
        store_forget_from(keeper->store, next->number);
}

static void keep_verdict(const CanFrame *frame, const Verdict *verdict, void *user)
{
    Keeper *keeper = user;
    /* Forged frames get one item for them all: Wireshark keeps a row for each, and a flood has
     * millions. */
    if (verdict->forged && verdict->incident->forged_frames == 1) {
        g_autofree char *text = g_strdup_printf(
            "Forged frame: the first of incident %u; the filter canids.forged shows all",
            verdict->incident->number);
        store_add_remark(keeper->store, frame->number, REMARK_FORGED, text);
    }
    if (!verdict->learning && (!keeper->is_announced[frame->bus] ||
                               keeper->is_by_profile[frame->bus] != verdict->by_profile))
        announce_model(keeper, frame, verdict->by_profile);
    store_set_coverage(keeper->store, frame->bus,
                       engine_coverage(keeper->analysis->engine, frame->bus));
    store_add_verdict(keeper->store, frame, verdict,
                      ((const Waiting *)queue_take(&keeper->waiting))->is_swapped);
    make_room(keeper);
}

static const char *name_bus(uint8_t bus, void *user)
{
    return store_bus_name(((Keeper *)user)->store, bus);
}

Analysis *analysis_new(const char *profile_path, const char *allow_path, EngineOptions options,
                       GError **error)
{
    g_autoptr(Vehicle) vehicle = *profile_path ? fleet_load(profile_path, error) : NULL;
    if (*profile_path && !vehicle)
        return NULL;
    AllowRules *allowed = *allow_path ? allow_rules_load(allow_path, error) : NULL;
    if (*allow_path && !allowed)
        return NULL;

    Analysis *analysis = g_new0(Analysis, 1);
    options.vehicle = analysis->vehicle = g_steal_pointer(&vehicle);
    options.allowed = analysis->allowed = allowed;
    EngineListener listeners[VERDICT_KINDS];
    for (VerdictKind kind = 0; kind < VERDICT_KINDS; kind++) {
        analysis->keepers[kind] = (Keeper){analysis, store_new(), .waiting = QUEUE_OF(Waiting)};
        /* The details are the same for both, and are kept once. */
        listeners[kind] = (EngineListener){keep_closed,
                                           keep_change,
                                           keep_note,
                                           keep_verdict,
                                           name_bus,
                                           kind == VERDICT_LIVE,
                                           &analysis->keepers[kind]};
    }
    analysis->engine = engine_new(&options, &listeners[VERDICT_LIVE], &listeners[VERDICT_FINAL]);
    return analysis;
}

void analysis_free(Analysis *analysis)
{
    engine_free(analysis->engine);
    g_clear_pointer(&analysis->vehicle, vehicle_free);
    g_clear_pointer(&analysis->allowed, allow_rules_free);
    for (VerdictKind kind = 0; kind < VERDICT_KINDS; kind++) {
        store_free(analysis->keepers[kind].store);
        queue_clear(&analysis->keepers[kind].waiting);
    }
    g_free(analysis);
}

int analysis_find_bus(const Analysis *analysis, BusKey key)
{
    return bus_keys_find(&analysis->buses, key);
}

int analysis_add_bus(Analysis *analysis, BusKey key, const char *interface_name)
{
    int bus = bus_keys_add(&analysis->buses, key);
    if (bus < 0)
        return -1;
    g_autofree char *name = bus_name_for_interface(interface_name, key, bus);
    for (VerdictKind kind = 0; kind < VERDICT_KINDS; kind++)
        store_add_bus(analysis->keepers[kind].store, name);
    return bus;
}

void analysis_feed(Analysis *analysis, const CanFrame *frame, bool is_first_part, bool is_swapped)
{
    for (Keeper *keeper = analysis->keepers; keeper < analysis->keepers + VERDICT_KINDS; keeper++) {
        *(Waiting *)queue_add(&keeper->waiting) =
            (Waiting){frame->number, is_first_part, is_swapped};
        if (keeper->waiting.end - keeper->waiting.first == 1)
            make_room(keeper);
    }
    engine_feed(analysis->engine, frame);
}

void analysis_finish(Analysis *analysis)
{
    engine_finish(analysis->engine);
}

bool analysis_find(const Analysis *analysis, uint32_t frame, int part, bool wants_final,
                   StoredVerdict *verdict)
{
    if (!store_find(analysis->keepers[VERDICT_LIVE].store, frame, part, verdict))
        return false;
    const uint8_t *details = verdict->details;
    const Queue *waiting = &analysis->keepers[VERDICT_FINAL].waiting;
    if (wants_final && (waiting->first == waiting->end ||
                        frame < ((const Waiting *)queue_at(waiting, waiting->first))->number))
        store_find(analysis->keepers[VERDICT_FINAL].store, frame, part, verdict);
    verdict->details = details;
    return true;
}
