/* Attacks of any rate, length and onset. */
#pragma once

#include "simulation/scenarios/scenario.h"

/* Each lays one over the scenario and adds its truths, unless the traffic has no victim for it. */
void attack_one_id(Scenario *scenario);    /* adds frames to an ID, or replaces it */
void attack_suspend(Scenario *scenario);   /* silences an ID or an ECU */
void attack_whole_bus(Scenario *scenario); /* floods, fuzzes or replays */
void attack_silence_bus(Scenario *scenario, uint8_t bus);
