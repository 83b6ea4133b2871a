/* The weights: for each family and each kind of verdict, trees that were fitted across vehicles. */
#pragma once

#include "engine/history.h"
#include "engine/measure/inputs.h"

#define DEFAULT_FALSE_ALARMS 3 /* an hour */

typedef struct Weights Weights;

/* Those that ship. They fail only between a change of the inputs and the next fit. */
Weights *weights_built_in(GError **error);

/* With no trees, every subject has the lowest odds. */
Weights *weights_none(void);

/* An error names the place; and the file, if there is one. */
Weights *weights_parse(const char *text, size_t length, GError **error);
Weights *weights_load(const char *path, GError **error);

void weights_free(Weights *weights);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Weights, weights_free)

extern const char *const FAMILY_NAMES[FITTED_FAMILIES];
extern const char *const VERDICT_NAMES[VERDICT_KINDS];

const InputList *weights_inputs(const Weights *weights, Family family);

/* The log odds of an attack. */
float weights_odds(const Weights *weights, VerdictKind kind, Family family, const float *inputs);

/* As trees_explain(). */
void weights_explain(const Weights *weights, VerdictKind kind, Family family, const float *inputs,
                     float *contributions);

/* The log odds that opened so many false incidents an hour, on vehicles that the fit set aside. */
double weights_level(const Weights *weights, VerdictKind kind, double false_alarms_per_hour);
