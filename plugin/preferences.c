#include "plugin/preferences.h"

#include "base/error.h"
#include "plugin/compat.h"

#include <epan/prefs.h>

static const char *profile_path = "";
static const char *sensitivity_text = "1"; /* Wireshark has no preference for a fraction */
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

static bool read_sensitivity(double *sensitivity, GError **error)
{
    char *end = NULL;
    *sensitivity = g_ascii_strtod(sensitivity_text, &end);
    if (*end == '\0' && *sensitivity >= MIN_SENSITIVITY && *sensitivity <= MAX_SENSITIVITY)
        return true;
    return fail(error, "canids.sensitivity must be a number from %s to %s, not \"%s\"",
                G_STRINGIFY(MIN_SENSITIVITY), G_STRINGIFY(MAX_SENSITIVITY), sensitivity_text);
}

Analysis *preferences_new_analysis(GError **error)
{
    EngineOptions options = ENGINE_DEFAULTS;
    for (int i = 0; i < DETECTOR_COUNT; i++) {
        if (!detector_enabled[i])
            options.detectors &= ~(1U << i);
    }
    if (!read_sensitivity(&options.sensitivity, error))
        return NULL;
    return analysis_new(profile_path, options, error);
}
