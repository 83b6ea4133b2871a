#include "evaluation/labelled.h"

#include "base/text_file.h"
#include "captures/folders.h"
#include "evaluation/truth.h"

enum {
    /* Forged frames further apart than this are two attacks. */
    ATTACKS_APART_US = 5000000
};

static void take_own_labels(Traffic *traffic, AttackClass attack_class)
{
    GArray *attacks = traffic->attacks;
    int64_t last_us = 0;
    for (guint i = 0; i < traffic->frames->len; i++) {
        const CanFrame *frame = traffic_frame(traffic, i);
        if (!(frame->flags & FRAME_LABELLED_FORGED))
            continue;
        g_array_index(traffic->forged, bool, i) = true;
        if (attacks->len == 0 || frame->time_us - last_us > ATTACKS_APART_US)
            g_array_append_vals(attacks, &(TrueAttack){attack_class, frame->number, 0}, 1);
        g_array_index(attacks, TrueAttack, attacks->len - 1).last_frame = frame->number;
        last_us = frame->time_us;
    }
}

Traffic *labelled_read(CaptureReader *reader, const char *path, AttackClass unnamed_class,
                       bool *is_labelled, GError **error)
{
    g_autoptr(GArray) frames = frames_new();
    GError *failure = NULL;
    for (CanFrame frame; capture_next(reader, &frame, &failure);)
        g_array_append_val(frames, frame);
    if (failure) {
        g_propagate_error(error, failure);
        return NULL;
    }
    g_autoptr(Traffic) traffic = traffic_new(frames);
    g_autofree char *labels = truth_path(path);
    bool has_truth = g_file_test(labels, G_FILE_TEST_EXISTS);
    if (!has_truth)
        take_own_labels(traffic, unnamed_class);
    else if (!truth_read(labels, traffic, error))
        return NULL;
    if (is_labelled)
        *is_labelled = has_truth || capture_has_labels(reader);
    return g_steal_pointer(&traffic);
}

GPtrArray *labelled_read_all(char *const *paths, AttackClass unnamed_class, CaptureOptions options,
                             GError **error)
{
    g_autoptr(GPtrArray) all = g_ptr_array_new_with_free_func((GDestroyNotify)traffic_free);
    g_auto(GStrv) files = folders_expand(paths);
    for (char **path = files; *path; path++) {
        bool is_labelled = false;
        g_autoptr(CaptureReader) reader = capture_open(*path, &options, error);
        Traffic *traffic =
            reader ? labelled_read(reader, *path, unnamed_class, &is_labelled, error) : NULL;
        if (!traffic)
            return NULL;
        g_ptr_array_add(all, traffic);
        capture_options_spend(&options, traffic->frames->len);
        if (!is_labelled) {
            g_autofree char *name = text_printable(*path);
            g_autofree char *warning =
                g_strdup_printf("%s has no labels, and is taken as benign", name);
            options.warn(warning, options.user);
        }
    }
    return g_steal_pointer(&all);
}
