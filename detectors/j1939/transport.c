#include "detectors/j1939/transport.h"

#include "can/j1939.h"

enum {
    /* The standard's T1, between packets, and several times its T3, for a clear-to-send. */
    PACKET_TIMEOUT_US = 750000,
    STALE_US = 5000000,
    /* It allows a packet to be asked for again twice. */
    MOST_REPEATS = 2,
    /* It sets no limit on a hold. A receiver that is only busy needs less than this. */
    LONGEST_HOLD_US = 5000000,
    /* A broadcast's packets are at least this far apart, so more cannot have been lost. */
    PACKET_GAP_US = 10000,
    /* One broadcast may be given up for a more urgent one. */
    OVERLAPS_APART_US = 10000000,
};

/* The one between those two, or else the one that has been quiet longest, closed. */
static Transfer *transfer_of(Transport *transport, unsigned sender, unsigned receiver)
{
    Transfer *oldest = transport->transfers;
    for (Transfer *each = oldest; each < transport->transfers + MAX_TRANSFERS; each++) {
        if (each->sender == sender && each->receiver == receiver)
            return each;
        oldest = each->last_us < oldest->last_us ? each : oldest;
    }
    *oldest = (Transfer){.sender = sender, .receiver = receiver};
    return oldest;
}

static void check_overlap(Transfer *transfer, const CanFrame *frame, Breach *breach)
{
    int left = transfer->packets - transfer->sequence;
    int64_t gap_us = frame->time_us - transfer->last_us;
    if (!transfer->is_open || gap_us >= MIN((int64_t)left * PACKET_GAP_US, PACKET_TIMEOUT_US) +
                                            (left > 1 ? 5 * PACKET_GAP_US : 0))
        return;
    bool is_recent = llabs(frame->time_us - transfer->overlap_us) < OVERLAPS_APART_US;
    transfer->overlaps = is_recent ? transfer->overlaps + 1 : 1;
    transfer->overlap_us = frame->time_us;
    if (transfer->overlaps > 1)
        breach_set(breach, RULE_OVERLAP, frame->id,
                   "Source 0x%02X announces a broadcast while %d packets of %s are still to come, "
                   "which cancels that one; it has happened %d times in a row",
                   transfer->sender, left, j1939_group_text(transfer->group).text,
                   transfer->overlaps);
}

static void see_announcement(Transfer *transfer, const CanFrame *frame, Breach *breach)
{
    if (frame->data[0] == TRANSPORT_BROADCAST)
        check_overlap(transfer, frame, breach);
    int bytes = frame->data[1] | frame->data[2] << 8;
    transfer->is_open = true;
    transfer->group = j1939_named_group(frame->data + 5);
    transfer->packets = frame->data[3];
    transfer->sequence = transfer->cleared = transfer->repeats = 0;
    transfer->progress_us = frame->time_us;
    if (bytes > J1939_PACKET_BYTES * transfer->packets ||
        bytes <= J1939_PACKET_BYTES * (transfer->packets - 2))
        breach_set(breach, RULE_WRONG_SIZE, frame->id,
                   "Source 0x%02X announces %d bytes of %s in %d packets, which hold %d",
                   transfer->sender, bytes, j1939_group_text(transfer->group).text,
                   transfer->packets, J1939_PACKET_BYTES * transfer->packets);
}

static void see_clear_to_send(Transfer *transfer, const CanFrame *frame, Breach *breach)
{
    int count = frame->data[1];
    int next = frame->data[2];
    int last = count > 0 ? next + count - 1 : 0;
    ShortText group = j1939_group_text(transfer->group);
    /* With another group, the logger may have lost the offer that this answers. */
    if (count > 0 && j1939_named_group(frame->data + 5) == transfer->group &&
        (next == 0 || next > transfer->packets || count > transfer->packets)) {
        breach_set(breach, RULE_CLEARS_TOO_MUCH, frame->id,
                   "Source 0x%02X clears ECU 0x%02X to send packets %d to %d of %s, of which it "
                   "offered only %d",
                   transfer->receiver, transfer->sender, next, last, group.text, transfer->packets);
    } else if (last > transfer->cleared) {
        transfer->cleared = last;
        transfer->repeats = 0;
        transfer->progress_us = frame->time_us;
    } else if ((count > 0 && ++transfer->repeats > MOST_REPEATS) ||
               frame->time_us - transfer->progress_us > LONGEST_HOLD_US) {
        breach_set(breach, RULE_HELD_OPEN, frame->id,
                   "Source 0x%02X holds its connection with ECU 0x%02X open: for %s its "
                   "clear-to-sends have asked for nothing new of %s",
                   transfer->receiver, transfer->sender,
                   duration_text((double)(frame->time_us - transfer->progress_us)).text,
                   group.text);
    }
}

static void see_packet(Transfer *transfer, const CanFrame *frame, Breach *breach)
{
    int sequence = frame->data[0];
    bool follows = sequence == transfer->sequence + 1 &&
                   frame->time_us - transfer->last_us < PACKET_TIMEOUT_US;
    /* A broadcast that starts again is a new one, whose announcement the logger lost. */
    if (transfer->receiver == J1939_EVERYONE && !follows)
        transfer->is_open = false;
    transfer->sequence = sequence;
    if (transfer->is_open && follows && sequence > transfer->packets &&
        transfer->receiver == J1939_EVERYONE)
        breach_set(breach, RULE_OVERRUN, frame->id,
                   "Source 0x%02X sends packet %d of a broadcast of %s that has only %d",
                   transfer->sender, sequence, j1939_group_text(transfer->group).text,
                   transfer->packets);
}

void transport_see(Transport *transport, const CanFrame *frame, Breach *breach)
{
    unsigned source = j1939_source(frame->id);
    unsigned destination = j1939_destination(frame->id);
    bool is_packet = j1939_group(frame->id) == J1939_TRANSPORT_DATA;
    int control = is_packet ? 0 : frame->data[0];
    if (frame->length != CLASSIC_PAYLOAD_BYTES)
        return;
    if (control == TRANSPORT_ABORT || control == TRANSPORT_END) {
        transfer_of(transport, destination, source)->is_open = false;
        if (control == TRANSPORT_ABORT)
            transfer_of(transport, source, destination)->is_open = false;
        return;
    }
    Transfer *transfer = control == TRANSPORT_CLEAR_TO_SEND
                             ? transfer_of(transport, destination, source)
                             : transfer_of(transport, source, destination);
    transfer->is_open &= llabs(frame->time_us - transfer->last_us) < STALE_US;
    if (is_packet)
        see_packet(transfer, frame, breach);
    else if (control == TRANSPORT_REQUEST_TO_SEND || control == TRANSPORT_BROADCAST)
        see_announcement(transfer, frame, breach);
    else if (control == TRANSPORT_CLEAR_TO_SEND && transfer->is_open)
        see_clear_to_send(transfer, frame, breach);
    transfer->last_us = frame->time_us;
}
