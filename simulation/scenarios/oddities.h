/* What benign vehicles do that a short training has not seen. */
#pragma once

#include "simulation/scenarios/scenario.h"

/* A sender reports changes at once, quickens its pace, restarts its timer or is held up; or a scan
 * tool or a calibration tool is at work. */
void oddity_of_a_sender(Scenario *scenario);

/* A door opens, or the vehicle is started: many senders have changes to report at once. */
void oddity_change_of_state(Scenario *scenario);

/* The vehicle comes to rest, and its ECUs sleep one by one; or they wake so. The last one awake may
 * repeat a frame that nobody acknowledges. With two buses, one may go first. */
void oddity_sleep(Scenario *scenario);
void oddity_wake(Scenario *scenario);

/* The ID starts only partway through, as an accessory's does. */
void oddity_start_late(Scenario *scenario, CanId id, int64_t time_us);
