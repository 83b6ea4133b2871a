/* Runs a task for each of many files, several at a time, with the output of one at a time. */
#pragma once

#include "cli/support/command.h"

#include <stdio.h>

/* `out` and `err` are standard output and error if the tasks run one by one. */
typedef Status (*BatchTask)(char **paths, guint index, FILE *out, FILE *err, const void *user);

/* Returns the worst status. A failed task does not stop the rest, but failed output does. */
Status batch_run(char **paths, int jobs, BatchTask task, const void *user);
