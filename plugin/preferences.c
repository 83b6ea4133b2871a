#include "plugin/preferences.h"

#include "base/error.h"
#include "plugin/compat.h"

#include <epan/prefs.h>

/* It needs the one above. */
#include <epan/prefs-int.h>

static module_t *own_module;
static const char *profile_path = "";
static const char *allow_path = "";
static const char *shown_signal = "";
/* Wireshark has no preference for a fraction. */
static const char *false_alarms_text = G_STRINGIFY(DEFAULT_FALSE_ALARMS);
static const char *sensitivity_text = "1";
static const char *learn_text = G_STRINGIFY(DEFAULT_LEARNING_SECONDS);
static BoolPreference detector_enabled[MAX_DETECTORS];

/* Wireshark saves the path, and may next start in another folder. One that leads nowhere from here
 * is tried from the Wireshark configuration profile's folder. */
static void make_absolute(const char *name, const char *path)
{
    if (!*path || g_path_is_absolute(path))
        return;
    g_autofree char *here = g_canonicalize_filename(path, NULL);
    g_autofree char *with_settings = get_persconffile_path(path, true);
    const char *found = g_file_test(here, G_FILE_TEST_EXISTS)            ? here
                        : g_file_test(with_settings, G_FILE_TEST_EXISTS) ? with_settings
                                                                         : NULL;
    if (found)
        prefs_set_string_value(prefs_find_preference(own_module, name), found, pref_current);
}

static void apply(void)
{
    make_absolute("profile", profile_path);
    make_absolute("allow", allow_path);
}

void preferences_register(int protocol)
{
    module_t *module = own_module = prefs_register_protocol(protocol, apply);
    prefs_register_filename_preference(module, "profile", "Vehicle profile",
                                       "A file made by \"canids train\", or a folder of them. "
                                       "Without one, each bus is learned from the opening "
                                       "seconds of the capture.",
                                       &profile_path, false);
    prefs_register_filename_preference(
        module, "allow", "Rules for known incidents",
        "A file of rules, as \"canids scan --allow\" takes. What they cover is only noted.",
        &allow_path, false);
    prefs_register_string_preference(module, "signal", "Show only this signal",
                                     "A name as canids.signal.name gives it. An I/O graph then has "
                                     "that signal alone, where its frames carry several.",
                                     &shown_signal);
    prefs_register_string_preference(
        module, "learn", "Seconds to learn a bus from",
        "How long a bus that no vehicle profile fits is learned, before it is judged.",
        &learn_text);
    prefs_register_string_preference(
        module, "false_alarms", "False alarms an hour",
        "How many false alarms to allow on each bus. Allowing more finds fainter attacks.",
        &false_alarms_text);
    prefs_register_string_preference(
        module, "sensitivity", "Sensitivity (1 is as trained)",
        "Multiplies every score. Above 1 finds more attacks, and raises more false alarms.",
        &sensitivity_text);
    for (int i = 0; i < DETECTOR_COUNT; i++) {
        const Detector *detector = DETECTORS[i];
        const char *title =
            wmem_strdup_printf(wmem_epan_scope(), "Use the %s detector", detector->name);
        detector_enabled[i] = true;
        prefs_register_bool_preference(module, detector->name, title, detector->summary,
                                       &detector_enabled[i]);
    }
}

static bool read_number(const char *name, const char *text, double min, double max, double *value,
                        GError **error)
{
    char *end = NULL;
    *value = g_ascii_strtod(text, &end);
    if (*end == '\0' && *value >= min && *value <= max)
        return true;
    /* With a point, as the number must be, whatever the locale. */
    char least[G_ASCII_DTOSTR_BUF_SIZE];
    return fail(error, "canids.%s must be a number from %s to %.0f, not \"%s\"", name,
                g_ascii_formatd(least, sizeof least, "%g", min), max, text);
}

Analysis *preferences_new_analysis(GError **error)
{
    EngineOptions options = ENGINE_DEFAULTS;
    for (int i = 0; i < DETECTOR_COUNT; i++) {
        if (!detector_enabled[i])
            options.detectors &= ~(1U << i);
    }
    if (!read_number("false_alarms", false_alarms_text, MIN_FALSE_ALARMS, MAX_FALSE_ALARMS,
                     &options.false_alarms_per_hour, error) ||
        !read_number("sensitivity", sensitivity_text, MIN_SENSITIVITY, MAX_SENSITIVITY,
                     &options.sensitivity, error) ||
        !read_number("learn", learn_text, MIN_LEARNING_SECONDS, MAX_LEARNING_SECONDS,
                     &options.learning_seconds, error))
        return NULL;
    return analysis_new(profile_path, allow_path, options, error);
}

bool preferences_show_signal(const char *name)
{
    return !*shown_signal || g_str_equal(shown_signal, name);
}

bool preferences_swap_ids(void)
{
    module_t *module = prefs_find_module("can");
    pref_t *preference = module ? prefs_find_preference(module, "byte_swap") : NULL;
    return preference && prefs_get_bool_value(preference, pref_current);
}
