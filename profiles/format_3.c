#include "profiles/format_3.h"

#include "profiles/migration.h"

/* These were sums of weighted evidence, or of other subjects. To the weights, what a profile lacks
 * is a missing input. */
static const char *const REDEFINED[] = {
    "cadence.spikes",
    "cadence.extra",
    "cadence.many_ids",
    "cadence.silence",
    "cadence.edits",
    "conformance.garbled",
    "conformance.counter_stuck",
    "conformance.unknown_rate",
    "conformance.unknown_priority",
    "conformance.new_source",
    "clock.rate_change",
    "ecus.silence",
    NULL,
};

static const char *text(JsonNode *node, const char *name)
{
    JsonNode *value = member(node, name);
    return value && JSON_NODE_HOLDS_VALUE(value) && json_node_get_value_type(value) == G_TYPE_STRING
               ? json_node_get_string(value)
               : "";
}

void format_3_rewrite(JsonNode *bus)
{
    JsonNode *tails = member(bus, "tails");
    for (int i = 0; element(tails, i);) {
        g_autofree char *name = g_strconcat(text(element(tails, i), "detector"), ".",
                                            text(element(tails, i), "check"), NULL);
        if (g_strv_contains(REDEFINED, name))
            json_array_remove_element(json_node_get_array(tails), (guint)i);
        else
            i++;
    }
}
