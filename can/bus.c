#include "can/bus.h"

#include "base/text_file.h"

#include <inttypes.h>

char *bus_name_for_interface(const char *interface_name, BusKey key, int bus)
{
    unsigned device = (unsigned)key.device;
    if (key.carrier == CARRIER_TECMP)
        return g_strdup_printf("tecmp%04X.%" PRIu32, device, key.channel);
    if (key.carrier == CARRIER_ACF)
        return g_strdup_printf("acf%" PRIu32, key.channel);
    if (key.carrier == CARRIER_CANETH)
        return g_strdup_printf("%u.%u.%u.%u", device >> 24, device >> 16 & 0xFF, device >> 8 & 0xFF,
                               device & 0xFF);
    if (key.channel != 0 && (!interface_name || g_str_equal(interface_name, "any")))
        return g_strdup_printf("if%" PRIu32, key.channel);
    return interface_name ? g_strdup(interface_name) : g_strdup_printf("can%d", bus);
}

void bus_name_add(GPtrArray *names, const char *name)
{
    /* Names end up in JSON and on terminals. */
    g_autofree char *printable = text_printable(name);
    char *unique = g_strdup(printable);
    for (int copy = 2; g_ptr_array_find_with_equal_func(names, unique, g_str_equal, NULL); copy++) {
        g_free(unique);
        unique = g_strdup_printf("%s-%d", printable, copy);
    }
    g_ptr_array_add(names, unique);
}
