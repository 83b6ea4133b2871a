/* What the user can set under Protocols > CAN IDS, or with -o. */
#pragma once

#include "plugin/analysis.h"

void preferences_register(int protocol);

/* Fails if a preference is not valid. */
Analysis *preferences_new_analysis(GError **error);

bool preferences_show_signal(const char *name);

/* Wireshark's own can.byte_swap. */
bool preferences_swap_ids(void);
