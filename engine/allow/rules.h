/* Rules that dismiss known incidents: a GLib key file, with a group for each rule. */
#pragma once

#include "engine/incident.h"

typedef struct AllowRules AllowRules;

/* An error names the file and the line. */
AllowRules *allow_rules_load(const char *path, GError **error);
void allow_rules_free(AllowRules *rules);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(AllowRules, allow_rules_free)

/* The name of the first rule that covers all of the incident, or NULL. `first_us` is the time of
 * the capture's first frame. */
const char *allow_rules_match(const AllowRules *rules, const Incident *incident,
                              const char *bus_name, int64_t first_us);

/* Whether any has a `to`, which an incident may pass at any frame. */
bool allow_rules_limit_end(const AllowRules *rules);

/* The lines of a rule that would allow the incident. */
char *allow_rule_for(const Incident *incident, const char *bus_name);
