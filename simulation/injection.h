/* Lays an attack over recorded or simulated frames:
 *
 *     g_autoptr(GArray) drive = car_simulate(30, 2, 0);
 *     g_autoptr(Traffic) traffic = traffic_new(drive);
 *     attack_inject(traffic, &(Attack){.attack_class = CLASS_SPOOFING}, &error);
 */
#pragma once

#include "can/traffic.h"
#include "simulation/attack.h"

/* Changes the frames, numbers them anew from 1, marks the forged ones and adds to the list of
 * attacks; earlier marks and attacks follow their frames. Fills in `attack` with what was chosen.
 */
bool attack_inject(Traffic *traffic, Attack *attack, GError **error);
