#include "engine/learning/settings.h"

#include "base/error.h"

#include <math.h>
#include <string.h>

void settings_init(Settings *settings)
{
    *settings = (Settings){0};
    for (int row = 0; row < DETECTOR_COUNT; row++)
        for (int i = 0; DETECTORS[row]->settings[i].name; i++)
            settings->values[row][i] = DETECTORS[row]->settings[i].default_value;
}

double settings_value(const Settings *settings, int row, const char *name)
{
    int index = 0;
    while (strcmp(DETECTORS[row]->settings[index].name, name) != 0)
        index++;
    return settings->values[row][index];
}

static bool parse_choice(const Setting *setting, const char *text, double *value, GError **error)
{
    for (int i = 0; setting->choices[i]; i++) {
        if (strcmp(setting->choices[i], text) == 0) {
            *value = i;
            return true;
        }
    }
    g_autofree char *choices = g_strjoinv(", ", (char **)setting->choices);
    return fail(error, "the value must be one of %s", choices);
}

static bool parse_number(const Setting *setting, const char *text, double *value, GError **error)
{
    char *end = NULL;
    double number = g_ascii_strtod(text, &end);
    if (end == text || *end || !(number >= setting->min && number <= setting->max) ||
        (setting->whole && number != floor(number)))
        return fail(error, "the value must be a %snumber from %g to %g",
                    setting->whole ? "whole " : "", setting->min, setting->max);
    *value = number;
    return true;
}

static void apply_preset(Settings *settings, int row, int index)
{
    const Setting *known = DETECTORS[row]->settings;
    for (const SettingValue *each = known[index].preset; each && each->setting; each++)
        if (!settings->is_given[row][each->setting])
            settings->values[row][each->setting] = settings->values[row][index] != 0
                                                       ? each->value
                                                       : known[each->setting].default_value;
}

static bool set(Settings *settings, int row, int index, const char *text, GError **error)
{
    const Setting *setting = &DETECTORS[row]->settings[index];
    if (!(setting->choices ? parse_choice : parse_number)(setting, text,
                                                          &settings->values[row][index], error))
        return false;
    settings->is_given[row][index] = true;
    apply_preset(settings, row, index);
    return true;
}

static bool assign(Settings *settings, const char *assignment, GError **error)
{
    g_auto(GStrv) parts = g_strsplit_set(assignment, ".=", 3);
    if (g_strv_length(parts) != 3)
        return fail(error, "a setting is written DETECTOR.KEY=VALUE");
    int row = detector_find(parts[0]);
    if (row < 0)
        return fail(error, "no detector is called \"%s\"", parts[0]);

    g_autoptr(GString) names = g_string_new(NULL);
    for (int i = 0; DETECTORS[row]->settings[i].name; i++) {
        const Setting *setting = &DETECTORS[row]->settings[i];
        if (strcmp(setting->name, parts[1]) == 0)
            return set(settings, row, i, parts[2], error);
        g_string_append_printf(names, "%s%s", i ? ", " : "", setting->name);
    }
    return fail(error, "%s has no such setting; it has %s", parts[0], names->str);
}

bool settings_assign(Settings *settings, const char *assignment, GError **error)
{
    if (assign(settings, assignment, error))
        return true;
    g_prefix_error(error, "%s: ", assignment);
    return false;
}

char *settings_text(const Settings *settings)
{
    GString *text = g_string_new(NULL);
    for (int row = 0; row < DETECTOR_COUNT; row++) {
        for (int i = 0; DETECTORS[row]->settings[i].name; i++) {
            const Setting *setting = &DETECTORS[row]->settings[i];
            double value = settings->values[row][i];
            char number[G_ASCII_DTOSTR_BUF_SIZE];
            if (settings->is_given[row][i])
                g_string_append_printf(
                    text, "%s%s.%s=%s", text->len ? " " : "", DETECTORS[row]->name, setting->name,
                    setting->choices ? setting->choices[(int)value]
                                     : g_ascii_formatd(number, sizeof number, "%.15g", value));
        }
    }
    return g_string_free(text, FALSE);
}

static void describe_setting(const char *detector, const Setting *setting, GString *text)
{
    g_string_append_printf(text, "    %s.%s=", detector, setting->name);
    if (setting->choices) {
        g_autofree char *choices = g_strjoinv(", ", (char **)setting->choices);
        g_string_append_printf(text, "%s  (%s)", setting->choices[(int)setting->default_value],
                               choices);
    } else {
        g_string_append_printf(text, "%g", setting->default_value);
    }
    g_string_append_printf(text, "\n        %s\n", setting->summary);
}

void settings_describe(GString *text, bool in_full)
{
    for (int row = 0; row < DETECTOR_COUNT; row++) {
        const Detector *detector = DETECTORS[row];
        g_string_append_printf(text, "  %s: %s\n", detector->name, detector->summary);
        for (const Setting *setting = detector->settings; in_full && setting->name; setting++)
            describe_setting(detector->name, setting, text);
    }
}
