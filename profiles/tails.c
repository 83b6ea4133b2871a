#include "profiles/tails.h"

#include "base/error.h"

enum {
    MAX_NAME_BYTES = 40
};

typedef struct {
    char *detector, *check;
    GArray *blocks, *peaks, *spacings; /* float */
} SavedCheck;

/* clang-format off */
static const Layout CHECK_LAYOUT = LAYOUT(SavedCheck,
    MEMBER(SavedCheck, detector, MEMBER_TEXT, 0, MAX_NAME_BYTES),
    MEMBER(SavedCheck, check, MEMBER_TEXT, 0, MAX_NAME_BYTES),
    MEMBER(SavedCheck, blocks, MEMBER_FLOATS, 0, MAX_KNOWN_IDS),
    MEMBER(SavedCheck, peaks, MEMBER_FLOATS, 0, MAX_KNOWN_IDS),
    MEMBER(SavedCheck, spacings, MEMBER_FLOATS, 0, MAX_KNOWN_IDS));
/* clang-format on */

const Layout TAILS_LAYOUT =
    BARE_LAYOUT(GArray *, MEMBER_LIST, 0, MAX_DETECTORS *MAX_CHECKS, &CHECK_LAYOUT);

static SavedCheck save_check(const BusModel *bus, int row, int index)
{
    const Check *check = &DETECTORS[row]->checks[index];
    SavedCheck saved = {g_strdup(DETECTORS[row]->name), g_strdup(check->name),
                        g_array_new(FALSE, FALSE, sizeof(float)),
                        g_array_new(FALSE, FALSE, sizeof(float)),
                        g_array_new(FALSE, FALSE, sizeof(float))};
    for (int i = 0; i < check_subject_count(check, &bus->id_table); i++) {
        const Tail *tail = &bus->tails[row][index][i];
        g_array_append_vals(saved.blocks, &(float){(float)tail->blocks}, 1);
        g_array_append_vals(saved.peaks, &(float){(float)tail->peak}, 1);
        g_array_append_vals(saved.spacings, &(float){(float)tail->spacing}, 1);
    }
    return saved;
}

JsonNode *tails_save(const BusModel *bus)
{
    GArray *checks = g_array_new(FALSE, FALSE, sizeof(SavedCheck));
    for (int row = 0; row < DETECTOR_COUNT; row++) {
        for (int index = 0; index < MAX_CHECKS; index++) {
            if (!bus->tails[row][index])
                continue;
            SavedCheck saved = save_check(bus, row, index);
            g_array_append_val(checks, saved);
        }
    }
    JsonNode *node = layout_save(&TAILS_LAYOUT, &checks, NULL);
    layout_clear(&TAILS_LAYOUT, &checks);
    return node;
}

static bool load_check(BusModel *bus, const SavedCheck *saved, GError **error)
{
    int row = saved->detector ? detector_find(saved->detector) : -1;
    int index = row >= 0 && saved->check ? check_find(row, saved->check) : -1;
    if (index < 0 || !bus->models[row] || !check_has_tails(&DETECTORS[row]->checks[index]) ||
        bus->tails[row][index])
        return fail(error, ": must name a check of one of the bus's detectors, once");
    guint count = (guint)check_subject_count(&DETECTORS[row]->checks[index], &bus->id_table);
    if (saved->blocks->len != count || saved->peaks->len != count || saved->spacings->len != count)
        return fail(error, ": must have %u values in each array", count);

    Tail *tails = bus->tails[row][index] = g_new(Tail, count);
    for (guint i = 0; i < count; i++) {
        tails[i] =
            (Tail){g_array_index(saved->blocks, float, i), g_array_index(saved->peaks, float, i),
                   g_array_index(saved->spacings, float, i)};
        if (tails[i].blocks < 0 || tails[i].peak < 0 || tails[i].spacing < 0)
            return fail(error, ": must have no negative value");
    }
    return true;
}

bool tails_load(BusModel *bus, JsonNode *node, GError **error)
{
    GArray *checks = NULL;
    bool is_sound = layout_load(&TAILS_LAYOUT, node, NULL, &checks, error);
    for (guint i = 0; is_sound && i < checks->len; i++) {
        is_sound = load_check(bus, &g_array_index(checks, SavedCheck, i), error);
        if (!is_sound)
            g_prefix_error(error, "[%u]", i);
    }
    layout_clear(&TAILS_LAYOUT, &checks);
    return is_sound;
}
