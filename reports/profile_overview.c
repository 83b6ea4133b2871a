#include "reports/profile_overview.h"

#include "engine/coverage.h"
#include "engine/guards.h"
#include "reports/report.h"

enum {
    LIST_BYTES = 62
};

/* A count, and as many of the names as fit on its line. */
typedef struct {
    int count, named;
    char names[LIST_BYTES];
} List;

static void list_add(List *list, const char *name)
{
    size_t length = strlen(list->names);
    if (list->named == list->count++ && length + strlen(name) + strlen(", ") < LIST_BYTES)
        g_snprintf(list->names + length, LIST_BYTES - length, "%s%s", list->named++ ? ", " : "",
                   name);
}

static void list_print(FILE *out, const List *list, const char *thing, const char *predicate)
{
    if (list->count > 0)
        fprintf(out, "    %d %s%s %s: %s%s\n", list->count, thing, plural((uint64_t)list->count),
                predicate, list->names, list->named < list->count ? " ..." : "");
}

static void print_bus(FILE *out, const BusModel *bus)
{
    const IdTable *id_table = &bus->id_table;
    List periodic = {0};
    List aperiodic = {0};
    for (int slot = 0; slot < id_table_size(id_table); slot++)
        list_add(id_table_at(id_table, slot)->period_us > 0 ? &periodic : &aperiodic,
                 id_text(id_table_at(id_table, slot)->id).text);
    List by_partners = {0};
    List by_motion = {0};
    List unguarded = {0};
    g_autoptr(SurpriseScale) scale = surprise_scale_new(bus, ALL_DETECTORS, DEFAULT_FALSE_ALARMS);
    for (int i = 0; i < id_table_signal_count(id_table); i++) {
        Guard guard = guard_of(bus, scale, i, NULL);
        list_add(guard.by_partners ? &by_partners
                 : guard.by_motion ? &by_motion
                                   : &unguarded,
                 signal_name(id_table_signal(id_table, i)).text);
    }
    List skipped = {0};
    for (guint i = 0; i < id_table->skipped->len; i++)
        if (g_array_index(id_table->skipped, SkippedField, i).name)
            list_add(&skipped, g_array_index(id_table->skipped, SkippedField, i).name);

    fprintf(out, "Bus %s: %d IDs, learned from %s\n  Guarded\n", bus->name, id_table_size(id_table),
            duration_text(id_table->seconds * SECOND_US).text);
    list_print(out, &periodic, "ID", "by period");
    list_print(out, &by_partners, "signal", "by other signals");
    list_print(out, &by_motion, "signal", "against leaps only");

    g_autoptr(GString) off = g_string_new(NULL);
    coverage_append_off(
        &(Coverage){.model = bus, .chosen = ALL_DETECTORS, .watchers = bus_model_detectors(bus)},
        "\n    without ", off);
    if (aperiodic.count + unguarded.count + skipped.count > 0 || off->len > 0)
        fprintf(out, "  Not guarded%s\n", off->str);
    list_print(out, &aperiodic, "ID", "with no period");
    list_print(out, &unguarded, "signal", "with no limit");
    list_print(out, &skipped, "field", "unlike a sensor's");
    g_autofree char *gain = guards_gain_text(bus);
    fprintf(out, "  %s\n", gain);
}

void profile_overview_print(FILE *out, const Vehicle *vehicle)
{
    const GArray *captures = vehicle->trained_on.captures;
    List sources = {0};
    for (guint i = 0; captures && i < captures->len; i++) {
        const char *path = g_array_index(captures, TrainingCapture, i).path;
        g_autofree char *name = g_path_get_basename(path ? path : "?");
        list_add(&sources, name);
    }
    if (sources.count > 0)
        fprintf(out, "Trained on %d capture%s: %s%s\n", sources.count,
                plural((uint64_t)sources.count), sources.names,
                sources.named < sources.count ? " ..." : "");
    for (guint i = 0; i < vehicle->buses->len; i++)
        print_bus(out, vehicle->buses->pdata[i]);
}
