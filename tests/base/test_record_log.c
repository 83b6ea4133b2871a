#include "base/record_log.h"
#include "base/varint.h"

#include <string.h>

enum {
    NUMBERS = 500,
    MOST_PARTS = 3,
    LONGEST = 300,
};

static void test_varints(void)
{
    /* The example of the DWARF standard. */
    uint8_t bytes[MAX_VARINT_BYTES];
    g_assert_cmpint(varint_put(bytes, 12857) - bytes, ==, 2);
    g_assert_cmpint(memcmp(bytes, "\xB9\x64", 2), ==, 0);

    const int64_t numbers[] = {0, -1, 63, -64, 64, INT32_MAX, INT64_MAX, INT64_MIN};
    const int sizes[] = {1, 1, 1, 1, 2, 5, 10, 10};
    for (size_t i = 0; i < G_N_ELEMENTS(numbers); i++) {
        g_assert_cmpint(varint_put(bytes, zigzag(numbers[i])) - bytes, ==, sizes[i]);
        const uint8_t *at = bytes;
        g_assert_cmpint(unzigzag(varint_take(&at)), ==, numbers[i]);
        g_assert_cmpint(at - bytes, ==, sizes[i]);
    }
}

/* Some numbers have none, and `round` changes which. */
static int parts_of(uint32_t number, uint32_t round)
{
    return (int)((number * 7 + round) % 11 % (MOST_PARTS + 1));
}

static size_t make_record(uint32_t number, int part, uint8_t record[LONGEST])
{
    size_t size = 1 + (number * 37 + (uint32_t)part) % LONGEST;
    memset(record, (int)number + part, size);
    return size;
}

static void fill(RecordLog *log, uint32_t first, uint32_t round)
{
    uint8_t record[LONGEST];
    for (uint32_t number = first; number < NUMBERS; number++)
        for (int part = 0; part < parts_of(number, round); part++)
            record_log_add(log, number, record, make_record(number, part, record));
}

static void assert_holds(const RecordLog *log, uint32_t first, uint32_t end, uint32_t round)
{
    uint8_t record[LONGEST];
    for (uint32_t number = first; number < end; number++) {
        for (int part = 0; part < parts_of(number, round); part++) {
            size_t size = make_record(number, part, record);
            g_assert_cmpint(memcmp(record_log_find(log, number, part), record, size), ==, 0);
        }
        g_assert_null(record_log_find(log, number, parts_of(number, round)));
    }
}

static void test_forgets_from_any_number(void)
{
    for (uint32_t cut = 0; cut < 100; cut++) {
        g_autoptr(RecordLog) log = record_log_new();
        g_assert_null(record_log_find(log, cut, 0));
        fill(log, 0, 0);
        assert_holds(log, 0, NUMBERS, 0);
        g_assert_false(record_log_forget_from(log, NUMBERS));
        g_assert_true(record_log_forget_from(log, cut));
        g_assert_null(record_log_find(log, cut, 0));
        assert_holds(log, 0, cut, 0);
        fill(log, cut, 1);
        assert_holds(log, 0, cut, 0);
        assert_holds(log, cut, NUMBERS, 1);
    }
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/record_log/varints", test_varints);
    g_test_add_func("/record_log/forgets_from_any_number", test_forgets_from_any_number);
    return g_test_run();
}
