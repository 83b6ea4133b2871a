#include "detectors/j1939/claims.h"

#include "can/payload.h"

enum {
    /* A node is at work once it has sent for the first time, with no gap over the second. */
    WORKING_US = 500000,
    LONGEST_GAP_US = 2500000,
    /* The standard gives a node this long to answer. */
    ANSWER_US = 1250000,
    MOVES_APART_US = 10000000,
    MOST_MOVES = 2,
};

/* The top bit of a NAME: the node can take another address, as a boat's instruments do. */
#define NAME_CAN_MOVE (UINT64_C(1) << 63)
/* Its identity number and its maker's code. No node has both zero. */
#define NAME_IDENTITY UINT64_C(0xFFFFFFFF)

static void accuse(const Claims *claims, const Address *address, const char *ending, Breach *breach)
{
    breach_set(breach, RULE_ADDRESS_TAKEN, address->claim_id,
               "A claim with the NAME %016" G_GINT64_MODIFIER "X takes the address of ECU 0x%02X, "
               "which was at work; %s",
               address->rival, (unsigned)(address - claims->addresses), ending);
}

static void settle(Claims *claims, Address *address)
{
    claims->contested -= address->is_contested;
    address->is_contested = false;
}

/* Another claim answers a contest: the loser's, for a new address or for none. */
static void see_loser(Claims *claims, const CanFrame *frame, uint64_t name, Breach *breach)
{
    for (Address *each = claims->addresses; each < claims->addresses + J1939_ADDRESSES; each++) {
        if (!each->is_contested || name <= each->rival || (each->has_name && each->name != name) ||
            each == &claims->addresses[j1939_source(frame->id)])
            continue;
        bool is_again = claims->moved_name == name && claims->mover_name == each->rival &&
                        frame->time_us - claims->moved_us < MOVES_APART_US;
        claims->moves = is_again ? claims->moves + 1 : 1;
        claims->moved_name = name;
        claims->mover_name = each->rival;
        claims->moved_us = frame->time_us;
        if (j1939_source(frame->id) == J1939_NO_ADDRESS)
            accuse(claims, each, "the ECU says that it now has no address", breach);
        else if (claims->moves > MOST_MOVES)
            accuse(claims, each, "the ECU is driven from one address to the next", breach);
        each->name = each->rival;
        each->has_name = true;
        each->has_sent = false;
        settle(claims, each);
    }
}

static void see_claim(Claims *claims, const CanFrame *frame, Breach *breach)
{
    uint64_t name = GUINT64_FROM_LE(payload_word(frame->data, 0));
    Address *address = &claims->addresses[j1939_source(frame->id)];
    if (claims->contested > 0)
        see_loser(claims, frame, name, breach);
    if (j1939_source(frame->id) >= J1939_NO_ADDRESS)
        return;
    bool is_at_work = (address->has_sent && address->last_us - address->first_us >= WORKING_US &&
                       frame->time_us - address->last_us < LONGEST_GAP_US) ||
                      (address->has_name && address->name == claims->moved_name);
    bool is_answer = claims->was_asked && llabs(frame->time_us - claims->asked_us) < ANSWER_US;
    /* A newcomer tries one address after another, and each owner defends its own. */
    bool is_defence = address->is_contested && name < address->rival;
    bool is_owner = address->has_name ? name == address->name
                                      : (is_answer || is_defence) && name & NAME_IDENTITY;
    if (is_owner && is_defence)
        settle(claims, address);
    if (!is_at_work || is_owner) {
        address->has_name = true;
        address->name = name;
    }
    if (!is_at_work || is_owner || (address->has_name && name > address->name))
        return;
    claims->contested += !address->is_contested;
    address->is_contested = true;
    address->claim_id = frame->id;
    address->rival = name;
    address->contested_us = frame->time_us;
    if (!(name & NAME_IDENTITY))
        accuse(claims, address, "that NAME is no real node's, and outranks them", breach);
    else if (address->has_name && !(address->name & NAME_CAN_MOVE))
        accuse(claims, address, "the ECU's own NAME loses to it, and cannot move", breach);
}

/* An owner that claimed its own address again goes on sending. */
static void end_contests(Claims *claims, int64_t now_us, Breach *breach)
{
    for (Address *each = claims->addresses; each < claims->addresses + J1939_ADDRESSES; each++) {
        if (!each->is_contested || llabs(now_us - each->contested_us) < LONGEST_GAP_US)
            continue;
        if (each->has_sent && each->last_us - each->contested_us < WORKING_US &&
            (each->has_name || each->last_us - each->first_us > LONGEST_GAP_US))
            accuse(claims, each, "the ECU has been silent since", breach);
        settle(claims, each);
    }
}

void claims_see(Claims *claims, const CanFrame *frame, Breach *breach)
{
    unsigned group = j1939_group(frame->id);
    Address *address = &claims->addresses[j1939_source(frame->id)];
    if (group == J1939_ADDRESS_CLAIM && frame->length == CLASSIC_PAYLOAD_BYTES) {
        see_claim(claims, frame, breach);
    } else if (group == J1939_REQUEST && j1939_named_group(frame->data) == J1939_ADDRESS_CLAIM) {
        claims->was_asked = true;
        claims->asked_us = frame->time_us;
    } else {
        if (!address->has_sent || llabs(frame->time_us - address->last_us) > LONGEST_GAP_US)
            address->first_us = frame->time_us;
        address->has_sent = true;
        address->last_us = frame->time_us;
    }
    if (claims->contested > 0)
        end_contests(claims, frame->time_us, breach);
}
