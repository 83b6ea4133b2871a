#include "profiles/format_2.h"

#include "profiles/migration.h"

static void rewrite_group(JsonNode *group)
{
    int size = 0;
    while (element(member(group, "members"), size))
        size++;
    set_number(group, "targets", size);
    set_json(group, "states", "\"\"");
    set_json(group, "is_second", "false");
    /* It was trusted in full. */
    set_number(group, "looseness", 0);
    set_number(group, "swings", INT_MAX);
}

void format_2_rewrite(JsonNode *bus)
{
    set_json(member(bus, "id_table"), "skipped", "[]");
    JsonNode *ids = member(member(bus, "id_table"), "ids");
    for (int i = 0; element(ids, i); i++)
        set_number(element(ids, i), "ecu", 0);
    JsonNode *forms = member(member(member(bus, "detectors"), "conformance"), "ids");
    for (int i = 0; element(forms, i); i++) {
        JsonNode *checksum = member(element(forms, i), "checksum");
        set_number(checksum, "counter_start", 0);
        set_number(checksum, "counts_seen", 0);
        set_json(checksum, "by_count", "\"\"");
    }
    JsonNode *groups = member(member(member(bus, "detectors"), "tcn"), "groups");
    for (int g = 0; element(groups, g); g++)
        rewrite_group(element(groups, g));
}
