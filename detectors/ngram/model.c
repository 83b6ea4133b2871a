#include "detectors/ngram/model.h"

#include "base/error.h"
#include "models/katz.h"

static const char DIGITS[] = "0123456789ABCDEF";

static const Layout SLOT_LAYOUT = BARE_LAYOUT(int, MEMBER_SLOT);

/* clang-format off */
static const Layout LIMITS_LAYOUT = LAYOUT(Limits,
    MEMBER(Limits, ratio, MEMBER_NUMBER, .min = MIN_LIMIT, .max = MAX_LIMIT),
    MEMBER(Limits, extra_share, MEMBER_NUMBER, .max = 1));

static const Layout PREDICTION_LAYOUT = LAYOUT(Prediction,
    MEMBER(Prediction, after, MEMBER_LIST, .max = KATZ_MAX_ORDER - 1, .inner = &SLOT_LAYOUT),
    MEMBER(Prediction, expect, MEMBER_TEXT, .max = MAX_KNOWN_IDS));

const Layout NGRAM_LAYOUT = LAYOUT(NgramModel,
    MEMBER(NgramModel, window_ms, MEMBER_INT, .min = 1, .max = MAX_WINDOW_MS),
    MEMBER(NgramModel, min_frames, MEMBER_INT, .min = 1, .max = MAX_MIN_FRAMES),
    MEMBER(NgramModel, run_windows, MEMBER_INT, .max = MAX_RUN_WINDOWS),
    MEMBER(NgramModel, window, MEMBER_RECORD, .inner = &LIMITS_LAYOUT),
    MEMBER(NgramModel, run, MEMBER_RECORD, .inner = &LIMITS_LAYOUT),
    MEMBER(NgramModel, is_given, MEMBER_BOOL),
    MEMBER(NgramModel, tolerance, MEMBER_NUMBER, .min = MIN_TOLERANCE, .max = 1),
    MEMBER(NgramModel, sure_ratio, MEMBER_NUMBER, .min = MIN_LIMIT, .max = MAX_LIMIT),
    MEMBER(NgramModel, predictions, MEMBER_LIST, .max = MAX_PREDICTIONS,
           .inner = &PREDICTION_LAYOUT));
/* clang-format on */

static size_t digit_count(int slot_count)
{
    return ((size_t)slot_count + 3) / 4;
}

GArray *prediction_slots(const Prediction *prediction, int slot_count)
{
    GArray *slots = g_array_new(FALSE, FALSE, sizeof(int));
    for (int slot = 0; slot < slot_count; slot++)
        if (g_ascii_xdigit_value(prediction->expect[slot / 4]) >> slot % 4 & 1)
            g_array_append_val(slots, slot);
    return slots;
}

char *prediction_text(const GArray *slots, int slot_count)
{
    uint8_t *text = g_malloc0(digit_count(slot_count) + 1);
    for (guint i = 0; i < slots->len; i++)
        text[g_array_index(slots, int, i) / 4] |= (uint8_t)(1 << g_array_index(slots, int, i) % 4);
    for (size_t i = 0; i < digit_count(slot_count); i++)
        text[i] = (uint8_t)DIGITS[text[i]];
    return (char *)text;
}

bool ngram_check(const void *model, const IdTable *id_table, GError **error)
{
    const GArray *predictions = ((const NgramModel *)model)->predictions;
    for (guint i = 0; i < predictions->len; i++) {
        const char *text = g_array_index(predictions, Prediction, i).expect;
        if (!text || strspn(text, DIGITS) != digit_count(id_table_size(id_table)))
            return fail(error,
                        "predictions[%u].expect needs a hexadecimal digit for every four IDs", i);
    }
    return true;
}
