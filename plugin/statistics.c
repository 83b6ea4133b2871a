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
    const Incident *incident; /* or NULL */
    const char *bus_name, *allowed_by;
    CanId id;
    bool forged, unjudged;
} Sighting;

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
} Ledger;

static int tap = -1;

/* By stats_tree, which has no room for data of ours. Several can be open, with different filters.
 */
static GHashTable *ledgers;

static void ledger_free(void *data)
{
    Ledger *ledger = data;
    g_array_unref(ledger->incidents);
    g_free(ledger);
}

static void add_to_row(const Ledger *ledger, Branch branch, const char *row, int amount)
{
    increase_stat_node(ledger->tree, row, ledger->branches[branch], false, amount);
}

static void add_to_total(const Ledger *ledger, Branch branch)
{
    tick_stat_node(ledger->tree, BRANCH_NAMES[branch], 0, true);
}

static void add_to_class(const Ledger *ledger, AttackClass attack_class, int incidents, int forged)
{
    add_to_row(ledger, INCIDENTS_BY_CLASS, attack_class_name(attack_class), incidents);
    add_to_row(ledger, FORGED_BY_CLASS, attack_class_name(attack_class), forged);
}

static void start_tree(stats_tree *tree)
{
    Ledger *ledger = g_new(Ledger, 1);
    ledger->tree = tree;
    ledger->incidents = g_array_new(FALSE, TRUE, sizeof(Counted));
    for (Branch branch = 0; branch < BRANCH_COUNT; branch++)
        ledger->branches[branch] =
            stats_tree_create_node(tree, BRANCH_NAMES[branch], 0, STAT_DT_INT, true);
    for (AttackClass attack_class = 0; attack_class < CLASS_COUNT; attack_class++) {
        const char *row = attack_class_name(attack_class);
        stats_tree_create_node(tree, row, ledger->branches[INCIDENTS_BY_CLASS], STAT_DT_INT, false);
        stats_tree_create_node(tree, row, ledger->branches[FORGED_BY_CLASS], STAT_DT_INT, false);
    }
    if (!ledgers)
        ledgers = g_hash_table_new_full(NULL, NULL, NULL, ledger_free);
    g_hash_table_replace(ledgers, tree, ledger);
}

static void end_tree(stats_tree *tree)
{
    if (ledgers && g_hash_table_remove(ledgers, tree) && g_hash_table_size(ledgers) == 0)
        g_clear_pointer(&ledgers, g_hash_table_unref);
}

static void count_incident(const Ledger *ledger, Counted *counted, const Sighting *sighting)
{
    const Incident *incident = sighting->incident;
    if (!counted->is_counted) {
        add_to_total(ledger, INCIDENTS_BY_CLASS);
        add_to_total(ledger, INCIDENTS_BY_BUS);
        add_to_total(ledger, INCIDENTS_BY_ID);
        add_to_row(ledger, INCIDENTS_BY_BUS, sighting->bus_name, 1);
        add_to_class(ledger, incident->attack_class, 1, 0);
    } else if (counted->attack_class != incident->attack_class) {
        /* A single pass learns the final class late, and moves what it has counted. */
        add_to_class(ledger, counted->attack_class, -1, -counted->forged_frames);
        add_to_class(ledger, incident->attack_class, 1, counted->forged_frames);
    }
    counted->is_counted = true;
    counted->attack_class = incident->attack_class;

    while (counted->id_count < incident->id_count)
        add_to_row(ledger, INCIDENTS_BY_ID, id_text(incident->ids[counted->id_count++]).text, 1);
    if (incident->more_ids && !counted->more_ids)
        add_to_row(ledger, INCIDENTS_BY_ID, OTHER_IDS, 1);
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

static void count_forged(const Ledger *ledger, Counted *counted, const Sighting *sighting)
{
    counted->forged_frames++;
    add_to_total(ledger, FORGED_BY_CLASS);
    add_to_total(ledger, FORGED_BY_ID);
    add_to_row(ledger, FORGED_BY_CLASS, attack_class_name(counted->attack_class), 1);
    ShortText id = id_text(sighting->id);
    add_to_row(ledger, FORGED_BY_ID,
               lists_id(sighting->incident, sighting->id) ? id.text : OTHER_IDS, 1);
}

static tap_packet_status count_frame(stats_tree *tree, packet_info *pinfo G_GNUC_UNUSED,
                                     epan_dissect_t *dissection G_GNUC_UNUSED, const void *data,
                                     tap_flags_t flags G_GNUC_UNUSED)
{
    const Sighting *sighting = data;
    const Ledger *ledger = g_hash_table_lookup(ledgers, tree);
    Branch coverage = sighting->unjudged ? UNJUDGED_BY_BUS : JUDGED_BY_BUS;
    add_to_total(ledger, coverage);
    add_to_row(ledger, coverage, sighting->bus_name, 1);
    if (sighting->allowed_by) {
        add_to_total(ledger, ALLOWED_BY_RULE);
        add_to_row(ledger, ALLOWED_BY_RULE, sighting->allowed_by, 1);
    }
    if (!sighting->incident)
        return TAP_PACKET_REDRAW;
    uint32_t number = sighting->incident->number;
    if (number >= ledger->incidents->len)
        g_array_set_size(ledger->incidents, number + 1);
    Counted *counted = &g_array_index(ledger->incidents, Counted, number);

    count_incident(ledger, counted, sighting);
    if (sighting->forged)
        count_forged(ledger, counted, sighting);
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
    Sighting *sighting = wmem_new(pinfo->pool, Sighting);
    *sighting = (Sighting){
        verdict->incident,          verdict->bus_name,           verdict->judgement->allowed_by, id,
        verdict->judgement->forged, verdict->judgement->unjudged};
    tap_queue_packet(tap, pinfo, sighting);
}
