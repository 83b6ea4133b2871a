/* All that differs between the Wireshark releases that the plugin is built for, 4.0 to 4.6. */
#pragma once

#include <epan/packet.h>
#include <glib.h>
#include <stdbool.h>
#include <wiretap/wtap.h>
#include <ws_version.h>
#include <wsutil/filesystem.h>

#define WIRESHARK_AT_LEAST(major, minor)                                                           \
    (WIRESHARK_VERSION_MAJOR > (major) ||                                                          \
     (WIRESHARK_VERSION_MAJOR == (major) && WIRESHARK_VERSION_MINOR >= (minor)))

#if WIRESHARK_AT_LEAST(4, 4)
#include <wsutil/plugins.h>
#define HAVE_PLUGIN_DESCRIBE
typedef bool BoolPreference;
#else
typedef gboolean BoolPreference;
#endif

static inline const char *compat_interface_name(const packet_info *pinfo, uint32_t interface)
{
#if WIRESHARK_AT_LEAST(4, 4)
    bool has_section = pinfo->rec->presence_flags & WTAP_HAS_SECTION_NUMBER;
    return epan_get_interface_name(pinfo->epan, interface,
                                   has_section ? pinfo->rec->section_number : 0);
#else
    return epan_get_interface_name(pinfo->epan, interface);
#endif
}
