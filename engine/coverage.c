#include "engine/coverage.h"

ShortText coverage_percent_text(double share)
{
    int tenths = (int)(share * 1000);
    ShortText percent;
    g_snprintf(percent.text, sizeof percent.text, "%d.%d%%", tenths / 10, tenths % 10);
    return percent;
}

const char *coverage_profile(const Coverage *coverage)
{
    return coverage->model ? coverage->model->profile : NULL;
}

char *coverage_judge_text(const Coverage *coverage)
{
    const char *profile = coverage_profile(coverage);
    return profile ? g_strconcat("the vehicle profile ", profile, NULL)
                   : g_strdup("what its own opening taught");
}

const char *coverage_why_unjudged(const Coverage *coverage)
{
    if (coverage->watchers)
        return NULL;
    return coverage->model ? "none of the chosen detectors has a model of it"
                           : "it ended before it was learned";
}

const char *coverage_why_off(const Coverage *coverage, int row)
{
    const BusModel *model = coverage->model;
    if (detector_set_has(coverage->watchers, row))
        return NULL;
    if (!detector_set_has(coverage->chosen, row))
        return "not chosen";
    if (!model)
        return "the bus was not learned";
    if (coverage->has_coarse_clock && !DETECTORS[row]->by_order)
        return "the timestamps are not real";
    if (model->why_off[row])
        return model->why_off[row];
    return model->profile ? "not in the vehicle profile" : "no vehicle profile covers the bus";
}

void coverage_append_off(const Coverage *coverage, const char *before, GString *text)
{
    DetectorSet told = 0;
    for (int row = 0; row < DETECTOR_COUNT; row++) {
        const char *why = coverage_why_off(coverage, row);
        if (!why || detector_set_has(told, row))
            continue;
        DetectorSet alike = 0;
        for (int other = row; other < DETECTOR_COUNT; other++)
            alike |= g_strcmp0(coverage_why_off(coverage, other), why) == 0 ? 1U << other : 0;
        told |= alike;
        g_autofree char *names = detector_set_text(alike, ", ");
        g_string_append_printf(text, "%s%s: %s", before, names, why);
    }
}
