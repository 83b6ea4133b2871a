#include "plugin/analysis.h"

#include "profiles/fleet.h"

struct Analysis {
    Vehicle *vehicle;    /* or NULL */
    AllowRules *allowed; /* or NULL */
    Engine *engine;
    Store *store;
    uint32_t frame_number; /* of the frame being fed */
    BusKeys buses;
    const BusModel *announced[MAX_BUSES];
};

static void keep_note(const Note *note, void *user)
{
    Analysis *analysis = user;
    store_add_remark(analysis->store, analysis->frame_number,
                     note->is_warning ? REMARK_WARNING : REMARK_NOTE, note->text);
}

static const char *name_bus(uint8_t bus, void *user)
{
    return store_bus_name(((Analysis *)user)->store, bus);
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
    analysis->engine = engine_new(
        &options, &(EngineListener){.note = keep_note, .bus_name = name_bus, .user = analysis});
    analysis->store = store_new();
    return analysis;
}

void analysis_free(Analysis *analysis)
{
    engine_free(analysis->engine);
    g_clear_pointer(&analysis->vehicle, vehicle_free);
    g_clear_pointer(&analysis->allowed, allow_rules_free);
    store_free(analysis->store);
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
    store_add_bus(analysis->store, name);
    return bus;
}

/* A single pass cannot go back to mend an earlier item, so a change of class gets its own. Forged
 * frames get one for them all: Wireshark keeps a row for each item, and a flood has millions. */
static void announce_incident(Analysis *analysis, const Incident *incident)
{
    const Incident *before = store_incident(analysis->store, incident->number);
    before = before && before->allowed_by ? NULL : before;
    if (!before || before->attack_class != incident->attack_class) {
        g_autofree char *text = g_strdup_printf(
            "Incident %u %s %s: %s", incident->number, before ? "proves to be" : "opens as",
            attack_class_name(incident->attack_class), incident->reason);
        store_add_remark(analysis->store, analysis->frame_number, REMARK_INCIDENT, text);
    }
    if (incident->forged_frames > 0 && (!before || before->forged_frames == 0)) {
        g_autofree char *text = g_strdup_printf(
            "Forged frame: the first of incident %u; the filter canids.forged shows all",
            incident->number);
        store_add_remark(analysis->store, analysis->frame_number, REMARK_FORGED, text);
    }
}

static void announce_allowed(Analysis *analysis, const Incident *incident)
{
    const Incident *before = store_incident(analysis->store, incident->number);
    if (before && before->allowed_by)
        return;
    g_autofree char *text =
        g_strdup_printf("Allowed by [%s]: %s: %s", incident->allowed_by,
                        attack_class_name(incident->attack_class), incident->reason);
    store_add_remark(analysis->store, analysis->frame_number, REMARK_NOTE, text);
}

static void announce_model(Analysis *analysis, uint8_t bus, const Coverage *coverage)
{
    g_autofree char *judge = coverage_judge_text(coverage);
    g_autoptr(GString) text = g_string_new(NULL);
    g_string_printf(text, "Bus %s is judged from here by %s", store_bus_name(analysis->store, bus),
                    judge);
    coverage_append_off(coverage, "; without ", text);
    store_add_remark(analysis->store, analysis->frame_number, REMARK_CHAT, text->str);
    analysis->announced[bus] = coverage->model;
}

void analysis_feed(Analysis *analysis, const CanFrame *frame, bool is_swapped)
{
    analysis->frame_number = frame->number;
    const Verdict *verdict = engine_feed(analysis->engine, frame);
    if (verdict->incident)
        announce_incident(analysis, verdict->incident);
    if (verdict->allowed)
        announce_allowed(analysis, verdict->allowed);
    const Coverage *coverage = engine_coverage(analysis->engine, frame->bus);
    if (coverage->frames == 1)
        store_set_coverage(analysis->store, frame->bus, coverage);
    if (coverage->model && coverage->model != analysis->announced[frame->bus])
        announce_model(analysis, frame->bus, coverage);
    Details details;
    details.score = verdict->score;
    details.reading_count = verdict->reading_count;
    for (int i = 0; i < verdict->reading_count; i++)
        details.readings[i] = verdict->readings[i];
    details.signal_count = engine_read_signals(analysis->engine, details.signals);
    store_add_verdict(analysis->store, frame, verdict, &details, is_swapped);
}

Store *analysis_store(const Analysis *analysis)
{
    return analysis->store;
}
