#include "plugin/packet.h"

#include "plugin/compat.h"

#include <wiretap/pcap-encap.h>
#include <wiretap/wtap.h>

static LinkType link_of(const wtap_rec *record)
{
    /* The look-up is slow, and most captures have only one encapsulation. */
    static int last_encapsulation = WTAP_ENCAP_UNKNOWN;
    static LinkType last_link = LINK_NONE;

    if (record->rec_type != REC_TYPE_PACKET)
        return LINK_NONE;
    int encapsulation = record->rec_header.packet_header.pkt_encap;
    if (encapsulation != last_encapsulation) {
        last_encapsulation = encapsulation;
        last_link = link_type_from_wiretap(encapsulation, wtap_pcap_encap_to_wtap_encap);
    }
    return last_link;
}

bool packet_read(tvbuff_t *tvb, const packet_info *pinfo, Packet *packet)
{
    const wtap_rec *record = pinfo->rec;
    LinkType link = link_of(record);
    if (link == LINK_NONE)
        return false;

    guint size = tvb_captured_length(tvb);
    *packet =
        (Packet){link, .number = pinfo->num, .bytes = tvb_get_ptr(tvb, 0, (int)size), .size = size};
    if (record->presence_flags & WTAP_HAS_TS)
        packet->time_us = link_time_us(record->ts.secs, record->ts.nsecs);
    if (record->presence_flags & WTAP_HAS_INTERFACE_ID)
        packet->interface = record->rec_header.packet_header.interface_id;
    return true;
}

const char *packet_interface_name(const packet_info *pinfo)
{
    const wtap_rec *record = pinfo->rec;
    if (!(record->presence_flags & WTAP_HAS_INTERFACE_ID))
        return NULL;
    const char *name = compat_interface_name(pinfo, record->rec_header.packet_header.interface_id);
    /* That is Wireshark's word for an interface without a name. */
    return name && *name && !g_str_equal(name, "unknown") ? name : NULL;
}
