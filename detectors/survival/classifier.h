/* The thesis's classifier: which attack an alarmed window looks like, by a test for each ID. */
#pragma once

#include "detectors/survival/window.h"

typedef struct {
    const SurvivalModel *model;
    const IdTable *id_table;
    GArray *baselines;     /* Curve, in the order of the model's `class_ids` */
    uint32_t top_priority; /* the best of any ID that is sent regularly */
    double training_frames;
} Classifier;

void classifier_init(Classifier *classifier, const SurvivalModel *model, const IdTable *id_table);
void classifier_clear(Classifier *classifier);

/* It names an ID if one alone is at fault. */
Suggestion classifier_judge(const Classifier *classifier, const Scale *scale, Window *window);
