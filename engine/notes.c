#include "engine/notes.h"

void note_tell(const NoteTaker *taker, NoteKind kind, bool is_warning, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    g_autofree char *text = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    taker->take(kind, is_warning, text, taker->user);
}
