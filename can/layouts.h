/* The types of member that a Layout of CAN data needs. Its context is the bus's IdTable, or NULL if
 * it has no slots. */
#pragma once

#include "base/layout.h"
#include "can/id_table.h"

extern const Codec ID_CODEC, SLOT_CODEC, PAYLOAD_CODEC;

#define MEMBER_ID MEMBER_CODED, .codec = &ID_CODEC           /* CanId, saved as "0x316" */
#define MEMBER_SLOT MEMBER_CODED, .codec = &SLOT_CODEC       /* int, saved as the slot's ID */
#define MEMBER_PAYLOAD MEMBER_CODED, .codec = &PAYLOAD_CODEC /* uint8_t[MAX_PAYLOAD_BYTES] */

extern const Layout BIT_FIELD_LAYOUT; /* which may not fit its payload, or be empty */
