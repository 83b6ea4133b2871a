/* Two small trees, whose sums can be worked out by hand:
 *
 *     a < 1 ?  -2  :  b < 2 ? 1 : 4     a missing goes left, b missing goes right
 *     0.5
 */
#include "models/trees.h"
#include "tests/support/program.h"

#include <math.h>
#include <string.h>

/* clang-format off */
static const uint8_t NODES[][TREE_NODE_BYTES] = {
    {0, 0, 0x80, 0x3F,  0, 0xFC,  0, 2 | TREE_MISSING_LEFT}, /* a < 1; mean -1 */
    {0, 0, 0x00, 0xC0,  0, 0xF8,  TREE_LEAF, 0},             /* -2 */
    {0, 0, 0x00, 0x40,  0, 0x08,  1, 2},                     /* b < 2; mean 2 */
    {0, 0, 0x80, 0x3F,  0, 0x04,  TREE_LEAF, 0},             /* 1 */
    {0, 0, 0x80, 0x40,  0, 0x10,  TREE_LEAF, 0},             /* 4 */
    {0, 0, 0x00, 0x3F,  0, 0x02,  TREE_LEAF, 0},             /* 0.5 */
};
/* clang-format on */

/* Of the caller's three inputs, a is the last and b the first. */
static const uint8_t PLACES[] = {2, 0};

static void test_sums_and_contributions(void)
{
    static const struct {
        float a, b, sum, by_a, by_b;
    } CASES[] = {
        {0.9F, 9, -1.5F, -1, 0}, {1, 1.9F, 1.5F, 3, -1}, {1, 2, 4.5F, 3, 2},
        {NAN, 9, -1.5F, -1, 0},  {9, NAN, 4.5F, 3, 2},   {INFINITY, -INFINITY, 1.5F, 3, -1},
    };
    Trees trees;
    g_assert_true(trees_read(&trees, (const uint8_t *)NODES, sizeof NODES, PLACES, 2, NULL));
    g_assert_cmpuint(trees.tree_count, ==, 2);
    for (size_t i = 0; i < G_N_ELEMENTS(CASES); i++) {
        const float inputs[] = {CASES[i].b, 99, CASES[i].a};
        g_assert_cmpfloat(trees_sum(&trees, inputs), ==, CASES[i].sum);
        float contributions[3] = {0};
        trees_explain(&trees, inputs, contributions);
        g_assert_cmpfloat(contributions[0], ==, CASES[i].by_b);
        g_assert_cmpfloat(contributions[1], ==, 0);
        g_assert_cmpfloat(contributions[2], ==, CASES[i].by_a);
    }
    trees_clear(&trees);
}

static void test_damage_is_refused(void)
{
    static const struct {
        size_t node, byte;
        uint8_t value;
        size_t cut_bytes;
        const char *message;
    } CASES[] = {
        {2, 6, 2, 0, "node 2 is out of range"},    /* no such input */
        {2, 7, 0, 0, "node 2 is out of range"},    /* its own child */
        {2, 7, 4, 0, "node 2 is out of range"},    /* a child past the end */
        {3, 3, 0x7F, 0, "node 3 is out of range"}, /* an infinite leaf */
        {0, 0, 0, 1, "cut short"},
        {0, 0, 0, 2 * TREE_NODE_BYTES, "node 2 is out of range"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(CASES); i++) {
        uint8_t bytes[sizeof NODES];
        memcpy(bytes, NODES, sizeof bytes);
        bytes[CASES[i].node * TREE_NODE_BYTES + CASES[i].byte] = CASES[i].value;
        Trees trees;
        g_autoptr(GError) error = NULL;
        g_assert_false(
            trees_read(&trees, bytes, sizeof bytes - CASES[i].cut_bytes, PLACES, 2, &error));
        assert_contains(error->message, CASES[i].message);
        trees_clear(&trees);
    }
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/trees/sums-and-contributions", test_sums_and_contributions);
    g_test_add_func("/trees/damage-is-refused", test_damage_is_refused);
    return g_test_run();
}
