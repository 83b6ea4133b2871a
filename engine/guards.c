#include "engine/guards.h"

#include "base/text_file.h"

enum {
    /* A signal's tails rest mostly on their prior until it has moved in this many blocks. */
    EXERCISED_BLOCKS = 25,
};

Guard guard_of(const BusModel *model, const SurpriseScale *scale, int signal, GString *lines)
{
    Guard guard = {.tolerance = INFINITY};
    for (int row = 0; row < DETECTOR_COUNT; row++) {
        const Detector *detector = DETECTORS[row];
        if (!model->models[row] || !detector->describe_guard)
            continue;
        double limits[MAX_CHECKS];
        surprise_signal_limits(scale, row, signal, limits);
        g_autoptr(GString) text = g_string_new(NULL);
        double tolerance =
            detector->describe_guard(model->models[row], &model->id_table, signal, limits, text);
        if (text->len == 0)
            continue;
        guard.tolerance = MIN(guard.tolerance, tolerance);
        guard.by_motion |= detector->follows_signals;
        guard.by_partners |= !detector->follows_signals;
        g_autofree char *shown = text_printable(text->str);
        if (lines)
            g_string_append_printf(lines, "%-12s %s\n", detector->name, shown);
    }
    return guard;
}

/* Good and Turing: what came only once tells how much has yet to come. */
static int count_rare_ids(const IdTable *id_table)
{
    const int frames_in_a_burst = 3;
    int count = 0;
    for (int slot = 0; slot < id_table_size(id_table); slot++)
        count += id_table_at(id_table, slot)->frames <= frames_in_a_burst;
    return count;
}

/* -1 if no detector watches signals. */
static int count_still_signals(const BusModel *model)
{
    int count = 0;
    for (int signal = 0; signal < id_table_signal_count(&model->id_table); signal++) {
        double blocks = 0;
        bool is_watched = false;
        for (int row = 0; row < DETECTOR_COUNT; row++)
            for (int index = 0; index < MAX_CHECKS; index++)
                if (model->tails[row][index] &&
                    DETECTORS[row]->checks[index].subjects == SUBJECT_SIGNAL) {
                    blocks = MAX(blocks, model->tails[row][index][signal].blocks);
                    is_watched = true;
                }
        if (!is_watched)
            return -1;
        count += blocks < EXERCISED_BLOCKS;
    }
    return count;
}

char *guards_gain_text(const BusModel *model)
{
    int rare_ids = count_rare_ids(&model->id_table);
    int signals = id_table_signal_count(&model->id_table);
    int still_signals = count_still_signals(model);
    GString *text = g_string_new("More driving would ");
    if (signals == 0)
        g_string_append(text, "find signals to guard, for none has moved yet");
    else if (still_signals < 0)
        g_string_append(text, "guard no signal, for none of its detectors watches them");
    else if (still_signals > 0)
        g_string_append_printf(text,
                               "tighten the limits on %d of %d signals, which moved for under %d s",
                               still_signals, signals, EXERCISED_BLOCKS);
    else
        g_string_append(text,
                        "tighten the signals' limits only a little, unless it is of another kind");
    if (rare_ids > 0)
        g_string_append_printf(text, "; as much again may bring about %d more ID%s", rare_ids,
                               rare_ids == 1 ? "" : "s");
    return g_string_free(g_string_append_c(text, '.'), FALSE);
}
