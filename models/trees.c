#include "models/trees.h"

#include "base/error.h"

#include <math.h>
#include <string.h>

/* No log odds are this large, and no sum of them overflows. */
static const float LARGEST_LEAF = 1000;

static TreeNode node_of(const uint8_t *bytes)
{
    uint32_t number = 0;
    int16_t mean = 0;
    memcpy(&number, bytes, sizeof number);
    memcpy(&mean, bytes + sizeof number, sizeof mean);
    number = GUINT32_FROM_LE(number);
    TreeNode node = {.mean = GINT16_FROM_LE(mean), .input = bytes[6], .right = bytes[7]};
    memcpy(&node.number, &number, sizeof number);
    return node;
}

bool trees_read(Trees *trees, const uint8_t *bytes, size_t size, const uint8_t *inputs,
                size_t input_count, GError **error)
{
    size_t count = size / TREE_NODE_BYTES;
    *trees = (Trees){g_new(TreeNode, count), count, g_new(uint32_t, count), 0};
    size_t unread = 0; /* children of the tree so far */
    for (size_t i = 0; i < count; i++) {
        TreeNode *node = &trees->nodes[i];
        *node = node_of(bytes + i * TREE_NODE_BYTES);
        if (unread == 0)
            trees->roots[trees->tree_count++] = (uint32_t)i;
        unread = (unread ? unread - 1 : 0) + (node->input == TREE_LEAF ? 0 : 2);
        size_t right = node->right & ~(unsigned)TREE_MISSING_LEFT;
        if (node->input == TREE_LEAF
                ? !(fabsf(node->number) < LARGEST_LEAF)
                : node->input >= input_count || right < 2 || i + right >= count)
            return fail(error, "node %zu is out of range", i);
        if (node->input != TREE_LEAF)
            node->input = inputs[node->input];
    }
    return (unread == 0 && size % TREE_NODE_BYTES == 0) ||
           fail(error, "its last tree is cut short");
}

void trees_clear(Trees *trees)
{
    g_free(trees->nodes);
    g_free(trees->roots);
    *trees = (Trees){0};
}

static inline const TreeNode *child_of(const TreeNode *node, float input)
{
    if (input < node->number || (!(input >= node->number) && node->right & TREE_MISSING_LEFT))
        return node + 1;
    return node + (node->right & ~TREE_MISSING_LEFT);
}

float trees_sum(const Trees *trees, const float *inputs)
{
    float sum = 0;
    for (size_t tree = 0; tree < trees->tree_count; tree++) {
        const TreeNode *node = &trees->nodes[trees->roots[tree]];
        while (node->input != TREE_LEAF)
            node = child_of(node, inputs[node->input]);
        sum += node->number;
    }
    return sum;
}

void trees_explain(const Trees *trees, const float *inputs, float *contributions)
{
    for (size_t tree = 0; tree < trees->tree_count; tree++) {
        for (const TreeNode *node = &trees->nodes[trees->roots[tree]]; node->input != TREE_LEAF;) {
            const TreeNode *child = child_of(node, inputs[node->input]);
            contributions[node->input] += (float)(child->mean - node->mean) / TREE_MEAN_STEPS;
            node = child;
        }
    }
}
