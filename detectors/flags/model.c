#include "detectors/flags/model.h"

#include "base/error.h"

const Setting FLAGS_SETTINGS[] = {
    [SETTING_CHANGES] = {"changes", "changes of a bit, each with its partner, that make a pair", 4,
                         1, 1000, true},
    [SETTING_LAG_MS] = {"lag_ms", "the longest that a pair may disagree in training", 300, 100,
                        5000, true},
    [SETTING_MARGIN] = {"margin", "factor on the longest held-out disagreement", 1, 1, 100},
    {0},
};

/* clang-format off */
static const Layout WITNESS_LAYOUT = LAYOUT(Witness,
    MEMBER(Witness, is_signal, MEMBER_BOOL),
    MEMBER(Witness, index, MEMBER_INT, 0, MAX_BUS_SIGNALS - 1),
    MEMBER(Witness, low, MEMBER_NUMBER, -1e12, 1e12),
    MEMBER(Witness, high, MEMBER_NUMBER, -1e12, 1e12),
    MEMBER(Witness, is_inverse, MEMBER_BOOL));

static const Layout FLAG_LAYOUT = LAYOUT(Flag,
    KEYED("id", Flag, slot, MEMBER_SLOT),
    MEMBER(Flag, bit, MEMBER_INT, 0, 8 * MAX_PAYLOAD_BYTES - 1),
    MEMBER(Flag, changes, MEMBER_INT, 0, INT_MAX),
    MEMBER(Flag, witnesses, MEMBER_LIST, 0, MAX_WITNESSES, &WITNESS_LAYOUT));

const Layout FLAGS_LAYOUT = LAYOUT(FlagsModel,
    MEMBER(FlagsModel, flags, MEMBER_LIST, 1, MAX_FLAGS, &FLAG_LAYOUT));
/* clang-format on */

bool flags_check(const void *model, const IdTable *id_table, GError **error)
{
    const GArray *flags = ((const FlagsModel *)model)->flags;
    for (int f = 0; f < (int)flags->len; f++) {
        const Flag *flag = flag_at(flags, f);
        if (f > 0 && flag->slot < flag_at(flags, f - 1)->slot)
            return fail(error, "flags[%d] must be in ascending order of ID", f);
        for (guint w = 0; w < flag->witnesses->len; w++) {
            const Witness *witness = &g_array_index(flag->witnesses, Witness, w);
            if (witness->index >=
                (witness->is_signal ? id_table_signal_count(id_table) : (int)flags->len))
                return fail(error, "flags[%d] has a witness that the bus lacks", f);
        }
    }
    return true;
}

SignalText flag_name(const Flag *flag, const IdTable *id_table)
{
    return signal_name(&(Signal){id_table_at(id_table, flag->slot)->id, .field = {flag->bit, 1}});
}

SignalText witness_name(const FlagsModel *model, const Witness *witness, const IdTable *id_table)
{
    return witness->is_signal ? signal_name(id_table_signal(id_table, witness->index))
                              : flag_name(flag_at(model->flags, witness->index), id_table);
}

void flags_describe(const void *model, const IdTable *id_table, GString *text)
{
    const GArray *flags = ((const FlagsModel *)model)->flags;
    for (int f = 0; f < (int)flags->len; f++) {
        const Flag *flag = flag_at(flags, f);
        if (flag->witnesses->len == 0)
            continue;
        g_string_append_printf(text, "%s changed %d times with", flag_name(flag, id_table).text,
                               flag->changes);
        for (guint w = 0; w < flag->witnesses->len; w++)
            g_string_append_printf(
                text, "%s %s", w ? "," : "",
                witness_name(model, &g_array_index(flag->witnesses, Witness, w), id_table).text);
        g_string_append_c(text, '\n');
    }
}
