#include "cli/support/sources.h"

#include "base/text_file.h"
#include "captures/reader.h"
#include "cli/support/command.h"
#include "cli/support/terminal.h"

char *sources_path_to_record(const char *profile_path, const char *path)
{
    if (g_str_equal(path, "-"))
        return g_strdup(path);
    g_autofree char *from = g_canonicalize_filename(profile_path, NULL);
    g_autofree char *to = g_canonicalize_filename(path, NULL);
    size_t shared = 0;
    for (size_t i = 0; from[i] && from[i] == to[i]; i++)
        shared = from[i] == G_DIR_SEPARATOR ? i + 1 : shared;
    g_autoptr(GString) relative = g_string_new(NULL);
    for (const char *at = from + shared; *at; at++)
        g_string_append(relative, *at == G_DIR_SEPARATOR ? ".." G_DIR_SEPARATOR_S : "");
    return text_printable(g_string_append(relative, to + shared)->str);
}

char *sources_path_to_open(const char *profile_path, const char *recorded)
{
    g_autofree char *folder = g_path_get_dirname(profile_path);
    g_autofree char *absolute = g_canonicalize_filename(folder, NULL);
    return g_canonicalize_filename(recorded, absolute);
}

/* FNV-1a, a word at a time. It need only tell captures apart. */
static uint64_t add_to_fingerprint(uint64_t hash, const CanFrame *frame)
{
    const uint64_t prime = 0x100000001B3;
    hash = ((hash ^ (uint64_t)frame->time_us) * prime ^ frame->id) * prime;
    for (int i = 0; i < frame->length; i++)
        hash = (hash ^ frame->data[i]) * prime;
    return hash;
}

/* Sets the source's fingerprint and frames. With no trainer it only looks, and at no pipe. */
static bool read_capture(Trainer *trainer, const char *path, const CaptureOptions *options,
                         TrainingCapture *source, GError **error)
{
    if (!trainer && path_is_stream(path))
        return false;
    g_autoptr(CaptureReader) reader = capture_open(path, options, error);
    if (!reader)
        return false;
    g_autofree char *name = text_printable(path);
    if (trainer)
        trainer_begin_capture(trainer, name);
    uint64_t hash = 0xCBF29CE484222325;
    for (CanFrame frame; capture_next(reader, &frame, error);) {
        hash = add_to_fingerprint(hash, &frame);
        if (trainer)
            trainer_add(trainer, &frame, capture_bus_name(reader, frame.bus));
        progress_show_frames(path, (uint64_t)++source->frames);
    }
    progress_clear();
    source->fingerprint = g_strdup_printf("%016" G_GINT64_MODIFIER "x", hash);
    return !*error;
}

static char *fingerprint_of(const char *path, CaptureOptions options)
{
    g_autoptr(GError) ignored = NULL;
    TrainingCapture source = {0};
    options.warn = NULL;
    read_capture(NULL, path, &options, &source, &ignored);
    return source.fingerprint;
}

static CaptureOptions options_of(const Sources *sources, const TrainingCapture *source)
{
    CaptureOptions options = sources->options;
    options.has_time_unit =
        source->time_unit && time_unit_parse(source->time_unit, &options.time_unit);
    options.columns = source->columns;
    return options;
}

static bool is_at(const Sources *sources, const TrainingCapture *source, const char *path)
{
    g_autofree char *fingerprint = fingerprint_of(path, options_of(sources, source));
    return fingerprint && g_strcmp0(fingerprint, source->fingerprint) == 0;
}

const TrainingCapture *sources_find_lost(const Sources *sources, GArray *earlier,
                                         char *const *given)
{
    for (guint i = 0; i < earlier->len; i++) {
        TrainingCapture *source = &g_array_index(earlier, TrainingCapture, i);
        g_autofree char *path =
            sources_path_to_open(sources->profile_path, source->path ? source->path : "");
        if (source->path && is_at(sources, source, path))
            continue;
        char *const *moved = given;
        while (*moved && !is_at(sources, source, *moved))
            moved++;
        if (!*moved)
            return source;
        g_free(source->path);
        source->path = sources_path_to_record(sources->profile_path, *moved);
    }
    return NULL;
}

static bool has_fingerprint(const GArray *captures, const char *fingerprint)
{
    for (guint i = 0; fingerprint && captures && i < captures->len; i++)
        if (g_strcmp0(fingerprint, g_array_index(captures, TrainingCapture, i).fingerprint) == 0)
            return true;
    return false;
}

const GArray *sources_find_same(const Sources *sources, const GArray *earlier, const char *path)
{
    if (sources->read->len == 0 && (!earlier || earlier->len == 0))
        return NULL;
    g_autofree char *fingerprint = fingerprint_of(path, sources->options);
    if (has_fingerprint(earlier, fingerprint))
        return earlier;
    return has_fingerprint(sources->read, fingerprint) ? sources->read : NULL;
}

static bool read_and_record(Sources *sources, Trainer *trainer, const char *path,
                            CaptureOptions options, GError **error)
{
    TrainingCapture source = {
        .path = sources_path_to_record(sources->profile_path, path),
        .time_unit = options.has_time_unit ? g_strdup(time_unit_symbol(options.time_unit)) : NULL,
        .columns = g_strdup(options.columns)};
    bool is_read = read_capture(trainer, path, &options, &source, error);
    g_array_append_val(sources->read, source);
    capture_options_spend(&sources->options, (uint64_t)source.frames);
    return is_read;
}

bool sources_read_again(Sources *sources, Trainer *trainer, const TrainingCapture *source,
                        GError **error)
{
    g_autofree char *path = sources_path_to_open(sources->profile_path, source->path);
    return read_and_record(sources, trainer, path, options_of(sources, source), error);
}

bool sources_read(Sources *sources, Trainer *trainer, const char *path, GError **error)
{
    return read_and_record(sources, trainer, path, sources->options, error);
}
