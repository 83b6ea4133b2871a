#include "evaluation/truth.h"

#include "base/error.h"
#include "base/json_text.h"
#include "base/text_file.h"

#include <string.h>

char *truth_path(const char *capture_path)
{
    static const char *const COMPRESSED[] = {".gz", ".xz", ".zst", ".bz2", ".lz4", NULL};
    g_autofree char *stem = g_strdup(capture_path);
    char *dot = strrchr(stem, '.');
    if (dot && g_strv_contains(COMPRESSED, dot)) {
        *dot = '\0';
        dot = strrchr(stem, '.');
    }
    if (dot && !strchr(dot, G_DIR_SEPARATOR))
        *dot = '\0';
    return g_strconcat(stem, ".truth.json", NULL);
}

/* NULL unless `node` is an object with such a member. */
static JsonNode *member(JsonNode *node, const char *name)
{
    return node && JSON_NODE_HOLDS_OBJECT(node)
               ? json_object_get_member(json_node_get_object(node), name)
               : NULL;
}

static bool holds(JsonNode *node, GType type)
{
    return node && json_node_get_value_type(node) == type;
}

static bool read_number(JsonNode *node, const Traffic *traffic, uint32_t *number)
{
    gint64 value = holds(node, G_TYPE_INT64) ? json_node_get_int(node) : 0;
    *number = (uint32_t)value;
    return value >= 1 && traffic->frames->len > 0 &&
           value <= traffic_frame(traffic, traffic->frames->len - 1)->number;
}

static bool read_attacks(JsonArray *list, Traffic *traffic, GError **error)
{
    for (guint i = 0; i < json_array_get_length(list); i++) {
        JsonNode *entry = json_array_get_element(list, i);
        JsonNode *name = member(entry, "class");
        TrueAttack attack = {0};
        if (!holds(name, G_TYPE_STRING) ||
            !attack_class_parse(json_node_get_string(name), &attack.attack_class))
            return fail(error, "attack %u has no known \"class\"", i + 1);
        if (!read_number(member(entry, "first_frame"), traffic, &attack.first_frame) ||
            !read_number(member(entry, "last_frame"), traffic, &attack.last_frame) ||
            attack.first_frame > attack.last_frame)
            return fail(error,
                        "attack %u needs a \"first_frame\" and \"last_frame\" within the capture",
                        i + 1);
        g_array_append_val(traffic->attacks, attack);
    }
    return true;
}

static bool read_forged(JsonArray *list, Traffic *traffic, GError **error)
{
    for (guint i = 0; i < json_array_get_length(list); i++) {
        uint32_t number = 0;
        bool is_number = read_number(json_array_get_element(list, i), traffic, &number);
        guint index = traffic_index_of(traffic, number);
        if (!is_number || traffic_frame(traffic, index)->number != number)
            return fail(error, "entry %u of \"forged_frames\" is no CAN frame of the capture",
                        i + 1);
        g_array_index(traffic->forged, bool, index) = true;
    }
    return true;
}

static bool read_labels(JsonNode *root, Traffic *traffic, GError **error)
{
    JsonNode *attacks = member(root, "attacks");
    JsonNode *forged = member(root, "forged_frames");
    if (!holds(attacks, JSON_TYPE_ARRAY) || !holds(forged, JSON_TYPE_ARRAY))
        return fail(error, "the lists \"attacks\" and \"forged_frames\" are both needed");
    return read_attacks(json_node_get_array(attacks), traffic, error) &&
           read_forged(json_node_get_array(forged), traffic, error);
}

bool truth_read(const char *path, Traffic *traffic, GError **error)
{
    const size_t max_bytes = (size_t)1 << 28;
    g_autoptr(GString) text = text_file_read(path, max_bytes, error);
    /* Every frame may be forged, and an attack of its own. */
    size_t max_values = 6 * (size_t)traffic->frames->len + (1 << 20);
    g_autoptr(JsonNode) root =
        text ? json_text_parse(text->str, text->len, max_values, error) : NULL;
    if (root && read_labels(root, traffic, error))
        return true;
    prefix_error_with_path(error, path);
    return false;
}

bool truth_write(const char *path, const Traffic *traffic, GError **error)
{
    JsonArray *attacks = json_array_new();
    for (guint i = 0; i < traffic->attacks->len; i++) {
        const TrueAttack *attack = &g_array_index(traffic->attacks, TrueAttack, i);
        JsonObject *entry = json_object_new();
        json_object_set_string_member(entry, "class", attack_class_name(attack->attack_class));
        json_object_set_int_member(entry, "first_frame", attack->first_frame);
        json_object_set_int_member(entry, "last_frame", attack->last_frame);
        json_array_add_object_element(attacks, entry);
    }
    JsonArray *forged = json_array_new();
    for (guint i = 0; i < traffic->frames->len; i++)
        if (traffic_is_forged(traffic, i))
            json_array_add_int_element(forged, traffic_frame(traffic, i)->number);

    g_autoptr(JsonObject) labels = json_object_new();
    json_object_set_array_member(labels, "attacks", attacks);
    json_object_set_array_member(labels, "forged_frames", forged);
    g_autoptr(JsonNode) root = json_node_init_object(json_node_alloc(), labels);
    g_autofree char *json = json_to_string(root, FALSE);
    g_autofree char *text = g_strconcat(json, "\n", NULL);
    if (text_file_write(path, text, error))
        return true;
    prefix_error_with_path(error, path);
    return false;
}
