#include "reports/annotation.h"

#include "base/error.h"
#include "base/text_file.h"
#include "captures/writer.h"

static const char PREFIX[] = "canids: ";

/* What the comments have said of a bus so far. */
typedef struct {
    bool is_met, unjudged;
} Told;

struct Annotation {
    CaptureWriter *writer;
    bool has_frames;
    GHashTable *opened; /* the numbers of the incidents that a comment has opened */
    Told buses[MAX_BUSES];
};

bool annotation_is_in(const char *path)
{
    char start[4096];
    FILE *file = fopen(path, "rbe");
    size_t size = file ? fread(start, 1, sizeof start, file) : 0;
    if (file)
        fclose(file);
    /* The first frame always has a comment. */
    for (size_t at = 0; at + strlen(PREFIX) <= size; at++)
        if (memcmp(start + at, PREFIX, strlen(PREFIX)) == 0)
            return true;
    return false;
}

Annotation *annotation_open(const char *path, GError **error)
{
    g_autofree char *lower_case = g_ascii_strdown(path, -1);
    if (!g_str_has_suffix(lower_case, ".pcapng")) {
        fail_for_path(error, path, "the name must end in .pcapng, the format that holds comments");
        return NULL;
    }
    g_autoptr(Annotation) annotation = g_new0(Annotation, 1);
    annotation->opened = g_hash_table_new(NULL, NULL);
    annotation->writer = capture_writer_open(path, error);
    return annotation->writer ? g_steal_pointer(&annotation) : NULL;
}

void annotation_free(Annotation *annotation)
{
    capture_writer_free(annotation->writer);
    g_hash_table_unref(annotation->opened);
    g_free(annotation);
}

static void comment(Annotation *annotation, const char *format, ...) G_GNUC_PRINTF(2, 3);
static void comment(Annotation *annotation, const char *format, ...)
{
    g_autoptr(GString) line = g_string_new(PREFIX);
    va_list arguments;
    va_start(arguments, format);
    g_string_append_vprintf(line, format, arguments);
    va_end(arguments);
    capture_writer_comment(annotation->writer, line->str);
}

void annotation_add_note(Annotation *annotation, const Note *note)
{
    comment(annotation, "%s: %s", note->is_warning ? "warning" : "note", note->text);
}

static void comment_on_coverage(Annotation *annotation, Told *told, const Coverage *coverage,
                                bool unjudged)
{
    if (told->is_met && told->unjudged == unjudged)
        return;
    g_autofree char *judge = coverage_judge_text(coverage);
    if (unjudged)
        comment(annotation, "this bus is not judged from here until a comment says so");
    else
        comment(annotation, "this bus is judged from here, by %s", judge);
    told->is_met = true;
    told->unjudged = unjudged;
}

void annotation_add_incident(Annotation *annotation, const Incident *incident)
{
    const char *class_name = attack_class_name(incident->attack_class);
    if (incident->allowed_by)
        comment(annotation, "note: %s, allowed by [%s]: %s", class_name, incident->allowed_by,
                incident->reason);
    else
        comment(annotation, "incident %u %s %s: %s", incident->number,
                g_hash_table_add(annotation->opened, GUINT_TO_POINTER(incident->number))
                    ? "opens as"
                    : "proves to be",
                class_name, incident->reason);
}

bool annotation_add_frame(Annotation *annotation, const Report *report, const CanFrame *frame,
                          const Verdict *verdict, GError **error)
{
    if (!annotation->has_frames && capture_writer_start_at(annotation->writer, frame->time_us))
        comment(annotation, "note: the times started below zero, and are moved to start here");
    annotation->has_frames = true;
    Told *told = &annotation->buses[frame->bus];
    const Incident *incident = verdict->incident;
    if (incident && verdict->forged)
        comment(annotation, "forged (incident %u, %s): %s", incident->number,
                attack_class_name(incident->attack_class), verdict->reason);
    if (incident && verdict->reason && !verdict->forged)
        comment(annotation, "evidence (incident %u): %s", incident->number, verdict->reason);
    comment_on_coverage(annotation, told, engine_coverage(report->engine, frame->bus),
                        verdict->unjudged && !verdict->weakened);
    return capture_writer_add(annotation->writer, frame,
                              capture_bus_name(report->reader, frame->bus), error);
}

bool annotation_finish(Annotation *annotation, GError **error)
{
    return capture_writer_finish(annotation->writer, error);
}
