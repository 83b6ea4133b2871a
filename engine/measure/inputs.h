/* The inputs of each family's weights. They follow from the detectors' checks and gauges, so a new
 * one of those is an input as soon as the weights are fitted again. */
#pragma once

#include "engine/measure/measurement.h"
#include "models/trees.h"

enum {
    MAX_INPUTS = TREE_LEAF,
    NO_DETECTOR = -1,
};

typedef enum {
    VIEW_GAUGE,
    /* Of a count. */
    VIEW_NOW,     /* in this tick */
    VIEW_SECOND,  /* in about the last second */
    VIEW_SHARE,   /* that, of the count that it is among */
    VIEW_RISE,    /* over its rate before this run of events */
    VIEW_AGE,     /* the share of the capture so far that the run has lasted */
    VIEW_TRAINED, /* over its peak in training */
    VIEW_BREADTH, /* the share of the IDs that had such an event */
    /* Of a level. */
    VIEW_LEVEL,
    VIEW_SURPRISE,
    /* Only the final weights have these. Of another input, over the subject's later weighings. */
    VIEW_SUM_SOON,
    VIEW_SUM_LATER,
    VIEW_MOST_SOON,
    VIEW_LAST,
    /* In seconds. */
    VIEW_LASTS,   /* for which the subject stayed out of the ordinary */
    VIEW_ENDS_IN, /* until it was itself again, if it was */
    VIEW_GOES_ON, /* until the bus paused, or the capture ended */
    VIEW_COUNT,
} View;

typedef struct {
    char name[64]; /* "cadence.extra.second" */
    View view;
    int detector; /* its row, or NO_DETECTOR */
    int index;    /* of the check or the gauge */
    bool is_gauge;
    int among;  /* the check that a share is of, or -1 */
    int source; /* the input that a view ahead is of */
    int sense;  /* as a Gauge's */
} Input;

/* The live weights' inputs come first. */
typedef struct {
    int live_count, count;
    Input all[MAX_INPUTS];
} InputList;

void inputs_list(Family family, InputList *list);

/* The index of the input of that name, or -1. */
int inputs_find(const InputList *list, const char *name);

/* Fills in the live inputs of that subject, as of the latest frame. */
void inputs_read(const InputList *list, const Measurement *measurement, Family family, int subject,
                 float *inputs);

/* The Tally that an input of that family's subject is read from, or NULL. */
const Tally *inputs_tally(const Input *input, const Measurement *measurement, Family family,
                          int subject);
