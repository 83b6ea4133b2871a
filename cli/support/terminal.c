#include "cli/support/terminal.h"

#include "base/text_file.h"

#include <inttypes.h>
#include <stdio.h>
#include <unistd.h>

enum {
    FRAMES_PER_UPDATE = 1 << 20,
    SHOWN_NAME_BYTES = 50,
};

static bool is_showing;

static bool is_terminal(int descriptor)
{
    return isatty(descriptor) && g_strcmp0(g_getenv("TERM"), "dumb") != 0;
}

bool terminal_has_colour(void)
{
    const char *no_colour = g_getenv("NO_COLOR");
    return is_terminal(STDOUT_FILENO) && !(no_colour && *no_colour);
}

void progress_show(const char *label, double share)
{
    static const char FULL[] = "##############################";
    const int width = sizeof FULL - 1;
    if (share >= 1) {
        progress_clear();
    } else if (is_terminal(STDERR_FILENO)) {
        is_showing = true;
        fprintf(stderr, "\r\033[K%s [%-*.*s] %2d%%", label, width, (int)(share * width), FULL,
                (int)(share * 100));
    }
}

void progress_show_frames(const char *path, uint64_t frames)
{
    if (frames % FRAMES_PER_UPDATE != 0 || !is_terminal(STDERR_FILENO))
        return;
    g_autofree char *name = g_path_get_basename(path);
    g_autofree char *shown = text_printable(name);
    is_showing = true;
    fprintf(stderr, "\r\033[K%.*s: %" PRIu64 " frames", SHOWN_NAME_BYTES, shown, frames);
}

void progress_clear(void)
{
    if (is_showing)
        fputs("\r\033[K", stderr);
    is_showing = false;
}
