/* Forward selection of a linear model's inputs, judged on samples that it was not fitted on. */
#pragma once

#include <glib.h>
#include <stdbool.h>

enum {
    SELECTION_FOLDS = 3,
    SELECTION_MAX_INPUTS = 16,
};

/* The sums of products of `count` variables, each fold apart. The model has no intercept. */
typedef struct Products Products;

Products *products_new(int count);
void products_free(Products *products);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Products, products_free)

void products_add(Products *products, int fold, const float *values);

typedef struct {
    int count;
    int inputs[SELECTION_MAX_INPUTS];
    double unexplained; /* the held-out squared error, as a share of the target's squares */
} Selection;

/* Adds the best of the `allowed` variables for as long as that clearly helps. */
Selection select_inputs(const Products *products, int target, const bool *allowed, int most);
