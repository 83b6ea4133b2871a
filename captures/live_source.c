#include "captures/live_source.h"

#include "base/error.h"
#include "can/bus.h"
#include "can/link.h"

#include <net/if.h>
#include <pcap/pcap.h>

enum {
    /* Room for a CAN FD frame behind any link header. The smaller, the more the buffer holds. */
    SNAPSHOT_BYTES = 128,
    BUFFER_BYTES = 8 << 20,
};

typedef struct {
    Source source;
    CaptureStatus *status;
    char *interface;
    pcap_t *handle;
    LinkType link;
    uint32_t packet_count;
    BusKeys buses;
} LiveSource;

G_DEFINE_AUTOPTR_CLEANUP_FUNC(pcap_t, pcap_close)

static bool find_bus(LiveSource *live, uint32_t index, uint8_t *bus, GError **error)
{
    BusKey key = {.link_interface = index};
    int known = bus_keys_find(&live->buses, key);
    if (known >= 0) {
        *bus = (uint8_t)known;
        return true;
    }
    char name[IF_NAMESIZE];
    if (!status_add_bus(live->status, if_indextoname(index, name) ? name : live->interface, bus,
                        error))
        return false;
    bus_keys_add(&live->buses, key);
    return true;
}

static bool live_next(Source *source, CanFrame *frame, GError **error)
{
    LiveSource *live = (LiveSource *)source;
    struct pcap_pkthdr *header = NULL;
    const uint8_t *packet = NULL;
    int result = 0;
    while ((result = pcap_next_ex(live->handle, &header, &packet)) >= 0) {
        if (result == 0)
            continue;
        frame->number = ++live->packet_count;
        frame->time_us = header->ts.tv_sec * SECOND_US + header->ts.tv_usec;
        uint32_t index = 0;
        if (link_decode(live->link, packet, header->caplen, frame, &index))
            return find_bus(live, index, &frame->bus, error);
    }
    if (result != PCAP_ERROR_BREAK)
        fail(error, "%s", pcap_geterr(live->handle));
    return false;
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
        status_warn(live->status, "%u packets were dropped before they were read", counts.ps_drop);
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
    live->source = (Source){.next = live_next, .stop = live_stop, .free = live_free};
    live->status = status;
    live->interface = g_strdup(interface);
    live->link = link_type_from_pcap(pcap_datalink(handle));
    live->handle = g_steal_pointer(&handle);
    return &live->source;
}
