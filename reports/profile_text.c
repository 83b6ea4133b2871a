#include "reports/profile_text.h"

#include "base/text_file.h"
#include "engine/surprise.h"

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

/* Returns whether any detector guards the signal. */
static bool print_guards(FILE *out, const BusModel *bus, const SurpriseScale *scale, int signal)
{
    bool is_guarded = false;
    for (int row = 0; row < DETECTOR_COUNT; row++) {
        g_autoptr(GString) text = g_string_new(NULL);
        const Detector *detector = DETECTORS[row];
        if (!bus->models[row] || !detector->describe_guard)
            continue;
        double limits[MAX_CHECKS];
        surprise_signal_limits(scale, row, signal, limits);
        detector->describe_guard(bus->models[row], &bus->id_table, signal, limits, text);
        if (text->len == 0)
            continue;
        g_autofree char *guard = text_printable(text->str);
        fprintf(out, "      %-12s %s\n", DETECTORS[row]->name, guard);
        is_guarded = true;
    }
    return is_guarded;
}

static void print_signals(FILE *out, const BusModel *bus)
{
    fprintf(out, "\n  %d signals vary as physical values do. No other field's value is guarded.\n",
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
        if (!print_guards(out, bus, scale, i))
            fputs("      not guarded\n", out);
    }
}

static void print_indented(FILE *out, const char *text)
{
    g_auto(GStrv) lines = g_strsplit(text, "\n", -1);
    for (char **line = lines; *line; line++)
        if (**line)
            fprintf(out, "    %s\n", *line);
}

static void print_detector(FILE *out, const BusModel *bus, int row)
{
    const Detector *detector = DETECTORS[row];
    if (bus->models[row]) {
        g_autoptr(GString) text = g_string_new(NULL);
        detector->describe(bus->models[row], &bus->id_table, text);
        fprintf(out, "\n  %s: %s\n", detector->name, detector->summary);
        print_indented(out, text->str);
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

void profile_text_print(FILE *out, const Vehicle *vehicle)
{
    for (guint i = 0; i < vehicle->buses->len; i++) {
        if (i > 0)
            fputc('\n', out);
        print_bus(out, vehicle->buses->pdata[i]);
    }
}
