#include "engine/allow/rules.h"

#include "base/error.h"
#include "base/text_file.h"

enum {
    MAX_FILE_BYTES = 1 << 20,
    /* A rule for more IDs than this would be too narrow to match again, or too wide to be safe. */
    MOST_SUGGESTED_IDS = 8,
};

/* Smaller times are no dates, but a logger's seconds since it started. */
static const int64_t EARLIEST_DATE_US = 100000000 * SECOND_US;

/* A member that is zero was not given. */
typedef struct {
    char *name;
    int line;
    uint32_t keys; /* a bit for each row of KEYS that was given */
    uint32_t classes;
    DetectorSet detectors;
    GStrv buses, signals;
    GArray *ids;
    bool has_from, has_to;
    int64_t from_us, to_us;
} Rule;

struct AllowRules {
    GArray *all;
};

static void rule_clear(void *data)
{
    Rule *rule = data;
    g_free(rule->name);
    g_strfreev(rule->buses);
    g_strfreev(rule->signals);
    g_clear_pointer(&rule->ids, g_array_unref);
}

void allow_rules_free(AllowRules *rules)
{
    g_array_unref(rules->all);
    g_free(rules);
}

static bool read_classes(Rule *rule, GStrv items, GError **error)
{
    for (; *items; items++) {
        AttackClass attack_class = CLASS_UNKNOWN;
        if (!attack_class_parse(*items, &attack_class))
            return fail(error, "\"%s\" is not unknown, " ATTACK_CLASS_NAMES, *items);
        rule->classes |= 1U << attack_class;
    }
    return true;
}

static bool read_ids(Rule *rule, GStrv items, GError **error)
{
    rule->ids = g_array_new(FALSE, FALSE, sizeof(CanId));
    for (; *items; items++) {
        CanId id = 0;
        if (!id_parse(*items, &id))
            return fail(error, "\"%s\" is not an ID; write them as in 0x7E0;0x7E8", *items);
        g_array_append_val(rule->ids, id);
    }
    return true;
}

static bool read_detectors(Rule *rule, GStrv items, GError **error)
{
    g_autofree char *names = g_strjoinv(",", items);
    return detector_set_parse(names, &rule->detectors, error);
}

static bool read_buses(Rule *rule, GStrv items, GError **error G_GNUC_UNUSED)
{
    rule->buses = g_strdupv(items);
    return true;
}

static bool read_signals(Rule *rule, GStrv items, GError **error G_GNUC_UNUSED)
{
    rule->signals = g_strdupv(items);
    return true;
}

static bool read_time(GStrv items, int64_t *time_us, GError **error)
{
    g_autoptr(GTimeZone) utc = g_time_zone_new_utc();
    g_autoptr(GDateTime) date = g_date_time_new_from_iso8601(items[0], utc);
    char *end = NULL;
    double number_us = g_ascii_strtod(items[0], &end) * SECOND_US;
    if (items[1] || (!date && (*end || !(fabs(number_us) < (double)TIME_LIMIT_US))))
        return fail(error, "must be one time, in seconds or as in 2026-05-01T14:30:00Z");
    *time_us = date ? g_date_time_to_unix(date) * SECOND_US + g_date_time_get_microsecond(date)
                    : llround(number_us);
    return true;
}

static bool read_from(Rule *rule, GStrv items, GError **error)
{
    rule->has_from = true;
    return read_time(items, &rule->from_us, error);
}

static bool read_to(Rule *rule, GStrv items, GError **error)
{
    rule->has_to = true;
    return read_time(items, &rule->to_us, error);
}

static const struct {
    const char *name;
    bool (*read)(Rule *rule, GStrv items, GError **error);
} KEYS[] = {
    {"class", read_classes},      {"bus", read_buses}, {"ids", read_ids}, {"signal", read_signals},
    {"detector", read_detectors}, {"from", read_from}, {"to", read_to},
};

static bool read_key(Rule *rule, GKeyFile *file, const char *group, const char *key, GError **error)
{
    size_t row = 0;
    while (row < G_N_ELEMENTS(KEYS) && !g_str_equal(KEYS[row].name, key))
        row++;
    if (row == G_N_ELEMENTS(KEYS))
        return fail(
            error,
            "there is no key \"%s\"; there are class, bus, ids, signal, detector, from and to",
            key);
    if (rule->keys >> row & 1)
        return fail(error, "%s is given twice; separate its values with \";\"", key);
    rule->keys |= 1U << row;

    g_auto(GStrv) items = g_key_file_get_string_list(file, group, key, NULL, NULL);
    bool has_empty = !items || !items[0];
    for (char **item = items; item && *item; item++)
        has_empty |= !*g_strstrip(*item);
    if (has_empty)
        return fail(error, "%s lacks a value, or has a bad escape", key);
    if (KEYS[row].read(rule, items, error))
        return true;
    g_prefix_error(error, "%s: ", key);
    return false;
}

/* GLib names no line, and merges groups of one name. So it is given one line at a time. */
static bool read_line(GArray *rules, const char *line, int number, GError **error)
{
    bool is_group = *line == '[';
    g_autofree char *text = g_strconcat(is_group ? "" : "[rule]\n", line, NULL);
    g_autoptr(GKeyFile) file = g_key_file_new();
    if (!g_utf8_validate(line, -1, NULL))
        return fail(error, "it is not UTF-8");
    if (!g_key_file_load_from_data(file, text, strlen(text), G_KEY_FILE_KEEP_TRANSLATIONS, NULL))
        return fail(error, "it is neither [a rule's name], key=value nor a # comment");

    g_autofree char *group = g_key_file_get_start_group(file);
    g_auto(GStrv) keys = g_key_file_get_keys(file, group, NULL, NULL);
    if (is_group)
        g_array_append_vals(rules, &(Rule){text_printable(group), .line = number}, 1);
    if (!keys[0])
        return true;
    if (rules->len == 0)
        return fail(error, "a rule starts with its reason in brackets, as in [Workshop tester]");
    return read_key(&g_array_index(rules, Rule, rules->len - 1), file, group, keys[0], error);
}

static bool check_rule(const Rule *rule, GError **error)
{
    if (!rule->keys)
        return fail(error, "the rule has no key, and would allow everything");
    return !rule->has_from || !rule->has_to || rule->from_us <= rule->to_us ||
           fail(error, "the rule's \"from\" is after its \"to\"");
}

/* Returns the line at fault, or 0. */
static int read_rules(GArray *rules, const char *text, GError **error)
{
    g_auto(GStrv) lines = g_strsplit(text, "\n", -1);
    for (int i = 0; lines[i]; i++)
        if (!read_line(rules, g_strstrip(lines[i]), i + 1, error))
            return i + 1;
    for (guint i = 0; i < rules->len; i++)
        if (!check_rule(&g_array_index(rules, Rule, i), error))
            return g_array_index(rules, Rule, i).line;
    return 0;
}

AllowRules *allow_rules_load(const char *path, GError **error)
{
    g_autoptr(AllowRules) rules = g_new(AllowRules, 1);
    rules->all = g_array_new(FALSE, FALSE, sizeof(Rule));
    g_array_set_clear_func(rules->all, rule_clear);
    g_autoptr(GString) text = text_file_read(path, MAX_FILE_BYTES, error);
    g_autoptr(GError) cause = NULL;
    int line = text ? read_rules(rules->all, text->str, &cause) : 0;
    if (cause) {
        g_autofree char *shown = text_printable(cause->message);
        fail(error, "line %d: %s", line, shown);
    } else if (text && strlen(text->str) < text->len) {
        fail(error, "it is not text");
    } else if (text) {
        return g_steal_pointer(&rules);
    }
    prefix_error_with_path(error, path);
    return NULL;
}

static bool lists(GStrv names, const char *name)
{
    return g_strv_contains((const char *const *)names, name);
}

static bool covers_ids(const GArray *ids, const Incident *incident)
{
    int covered = 0;
    for (int i = 0; i < incident->id_count; i++) {
        guint at = 0;
        while (at < ids->len && g_array_index(ids, CanId, at) != incident->ids[i])
            at++;
        covered += at < ids->len;
    }
    return covered > 0 && covered == incident->id_count && !incident->more_ids;
}

static int64_t on_capture_clock(int64_t time_us, int64_t first_us)
{
    return first_us >= EARLIEST_DATE_US && time_us < EARLIEST_DATE_US ? first_us + time_us
                                                                      : time_us;
}

static bool covers(const Rule *rule, const Incident *incident, const char *bus_name,
                   int64_t first_us)
{
    return (!rule->classes || rule->classes >> incident->attack_class & 1) &&
           (!rule->detectors || rule->detectors & incident->detectors) &&
           (!rule->buses || lists(rule->buses, bus_name)) &&
           (!rule->ids || covers_ids(rule->ids, incident)) &&
           (!rule->signals ||
            (incident->signal && lists(rule->signals, signal_name(incident->signal).text))) &&
           (!rule->has_from || incident->start_us >= on_capture_clock(rule->from_us, first_us)) &&
           (!rule->has_to || incident->end_us <= on_capture_clock(rule->to_us, first_us));
}

const char *allow_rules_match(const AllowRules *rules, const Incident *incident,
                              const char *bus_name, int64_t first_us)
{
    for (guint i = 0; i < rules->all->len; i++)
        if (covers(&g_array_index(rules->all, Rule, i), incident, bus_name, first_us))
            return g_array_index(rules->all, Rule, i).name;
    return NULL;
}

bool allow_rules_limit_end(const AllowRules *rules)
{
    for (guint i = 0; i < rules->all->len; i++)
        if (g_array_index(rules->all, Rule, i).has_to)
            return true;
    return false;
}

static void append_name(GString *text, const char *key, const char *name)
{
    g_autoptr(GString) escaped = g_string_new(name);
    g_string_replace(escaped, "\\", "\\\\", 0);
    g_string_replace(escaped, ";", "\\;", 0);
    g_string_append_printf(text, "%s=%s\n", key, escaped->str);
}

static void append_time(GString *text, const char *key, double seconds)
{
    char number[G_ASCII_DTOSTR_BUF_SIZE];
    g_string_append_printf(text, "%s=%s\n", key,
                           g_ascii_formatd(number, sizeof number, "%.0f", seconds));
}

char *allow_rule_for(const Incident *incident, const char *bus_name)
{
    const char *class_name = attack_class_name(incident->attack_class);
    GString *text = g_string_new(NULL);
    g_string_printf(text, "[Known %s]\nclass=%s\n", class_name, class_name);
    append_name(text, "bus", bus_name);
    if (incident->id_count == 0 || incident->id_count > MOST_SUGGESTED_IDS) {
        append_time(text, "from", floor((double)incident->start_us / SECOND_US));
        append_time(text, "to", ceil((double)incident->end_us / SECOND_US));
        return g_string_free(text, FALSE);
    }
    for (int i = 0; i < incident->id_count; i++)
        g_string_append_printf(text, "%s%s", i ? ";" : "ids=", id_text(incident->ids[i]).text);
    g_string_append_c(text, '\n');
    if (incident->signal)
        append_name(text, "signal", signal_name(incident->signal).text);
    return g_string_free(text, FALSE);
}
