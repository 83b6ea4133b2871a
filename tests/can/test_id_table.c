#include "can/id_table.h"

/* As behind a diagnostic socket, where only a tester speaks, and now and then. */
static void test_rank_on_a_bus_with_no_steady_id(void)
{
    g_autoptr(GArray) ids = g_array_new(FALSE, TRUE, sizeof(KnownId));
    g_array_append_vals(ids, &(KnownId){.id = 0x79B, .frames = 2}, 1);
    IdTable id_table = {ids, .seconds = 10};
    g_assert_false(id_table_is_steady(&id_table, 0));
    g_assert_false(id_table_is_outranked_by(&id_table, 0x7BB));
    g_assert_true(id_table_is_outranked_by(&id_table, 0x000));
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/id-table/rank-on-a-bus-with-no-steady-id",
                    test_rank_on_a_bus_with_no_steady_id);
    return g_test_run();
}
