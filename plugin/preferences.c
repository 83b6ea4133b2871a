#include "plugin/preferences.h"

#include "base/error.h"
#include "plugin/compat.h"

#include <epan/prefs.h>

/* It needs the one above. */
#include <epan/prefs-int.h>

static const char *profile_path = "";
/* Wireshark has no preference for a fraction. */
static const char *false_alarms_text = G_STRINGIFY(DEFAULT_FALSE_ALARMS);
static const char *sensitivity_text = "1";
static BoolPreference detector_enabled[MAX_DETECTORS];

void preferences_register(int protocol)
{
    module_t *module = prefs_register_protocol(protocol, NULL);
    prefs_register_filename_preference(
        module, "profile", "Vehicle profile",
        "A file made by \"canids train\". Without one, each bus is learned from the opening "
        "seconds of the capture.",
        &profile_path, false);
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
                     &options.sensitivity, error))
        return NULL;
    return analysis_new(profile_path, options, error);
}

bool preferences_swap_ids(void)
{
    module_t *module = prefs_find_module("can");
    pref_t *preference = module ? prefs_find_preference(module, "byte_swap") : NULL;
    return preference && prefs_get_bool_value(preference, pref_current);
}
