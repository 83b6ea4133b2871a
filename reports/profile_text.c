#include "reports/profile_text.h"

#include "base/text_file.h"
#include "can/signals/selection.h"
#include "engine/guards.h"

static void print_id_table(FILE *out, const IdTable *id_table)
{
    fprintf(out, "  %-10s  %9s  %6s  %9s  %9s\n", "ID", "frames", "length", "period", "jitter");
    for (int slot = 0; slot < id_table_size(id_table); slot++) {
        const KnownId *known = id_table_at(id_table, slot);
        fprintf(out, "  %-10s  %9" G_GINT64_FORMAT "  %6d", id_text(known->id).text, known->frames,
                known->length);
        if (known->period_us > 0)
            fprintf(out, "  %9s  %9s\n", duration_text(known->period_us).text,
                    duration_text(known->jitter_us).text);
        else
            fprintf(out, "  %9s\n", "none");
    }
}

static void print_indented(FILE *out, int width, const char *text)
{
    g_auto(GStrv) lines = g_strsplit(text, "\n", -1);
    for (char **line = lines; *line; line++)
        if (**line)
            fprintf(out, "%*s%s\n", width, "", *line);
}

static void print_guards(FILE *out, const BusModel *bus, const SurpriseScale *scale, int signal)
{
    g_autoptr(GString) lines = g_string_new(NULL);
    Guard guard = guard_of(bus, scale, signal, lines);
    print_indented(out, 6, lines->str);
    if (!guard.by_partners)
        fprintf(out, "      %s: no other signal followed it closely enough in training%s\n",
                guard.by_motion ? "not guarded against slow drift" : "not guarded",
                guard.by_motion ? "" : ", and its own motion has no limit");
}

/* Adds the name to a list that wraps, after its heading if it is the first. */
static void print_listed(FILE *out, const char *heading, const char *name, size_t *column)
{
    const size_t width = 96;
    if (*column == 0)
        fprintf(out, "\n  Not guarded, since %s:", heading);
    if (*column == 0 || *column + strlen(name) > width)
        *column = (size_t)fprintf(out, "\n   ");
    g_autofree char *shown = text_printable(name);
    *column += (size_t)fprintf(out, " %s", shown);
}

static void print_unguarded(FILE *out, const IdTable *id_table)
{
    static const char *const REASONS[SIGNAL_PHYSICAL] = {
        [SIGNAL_CONSTANT] = "they never moved in training",
        [SIGNAL_STATE] = "they took too few values in training, as a mode does",
        [SIGNAL_COUNTER] = "they moved only one way in training, as a counter does",
        [SIGNAL_NOISE] = "they jump about, as a checksum does",
    };
    size_t column = 0;
    for (int slot = 0; slot < id_table_size(id_table); slot++)
        if (!id_may_have_signals(id_table_at(id_table, slot)))
            print_listed(out, "these IDs have no period, or came too seldom",
                         id_text(id_table_at(id_table, slot)->id).text, &column);
    for (int kind = 0; kind < SIGNAL_PHYSICAL; kind++) {
        fputs(column > 0 ? "\n" : "", out);
        column = 0;
        for (guint i = 0; i < id_table->skipped->len; i++) {
            const SkippedField *field = &g_array_index(id_table->skipped, SkippedField, i);
            if (field->kind == kind && field->name)
                print_listed(out, REASONS[kind], field->name, &column);
        }
    }
    fputs(column > 0 ? "\n" : "", out);
}

static void print_signals(FILE *out, const BusModel *bus)
{
    fprintf(out, "\n  %d signals vary as physical values do.\n",
            id_table_signal_count(&bus->id_table));
    g_autoptr(SurpriseScale) scale = surprise_scale_new(bus, ALL_DETECTORS, DEFAULT_FALSE_ALARMS);
    for (int i = 0; i < id_table_signal_count(&bus->id_table); i++) {
        const Signal *signal = id_table_signal(&bus->id_table, i);
        g_autofree char *line = g_strdup_printf("%s%s%s, from %s to %s", signal_name(signal).text,
                                                signal->name ? " in " : "",
                                                signal->name ? id_text(signal->id).text : "",
                                                signal_value_text(signal, signal->low).text,
                                                signal_value_text(signal, signal->high).text);
        g_autofree char *shown = text_printable(line);
        fprintf(out, "    %s\n", shown);
        print_guards(out, bus, scale, i);
    }
    print_unguarded(out, &bus->id_table);
}

static void print_detector(FILE *out, const BusModel *bus, int row)
{
    const Detector *detector = DETECTORS[row];
    if (bus->models[row]) {
        g_autoptr(GString) text = g_string_new(NULL);
        detector->describe(bus->models[row], &bus->id_table, text);
        fprintf(out, "\n  %s: %s\n", detector->name, detector->summary);
        print_indented(out, 4, text->str);
    } else {
        g_autofree char *why =
            text_printable(bus->why_off[row] ? bus->why_off[row] : "it was not trained");
        fprintf(out, "\n  %s is off: %s\n", detector->name, why);
    }
}

static void print_bus(FILE *out, const BusModel *bus)
{
    g_autofree char *name = text_printable(bus->name);
    fprintf(out, "Bus %s: %d IDs, learned from %s\n\n", name, id_table_size(&bus->id_table),
            duration_text(bus->id_table.seconds * SECOND_US).text);
    print_id_table(out, &bus->id_table);
    print_signals(out, bus);
    for (int row = 0; row < DETECTOR_COUNT; row++)
        print_detector(out, bus, row);
}

static void print_provenance(FILE *out, const Provenance *provenance)
{
    for (guint i = 0; provenance->captures && i < provenance->captures->len; i++) {
        const TrainingCapture *source = &g_array_index(provenance->captures, TrainingCapture, i);
        fprintf(out, "%s %s, %" G_GINT64_FORMAT " frames\n", i ? "          " : "Trained on",
                source->path ? source->path : "?", source->frames);
    }
    if (provenance->settings && *provenance->settings)
        fprintf(out, "Settings: %s\n", provenance->settings);
    fputs(provenance->captures ? "\n" : "", out);
}

void profile_text_print(FILE *out, const Vehicle *vehicle)
{
    print_provenance(out, &vehicle->trained_on);
    for (guint i = 0; i < vehicle->buses->len; i++) {
        if (i > 0)
            fputc('\n', out);
        print_bus(out, vehicle->buses->pdata[i]);
    }
}
