/* How a verdict looks in Wireshark: its fields, its expert items and the Info column. */
#pragma once

#include "plugin/store.h"

#include <epan/packet.h>

void tree_register(int protocol);

/* `tree` may be NULL. */
void tree_draw(const CanFrame *frame, const StoredVerdict *verdict, tvbuff_t *tvb,
               packet_info *pinfo, proto_tree *tree);

/* For a packet that cannot be judged. */
void tree_warn(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, const char *text);
