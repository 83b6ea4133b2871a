#include "profiles/profile.h"

#include "base/error.h"
#include "base/json_text.h"
#include "base/text_file.h"
#include "profiles/bus_layout.h"
#include "profiles/format_1.h"
#include "profiles/format_2.h"
#include "profiles/format_3.h"
#include "profiles/tails.h"

#include <string.h>

static JsonNode *save_bus(const BusModel *bus)
{
    JsonObject *detectors = json_object_new();
    for (int row = 0; row < DETECTOR_COUNT; row++) {
        const Detector *detector = DETECTORS[row];
        if (bus->models[row])
            json_object_set_member(detectors, detector->name,
                                   layout_save(detector->layout, bus->models[row], &bus->id_table));
        else if (bus->why_off[row])
            json_object_set_string_member(detectors, detector->name, bus->why_off[row]);
    }
    JsonNode *node = layout_save(&BUS_LAYOUT, bus, NULL);
    json_object_set_object_member(json_node_get_object(node), "detectors", detectors);
    json_object_set_member(json_node_get_object(node), "tails", tails_save(bus));
    return node;
}

char *profile_format(const Vehicle *vehicle)
{
    JsonArray *buses = json_array_new();
    for (guint i = 0; i < vehicle->buses->len; i++)
        json_array_add_element(buses, save_bus(vehicle->buses->pdata[i]));

    g_autoptr(JsonObject) object = json_object_new();
    json_object_set_int_member(object, "format_version", PROFILE_FORMAT_VERSION);
    json_object_set_string_member(object, "written_by", "canids " CANIDS_VERSION);
    if (vehicle->trained_on.captures)
        json_object_set_member(object, "trained_on",
                               layout_save(&PROVENANCE_LAYOUT, &vehicle->trained_on, NULL));
    json_object_set_array_member(object, "buses", buses);
    g_autoptr(JsonNode) root = json_node_init_object(json_node_alloc(), object);
    return json_text_format(root);
}

static bool check_id_table(const IdTable *id_table, GError **error)
{
    for (int slot = 0; slot < id_table_size(id_table); slot++) {
        const KnownId *known = id_table_at(id_table, slot);
        if (slot > 0 && known->id <= id_table_at(id_table, slot - 1)->id)
            return fail(error, ".id_table.ids[%d]: the IDs must be in ascending order", slot);
        if (known->period_us > 0 && known->period_us < SHORTEST_PERIOD_US)
            return fail(error, ".id_table.ids[%d].period_us: is shorter than any frame", slot);
    }
    return true;
}

static bool check_signals(const IdTable *id_table, GError **error)
{
    for (int i = 0; i < id_table_signal_count(id_table); i++) {
        const Signal *signal = id_table_signal(id_table, i);
        int slot = id_table_find(id_table, signal->id);
        if (slot == NO_SLOT || (i > 0 && signal->id < id_table_signal(id_table, i - 1)->id))
            return fail(error, ".id_table.signals[%d]: its ID must be the bus's, and in order", i);
        if (!signal_fits(signal, id_table_at(id_table, slot)->length) ||
            signal->high <= signal->low)
            return fail(error, ".id_table.signals[%d]: must fit its payload, and have a range", i);
    }
    return true;
}

static bool load_detector(BusModel *bus, const char *name, JsonNode *node, GError **error)
{
    int row = detector_find(name);
    if (row < 0)
        return fail(error, ": this release has no such detector");
    if (JSON_NODE_HOLDS_VALUE(node) && json_node_get_value_type(node) == G_TYPE_STRING) {
        bus->why_off[row] = text_printable(json_node_get_string(node));
        return true;
    }

    const Detector *detector = DETECTORS[row];
    bus->models[row] = g_malloc0(detector->layout->size);
    if (!layout_load(detector->layout, node, &bus->id_table, bus->models[row], error))
        return false;
    if (detector->check && !detector->check(bus->models[row], &bus->id_table, error)) {
        g_prefix_error(error, ": ");
        return false;
    }
    return true;
}

static bool load_bus(BusModel *bus, JsonNode *node, GError **error)
{
    if (!layout_load(&BUS_LAYOUT, node, NULL, bus, error) ||
        !check_id_table(&bus->id_table, error) || !check_signals(&bus->id_table, error))
        return false;
    if (!bus->name)
        return fail(error, ".name: is missing");
    JsonNode *detectors = json_object_get_member(json_node_get_object(node), "detectors");
    if (!detectors || !JSON_NODE_HOLDS_OBJECT(detectors))
        return fail(error, ".detectors: must be an object");

    JsonObjectIter members;
    const char *name = NULL;
    JsonNode *member = NULL;
    json_object_iter_init(&members, json_node_get_object(detectors));
    while (json_object_iter_next(&members, &name, &member)) {
        if (!load_detector(bus, name, member, error)) {
            g_autofree char *shown = text_printable(name);
            g_prefix_error(error, ".detectors.%.40s", shown);
            return false;
        }
    }
    if (tails_load(bus, json_object_get_member(json_node_get_object(node), "tails"), error))
        return true;
    g_prefix_error(error, ".tails");
    return false;
}

static bool migrate_and_load_bus(BusModel *bus, JsonNode *node, gint64 version, GError **error)
{
    if (version <= 1)
        format_1_rewrite(node);
    if (version <= 2)
        format_2_rewrite(node);
    if (version <= 3)
        format_3_rewrite(node);
    if (!load_bus(bus, node, error))
        return false;
    if (version <= 1)
        format_1_add_tails(bus, node);
    return true;
}

static gint64 version_of(JsonObject *object)
{
    JsonNode *node = object ? json_object_get_member(object, "format_version") : NULL;
    return node && JSON_NODE_HOLDS_VALUE(node) ? json_node_get_int(node) : 0;
}

static bool check_version(gint64 version, GError **error)
{
    if (version < 1)
        return fail(error, "not a canids profile: it has no format_version that is a number");
    if (version > PROFILE_FORMAT_VERSION)
        return fail(error,
                    "the profile is from a newer release: its format_version is %" G_GINT64_FORMAT
                    ", and canids " CANIDS_VERSION " reads up to %d",
                    version, PROFILE_FORMAT_VERSION);
    return true;
}

static Vehicle *load_vehicle(JsonObject *object, GError **error)
{
    JsonNode *node = json_object_get_member(object, "buses");
    JsonArray *buses = node && JSON_NODE_HOLDS_ARRAY(node) ? json_node_get_array(node) : NULL;
    guint count = buses ? json_array_get_length(buses) : 0;
    if (count == 0 || count > MAX_BUSES) {
        fail(error, "buses: must be a list of 1 to %d", MAX_BUSES);
        return NULL;
    }

    gint64 version = version_of(object);
    g_autoptr(Vehicle) vehicle = vehicle_new();
    for (guint i = 0; i < count; i++) {
        g_ptr_array_add(vehicle->buses, bus_model_new());
        if (!migrate_and_load_bus(vehicle->buses->pdata[i], json_array_get_element(buses, i),
                                  version, error)) {
            g_prefix_error(error, "buses[%u]", i);
            if (version < PROFILE_FORMAT_VERSION)
                g_prefix_error(error, "as migrated from format %d, ", (int)version);
            return NULL;
        }
    }
    JsonNode *sources = json_object_get_member(object, "trained_on");
    if (sources && !layout_load(&PROVENANCE_LAYOUT, sources, NULL, &vehicle->trained_on, error)) {
        g_prefix_error(error, "trained_on");
        return NULL;
    }
    return g_steal_pointer(&vehicle);
}

bool profile_is_in(const char *text)
{
    return strstr(text, "\"format_version\"") != NULL;
}

Vehicle *profile_parse(const char *text, size_t length, GError **error)
{
    g_autoptr(JsonNode) root = json_text_parse(text, length, MAX_PROFILE_VALUES, error);
    if (!root) {
        g_prefix_error(error, "not a canids profile: ");
        return NULL;
    }
    JsonObject *object = JSON_NODE_HOLDS_OBJECT(root) ? json_node_get_object(root) : NULL;
    return check_version(version_of(object), error) ? load_vehicle(object, error) : NULL;
}

Vehicle *profile_load(const char *path, GError **error)
{
    g_autoptr(GString) text = text_file_read(path, MAX_PROFILE_BYTES, error);
    Vehicle *vehicle = text ? profile_parse(text->str, text->len, error) : NULL;
    if (!vehicle)
        prefix_error_with_path(error, path);
    for (guint i = 0; vehicle && i < vehicle->buses->len; i++)
        ((BusModel *)vehicle->buses->pdata[i])->profile = text_printable(path);
    return vehicle;
}

bool profile_save(const Vehicle *vehicle, const char *path, GError **error)
{
    g_autofree char *text = profile_format(vehicle);
    /* Reading it back means that no training leaves a profile that will not open. */
    g_autoptr(Vehicle) reread = NULL;
    if (strlen(text) > MAX_PROFILE_BYTES)
        fail(error, "the profile would be larger than %d MiB", MAX_PROFILE_BYTES >> 20);
    else
        reread = profile_parse(text, strlen(text), error);
    if (reread && text_file_write(path, text, error))
        return true;
    prefix_error_with_path(error, path);
    return false;
}
