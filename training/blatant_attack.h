/* Finds the attacks that need no model to be seen. One that lasts through all of the training looks
 * normal to a model of any part of it. */
#pragma once

#include "training/self_check.h"

/* Takes the Recordings of one bus. */
FoundAttack blatant_attack_find(const GPtrArray *recordings);
