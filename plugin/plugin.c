/* Registers the post-dissector and ties an Analysis to the open capture. */
#include "plugin/compat.h"
#include "plugin/packet.h"
#include "plugin/preferences.h"
#include "plugin/statistics.h"
#include "plugin/tree.h"

#include <ws_symbol_export.h>
#include <wsutil/report_message.h>

WS_DLL_PUBLIC_DEF const char plugin_version[] = CANIDS_VERSION;
WS_DLL_PUBLIC_DEF const int plugin_want_major = WIRESHARK_VERSION_MAJOR;
WS_DLL_PUBLIC_DEF const int plugin_want_minor = WIRESHARK_VERSION_MINOR;

static Analysis *analysis; /* NULL before the first CAN frame, and with a bad preference */
static bool has_met_can;
static bool was_revisited;  /* a packet has been dissected twice, as Wireshark's always are */
static bool may_go_on;      /* the analysis was kept, in case the same capture goes on */
static LinkDecoder decoder; /* of the first pass */
static char *reported_failure;

/* This waits for a CAN frame, so that other captures do not pay for loading the profile. */
static void start_analysis(void)
{
    g_autoptr(GError) error = NULL;
    has_met_can = true;
    analysis = preferences_new_analysis(&error);

    const char *failure = error ? error->message : NULL;
    if (failure && g_strcmp0(failure, reported_failure) != 0)
        report_failure("canids is off: %s", failure);
    g_free(reported_failure);
    reported_failure = g_strdup(failure);
}

static void forget_capture(void)
{
    g_clear_pointer(&analysis, analysis_free);
    has_met_can = false;
    decoder = (LinkDecoder){0};
    if (preferences_swap_ids())
        link_fix_order(&decoder, true);
}

/* Wireshark also calls this when it reloads the capture, and when a preference changes; and tshark
 * -M does so in the middle of one. */
static void open_capture(void)
{
    may_go_on = analysis && !was_revisited;
    was_revisited = false;
    if (!may_go_on)
        forget_capture();
}

static void close_capture(void)
{
    if (was_revisited)
        forget_capture();
}

/* Only tshark -M starts again with a packet that is further into the file. */
static void follow_position(const packet_info *pinfo)
{
    static int64_t last_offset;
    if (may_go_on && pinfo->fd->file_off <= last_offset)
        forget_capture();
    may_go_on = false;
    last_offset = pinfo->fd->file_off;
    was_revisited |= PINFO_FD_VISITED(pinfo);
}

/* Wireshark also calls this after it has gone through the packets for a filter. */
static void end_first_pass(void)
{
    if (analysis)
        analysis_finish(analysis);
}

static void shut_down(void)
{
    g_clear_pointer(&analysis, analysis_free);
    g_clear_pointer(&reported_failure, g_free);
}

static void judge(const packet_info *pinfo, LinkFrames *frames)
{
    for (LinkFrame *each = frames->all; each < frames->all + frames->count; each++) {
        int bus = analysis_find_bus(analysis, each->bus);
        if (bus < 0)
            bus = analysis_add_bus(analysis, each->bus, packet_interface_name(pinfo));
        if (bus < 0)
            return;
        each->frame.bus = (uint8_t)bus;
        analysis_feed(analysis, &each->frame, each == frames->all, link_is_swapped(&decoder));
    }
}

/* As the first pass read it. */
static PacketKind decode_again(const Packet *packet, LinkFrames *frames)
{
    static LinkDecoder again;
    StoredVerdict first;
    again.sent_count = 0;
    link_fix_order(&again, analysis && analysis_find(analysis, packet->number, 0, false, &first) &&
                               first.ruling->is_swapped);
    return link_decode(&again, packet, frames);
}

static int dissect(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data G_GNUC_UNUSED)
{
    static LinkFrames frames;
    Packet packet;
    follow_position(pinfo);
    if (!packet_read(tvb, pinfo, &packet))
        return 0;
    bool is_first_pass = !PINFO_FD_VISITED(pinfo);
    PacketKind kind =
        is_first_pass ? link_decode(&decoder, &packet, &frames) : decode_again(&packet, &frames);
    if (kind == PACKET_CUT)
        tree_warn(tvb, pinfo, tree, "The snap length cut this frame, so it is not judged");
    if (kind != PACKET_FRAMES)
        return 0;
    if (!has_met_can)
        start_analysis();
    if (!analysis)
        return 0;
    if (is_first_pass)
        judge(pinfo, &frames);

    StoredVerdict verdict;
    for (int part = 0;
         part < frames.count && analysis_find(analysis, pinfo->num, part, !is_first_pass, &verdict);
         part++) {
        tree_draw(&frames.all[part].frame, &verdict, tvb, pinfo, tree);
        statistics_offer(pinfo, &verdict, frames.all[part].frame.id);
    }
    return (int)tvb_captured_length(tvb);
}

static void register_protocol(void)
{
    int protocol = proto_register_protocol("CAN Intrusion Detection", "CAN IDS", "canids");
    tree_register(protocol);
    preferences_register(protocol);
    statistics_register();
    register_init_routine(open_capture);
    register_postseq_cleanup_routine(end_first_pass);
    register_cleanup_routine(close_capture);
    register_shutdown_routine(shut_down);
    register_postdissector(register_dissector("canids", dissect, protocol));
}

WS_DLL_PUBLIC_DEF void plugin_register(void)
{
    static const proto_plugin plugin = {.register_protoinfo = register_protocol};
    proto_register_plugin(&plugin);
}

#ifdef HAVE_PLUGIN_DESCRIBE
WS_DLL_PUBLIC_DEF uint32_t plugin_describe(void)
{
    return WS_PLUGIN_DESC_DISSECTOR;
}
#endif
