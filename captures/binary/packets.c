#include "captures/binary/packets.h"

static bool find_bus(PacketSource *packets, BusKey key, uint8_t *bus, GError **error)
{
    int known = bus_keys_find(&packets->buses, key);
    if (known >= 0) {
        *bus = (uint8_t)known;
        return true;
    }
    g_autofree char *name = bus_name_for_interface(
        packets->interface_name ? packets->interface_name(packets, key) : NULL, key,
        packets->buses.count);
    if (!status_add_bus(packets->status, name, bus, error))
        return false;
    bus_keys_add(&packets->buses, key);
    return true;
}

G_NO_INLINE void packet_source_decode(PacketSource *packets, Packet packet)
{
    packets->given = 0;
    PacketKind kind = link_decode(&packets->decoder, &packet, &packets->frames);
    packets->status->cut_frames += kind == PACKET_CUT;
    if (link_is_swapped(&packets->decoder) && !packets->told_of_swap) {
        packets->told_of_swap = true;
        status_warn(packets->status, "its IDs are byte-swapped, as older libpcap wrote them, "
                                     "and are read so; in Wireshark, set can.byte_swap");
    }
}

G_NO_INLINE bool packet_source_take(PacketSource *packets, CanFrame *frame, GError **error)
{
    const LinkFrame *next = &packets->frames.all[packets->given++];
    *frame = next->frame;
    return find_bus(packets, next->bus, &frame->bus, error);
}
