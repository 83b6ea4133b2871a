#include "base/layout.h"

#include "base/error.h"
#include "base/text_file.h"

#include <math.h>
#include <string.h>

static bool is_bare(const Layout *layout)
{
    return layout->members[0].name && !layout->members[0].name[0];
}

static JsonNode *string_node(const char *text)
{
    return json_node_init_string(json_node_alloc(), text);
}

static JsonNode *save_floats(const GArray *floats)
{
    size_t count = floats ? floats->len : 0;
    g_autofree uint32_t *words = count ? g_memdup2(floats->data, count * sizeof(float)) : NULL;
    for (size_t i = 0; i < count; i++)
        words[i] = GUINT32_TO_LE(words[i]);
    g_autofree char *text = g_base64_encode((const guchar *)words, count * sizeof(float));
    return string_node(text);
}

static JsonNode *save_list(const Layout *layout, const GArray *list, const void *context)
{
    g_autoptr(JsonArray) array = json_array_new();
    for (guint i = 0; list && i < list->len; i++)
        json_array_add_element(array, layout_save(layout, list->data + i * layout->size, context));
    return json_node_init_array(json_node_alloc(), array);
}

static JsonNode *save_member(const Member *member, const void *value, const void *context)
{
    switch (member->type) {
    case MEMBER_BOOL:
        return json_node_init_boolean(json_node_alloc(), *(const bool *)value);
    case MEMBER_INT:
        return json_node_init_int(json_node_alloc(), *(const int *)value);
    case MEMBER_INT64:
        return json_node_init_int(json_node_alloc(), *(const int64_t *)value);
    case MEMBER_NUMBER:
        return json_node_init_double(json_node_alloc(), *(const double *)value);
    case MEMBER_TEXT:
        return *(char *const *)value ? string_node(*(char *const *)value) : NULL;
    case MEMBER_CODED: {
        g_autofree char *text = member->codec->format(value, context);
        return string_node(text);
    }
    case MEMBER_FLOATS:
        return save_floats(*(GArray *const *)value);
    case MEMBER_RECORD:
        return layout_save(member->inner, value, context);
    case MEMBER_LIST:
        return save_list(member->inner, *(GArray *const *)value, context);
    }
    return NULL;
}

JsonNode *layout_save(const Layout *layout, const void *record, const void *context)
{
    if (is_bare(layout))
        return save_member(layout->members, record, context);

    g_autoptr(JsonObject) object = json_object_new();
    for (const Member *member = layout->members; member->name; member++) {
        JsonNode *node = save_member(member, (const char *)record + member->offset, context);
        if (node)
            json_object_set_member(object, member->name, node);
    }
    return json_node_init_object(json_node_alloc(), object);
}

static bool holds(JsonNode *node, GType type)
{
    return JSON_NODE_HOLDS_VALUE(node) && json_node_get_value_type(node) == type;
}

static bool load_number(const Member *member, JsonNode *node, void *value, GError **error)
{
    bool whole = member->type != MEMBER_NUMBER;
    bool is_number = holds(node, G_TYPE_INT64) || holds(node, G_TYPE_DOUBLE);
    double number = is_number ? json_node_get_double(node) : NAN;
    if (!isfinite(number) || number < member->min || number > member->max ||
        (whole && number != floor(number)))
        return fail(error, ": must be a %snumber from %.10g to %.10g", whole ? "whole " : "",
                    member->min, member->max);

    if (member->type == MEMBER_INT)
        *(int *)value = (int)number;
    else if (member->type == MEMBER_INT64)
        *(int64_t *)value = json_node_get_int(node);
    else
        *(double *)value = number;
    return true;
}

static bool load_floats(const Member *member, const char *text, GArray **floats, GError **error)
{
    gsize size = 0;
    g_autofree guchar *bytes = g_base64_decode(text, &size);
    size_t count = size / sizeof(float);
    if (size % sizeof(float) || (size + 2) / 3 * 4 != strlen(text) || (double)count > member->max)
        return fail(error, ": must be at most %.0f floats in base64", member->max);

    *floats = g_array_sized_new(FALSE, TRUE, sizeof(float), (guint)count);
    for (size_t i = 0; i < count; i++) {
        union {
            uint32_t word;
            float number;
        } element;
        memcpy(&element, bytes + i * sizeof element, sizeof element);
        element.word = GUINT32_FROM_LE(element.word);
        if (!isfinite(element.number))
            return fail(error, "[%zu]: is not a finite number", i);
        g_array_append_val(*floats, element.number);
    }
    return true;
}

static bool load_string(const Member *member, JsonNode *node, const void *context, void *value,
                        GError **error)
{
    if (!holds(node, G_TYPE_STRING))
        return fail(error, ": must be a string");
    const char *text = json_node_get_string(node);

    switch (member->type) {
    case MEMBER_CODED:
        return member->codec->parse(text, context, value, error);
    case MEMBER_FLOATS:
        return load_floats(member, text, value, error);
    default:
        *(char **)value = text_printable(text);
        return (double)strlen(text) <= member->max ||
               fail(error, ": must be at most %.0f bytes long", member->max);
    }
}

static bool load_list(const Member *member, JsonNode *node, const void *context, GArray **list,
                      GError **error)
{
    JsonArray *array = JSON_NODE_HOLDS_ARRAY(node) ? json_node_get_array(node) : NULL;
    if (!array || json_array_get_length(array) > member->max)
        return fail(error, ": must be a list of at most %.0f", member->max);
    if (json_array_get_length(array) < member->min)
        return fail(error, ": must be a list of at least %.0f", member->min);

    const Layout *layout = member->inner;
    *list = g_array_new(FALSE, TRUE, (guint)layout->size);
    for (guint i = 0; i < json_array_get_length(array); i++) {
        g_array_set_size(*list, i + 1);
        void *element = (*list)->data + i * layout->size;
        if (!layout_load(layout, json_array_get_element(array, i), context, element, error)) {
            g_prefix_error(error, "[%u]", i);
            return false;
        }
    }
    return true;
}

static bool load_member(const Member *member, JsonNode *node, const void *context, void *value,
                        GError **error)
{
    if (!node)
        return member->type == MEMBER_TEXT || fail(error, ": is missing");

    switch (member->type) {
    case MEMBER_BOOL:
        if (!holds(node, G_TYPE_BOOLEAN))
            return fail(error, ": must be true or false");
        *(bool *)value = json_node_get_boolean(node);
        return true;
    case MEMBER_INT:
    case MEMBER_INT64:
    case MEMBER_NUMBER:
        return load_number(member, node, value, error);
    case MEMBER_RECORD:
        return layout_load(member->inner, node, context, value, error);
    case MEMBER_LIST:
        return load_list(member, node, context, value, error);
    default:
        return load_string(member, node, context, value, error);
    }
}

bool layout_load(const Layout *layout, JsonNode *node, const void *context, void *record,
                 GError **error)
{
    if (is_bare(layout))
        return load_member(layout->members, node, context, record, error);
    if (!JSON_NODE_HOLDS_OBJECT(node))
        return fail(error, ": must be an object");

    for (const Member *member = layout->members; member->name; member++) {
        JsonNode *child = json_object_get_member(json_node_get_object(node), member->name);
        if (!load_member(member, child, context, (char *)record + member->offset, error)) {
            g_prefix_error(error, ".%s", member->name);
            return false;
        }
    }
    return true;
}

static void clear_array(const Layout *element_layout, GArray **array)
{
    for (guint i = 0; element_layout && *array && i < (*array)->len; i++)
        layout_clear(element_layout, (*array)->data + i * element_layout->size);
    g_clear_pointer(array, g_array_unref);
}

void layout_clear(const Layout *layout, void *record)
{
    for (const Member *member = layout->members; member->name; member++) {
        void *value = (char *)record + member->offset;
        if (member->type == MEMBER_TEXT)
            g_clear_pointer((char **)value, g_free);
        else if (member->type == MEMBER_RECORD)
            layout_clear(member->inner, value);
        else if (member->type == MEMBER_LIST || member->type == MEMBER_FLOATS)
            clear_array(member->inner, value);
    }
}
