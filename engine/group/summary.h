/* What follows from an incident's spans and counts: its class, its reason and its IDs. */
#pragma once

#include "engine/group/group.h"

/* Brings the class and the reason up to date. */
void group_summarise(Group *group);

/* Puts the IDs in order, the most affected first, and leaves out the bystanders. */
void group_rank_ids(Group *group);
