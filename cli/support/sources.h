/* Reads the captures to train on, and keeps the record of them that a profile holds. Paths in it
 * start from the profile's folder, so that the two can move together. */
#pragma once

#include "captures/options.h"
#include "training/trainer.h"

typedef struct {
    const char *profile_path;
    CaptureOptions options; /* as the command line gave them, with the frames still to spend */
    GArray *read;           /* TrainingCapture */
} Sources;

char *sources_path_to_record(const char *profile_path, const char *path);
char *sources_path_to_open(const char *profile_path, const char *recorded);

/* The first of `earlier` that is gone or no longer has the same frames; or NULL. One that is among
 * `given` under another name takes that name. */
const TrainingCapture *sources_find_lost(const Sources *sources, GArray *earlier,
                                         char *const *given);

/* Feeds the trainer one of those again. */
bool sources_read_again(Sources *sources, Trainer *trainer, const TrainingCapture *source,
                        GError **error);

/* Feeds it a new capture. */
bool sources_read(Sources *sources, Trainer *trainer, const char *path, GError **error);

/* The list that has a capture with the same frames: `earlier`, else `read`; or NULL. A pipe is
 * taken for new. */
const GArray *sources_find_same(const Sources *sources, const GArray *earlier, const char *path);
