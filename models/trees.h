/* A sum of regression trees, as gradient boosting makes them. An input may be missing: NAN. */
#pragma once

#include <glib.h>
#include <stdbool.h>
#include <stdint.h>

enum {
    TREE_LEAF = UINT8_MAX, /* as an input; all others are below it */
    TREE_MISSING_LEFT = 0x80,
    TREE_NODE_BYTES = 8,
    TREE_MEAN_STEPS = 1024,
};

/* A node's left child comes next, and is taken by an input under its `number`. As bytes, its
 * members follow each other, and are little-endian. */
typedef struct {
    float number; /* the threshold, or a leaf's value */
    int16_t mean; /* of the leaves under it, over the examples; in TREE_MEAN_STEPS */
    uint8_t input;
    uint8_t right; /* how far on its right child is, plus perhaps TREE_MISSING_LEFT */
} TreeNode;

typedef struct {
    TreeNode *nodes; /* tree after tree */
    size_t node_count;
    uint32_t *roots;
    size_t tree_count;
} Trees;

/* Input i of the bytes becomes `inputs[i]`. `trees` needs trees_clear() even after a failure. */
bool trees_read(Trees *trees, const uint8_t *bytes, size_t size, const uint8_t *inputs,
                size_t input_count, GError **error);
void trees_clear(Trees *trees);

float trees_sum(const Trees *trees, const float *inputs);

/* Adds to each input's contribution how far its splits moved the sum (Saabas 2014). */
void trees_explain(const Trees *trees, const float *inputs, float *contributions);
