/* Reads and edits the JSON of an older format. What is malformed is left for the loading to refuse.
 */
#pragma once

#include <json-glib/json-glib.h>

/* These take any node, or NULL, so that a path can be followed without a test at each step. */

static inline JsonObject *object_of(JsonNode *node)
{
    return node && JSON_NODE_HOLDS_OBJECT(node) ? json_node_get_object(node) : NULL;
}

static inline JsonNode *member(JsonNode *node, const char *name)
{
    return object_of(node) ? json_object_get_member(object_of(node), name) : NULL;
}

static inline JsonNode *element(JsonNode *node, int index)
{
    JsonArray *array = node && JSON_NODE_HOLDS_ARRAY(node) ? json_node_get_array(node) : NULL;
    return array && (guint)index < json_array_get_length(array)
               ? json_array_get_element(array, (guint)index)
               : NULL;
}

static inline double number(JsonNode *node, const char *name)
{
    JsonNode *value = member(node, name);
    return value && JSON_NODE_HOLDS_VALUE(value) ? CLAMP(json_node_get_double(value), 0, FLT_MAX)
                                                 : 0;
}

static inline void set_number(JsonNode *node, const char *name, double value)
{
    if (object_of(node))
        json_object_set_double_member(object_of(node), name, value);
}

static inline void rename_member(JsonNode *node, const char *old_name, const char *name)
{
    if (member(node, old_name))
        json_object_set_member(object_of(node), name, json_node_ref(member(node, old_name)));
}

/* Gives the member a value, written as JSON. */
static inline void set_json(JsonNode *node, const char *name, const char *json)
{
    if (object_of(node))
        json_object_set_member(object_of(node), name, json_from_string(json, NULL));
}
