#include "evaluation/tuning.h"

#include "base/error.h"
#include "evaluation/summary.h"

enum {
    MAX_AXES = 3,
    MAX_VALUES = 9,
    CRITERIA = 3,
};

typedef struct {
    const char *setting;
    double values[MAX_VALUES]; /* ends with 0 */
} Axis;

/* Less is better. A later criterion only breaks ties in those before. */
typedef struct {
    double criteria[CRITERIA];
} Cost;

typedef struct {
    const char *detector;
    Cost (*cost_of)(const Score *score);
    Axis axes[MAX_AXES];
} Search;

static Cost window_f_score(const Score *score)
{
    Summary summary = summary_of(score, ALL_CLASSES);
    return (Cost){{-counts_f_score(summary.windows), summary.false_incidents}};
}

/* A missed attack counts as detected at its end. Delays within 10 ms are a tie. */
static Cost false_alarms_delay_misses(const Score *score)
{
    Summary summary = summary_of(score, ALL_CLASSES);
    double delay_seconds = 0;
    for (guint i = 0; i < score->attacks->len; i++)
        delay_seconds +=
            g_array_index(score->attacks, AttackResult, i).delay_seconds / score->attacks->len;
    return (Cost){
        {summary.false_incidents, round(100 * delay_seconds), (double)summary.windows.misses}};
}

/* clang-format off */
#define RESIDUAL_SEARCH(scale, ...) {"residual", false_alarms_delay_misses, { \
    {scale "_window_ms", {__VA_ARGS__}}, {scale "_memory", {3, 5, 7, 9}}, {scale "_sigmas", {2, 2.7, 3.5, 5}}}}

static const Search SEARCHES[] = {
    {"survival", window_f_score, {
        {"span_frames", {5, 10, 20, 35, 50, 65, 80, 100}},
        {"alpha", {1e-6, 1e-4, 0.001, 0.01, 0.05, 0.15, 0.3, 0.45}}}},
    RESIDUAL_SEARCH("short", 20, 35, 50),
    RESIDUAL_SEARCH("medium", 70, 90, 120),
    RESIDUAL_SEARCH("long", 150, 200, 300),
};
/* clang-format on */

typedef struct {
    Trainer *trainer;
    const GPtrArray *captures;
    const TuningListener *listener;
    const Search *search;
    int row;
    int axis_count;
    struct {
        const double *values;
        int setting, count;
    } axes[MAX_AXES];
} Grid;

static bool is_less(Cost a, Cost b)
{
    for (int i = 0; i < CRITERIA; i++)
        if (a.criteria[i] != b.criteria[i])
            return a.criteria[i] < b.criteria[i];
    return false;
}

static Cost try_settings(const Grid *grid, const Settings *settings)
{
    EngineOptions options = ENGINE_DEFAULTS;
    options.detectors = 1U << grid->row;
    g_autoptr(Vehicle) vehicle = trainer_try(grid->trainer, options.detectors, settings);
    options.vehicle = vehicle;
    options.weights = trainer_weights(grid->trainer);
    g_autoptr(Score) score =
        score_captures(grid->captures, &options, VERDICT_LIVE, DEFAULT_WINDOW_US);
    return grid->search->cost_of(score);
}

/* Returns the number of points. */
static int lay_out(Grid *grid, const Settings *settings)
{
    const Setting *known = DETECTORS[grid->row]->settings;
    int points = 1;
    for (const Axis *axis = grid->search->axes;
         axis < grid->search->axes + MAX_AXES && axis->setting; axis++) {
        int setting = 0;
        int count = 0;
        while (!g_str_equal(known[setting].name, axis->setting))
            setting++;
        while (axis->values[count] > 0)
            count++;
        if (settings->values[grid->row][setting] != known[setting].default_value)
            continue;
        grid->axes[grid->axis_count].values = axis->values;
        grid->axes[grid->axis_count].setting = setting;
        grid->axes[grid->axis_count++].count = count;
        points *= count;
    }
    return points;
}

static void tell_choice(const Grid *grid, const Settings *settings, bool has_changed)
{
    const Detector *detector = DETECTORS[grid->row];
    g_autoptr(GString) line = g_string_new(has_changed ? "tuned:" : "best as it was:");
    for (int a = 0; a < grid->axis_count; a++)
        g_string_append_printf(line, " %s.%s=%g", detector->name,
                               detector->settings[grid->axes[a].setting].name,
                               settings->values[grid->row][grid->axes[a].setting]);
    grid->listener->chose(line->str);
}

static void search_grid(Grid *grid, Settings *settings)
{
    int points = lay_out(grid, settings);
    if (grid->axis_count == 0)
        return;
    g_autofree char *label = g_strconcat("Tuning ", grid->search->detector, NULL);
    Cost best = try_settings(grid, settings);
    bool has_changed = false;
    for (int point = 0; point < points; point++) {
        grid->listener->progress(label, (double)point / points);
        Settings candidate = *settings;
        for (int a = 0, rest = point; a < grid->axis_count; rest /= grid->axes[a++].count) {
            int setting = grid->axes[a].setting;
            candidate.values[grid->row][setting] = grid->axes[a].values[rest % grid->axes[a].count];
            candidate.is_given[grid->row][setting] = true;
        }
        Cost cost = try_settings(grid, &candidate);
        if (is_less(cost, best)) {
            best = cost;
            *settings = candidate;
            has_changed = true;
        }
    }
    grid->listener->progress(label, 1);
    tell_choice(grid, settings, has_changed);
}

bool tune(Trainer *trainer, DetectorSet detectors, const GPtrArray *captures, Settings *settings,
          const TuningListener *listener, GError **error)
{
    guint attacks = 0;
    for (guint i = 0; i < captures->len; i++)
        attacks += ((const Traffic *)captures->pdata[i])->attacks->len;
    if (attacks == 0)
        return fail(error, "--tune needs a capture with a labelled attack");

    bool has_searched = false;
    for (size_t i = 0; i < G_N_ELEMENTS(SEARCHES); i++) {
        Grid grid = {trainer, captures, listener, &SEARCHES[i],
                     .row = detector_find(SEARCHES[i].detector)};
        if (detector_set_has(detectors, grid.row)) {
            search_grid(&grid, settings);
            has_searched = true;
        }
    }
    return has_searched ||
           fail(error, "--tune is for survival and residual, and --detectors has neither");
}
