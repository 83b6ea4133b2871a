/* A copy of a capture's CAN frames, with the verdicts as packet comments. */
#pragma once

#include "reports/report.h"

typedef struct Annotation Annotation;

/* Whether the file is such a copy. */
bool annotation_is_in(const char *path);

/* `path` must end in .pcapng. */
Annotation *annotation_open(const char *path, GError **error);
void annotation_free(Annotation *annotation);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Annotation, annotation_free)

/* It goes on the next frame. */
void annotation_add_note(Annotation *annotation, const Note *note);
void annotation_add_incident(Annotation *annotation, const Incident *incident);
bool annotation_add_frame(Annotation *annotation, const Report *report, const CanFrame *frame,
                          const Verdict *verdict, GError **error);

/* Puts the file in place. */
bool annotation_finish(Annotation *annotation, GError **error);
