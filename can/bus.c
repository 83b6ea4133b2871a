#include "can/bus.h"

#include "base/text_file.h"

#include <inttypes.h>

char *bus_name_for_interface(const char *interface_name, uint32_t interface_index, int bus)
{
    if (interface_index != 0 && (!interface_name || g_str_equal(interface_name, "any")))
        return g_strdup_printf("if%" PRIu32, interface_index);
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
