#include "detectors/table.h"

#include "base/error.h"

#include <string.h>

extern const Detector SURVIVAL_DETECTOR;
extern const Detector RESIDUAL_DETECTOR;
extern const Detector NGRAM_DETECTOR;
extern const Detector CORRELATION_DETECTOR;
extern const Detector TCN_DETECTOR;
extern const Detector CADENCE_DETECTOR;
extern const Detector CONFORMANCE_DETECTOR;
extern const Detector CLOCK_DETECTOR;
extern const Detector FLAGS_DETECTOR;
extern const Detector ECUS_DETECTOR;
extern const Detector ERRORS_DETECTOR;
extern const Detector DIAGNOSTICS_DETECTOR;
extern const Detector J1939_DETECTOR;

const Detector *const DETECTORS[] = {
    &SURVIVAL_DETECTOR, &RESIDUAL_DETECTOR, &NGRAM_DETECTOR,       &CORRELATION_DETECTOR,
    &TCN_DETECTOR,      &CADENCE_DETECTOR,  &CONFORMANCE_DETECTOR, &CLOCK_DETECTOR,
    &FLAGS_DETECTOR,    &ECUS_DETECTOR,     &ERRORS_DETECTOR,      &DIAGNOSTICS_DETECTOR,
    &J1939_DETECTOR,
};

const int DETECTOR_COUNT = G_N_ELEMENTS(DETECTORS);
G_STATIC_ASSERT(G_N_ELEMENTS(DETECTORS) <= MAX_DETECTORS);

int detector_find(const char *name)
{
    for (int row = 0; row < DETECTOR_COUNT; row++)
        if (strcmp(DETECTORS[row]->name, name) == 0)
            return row;
    return -1;
}

int check_find(int row, const char *name)
{
    for (int index = 0; DETECTORS[row]->checks[index].name; index++)
        if (strcmp(DETECTORS[row]->checks[index].name, name) == 0)
            return index;
    return -1;
}

bool detector_set_parse(const char *names, DetectorSet *set, GError **error)
{
    g_auto(GStrv) list = g_strsplit(*names ? names : " ", ",", -1);
    *set = 0;
    for (char **name = list; *name; name++) {
        int row = detector_find(g_strstrip(*name));
        if (row < 0) {
            g_autofree char *known = detector_set_text(ALL_DETECTORS, ", ");
            return fail(error, "no detector is called \"%s\"; there are %s", *name, known);
        }
        *set |= 1U << row;
    }
    return true;
}

DetectorSet detectors_needing_no_profile(void)
{
    DetectorSet set = 0;
    for (int row = 0; row < DETECTOR_COUNT; row++)
        set |= DETECTORS[row]->needs_profile ? 0 : 1U << row;
    return set;
}

DetectorSet detectors_by_standard(void)
{
    DetectorSet set = 0;
    for (int row = 0; row < DETECTOR_COUNT; row++)
        set |= DETECTORS[row]->by_standard ? 1U << row : 0;
    return set;
}

DetectorSet detectors_by_order(void)
{
    DetectorSet set = 0;
    for (int row = 0; row < DETECTOR_COUNT; row++)
        set |= DETECTORS[row]->by_order ? 1U << row : 0;
    return set;
}

char *detector_set_text(DetectorSet set, const char *separator)
{
    GString *text = g_string_new(NULL);
    for (int row = 0; row < DETECTOR_COUNT; row++)
        if (detector_set_has(set, row))
            g_string_append_printf(text, "%s%s", text->len ? separator : "", DETECTORS[row]->name);
    return g_string_free(text, FALSE);
}
