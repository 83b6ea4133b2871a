/* What the user should know that is not an attack, on its way to the listener. */
#pragma once

#include "can/frame.h"

typedef enum {
    NOTE_MODEL,
    NOTE_BREAK,
    NOTE_ECHOES,
    NOTE_CLOCK,
    /* These are left out during an incident, which may be their cause. */
    NOTE_TIME_ERROR,
    NOTE_DETECTOR,
    NOTE_BUS_ERRORS,
    NOTE_KINDS,
} NoteKind;

typedef struct {
    void (*take)(NoteKind kind, bool is_warning, const char *text, void *user);
    void *user;
} NoteTaker;

void note_tell(const NoteTaker *taker, NoteKind kind, bool is_warning, const char *format, ...)
    G_GNUC_PRINTF(4, 5);
