/* Finds a bus's model by the IDs on it, since loggers name buses as they please. */
#pragma once

#include "engine/vehicle.h"

typedef struct Matcher Matcher;

Matcher *matcher_new(const Vehicle *vehicle);
void matcher_free(Matcher *matcher);

/* Takes the bus's frames until it returns the model that fits: within some 25 ms if the fit is
 * plain, and otherwise at the end of any full window (0.8 s) that fits well enough. */
const BusModel *matcher_see(Matcher *matcher, const CanFrame *frame);

/* Forgets the traffic before a break. */
void matcher_restart(Matcher *matcher);

/* How many full windows no model has fitted. */
int matcher_misses(const Matcher *matcher);

/* Whether the last full window held only some of a model's IDs, and few others: a gateway's copy of
 * the bus, or a vehicle that is half asleep. */
bool matcher_saw_part(const Matcher *matcher);
