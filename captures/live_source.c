#include "captures/live_source.h"

#include "base/error.h"
#include "captures/binary/packets.h"

#include <net/if.h>
#include <pcap/pcap.h>

enum {
    /* Room for an Ethernet packet of frames. The smaller, the more the buffer holds. */
    SNAPSHOT_BYTES = 1600,
    BUFFER_BYTES = 32 << 20,
};

typedef struct {
    PacketSource packets;
    char *interface;
    pcap_t *handle;
    LinkType link;
    char name[IF_NAMESIZE];
} LiveSource;

G_DEFINE_AUTOPTR_CLEANUP_FUNC(pcap_t, pcap_close)

static const char *interface_name(PacketSource *packets, BusKey key)
{
    LiveSource *live = (LiveSource *)packets;
    return if_indextoname(key.channel, live->name) ? live->name : live->interface;
}

static bool read_packet(PacketSource *packets, Packet *packet, GError **error)
{
    LiveSource *live = (LiveSource *)packets;
    struct pcap_pkthdr *header = NULL;
    int result = 0;
    while (result == 0)
        result = pcap_next_ex(live->handle, &header, &packet->bytes);
    if (result < 0)
        return result != PCAP_ERROR_BREAK && fail(error, "%s", pcap_geterr(live->handle));
    packet->number++;
    packet->link = live->link;
    packet->time_us = header->ts.tv_sec * SECOND_US + header->ts.tv_usec;
    packet->size = header->caplen;
    return true;
}

static size_t next_frames(Source *source, CanFrame *frames, size_t room, GError **error)
{
    return packet_source_next((PacketSource *)source, read_packet, frames, room, error);
}

static void live_stop(Source *source)
{
    pcap_breakloop(((LiveSource *)source)->handle);
}

static void live_free(Source *source)
{
    LiveSource *live = (LiveSource *)source;
    struct pcap_stat counts;
    if (pcap_stats(live->handle, &counts) == 0 && counts.ps_drop > 0)
        status_warn(live->packets.status, "%u packets were dropped before they were read",
                    counts.ps_drop);
    pcap_close(live->handle);
    g_free(live->interface);
    g_free(live);
}

static bool activate(pcap_t *handle, GError **error)
{
    pcap_set_snaplen(handle, SNAPSHOT_BYTES);
    pcap_set_buffer_size(handle, BUFFER_BYTES);
    pcap_set_immediate_mode(handle, true);
    int status = pcap_activate(handle);
    if (status == PCAP_ERROR_PERM_DENIED)
        return fail(error, "cannot capture without root or CAP_NET_RAW; "
                           "try: candump -L INTERFACE | canids scan -");
    if (status < 0)
        return fail(error, "cannot capture: %s",
                    status == PCAP_ERROR ? pcap_geterr(handle) : pcap_statustostr(status));
    /* Only the second version of the header says which interface a frame came from. */
    if (pcap_datalink(handle) == DLT_LINUX_SLL)
        pcap_set_datalink(handle, DLT_LINUX_SLL2);
    return link_type_from_pcap(pcap_datalink(handle)) != LINK_NONE ||
           fail(error, "cannot capture: it is not a CAN interface");
}

Source *live_source_open(CaptureStatus *status, const char *interface, GError **error)
{
    char cause[PCAP_ERRBUF_SIZE] = "";
    g_autoptr(pcap_t) handle = pcap_create(interface, cause);
    if (!handle) {
        fail(error, "cannot capture: %s", cause);
        return NULL;
    }
    if (!activate(handle, error))
        return NULL;
    LiveSource *live = g_new0(LiveSource, 1);
    live->packets = (PacketSource){
        {next_frames, live_stop, live_free}, status, .interface_name = interface_name};
    live->interface = g_strdup(interface);
    live->link = link_type_from_pcap(pcap_datalink(handle));
    live->handle = g_steal_pointer(&handle);
    return &live->packets.source;
}
