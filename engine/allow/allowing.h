/* Stage 6: applies the user's rules to an incident, span by span. */
#pragma once

#include "engine/allow/rules.h"
#include "engine/group/group.h"

/* Says of each span which rule covers it, if any. The incident is allowed only if they all are.
 * `first_us` is the time of the capture's first frame. */
void allow_group(const AllowRules *rules, Group *group, const char *bus_name, int64_t first_us);
