#include "engine/learning/fragments.h"

#include "engine/receive/timestamps.h"

enum {
    MOST_FRAGMENTS = 256,
    /* Without such strays, the pieces on either side of them join again. */
    STRAY_FRAMES = 2,
    WORTHY_FRAMES = 2000,
};

/* The length (guint) of each. */
static GArray *measure(const GArray *frames)
{
    GArray *lengths = g_array_new(FALSE, TRUE, sizeof(guint));
    Timestamps timestamps = {0};
    for (guint i = 0; i < frames->len; i++) {
        CanFrame frame = g_array_index(frames, CanFrame, i);
        if (timestamps_mend(&timestamps, &frame) != TIME_UNBROKEN || i == 0)
            g_array_set_size(lengths, lengths->len + 1);
        g_array_index(lengths, guint, lengths->len - 1)++;
    }
    return lengths;
}

static void keep_longer(GArray *frames, const GArray *lengths, guint longest_dropped)
{
    CanFrame *all = &g_array_index(frames, CanFrame, 0);
    guint kept = 0;
    for (guint i = 0, first = 0; i < lengths->len; i++) {
        guint length = g_array_index(lengths, guint, i);
        if (length > longest_dropped || i == 0) {
            memmove(all + kept, all + first, length * sizeof *all);
            kept += length;
        }
        first += length;
    }
    g_array_set_size(frames, kept);
}

guint drop_fragments(GArray *frames)
{
    guint before = frames->len;
    for (guint longest = STRAY_FRAMES; longest <= WORTHY_FRAMES; longest *= 10) {
        g_autoptr(GArray) lengths = measure(frames);
        if (lengths->len <= MOST_FRAGMENTS)
            break;
        keep_longer(frames, lengths, longest);
    }
    return before - frames->len;
}
