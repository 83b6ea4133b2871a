/* ISO 15765-2, which carries diagnostic messages over CAN, and the IDs that it is used on. */
#pragma once

#include "can/frame.h"

typedef enum {
    ISO_TP_NONE, /* the frame is not well formed */
    ISO_TP_SINGLE,
    ISO_TP_FIRST,
    ISO_TP_CONSECUTIVE,
    ISO_TP_FLOW_CONTROL,
} IsoTpKind;

typedef struct {
    IsoTpKind kind;
    uint32_t length;      /* of the whole message, in a single or first frame */
    const uint8_t *bytes; /* the part of the message that is in this frame */
    int count;
    bool has_even_padding; /* whatever follows those bytes is one value repeated */
} IsoTpFrame;

/* `offset` is 1 where the first byte is an extended address, and otherwise 0. */
IsoTpFrame iso_tp_read(const CanFrame *frame, int offset);

/* Whether ISO 15765-4 gives the ID to diagnostics: 0x7DF to 0x7EF, 0x18DA.... and 0x18DB..... */
bool iso_tp_is_reserved(CanId id);

/* Whether a request on this ID goes to all ECUs. */
bool iso_tp_is_functional(CanId id);

/* Whether `reply` may answer `request`. Outside the reserved IDs, makers pair them as they like. */
bool iso_tp_may_answer(CanId request, CanId reply);

/* "ECU 0x7E0", "ECU 0x10" on 29 bits, or "all ECUs". */
ShortText iso_tp_target_text(CanId request);
