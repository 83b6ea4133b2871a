#include "plugin/statistics.h"

#include <epan/stats_tree.h>

typedef enum {
    INCIDENTS_BY_CLASS,
    INCIDENTS_BY_BUS,
    INCIDENTS_BY_ID,
    FORGED_BY_CLASS,
    FORGED_BY_ID,
    JUDGED_BY_BUS,
    UNJUDGED_BY_BUS,
    ALLOWED_BY_RULE,
    BRANCH_COUNT,
} Branch;

static const char *const BRANCH_NAMES[BRANCH_COUNT] = {
    [INCIDENTS_BY_CLASS] = "Incidents by class",  [INCIDENTS_BY_BUS] = "Incidents by bus",
    [INCIDENTS_BY_ID] = "Incidents by ID",        [FORGED_BY_CLASS] = "Forged frames by class",
    [FORGED_BY_ID] = "Forged frames by ID",       [JUDGED_BY_BUS] = "Judged frames by bus",
    [UNJUDGED_BY_BUS] = "Unjudged frames by bus", [ALLOWED_BY_RULE] = "Allowed frames by rule",
};

/* Those past the ones that an incident lists. Fuzzing would otherwise add thousands of rows. */
static const char OTHER_IDS[] = "other IDs";

/* What the tap carries for a frame. */
typedef struct {
    const Store *store;
    const Incident *incident; /* or NULL */
    const char *bus_name, *allowed_by;
    CanId id;
    bool forged, unjudged;
} TapFrame;

/* How much of an incident a tree has counted, and under which class. */
typedef struct {
    bool is_counted, more_ids;
    AttackClass attack_class;
    int id_count;
    int forged_frames;
} Counted;

typedef struct {
    stats_tree *tree;
    int branches[BRANCH_COUNT];
    GArray *incidents; /* Counted, by incident number */
} TreeCounts;

static int tap = -1;

/* By stats_tree, which has no room for data of ours. Several can be open, with different filters.
 */
static GHashTable *counts_by_tree;

static void counts_free(void *data)
{
    TreeCounts *counts = data;
    g_array_unref(counts->incidents);
    g_free(counts);
}

static void add_to_row(const TreeCounts *counts, Branch branch, const char *row, int amount)
{
    increase_stat_node(counts->tree, row, counts->branches[branch], false, amount);
}

static void add_to_total(const TreeCounts *counts, Branch branch)
{
    tick_stat_node(counts->tree, BRANCH_NAMES[branch], 0, true);
}

static void add_to_class(const TreeCounts *counts, AttackClass attack_class, int incidents,
                         int forged)
{
    add_to_row(counts, INCIDENTS_BY_CLASS, attack_class_name(attack_class), incidents);
    add_to_row(counts, FORGED_BY_CLASS, attack_class_name(attack_class), forged);
}

static void start_tree(stats_tree *tree)
{
    TreeCounts *counts = g_new(TreeCounts, 1);
    counts->tree = tree;
    counts->incidents = g_array_new(FALSE, TRUE, sizeof(Counted));
    for (Branch branch = 0; branch < BRANCH_COUNT; branch++)
        counts->branches[branch] =
            stats_tree_create_node(tree, BRANCH_NAMES[branch], 0, STAT_DT_INT, true);
    for (AttackClass attack_class = 0; attack_class < CLASS_COUNT; attack_class++) {
        const char *row = attack_class_name(attack_class);
        stats_tree_create_node(tree, row, counts->branches[INCIDENTS_BY_CLASS], STAT_DT_INT, false);
        stats_tree_create_node(tree, row, counts->branches[FORGED_BY_CLASS], STAT_DT_INT, false);
    }
    if (!counts_by_tree)
        counts_by_tree = g_hash_table_new_full(NULL, NULL, NULL, counts_free);
    g_hash_table_replace(counts_by_tree, tree, counts);
}

static void end_tree(stats_tree *tree)
{
    if (counts_by_tree && g_hash_table_remove(counts_by_tree, tree) &&
        g_hash_table_size(counts_by_tree) == 0)
        g_clear_pointer(&counts_by_tree, g_hash_table_unref);
}

static void count_incident(const TreeCounts *counts, Counted *counted, const TapFrame *tapped)
{
    const Incident *incident = tapped->incident;
    if (!counted->is_counted) {
        add_to_total(counts, INCIDENTS_BY_CLASS);
        add_to_total(counts, INCIDENTS_BY_BUS);
        add_to_total(counts, INCIDENTS_BY_ID);
        add_to_row(counts, INCIDENTS_BY_BUS, store_bus_name(tapped->store, incident->bus), 1);
        add_to_class(counts, incident->attack_class, 1, 0);
    } else if (counted->attack_class != incident->attack_class) {
        /* A single pass learns the final class late, and moves what it has counted. */
        add_to_class(counts, counted->attack_class, -1, -counted->forged_frames);
        add_to_class(counts, incident->attack_class, 1, counted->forged_frames);
    }
    counted->is_counted = true;
    counted->attack_class = incident->attack_class;

    while (counted->id_count < incident->id_count)
        add_to_row(counts, INCIDENTS_BY_ID, id_text(incident->ids[counted->id_count++]).text, 1);
    if (incident->more_ids && !counted->more_ids)
        add_to_row(counts, INCIDENTS_BY_ID, OTHER_IDS, 1);
    counted->more_ids = incident->more_ids;
}

static bool lists_id(const Incident *incident, CanId id)
{
    for (int i = 0; i < incident->id_count; i++) {
        if (incident->ids[i] == id)
            return true;
    }
    return false;
}

static void count_forged(const TreeCounts *counts, Counted *counted, const TapFrame *tapped)
{
    counted->forged_frames++;
    add_to_total(counts, FORGED_BY_CLASS);
    add_to_total(counts, FORGED_BY_ID);
    add_to_row(counts, FORGED_BY_CLASS, attack_class_name(counted->attack_class), 1);
    ShortText id = id_text(tapped->id);
    add_to_row(counts, FORGED_BY_ID, lists_id(tapped->incident, tapped->id) ? id.text : OTHER_IDS,
               1);
}

static tap_packet_status count_frame(stats_tree *tree, packet_info *pinfo G_GNUC_UNUSED,
                                     epan_dissect_t *dissection G_GNUC_UNUSED, const void *data,
                                     tap_flags_t flags G_GNUC_UNUSED)
{
    const TapFrame *tapped = data;
    const TreeCounts *counts = g_hash_table_lookup(counts_by_tree, tree);
    Branch coverage = tapped->unjudged ? UNJUDGED_BY_BUS : JUDGED_BY_BUS;
    add_to_total(counts, coverage);
    add_to_row(counts, coverage, tapped->bus_name, 1);
    if (tapped->allowed_by) {
        add_to_total(counts, ALLOWED_BY_RULE);
        add_to_row(counts, ALLOWED_BY_RULE, tapped->allowed_by, 1);
    }
    if (!tapped->incident)
        return TAP_PACKET_REDRAW;
    uint32_t number = tapped->incident->number;
    if (number >= counts->incidents->len)
        g_array_set_size(counts->incidents, number + 1);
    Counted *counted = &g_array_index(counts->incidents, Counted, number);

    count_incident(counts, counted, tapped);
    if (tapped->forged)
        count_forged(counts, counted, tapped);
    return TAP_PACKET_REDRAW;
}

void statistics_register(void)
{
    tap = register_tap("canids");
    stats_tree_register_plugin("canids", "canids", "CAN IDS", 0, count_frame, start_tree, end_tree);
}

void statistics_offer(packet_info *pinfo, const StoredVerdict *verdict, CanId id)
{
    if (!have_tap_listener(tap))
        return;
    TapFrame *tapped = wmem_new(pinfo->pool, TapFrame);
    *tapped = (TapFrame){verdict->store,
                         verdict->incident,
                         verdict->bus_name,
                         verdict->ruling->allowed_by,
                         id,
                         verdict->ruling->forged,
                         verdict->ruling->unjudged};
    tap_queue_packet(tap, pinfo, tapped);
}
