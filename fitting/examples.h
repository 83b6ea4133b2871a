/* Has the engine measure scenarios, and writes its rows with their labels, for the fit to read.
 *
 * FOLDER/KIND-FAMILY.rows holds floats in this machine's order: for each row the columns of
 * ExampleHead, and then the inputs. FOLDER/KIND-FAMILY.inputs has a line for each input, with its
 * name and its sense. */
#pragma once

#include "engine/engine.h"
#include "simulation/scenarios/scenario.h"

typedef struct {
    float run;
    float is_real; /* the run is a recording as it is, and all its rows are kept */
    float seconds; /* into the run */
    float subject; /* a number that tells it from the run's others */
    float label;
    float attack; /* its number in the run, or 0 */
    float nth;    /* of the subject's rows in a row with that label, from 1 */
} ExampleHead;

typedef struct Examples Examples;

Examples *examples_open(const char *folder, GRand *random, GError **error);

/* Frees it, and fails if anything could not be written. */
bool examples_close(Examples *examples, GError **error);

/* `truths` is NULL if the frames are a recording as it is. */
void examples_add_run(Examples *examples, const Vehicle *vehicle, const GArray *frames,
                      const GArray *truths);

/* Of the runs so far that were recordings as they are. */
double examples_real_seconds(const Examples *examples);
