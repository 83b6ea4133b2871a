/* Turns what Wireshark knows of a packet into what the link layers need. */
#pragma once

#include "can/link/link.h"

#include <epan/packet.h>

/* False if its link cannot carry CAN. */
bool packet_read(tvbuff_t *tvb, const packet_info *pinfo, Packet *packet);

/* NULL if the capture gives none. Too slow to ask of every packet. */
const char *packet_interface_name(const packet_info *pinfo);
