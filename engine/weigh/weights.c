#include "engine/weigh/weights.h"

#include "base/error.h"
#include "base/text_file.h"
#include "models/built_in_weights.h"

enum {
    FORMAT = 1,
    MAX_FILE_BYTES = 16 << 20,
};

/* Odds that no level is under, and the reverse. */
static const float LOWEST_ODDS = -100, HIGHEST_LEVEL = 100;

const char *const FAMILY_NAMES[FITTED_FAMILIES] = {
    [FAMILY_TIMING] = "timing",     [FAMILY_UNKNOWN_ID] = "unknown_id",
    [FAMILY_TRAFFIC] = "traffic",   [FAMILY_FORM] = "form",
    [FAMILY_PRESENCE] = "presence", [FAMILY_BUS_PRESENCE] = "bus_presence",
    [FAMILY_CLOCK] = "clock",
};

const char *const VERDICT_NAMES[VERDICT_KINDS] = {"live", "final"};

typedef struct {
    /* The level for one false alarm an hour, and how far it rises for e times fewer. */
    double level, level_slope;
    Trees trees[FITTED_FAMILIES];
} KindWeights;

struct Weights {
    InputList inputs[FITTED_FAMILIES];
    KindWeights of[VERDICT_KINDS];
};

Weights *weights_none(void)
{
    Weights *weights = g_new0(Weights, 1);
    for (Family family = 0; family < FITTED_FAMILIES; family++)
        inputs_list(family, &weights->inputs[family]);
    return weights;
}

void weights_free(Weights *weights)
{
    for (VerdictKind kind = 0; kind < VERDICT_KINDS; kind++)
        for (Family family = 0; family < FITTED_FAMILIES; family++)
            trees_clear(&weights->of[kind].trees[family]);
    g_free(weights);
}

static bool read_trees(Weights *weights, GKeyFile *file, bool is_built_in, VerdictKind kind,
                       Family family, const char *group, GError **error)
{
    const InputList *list = &weights->inputs[family];
    gsize count = 0;
    g_auto(GStrv) names = g_key_file_get_string_list(file, group, "inputs", &count, NULL);
    g_autofree char *nodes = g_key_file_get_value(file, group, "nodes", NULL);
    if (!names || !nodes || count > MAX_INPUTS)
        return fail(error, "needs the keys nodes and inputs, with at most %d of those", MAX_INPUTS);
    uint8_t inputs[MAX_INPUTS];
    for (gsize i = 0; i < count; i++) {
        int index = inputs_find(list, names[i]);
        if (index < 0 || (kind == VERDICT_LIVE && index >= list->live_count)) {
            g_autofree char *shown = text_printable(names[i]);
            return fail(error, "this release does not measure \"%.60s\"; fit the weights again",
                        shown);
        }
        inputs[i] = (uint8_t)index;
    }
    Trees *trees = &weights->of[kind].trees[family];
    if (is_built_in) {
        NodeBytes ready = BUILT_IN_NODES[g_ascii_strtoull(nodes, NULL, 10)];
        return trees_read(trees, ready.bytes, ready.size, inputs, count, error);
    }
    gsize size = 0;
    g_autofree guchar *bytes = g_base64_decode(nodes, &size);
    return trees_read(trees, bytes, size, inputs, count, error);
}

static bool read_number(GKeyFile *file, const char *group, const char *key, double least,
                        double *number, GError **error)
{
    g_autoptr(GError) cause = NULL;
    *number = g_key_file_get_double(file, group, key, &cause);
    return (!cause && *number >= least && *number <= HIGHEST_LEVEL) ||
           fail(error, "[%s]: %s must be a number from %g to %g", group, key, least, HIGHEST_LEVEL);
}

static bool read_kind(Weights *weights, GKeyFile *file, bool is_built_in, VerdictKind kind,
                      GError **error)
{
    const char *name = VERDICT_NAMES[kind];
    if (!read_number(file, name, "level", -HIGHEST_LEVEL, &weights->of[kind].level, error) ||
        !read_number(file, name, "level_slope", 0, &weights->of[kind].level_slope, error))
        return false;
    for (Family family = 0; family < FITTED_FAMILIES; family++) {
        g_autofree char *group = g_strconcat(name, " ", FAMILY_NAMES[family], NULL);
        if (g_key_file_has_group(file, group) &&
            !read_trees(weights, file, is_built_in, kind, family, group, error)) {
            g_prefix_error(error, "[%s]: ", group);
            return false;
        }
    }
    return true;
}

static Weights *parse(const char *text, size_t length, bool is_built_in, GError **error)
{
    g_autoptr(GKeyFile) file = g_key_file_new();
    int format = g_key_file_load_from_data(file, text, length, G_KEY_FILE_NONE, NULL)
                     ? g_key_file_get_integer(file, "canids weights", "format", NULL)
                     : 0;
    if (format != FORMAT) {
        fail(error, "%s",
             format > FORMAT ? "these weights are from a newer release"
                             : "not canids weights, as scripts/fit-weights writes them");
        return NULL;
    }
    g_autoptr(Weights) weights = weights_none();
    return read_kind(weights, file, is_built_in, VERDICT_LIVE, error) &&
                   read_kind(weights, file, is_built_in, VERDICT_FINAL, error)
               ? g_steal_pointer(&weights)
               : NULL;
}

Weights *weights_parse(const char *text, size_t length, GError **error)
{
    return parse(text, length, false, error);
}

Weights *weights_load(const char *path, GError **error)
{
    g_autoptr(GString) text = text_file_read(path, MAX_FILE_BYTES, error);
    Weights *weights = text ? weights_parse(text->str, text->len, error) : NULL;
    if (!weights)
        prefix_error_with_path(error, path);
    return weights;
}

Weights *weights_built_in(GError **error)
{
    Weights *weights = parse(BUILT_IN_WEIGHTS, strlen(BUILT_IN_WEIGHTS), true, error);
    if (!weights)
        g_prefix_error(error, "the built-in weights: ");
    return weights;
}

const InputList *weights_inputs(const Weights *weights, Family family)
{
    return &weights->inputs[family];
}

float weights_odds(const Weights *weights, VerdictKind kind, Family family, const float *inputs)
{
    const Trees *trees = &weights->of[kind].trees[family];
    return trees->tree_count > 0 ? trees_sum(trees, inputs) : LOWEST_ODDS;
}

void weights_explain(const Weights *weights, VerdictKind kind, Family family, const float *inputs,
                     float *contributions)
{
    trees_explain(&weights->of[kind].trees[family], inputs, contributions);
}

double weights_level(const Weights *weights, VerdictKind kind, double false_alarms_per_hour)
{
    return weights->of[kind].level - weights->of[kind].level_slope * log(false_alarms_per_hour);
}
