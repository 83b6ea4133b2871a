#include "evaluation/results.h"

#include "base/json_text.h"
#include "evaluation/summary.h"

#include <string.h>

enum {
    FIGURE_COUNT = 16,
    NAME_WIDTH = 12,
};

typedef struct {
    const char *key;
    const char *heading;
    int decimals;
    double value;
} Figure;

typedef struct {
    Figure all[FIGURE_COUNT];
} Figures;

static Figures figures_of(const Score *score, AttackClass attack_class)
{
    Summary s = summary_of(score, attack_class);
    return (Figures){{
        {"attacks", "attacks", 0, s.attacks},
        {"detected", "detected", 3, s.detected},
        {"delay", "delay s", 3, s.median_delay_seconds},
        {"covered", "covered", 3, s.covered},
        {"class", "class", 3, s.right_class},
        {"attack_frame_f", "attack F", 3, s.attack_frame_f_score},
        {"false_incidents", "false", 0, s.false_incidents},
        {"false_incidents_per_hour", "per hour", 1, s.false_incidents_per_hour},
        {"window_precision", "window P", 3, counts_precision(s.windows)},
        {"window_recall", "R", 3, counts_recall(s.windows)},
        {"window_f", "F", 3, counts_f_score(s.windows)},
        {"frame_precision", "frame P", 3, counts_precision(s.frames)},
        {"frame_recall", "R", 3, counts_recall(s.frames)},
        {"frame_f", "F", 3, counts_f_score(s.frames)},
        {"named", "named", 3, s.named},
        {"whole_frame_f", "whole F", 3, s.whole_frame_f_score},
    }};
}

static bool has_class(const Score *score, AttackClass attack_class)
{
    Summary summary = summary_of(score, attack_class);
    return summary.attacks > 0 || summary.false_incidents > 0;
}

/* The attacks of a class that were called `called`, or with CLASS_COUNT that were missed. */
static unsigned count_called(const Score *score, AttackClass attack_class, AttackClass called)
{
    unsigned count = 0;
    for (guint i = 0; i < score->attacks->len; i++) {
        const AttackResult *result = &g_array_index(score->attacks, AttackResult, i);
        count += result->attack_class == attack_class &&
                 (result->detected ? result->called : CLASS_COUNT) == called;
    }
    return count;
}

static const char *called_name(AttackClass called)
{
    return called == CLASS_COUNT ? "missed" : attack_class_name(called);
}

static void append_row(GString *text, const char *name, Figures figures, bool is_heading)
{
    const int least_width = 5;
    g_string_append_printf(text, "%-*s", NAME_WIDTH, name);
    for (const Figure *figure = figures.all; figure < figures.all + FIGURE_COUNT; figure++) {
        int width = MAX((int)strlen(figure->heading), least_width) + 1;
        if (is_heading || isnan(figure->value))
            g_string_append_printf(text, " %*s", width, is_heading ? figure->heading : "-");
        else
            g_string_append_printf(text, " %*.*f", width, figure->decimals, figure->value);
    }
    g_string_append_c(text, '\n');
}

static void append_confusion(GString *text, const Score *score)
{
    g_string_append_printf(text, "\n%-*s", NAME_WIDTH, "was \\ called");
    for (AttackClass called = 0; called <= CLASS_COUNT; called++)
        g_string_append_printf(text, " %10s", called_name(called));
    for (AttackClass was = 0; was < CLASS_COUNT; was++) {
        if (summary_of(score, was).attacks == 0)
            continue;
        g_string_append_printf(text, "\n%-*s", NAME_WIDTH, attack_class_name(was));
        for (AttackClass called = 0; called <= CLASS_COUNT; called++)
            g_string_append_printf(text, " %10u", count_called(score, was, called));
    }
    g_string_append_c(text, '\n');
}

char *results_as_table(const Results *results)
{
    GString *text = g_string_new(NULL);
    const Score *score = results->together;
    Figures all = figures_of(score, ALL_CLASSES);
    append_row(text, "by class", all, true);
    for (AttackClass each = 0; each < CLASS_COUNT; each++)
        if (has_class(score, each))
            append_row(text, attack_class_name(each), figures_of(score, each), false);
    append_row(text, "all", all, false);

    g_string_append_c(text, '\n');
    append_row(text, "each alone", all, true);
    for (int row = 0; row < DETECTOR_COUNT; row++)
        if (results->alone[row])
            append_row(text, DETECTORS[row]->name, figures_of(results->alone[row], ALL_CLASSES),
                       false);
    if (score->attacks->len > 0)
        append_confusion(text, score);
    g_string_append_printf(text, "\n%.1f s of benign traffic, %.1f s of it in false incidents\n",
                           score->benign_seconds, score->false_alert_seconds);
    return g_string_free(text, FALSE);
}

static JsonObject *add_object(JsonObject *parent, const char *key)
{
    JsonObject *child = json_object_new();
    json_object_set_object_member(parent, key, child);
    return child;
}

static void add_figures(JsonObject *object, Figures figures)
{
    for (const Figure *figure = figures.all; figure < figures.all + FIGURE_COUNT; figure++) {
        if (isnan(figure->value))
            json_object_set_null_member(object, figure->key);
        else if (figure->decimals == 0)
            json_object_set_int_member(object, figure->key, (gint64)figure->value);
        else
            json_object_set_double_member(object, figure->key, figure->value);
    }
}

static void add_score(JsonObject *object, const Score *score)
{
    json_object_set_double_member(object, "benign_seconds", score->benign_seconds);
    json_object_set_double_member(object, "false_alert_seconds", score->false_alert_seconds);
    add_figures(add_object(object, "all"), figures_of(score, ALL_CLASSES));
    JsonObject *classes = add_object(object, "classes");
    JsonObject *confusion = add_object(object, "confusion");
    for (AttackClass was = 0; was < CLASS_COUNT; was++) {
        if (!has_class(score, was))
            continue;
        add_figures(add_object(classes, attack_class_name(was)), figures_of(score, was));
        JsonObject *row = add_object(confusion, attack_class_name(was));
        for (AttackClass called = 0; called <= CLASS_COUNT; called++)
            json_object_set_int_member(row, called_name(called), count_called(score, was, called));
    }
}

char *results_as_json(const Results *results)
{
    g_autoptr(JsonObject) object = json_object_new();
    add_score(object, results->together);
    JsonObject *detectors = add_object(object, "detectors");
    for (int row = 0; row < DETECTOR_COUNT; row++)
        if (results->alone[row])
            add_score(add_object(detectors, DETECTORS[row]->name), results->alone[row]);
    g_autoptr(JsonNode) root = json_node_init_object(json_node_alloc(), object);
    return json_text_format(root);
}
