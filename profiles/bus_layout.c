#include "profiles/bus_layout.h"

#include "engine/vehicle.h"

/* clang-format off */
static const Layout KNOWN_ID_LAYOUT = LAYOUT(KnownId,
    MEMBER(KnownId, id, MEMBER_ID),
    MEMBER(KnownId, frames, MEMBER_INT64, 0, UINT32_MAX),
    MEMBER(KnownId, length, MEMBER_INT, 0, MAX_PAYLOAD_BYTES),
    MEMBER(KnownId, period_us, MEMBER_NUMBER, 0, LONGEST_PERIOD_US),
    MEMBER(KnownId, jitter_us, MEMBER_NUMBER, 0, LONGEST_PERIOD_US),
    MEMBER(KnownId, long_gap_us, MEMBER_NUMBER, 0, LONGEST_PERIOD_US),
    MEMBER(KnownId, ecu, MEMBER_INT, 0, MAX_KNOWN_IDS));

static const Layout SIGNAL_LAYOUT = LAYOUT(Signal,
    MEMBER(Signal, id, MEMBER_ID),
    MEMBER(Signal, field, MEMBER_RECORD, .inner = &BIT_FIELD_LAYOUT),
    MEMBER(Signal, selector, MEMBER_RECORD, .inner = &BIT_FIELD_LAYOUT),
    MEMBER(Signal, selection, MEMBER_INT64, 0, UINT32_MAX),
    MEMBER(Signal, name, MEMBER_TEXT, 0, MAX_SIGNAL_NAME_BYTES),
    MEMBER(Signal, unit, MEMBER_TEXT, 0, MAX_UNIT_BYTES),
    MEMBER(Signal, scale, MEMBER_NUMBER, -MAX_SIGNAL_SCALING, MAX_SIGNAL_SCALING),
    MEMBER(Signal, offset, MEMBER_NUMBER, -MAX_SIGNAL_SCALING, MAX_SIGNAL_SCALING),
    MEMBER(Signal, headroom_mask, MEMBER_PAYLOAD),
    MEMBER(Signal, headroom_bits, MEMBER_PAYLOAD),
    MEMBER(Signal, low, MEMBER_NUMBER, INT32_MIN, UINT32_MAX),
    MEMBER(Signal, high, MEMBER_NUMBER, INT32_MIN, UINT32_MAX),
    MEMBER(Signal, has_no_value_code, MEMBER_BOOL),
    MEMBER(Signal, no_value_code, MEMBER_NUMBER, INT32_MIN, UINT32_MAX));

static const Layout SKIPPED_LAYOUT = LAYOUT(SkippedField,
    MEMBER(SkippedField, name, MEMBER_TEXT, 0, sizeof(SignalText)),
    MEMBER(SkippedField, kind, MEMBER_INT, 0, SIGNAL_PHYSICAL - 1));

static const Layout ID_TABLE_LAYOUT = LAYOUT(IdTable,
    MEMBER(IdTable, seconds, MEMBER_NUMBER, 0, 1e12),
    MEMBER(IdTable, ids, MEMBER_LIST, 1, MAX_KNOWN_IDS, &KNOWN_ID_LAYOUT),
    MEMBER(IdTable, signals, MEMBER_LIST, 0, MAX_BUS_SIGNALS, &SIGNAL_LAYOUT),
    MEMBER(IdTable, skipped, MEMBER_LIST, 0, MAX_BUS_SIGNALS, &SKIPPED_LAYOUT));

const Layout BUS_LAYOUT = LAYOUT(BusModel,
    MEMBER(BusModel, name, MEMBER_TEXT, 0, MAX_BUS_NAME_BYTES),
    MEMBER(BusModel, time_error_us, MEMBER_INT64, 0, LONGEST_PERIOD_US),
    MEMBER(BusModel, idle_gap_us, MEMBER_INT64, 0, LONGEST_PERIOD_US),
    MEMBER(BusModel, id_table, MEMBER_RECORD, .inner = &ID_TABLE_LAYOUT));
/* clang-format on */
