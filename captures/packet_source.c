#include "captures/packet_source.h"

#include "base/error.h"
#include "can/bus.h"
#include "can/link.h"

#include <inttypes.h>
#include <wiretap/pcap-encap.h>
#include <wiretap/wtap.h>
#include <wsutil/buffer.h>
#include <wsutil/wslog.h>

typedef struct {
    Source source;
    CaptureStatus *status;
    wtap *file;
    wtap_rec record;
    Buffer bytes;
    uint32_t record_count;
    int encapsulation; /* the last one met, and its link */
    LinkType link;
    bool has_sections;
    BusKeys buses;
} PacketSource;

/* Opening and closing use libwiretap's tables and a pool of buffers that all threads share. */
static GMutex wiretap_lock;

/* Call with the lock held. */
static void initialise_wiretap(void)
{
    static bool initialised;
    if (initialised)
        return;
    /* With no level set, it prints debugging lines for every packet. */
    ws_log_set_level(LOG_LEVEL_CRITICAL);
    wtap_init(false);
    initialised = true;
}

static char *describe_failure(int code, const char *detail)
{
    if (code == WTAP_ERR_FILE_UNKNOWN_FORMAT)
        return g_strdup(
            "is not a pcap, pcapng, BLF or Busmaster file, nor a text log of a known form");
    if (!detail)
        return g_strdup(wtap_strerror(code));
    return g_strdelimit(g_strdup_printf("%s (%s)", wtap_strerror(code), detail), "\r\n", ' ');
}

/* NULL if the file gives none. */
static const char *interface_name(wtap *file, uint32_t interface)
{
    g_autofree wtapng_iface_descriptions_t *descriptions = wtap_file_get_idb_info(file);
    if (interface >= descriptions->interface_data->len)
        return NULL;
    wtap_block_t block = g_array_index(descriptions->interface_data, wtap_block_t, interface);
    char *name = NULL;
    if (wtap_block_get_string_option_value(block, OPT_IDB_NAME, &name) != WTAP_OPTTYPE_SUCCESS)
        return NULL;
    return *name ? name : NULL;
}

static bool find_bus(PacketSource *packets, BusKey key, uint8_t *bus, GError **error)
{
    int known = bus_keys_find(&packets->buses, key);
    if (known >= 0) {
        *bus = (uint8_t)known;
        return true;
    }
    g_autofree char *name =
        bus_name_for_interface(interface_name(packets->file, key.capture_interface),
                               key.link_interface, packets->buses.count);
    if (!status_add_bus(packets->status, name, bus, error))
        return false;
    bus_keys_add(&packets->buses, key);
    return true;
}

static bool read_record(PacketSource *packets, GError **error)
{
    int code = 0;
    g_autofree char *detail = NULL;
    gint64 offset = 0;
    wtap_rec_reset(&packets->record);
    if (wtap_read(packets->file, &packets->record, &packets->bytes, &code, &detail, &offset)) {
        packets->record_count++;
        return true;
    }
    if (code == WTAP_ERR_SHORT_READ) {
        packets->status->cut_short = true;
    } else if (code != 0) {
        g_autofree char *cause = describe_failure(code, detail);
        fail(error, "frame %" PRIu32 ": %s", packets->record_count + 1, cause);
    }
    return false;
}

static bool decode_record(PacketSource *packets, CanFrame *frame, BusKey *key)
{
    const wtap_rec *record = &packets->record;
    if (record->rec_type != REC_TYPE_PACKET)
        return false;
    const wtap_packet_header *header = &record->rec_header.packet_header;
    if (header->pkt_encap != packets->encapsulation) {
        packets->encapsulation = header->pkt_encap;
        packets->link = link_type_from_wiretap(header->pkt_encap, wtap_pcap_encap_to_wtap_encap);
    }
    frame->number = packets->record_count;
    frame->time_us =
        record->presence_flags & WTAP_HAS_TS ? link_time_us(record->ts.secs, record->ts.nsecs) : 0;
    key->capture_interface =
        record->presence_flags & WTAP_HAS_INTERFACE_ID ? header->interface_id : 0;
    return link_decode(packets->link, ws_buffer_start_ptr(&packets->bytes), header->caplen, frame,
                       &key->link_interface);
}

/* Each section numbers its interfaces anew. Wireshark shows the plugin only that number, and so the
 * scanner too takes equal numbers for one bus. */
static void warn_of_sections(PacketSource *packets)
{
    const wtap_rec *record = &packets->record;
    if (packets->has_sections || !(record->presence_flags & WTAP_HAS_SECTION_NUMBER) ||
        record->section_number == 0)
        return;
    packets->has_sections = true;
    status_warn(packets->status,
                "frame %" PRIu32 " is in another section, whose interfaces are taken for the "
                "first section's, in order",
                packets->record_count);
}

static bool packet_next(Source *source, CanFrame *frame, GError **error)
{
    PacketSource *packets = (PacketSource *)source;
    while (read_record(packets, error)) {
        warn_of_sections(packets);
        BusKey key;
        if (decode_record(packets, frame, &key))
            return find_bus(packets, key, &frame->bus, error);
    }
    return false;
}

static void packet_free(Source *source)
{
    PacketSource *packets = (PacketSource *)source;
    g_mutex_lock(&wiretap_lock);
    ws_buffer_free(&packets->bytes);
    wtap_rec_cleanup(&packets->record);
    wtap_close(packets->file);
    g_mutex_unlock(&wiretap_lock);
    g_free(packets);
}

/* libwiretap's guesses take almost any text for some other network's capture, then call it damaged.
 */
static bool is_foreign_format(wtap *file)
{
    int type = wtap_file_type_subtype(file);
    if (type == wtap_pcapng_file_type_subtype() || type == wtap_pcap_file_type_subtype() ||
        type == wtap_pcap_nsec_file_type_subtype())
        return false;
    int encapsulation = wtap_file_encap(file);
    return encapsulation > WTAP_ENCAP_UNKNOWN &&
           link_type_from_wiretap(encapsulation, wtap_pcap_encap_to_wtap_encap) == LINK_NONE;
}

/* Call with the lock held. */
static wtap *open_file(const char *path, GError **error)
{
    initialise_wiretap();
    int code = 0;
    g_autofree char *detail = NULL;
    wtap *file = wtap_open_offline(path, WTAP_TYPE_AUTO, &code, &detail, false);
    if (file && is_foreign_format(file)) {
        g_clear_pointer(&file, wtap_close);
        code = WTAP_ERR_FILE_UNKNOWN_FORMAT;
    }
    if (!file) {
        g_autofree char *cause = describe_failure(code, detail);
        fail(error, "%s", cause);
    }
    return file;
}

Source *packet_source_open(CaptureStatus *status, const char *path, GError **error)
{
    g_mutex_lock(&wiretap_lock);
    wtap *file = open_file(path, error);
    PacketSource *packets = NULL;
    if (file) {
        packets = g_new0(PacketSource, 1);
        packets->source = (Source){.next = packet_next, .free = packet_free};
        packets->status = status;
        packets->file = file;
        packets->encapsulation = WTAP_ENCAP_UNKNOWN;
        wtap_rec_init(&packets->record);
        ws_buffer_init(&packets->bytes, SOCKETCAN_MAX_BYTES);
    }
    g_mutex_unlock(&wiretap_lock);
    return packets ? &packets->source : NULL;
}
