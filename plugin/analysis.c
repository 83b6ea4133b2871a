#include "plugin/analysis.h"

#include "profiles/profile.h"

struct Analysis {
    Vehicle *vehicle; /* or NULL */
    Engine *engine;
    Store *store;
    uint32_t frame_number; /* of the frame being fed */
    BusKeys buses;
};

static void keep_note(const Note *note, void *user)
{
    Analysis *analysis = user;
    store_add_remark(analysis->store, analysis->frame_number,
                     note->is_warning ? REMARK_WARNING : REMARK_NOTE, note->text);
}

Analysis *analysis_new(const char *profile_path, EngineOptions options, GError **error)
{
    Vehicle *vehicle = NULL;
    if (*profile_path) {
        vehicle = profile_load(profile_path, error);
        if (!vehicle)
            return NULL;
    }
    options.vehicle = vehicle;

    Analysis *analysis = g_new0(Analysis, 1);
    analysis->vehicle = vehicle;
    analysis->engine = engine_new(&options, &(EngineListener){.note = keep_note, .user = analysis});
    analysis->store = store_new();
    return analysis;
}

void analysis_free(Analysis *analysis)
{
    engine_free(analysis->engine);
    g_clear_pointer(&analysis->vehicle, vehicle_free);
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

void analysis_feed(Analysis *analysis, const CanFrame *frame, bool is_swapped)
{
    analysis->frame_number = frame->number;
    const Verdict *verdict = engine_feed(analysis->engine, frame);
    if (verdict->incident)
        announce_incident(analysis, verdict->incident);
    store_add_verdict(analysis->store, frame, verdict, is_swapped);
}

Store *analysis_store(const Analysis *analysis)
{
    return analysis->store;
}
