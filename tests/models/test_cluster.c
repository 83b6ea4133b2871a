#include "models/cluster.h"

#include <glib.h>

static void assert_labels(ClusterLimits limits, const int *expected)
{
    double similarity[4][4] = {
        {1, 0.2, 0.9, 0.8}, {0.2, 1, 0.1, 0}, {0.9, 0.1, 1, 0.4}, {0.8, 0, 0.4, 1}};
    int labels[4];
    cluster((double *)similarity, 4, limits, labels);
    for (int i = 0; i < 4; i++)
        g_assert_cmpint(labels[i], ==, expected[i]);
}

static void test_average_linkage(void)
{
    assert_labels((ClusterLimits){0.61, 1, 4}, (int[]){0, 1, 0, 3});
    assert_labels((ClusterLimits){0.59, 1, 4}, (int[]){0, 1, 0, 0});
    assert_labels((ClusterLimits){0, 1, 2}, (int[]){0, 1, 0, 1});
    assert_labels((ClusterLimits){0, 3, 4}, (int[]){0, 1, 0, 3});
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/cluster/average-linkage", test_average_linkage);
    return g_test_run();
}
