/* The part of a saved bus that belongs to no detector. */
#pragma once

#include "can/layouts.h"

extern const Layout BUS_LAYOUT; /* of a BusModel */
