/* Preloaded, it gives libpcap the file that an interface's name names, in place of a socket. */
#include <pcap/pcap.h>

#define EXPORTED __attribute__((visibility("default")))

EXPORTED pcap_t *pcap_create(const char *interface, char *cause)
{
    return pcap_open_offline(interface, cause);
}

EXPORTED int pcap_activate(pcap_t *handle)
{
    return handle ? 0 : PCAP_ERROR;
}
