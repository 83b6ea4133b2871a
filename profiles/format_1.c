#include "profiles/format_1.h"

#include "profiles/migration.h"

/* A threshold was this many times the worst value in training, unless that was under a floor. */
static const double HEADROOM = 2;
/* A peak that no share of a range passes, for a signal that was too erratic to have a threshold. */
static const double UNGUARDED = 1;
/* The distance from a line that format 1 was sure of, as a share of the range. */
static const double LINE_UNIT = 0.2;

static void rewrite_correlation(JsonNode *correlation)
{
    const double tick_ms = 25;
    JsonNode *first_pair = element(member(correlation, "ties"), 0);
    set_number(correlation, "hold_ms", tick_ms * MAX(number(first_pair, "hold_ticks"), 1));
    set_number(correlation, "leap_hold_ms",
               tick_ms * MAX(number(first_pair, "leap_hold_ticks"), 1));
    set_number(correlation, "tolerance", 0);
    set_number(correlation, "unit", LINE_UNIT);
    rename_member(correlation, "ties", "linear_pairs");
    rename_member(correlation, "firm_bands", "paper_bands");
}

void format_1_rewrite(JsonNode *bus)
{
    rename_member(bus, "blur_us", "time_error_us");
    rename_member(bus, "lull_us", "idle_gap_us");
    rename_member(bus, "roster", "id_table");
    JsonNode *ids = member(member(bus, "id_table"), "ids");
    for (int i = 0; element(ids, i); i++)
        set_number(element(ids, i), "long_gap_us", 0);

    JsonNode *detectors = member(bus, "detectors");
    rewrite_correlation(member(detectors, "correlation"));
    rename_member(member(detectors, "residual"), "blur_us", "time_error_us");
    set_json(member(detectors, "ngram"), "is_given", "false");
    set_json(bus, "tails", "[]");
}

/* NULL if the detector is off. */
static Tail *tails_of(BusModel *bus, const char *detector, const char *check)
{
    int row = detector_find(detector);
    return bus->tails[row][check_find(row, check)];
}

static void set_peak(Tail *tails, int subject, double peak)
{
    if (tails)
        tails[subject].peak = peak;
}

/* With no blocks, it lends its peak to no other subject. */
static void leave_unwatched(Tail *tails, int subject)
{
    if (tails)
        tails[subject] = (Tail){.peak = FLT_MAX};
}

static double peak_under(double limit)
{
    return limit > 0 ? limit / HEADROOM : UNGUARDED;
}

static void add_rate_peaks(BusModel *bus, JsonNode *ids)
{
    for (int slot = 0; slot < id_table_size(&bus->id_table); slot++)
        set_peak(tails_of(bus, "cadence", "rate"), slot,
                 number(element(ids, slot), "burst_limit") / HEADROOM);
}

static void add_step_peaks(BusModel *bus, JsonNode *signals)
{
    for (int i = 0; i < id_table_signal_count(&bus->id_table); i++) {
        double scale = signal_scale(id_table_signal(&bus->id_table, i));
        set_peak(tails_of(bus, "conformance", "leap"), i,
                 peak_under(number(element(signals, i), "leap") / scale));
        set_peak(tails_of(bus, "conformance", "shake"), i,
                 peak_under(number(element(signals, i), "shake") / scale));
        /* Format 1 did not learn how straight or still a signal may be. */
        leave_unwatched(tails_of(bus, "conformance", "ramp"), i);
        leave_unwatched(tails_of(bus, "conformance", "frozen"), i);
    }
}

/* A signal is judged by its nearest partner, so its tightest pair gives its peak. */
static void add_line_peaks(BusModel *bus, JsonNode *pairs)
{
    static const char *const CHECKS[2][2] = {{"lasting", "sudden"},
                                             {"lasting_in_id", "sudden_in_id"}};
    const IdTable *id_table = &bus->id_table;
    for (int p = 0; element(pairs, p); p++) {
        JsonNode *linear = element(pairs, p);
        const int signals[] = {(int)number(member(linear, "pair"), "x"),
                               (int)number(member(linear, "pair"), "y")};
        const Signal *y = id_table_signal(id_table, signals[1]);
        const char *const *checks = CHECKS[id_table_signal(id_table, signals[0])->id == y->id];
        double peak = pow(peak_under(number(linear, "tolerance") / signal_scale(y)) / LINE_UNIT, 2);
        for (int i = 0; i < 2; i++) {
            Tail *lasting = &tails_of(bus, "correlation", checks[0])[signals[i]];
            lasting->peak = lasting->peak > 0 ? MIN(lasting->peak, peak) : peak;
            tails_of(bus, "correlation", checks[1])[signals[i]].peak = HEADROOM * lasting->peak;
        }
    }
}

static void add_forecast_peaks(BusModel *bus, JsonNode *groups)
{
    for (int g = 0; element(groups, g); g++) {
        JsonNode *members = member(element(groups, g), "members");
        for (int i = 0; element(members, i); i++) {
            JsonNode *each = element(members, i);
            int signal = (int)number(each, "signal");
            set_peak(tails_of(bus, "tcn", "mean_error"), signal,
                     pow(peak_under(number(each, "mean_limit")), 2));
            set_peak(tails_of(bus, "tcn", "brief_error"), signal,
                     pow(peak_under(number(each, "brief_limit")), 2));
            leave_unwatched(tails_of(bus, "tcn", "departure"), signal);
        }
    }
}

/* Of the weights' inputs, it had thresholds for only these. */
static bool has_peaks(int row, const Check *check)
{
    static const char *const KEPT[] = {"cadence.rate", "residual.ruc", "ngram.ratio", NULL};
    g_autofree char *name = g_strconcat(DETECTORS[row]->name, ".", check->name, NULL);
    return check->measure == MEASURE_ANOMALY || g_strv_contains(KEPT, name);
}

void format_1_add_tails(BusModel *bus, JsonNode *node)
{
    for (int row = 0; row < DETECTOR_COUNT; row++) {
        const Check *checks = DETECTORS[row]->checks;
        for (int index = 0; bus->models[row] && checks[index].name; index++) {
            if (!has_peaks(row, &checks[index]))
                continue;
            int count = check_subject_count(&checks[index], &bus->id_table);
            bus->tails[row][index] = g_new(Tail, (size_t)count);
            for (int i = 0; i < count; i++)
                bus->tails[row][index][i] = (Tail){.blocks = floor(bus->id_table.seconds)};
        }
    }
    JsonNode *detectors = member(node, "detectors");
    add_rate_peaks(bus, member(member(detectors, "cadence"), "ids"));
    add_step_peaks(bus, member(member(detectors, "conformance"), "signals"));
    add_line_peaks(bus, member(member(detectors, "correlation"), "linear_pairs"));
    add_forecast_peaks(bus, member(member(detectors, "tcn"), "groups"));
    /* These statistics are in units of their thresholds. */
    set_peak(tails_of(bus, "residual", "ruc"), 0, peak_under(1));
    set_peak(tails_of(bus, "ngram", "ratio"), 0, peak_under(1));
}
