#include "detectors/ecus/model.h"

#include "can/outage.h"
#include "can/payload.h"

const Setting ECUS_SETTINGS[] = {
    {"silence", NO_LONGER_ACTS, .default_value = 3, .min = 0.5, .max = 60},
    {0},
};

enum {
    MAX_HABITS = 64,
    CUE_BITS = 64,
    SHORTEST_SILENCE_US = 1000000,
};

/* How much more of the time a cue has its value during the silences than outside them. */
static const double CUE_CONTRAST = 0.8;

/* clang-format off */
static const Layout HABIT_LAYOUT = LAYOUT(Habit,
    KEYED("id", Habit, slot, MEMBER_SLOT),
    MEMBER(Habit, count, MEMBER_INT, 1, MAX_KNOWN_IDS),
    MEMBER(Habit, has_cue, MEMBER_BOOL),
    KEYED("cue_id", Habit, cue_slot, MEMBER_SLOT),
    MEMBER(Habit, cue_bit, MEMBER_INT, 0, CUE_BITS - 1),
    MEMBER(Habit, cue_value, MEMBER_BOOL));

const Layout ECUS_LAYOUT = LAYOUT(EcusModel,
    MEMBER(EcusModel, habits, MEMBER_LIST, 0, MAX_HABITS, &HABIT_LAYOUT));
/* clang-format on */

static void add_habit(GArray *habits, const Outage *outage)
{
    for (guint i = 0; i < habits->len; i++) {
        Habit *habit = &g_array_index(habits, Habit, i);
        if (habit->slot == outage->first_slot) {
            habit->count = MIN(habit->count, outage->count);
            return;
        }
    }
    if (habits->len < MAX_HABITS)
        g_array_append_vals(habits, &(Habit){outage->first_slot, .count = outage->count}, 1);
}

/* Whether several IDs have stopped, and most of the bus has not. */
static bool outage_is_suspect(const Outage *outage)
{
    return outage->count > 1 && outage->is_one_ecu && outage->others_going > outage->count;
}

static void find_habits(GArray *habits, const Segment *segment, const IdTable *id_table)
{
    g_autoptr(Presence) presence = presence_new(id_table);
    for (size_t i = 0; i < segment->count; i++) {
        presence_see(presence, &segment->frames[i], segment->slots[i], segment->time_errors_us[i]);
        if (!presence->swept || presence->absent_count < 2)
            continue;
        Outage outage = outage_find(presence, id_table);
        if (outage_is_suspect(&outage) &&
            segment->frames[i].time_us - outage.since_us > SHORTEST_SILENCE_US)
            add_habit(habits, &outage);
    }
}

/* Of one ID's frames; the index is whether the habit's ID was silent. */
typedef struct {
    double frames[2];
    double ones[2][CUE_BITS];
} BitCounts;

/* Returns the number of silences. */
static int count_bits(BitCounts *counts, const Segment *segment, const IdTable *id_table, int slot)
{
    g_autoptr(Presence) presence = presence_new(id_table);
    int silences = 0;
    bool is_silent = false;
    for (size_t i = 0; i < segment->count; i++) {
        presence_see(presence, &segment->frames[i], segment->slots[i], segment->time_errors_us[i]);
        silences += presence->ids[slot].absent && !is_silent;
        is_silent = presence->ids[slot].absent;
        if (segment->slots[i] == NO_SLOT || !frame_is_unprompted(&segment->frames[i]))
            continue;
        BitCounts *id = &counts[segment->slots[i]];
        id->frames[is_silent]++;
        for (uint64_t bits = GUINT64_FROM_LE(payload_word(segment->frames[i].data, 0)); bits;
             bits &= bits - 1)
            id->ones[is_silent][__builtin_ctzll(bits)]++;
    }
    return silences;
}

static void find_cue(Habit *habit, const TrainingSet *training)
{
    g_autofree BitCounts *counts = g_new0(BitCounts, training->id_table->ids->len);
    int silences = 0;
    for (size_t s = 0; s < training->segment_count; s++)
        silences += count_bits(counts, &training->segments[s], training->id_table, habit->slot);
    double best = CUE_CONTRAST;
    /* Anything that changed once may coincide with a single silence. */
    for (int slot = 0; silences > 1 && slot < id_table_size(training->id_table); slot++) {
        const BitCounts *id = &counts[slot];
        for (int bit = 0; id_table_is_steady(training->id_table, slot) && bit < CUE_BITS; bit++) {
            double contrast = id->ones[1][bit] / id->frames[1] - id->ones[0][bit] / id->frames[0];
            if (fabs(contrast) > best && id->frames[1] > silences) {
                best = fabs(contrast);
                *habit = (Habit){habit->slot, habit->count, true, slot, bit, contrast > 0};
            }
        }
    }
}

bool ecus_train(void *untrained, const TrainingSet *training, const double *settings G_GNUC_UNUSED,
                GError **error G_GNUC_UNUSED)
{
    EcusModel *model = untrained;
    model->habits = g_array_new(FALSE, FALSE, sizeof(Habit));
    for (size_t s = 0; s < training->segment_count; s++)
        find_habits(model->habits, &training->segments[s], training->id_table);
    for (guint i = 0; i < model->habits->len; i++)
        find_cue(&g_array_index(model->habits, Habit, i), training);
    return true;
}

static void describe_habit(const Habit *habit, const IdTable *id_table, GString *text)
{
    g_string_append_printf(text, "ID %s may stop along with %d more",
                           id_text(id_table_at(id_table, habit->slot)->id).text, habit->count - 1);
    if (habit->has_cue)
        g_string_append_printf(text, ", while bit %d of ID %s is %d", habit->cue_bit,
                               id_text(id_table_at(id_table, habit->cue_slot)->id).text,
                               habit->cue_value);
    g_string_append_c(text, '\n');
}

void ecus_describe(const void *model, const IdTable *id_table, GString *text)
{
    int last = 0;
    int unplaced = 0;
    for (int slot = 0; slot < id_table_size(id_table); slot++) {
        int ecu = id_table_at(id_table, slot)->ecu;
        unplaced += ecu == 0;
        if (ecu <= last)
            continue;
        last = ecu;
        g_autofree char *line = id_table_ecu_text(id_table, ecu, MAX_KNOWN_IDS);
        g_string_append_printf(text, "%s\n", line);
    }
    if (unplaced > 0)
        g_string_append_printf(text, "IDs whose sender is unknown: %d\n", unplaced);
    const GArray *habits = ((const EcusModel *)model)->habits;
    for (guint i = 0; i < habits->len; i++)
        describe_habit(&g_array_index(habits, Habit, i), id_table, text);
}
