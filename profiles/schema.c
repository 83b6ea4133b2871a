#include "profiles/schema.h"

#include "base/json_text.h"
#include "profiles/bus_layout.h"
#include "profiles/profile.h"
#include "profiles/tails.h"

#include <math.h>

static JsonObject *layout_schema(const Layout *layout);

static JsonObject *typed(const char *type)
{
    JsonObject *schema = json_object_new();
    json_object_set_string_member(schema, "type", type);
    return schema;
}

/* JSON has no infinity, and needs none. Whole numbers are written as such, as far as they are
 * exact. */
static JsonObject *bounded(JsonObject *schema, const char *keyword, double bound)
{
    if (bound == floor(bound) && fabs(bound) <= 0x1p53)
        json_object_set_int_member(schema, keyword, (gint64)bound);
    else if (isfinite(bound))
        json_object_set_double_member(schema, keyword, bound);
    return schema;
}

static JsonObject *number_schema(const char *type, double min, double max)
{
    return bounded(bounded(typed(type), "minimum", min), "maximum", max);
}

static JsonObject *string_schema(const char *description, const char *pattern)
{
    JsonObject *schema = typed("string");
    json_object_set_string_member(schema, "description", description);
    if (pattern)
        json_object_set_string_member(schema, "pattern", pattern);
    return schema;
}

static JsonObject *list_schema(JsonObject *items, double min, double max)
{
    JsonObject *schema = bounded(typed("array"), "maxItems", max);
    if (min > 0)
        bounded(schema, "minItems", min);
    json_object_set_object_member(schema, "items", items);
    return schema;
}

static JsonObject *make_object(JsonObject *schema)
{
    json_object_set_string_member(schema, "type", "object");
    json_object_set_array_member(schema, "required", json_array_new());
    json_object_set_object_member(schema, "properties", json_object_new());
    return schema;
}

static void require(JsonObject *schema, const char *name)
{
    json_array_add_string_element(json_object_get_array_member(schema, "required"), name);
}

static void add_property(JsonObject *schema, const char *name, JsonObject *property, bool required)
{
    json_object_set_object_member(json_object_get_object_member(schema, "properties"), name,
                                  property);
    if (required)
        require(schema, name);
}

static JsonObject *member_schema(const Member *member)
{
    switch (member->type) {
    case MEMBER_BOOL:
        return typed("boolean");
    case MEMBER_INT:
    case MEMBER_INT64:
        return number_schema("integer", member->min, member->max);
    case MEMBER_NUMBER:
        return number_schema("number", member->min, member->max);
    case MEMBER_TEXT:
        return bounded(typed("string"), "maxLength", member->max);
    case MEMBER_CODED:
        return bounded(string_schema(member->codec->description, member->codec->pattern),
                       "maxLength",
                       member->codec->max_length ? (double)member->codec->max_length : INFINITY);
    case MEMBER_FLOATS:
        return string_schema("Little-endian 32-bit floats, in base64", "^[0-9A-Za-z+/]*={0,2}$");
    case MEMBER_RECORD:
        return layout_schema(member->inner);
    case MEMBER_LIST:
        return list_schema(layout_schema(member->inner), member->min, member->max);
    }
    return NULL;
}

static JsonObject *layout_schema(const Layout *layout)
{
    if (g_strcmp0(layout->members[0].name, "") == 0)
        return member_schema(layout->members);
    JsonObject *schema = make_object(json_object_new());
    for (const Member *member = layout->members; member->name; member++)
        add_property(schema, member->name, member_schema(member), member->type != MEMBER_TEXT);
    return schema;
}

static JsonObject *detector_schema(const Detector *detector)
{
    JsonArray *forms = json_array_new();
    json_array_add_object_element(forms, layout_schema(detector->layout));
    json_array_add_object_element(forms, string_schema("Why the detector is off", NULL));
    JsonObject *schema = json_object_new();
    json_object_set_string_member(schema, "description", detector->summary);
    json_object_set_array_member(schema, "anyOf", forms);
    return schema;
}

static JsonObject *bus_schema(void)
{
    JsonObject *detectors = make_object(json_object_new());
    json_object_set_boolean_member(detectors, "additionalProperties", FALSE);
    for (int row = 0; row < DETECTOR_COUNT; row++)
        add_property(detectors, DETECTORS[row]->name, detector_schema(DETECTORS[row]), false);
    JsonObject *schema = layout_schema(&BUS_LAYOUT);
    require(schema, "name");
    add_property(schema, "detectors", detectors, true);
    add_property(schema, "tails", layout_schema(&TAILS_LAYOUT), true);
    return schema;
}

char *schema_format(void)
{
    g_autoptr(JsonObject) schema = json_object_new();
    json_object_set_string_member(schema, "$schema",
                                  "https://json-schema.org/draft/2020-12/schema");
    json_object_set_string_member(schema, "title", "canids vehicle profile");
    make_object(schema);
    add_property(schema, "format_version",
                 number_schema("integer", PROFILE_FORMAT_VERSION, PROFILE_FORMAT_VERSION), true);
    add_property(schema, "written_by", typed("string"), false);
    add_property(schema, "trained_on", layout_schema(&PROVENANCE_LAYOUT), false);
    add_property(schema, "buses", list_schema(bus_schema(), 1, MAX_BUSES), true);

    g_autoptr(JsonNode) root = json_node_init_object(json_node_alloc(), schema);
    return json_text_format(root);
}
