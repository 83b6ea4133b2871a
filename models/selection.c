#include "models/selection.h"

#include <gsl/gsl_linalg.h>

/* Among many candidates, one takes this share off the error by chance. Nor is an input worth having
 * that explains less than the second share of the target. */
static const double LEAST_GAIN = 0.07, LEAST_EXPLAINED = 0.002;
/* A share of each input's squares in all folds, so that one which a fold hardly moved gets no
 * weight from it. */
static const double PENALTY = 1e-3;

struct Products {
    size_t count;
    double sums[]; /* [fold][a][b], for b up to a */
};

Products *products_new(int count)
{
    size_t size = (size_t)count;
    Products *products =
        g_malloc0(sizeof(Products) + SELECTION_FOLDS * size * size * sizeof(double));
    products->count = size;
    return products;
}

void products_free(Products *products)
{
    g_free(products);
}

void products_add(Products *products, int fold, const float *values)
{
    size_t count = products->count;
    for (size_t a = 0; a < count; a++)
        for (size_t b = 0; values[a] != 0 && b <= a; b++)
            products->sums[((size_t)fold * count + a) * count + b] += (double)values[a] * values[b];
}

static double in_fold(const Products *products, int fold, int a, int b)
{
    size_t row = (size_t)fold * products->count + (size_t)MAX(a, b);
    return products->sums[row * products->count + (size_t)MIN(a, b)];
}

static double in_all(const Products *products, int a, int b)
{
    double sum = 0;
    for (int fold = 0; fold < SELECTION_FOLDS; fold++)
        sum += in_fold(products, fold, a, b);
    return sum;
}

static void fit_without(const Products *products, int fold, int target, const Selection *selection,
                        double *weights)
{
    const int *inputs = selection->inputs;
    double matrix[SELECTION_MAX_INPUTS][SELECTION_MAX_INPUTS] = {0};
    for (int i = 0; i < selection->count; i++) {
        for (int j = 0; j <= i; j++)
            matrix[i][j] = in_all(products, inputs[i], inputs[j]) -
                           in_fold(products, fold, inputs[i], inputs[j]);
        matrix[i][i] += PENALTY * in_all(products, inputs[i], inputs[i]) + DBL_EPSILON;
        weights[i] =
            in_all(products, inputs[i], target) - in_fold(products, fold, inputs[i], target);
    }
    size_t size = (size_t)selection->count;
    gsl_matrix_view left =
        gsl_matrix_view_array_with_tda(matrix[0], size, size, SELECTION_MAX_INPUTS);
    gsl_vector_view right = gsl_vector_view_array(weights, size);
    gsl_linalg_cholesky_decomp1(&left.matrix);
    gsl_linalg_cholesky_svx(&left.matrix, &right.vector);
}

static double held_out_share(const Products *products, int target, const Selection *selection)
{
    const int *inputs = selection->inputs;
    double total = in_all(products, target, target);
    double error = total;
    for (int fold = 0; fold < SELECTION_FOLDS; fold++) {
        double weights[SELECTION_MAX_INPUTS];
        fit_without(products, fold, target, selection, weights);
        for (int i = 0; i < selection->count; i++) {
            error -= 2 * weights[i] * in_fold(products, fold, inputs[i], target);
            for (int j = 0; j < selection->count; j++)
                error += weights[i] * weights[j] * in_fold(products, fold, inputs[i], inputs[j]);
        }
    }
    return total > 0 ? MAX(error, 0) / total : 1;
}

static bool has_input(const Selection *selection, int input)
{
    for (int i = 0; i < selection->count; i++)
        if (selection->inputs[i] == input)
            return true;
    return false;
}

Selection select_inputs(const Products *products, int target, const bool *allowed, int most)
{
    Selection chosen = {.unexplained = 1};
    while (chosen.count < MIN(most, SELECTION_MAX_INPUTS)) {
        Selection best = chosen;
        for (int input = 0; input < (int)products->count; input++) {
            if (!allowed[input] || has_input(&chosen, input))
                continue;
            Selection longer = chosen;
            longer.inputs[longer.count++] = input;
            longer.unexplained = held_out_share(products, target, &longer);
            if (longer.unexplained < best.unexplained)
                best = longer;
        }
        if (best.unexplained >= (1 - LEAST_GAIN) * chosen.unexplained - LEAST_EXPLAINED)
            break;
        chosen = best;
    }
    return chosen;
}
