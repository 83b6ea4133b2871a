#include "detectors/conformance/model.h"

#include "base/error.h"
#include "can/payload.h"

enum {
    SETTING_FRAMES,
    SETTING_PAYLOADS,
    SETTING_STEPS,
};

const Setting CONFORMANCE_SETTINGS[] = {
    [SETTING_FRAMES] = {"frames", "frames of an ID that establish its length and counter", 100, 10,
                        1e9, true},
    [SETTING_PAYLOADS] = {"payloads", "different payloads that establish a checksum",
                          CONVINCING_PAYLOADS, 8, 128, true},
    [SETTING_STEPS] = {"steps", "factor on the peaks of a signal's statistics in training", 1, 1,
                       100},
    {0},
};

/* clang-format off */
static const Layout COUNTER_LAYOUT = LAYOUT(Counter,
    MEMBER(Counter, byte, MEMBER_INT, 0, MAX_PAYLOAD_BYTES - 1),
    MEMBER(Counter, shift, MEMBER_INT, 0, 7),
    MEMBER(Counter, bits, MEMBER_INT, 0, 8),
    MEMBER(Counter, step, MEMBER_INT, 0, 255),
    MEMBER(Counter, modulus, MEMBER_INT, 0, 256));

static const Layout CHECKSUM_LAYOUT = LAYOUT(Checksum,
    MEMBER(Checksum, kind, MEMBER_INT, 0, CHECKSUM_KIND_COUNT - 1),
    MEMBER(Checksum, field, MEMBER_RECORD, .inner = &BIT_FIELD_LAYOUT),
    MEMBER(Checksum, polynomial, MEMBER_INT64, 0, UINT32_MAX),
    MEMBER(Checksum, trailing_bytes, MEMBER_INT, 0, MAX_TRAILING_BYTES),
    MEMBER(Checksum, constant, MEMBER_INT64, 0, UINT32_MAX),
    MEMBER(Checksum, counter_start, MEMBER_INT, 0, 8 * MAX_PAYLOAD_BYTES - 1),
    MEMBER(Checksum, counts_seen, MEMBER_INT, 0, UINT16_MAX),
    MEMBER(Checksum, by_count, MEMBER_PAYLOAD));

static const Layout FORM_LAYOUT = LAYOUT(IdForm,
    KEYED("id", IdForm, slot, MEMBER_SLOT),
    MEMBER(IdForm, stray, MEMBER_BOOL),
    MEMBER(IdForm, established, MEMBER_BOOL),
    MEMBER(IdForm, requested, MEMBER_BOOL),
    MEMBER(IdForm, shortest, MEMBER_INT, 0, MAX_PAYLOAD_BYTES),
    MEMBER(IdForm, longest, MEMBER_INT, 0, MAX_PAYLOAD_BYTES),
    MEMBER(IdForm, fixed_mask, MEMBER_PAYLOAD),
    MEMBER(IdForm, fixed_bits, MEMBER_PAYLOAD),
    MEMBER(IdForm, counter, MEMBER_RECORD, .inner = &COUNTER_LAYOUT),
    MEMBER(IdForm, counter_proven, MEMBER_BOOL),
    MEMBER(IdForm, checksum, MEMBER_RECORD, .inner = &CHECKSUM_LAYOUT));

const Layout CONFORMANCE_LAYOUT = LAYOUT(ConformanceModel,
    MEMBER(ConformanceModel, ids, MEMBER_LIST, 1, MAX_KNOWN_IDS, &FORM_LAYOUT));
/* clang-format on */

enum {
    FEWEST_FRAMES = 3,
    /* With fewer, a copy or a complement of one signal passes for a checksum. */
    FEWEST_CHECKED_BYTES = 3,
    /* A counter that stands still more often than this does so by nature. */
    STANDSTILL_ONE_IN = 1000,
    PROVING_PAYLOADS_PER_COUNT = 16,
};

static void learn_bits(IdForm *form, const GPtrArray *frames)
{
    const CanFrame *first = frames->pdata[0];
    uint8_t varying[MAX_PAYLOAD_BYTES] = {0};
    form->shortest = form->longest = first->length;
    for (guint i = 0; i < frames->len; i++) {
        const CanFrame *frame = frames->pdata[i];
        form->shortest = MIN(form->shortest, frame->length);
        form->longest = MAX(form->longest, frame->length);
        for (int byte = 0; byte < frame->length; byte++)
            varying[byte] |= frame->data[byte] ^ first->data[byte];
    }
    for (int byte = 0; byte < form->shortest; byte++) {
        form->fixed_mask[byte] = (uint8_t)~varying[byte];
        form->fixed_bits[byte] = first->data[byte] & form->fixed_mask[byte];
    }
}

/* The sample that the counter was found in is only the start of the training. */
static bool counts_throughout(const Counter *counter, const GPtrArray *frames)
{
    guint standstills = 0;
    guint breaks = 0;
    for (guint i = 1; i < frames->len; i++) {
        int last = counter_read(counter, ((const CanFrame *)frames->pdata[i - 1])->data);
        int value = counter_read(counter, ((const CanFrame *)frames->pdata[i])->data);
        standstills += value == last;
        breaks += value != counter_next(counter, last);
    }
    return standstills <= frames->len / STANDSTILL_ONE_IN && breaks <= frames->len / 20;
}

static bool has_different_payloads(const GPtrArray *frames, guint count)
{
    g_autoptr(GHashTable) seen = g_hash_table_new(g_int64_hash, g_int64_equal);
    g_autofree uint64_t *words = g_new(uint64_t, count + 1);
    for (guint i = 0; i < frames->len && g_hash_table_size(seen) < count; i++) {
        uint64_t *word = &words[g_hash_table_size(seen)];
        *word = payload_word(((const CanFrame *)frames->pdata[i])->data, 0);
        if (!g_hash_table_contains(seen, word))
            g_hash_table_add(seen, word);
    }
    return g_hash_table_size(seen) == count;
}

static void learn_integrity(IdForm *form, const GPtrArray *frames, guint fewest_payloads)
{
    int varying_bytes = 0;
    for (int byte = 0; byte < form->shortest; byte++) {
        if (form->fixed_mask[byte] == 0xFF)
            continue;
        varying_bytes++;
        Counter counter = counter_find(frames, byte);
        if (counter.bits > form->counter.bits && counts_throughout(&counter, frames))
            form->counter = counter;
    }
    form->counter_proven =
        form->counter.bits > 0 &&
        has_different_payloads(frames, PROVING_PAYLOADS_PER_COUNT * (guint)form->counter.modulus);
    if (varying_bytes >= FEWEST_CHECKED_BYTES && form->shortest == form->longest)
        form->checksum = checksum_find(frames, form->longest, fewest_payloads);
}

static void learn_requests(ConformanceModel *model, const TrainingSet *training)
{
    for (size_t s = 0; s < training->segment_count; s++) {
        const Segment *segment = &training->segments[s];
        for (size_t i = 0; i < segment->count; i++) {
            if (segment->slots[i] != NO_SLOT && segment->frames[i].flags & FRAME_REMOTE) {
                form_of(model, segment->slots[i])->requested = true;
                form_of(model, segment->slots[i])->stray = false;
            }
        }
    }
}

bool conformance_train(void *model, const TrainingSet *training, const double *settings,
                       GError **error G_GNUC_UNUSED)
{
    ConformanceModel *conformance = model;
    g_autoptr(GPtrArray) frames_by_slot = training_frames_by_slot(training);
    conformance->ids = g_array_new(FALSE, TRUE, sizeof(IdForm));
    for (int slot = 0; slot < id_table_size(training->id_table); slot++) {
        const GPtrArray *frames = frames_by_slot->pdata[slot];
        IdForm form = {.slot = slot,
                       .stray = frames->len < FEWEST_FRAMES,
                       .established = frames->len >= settings[SETTING_FRAMES],
                       .longest = MAX_PAYLOAD_BYTES};
        if (!form.stray)
            learn_bits(&form, frames);
        if (form.established)
            learn_integrity(&form, frames, (guint)settings[SETTING_PAYLOADS]);
        g_array_append_val(conformance->ids, form);
    }
    learn_requests(conformance, training);
    return true;
}

bool conformance_check(const void *model, const IdTable *id_table, GError **error)
{
    const GArray *ids = ((const ConformanceModel *)model)->ids;
    for (int slot = 0; slot < id_table_size(id_table); slot++) {
        if (ids->len != id_table->ids->len || form_of(model, slot)->slot != slot)
            return fail(error, "its IDs must be the bus's");
        if (!checksum_is_valid(&form_of(model, slot)->checksum, form_of(model, slot)->shortest))
            return fail(error, "ids[%d].checksum does not fit its payload", slot);
    }
    return true;
}

static void describe_form(const IdForm *form, GString *text)
{
    if (form->stray) {
        g_string_append(text, "too rare to know");
        return;
    }
    if (form->shortest < form->longest)
        g_string_append_printf(text, "%d to ", form->shortest);
    static const uint8_t NO_BITS[MAX_PAYLOAD_BYTES];
    g_string_append_printf(text, "%d byte%s, %d fixed bits", form->longest,
                           form->longest == 1 ? "" : "s",
                           payload_distance(form->fixed_mask, NO_BITS, form->shortest));
    if (form->counter.bits > 0)
        g_string_append_printf(text, ", %d-bit counter in byte %d", form->counter.bits,
                               form->counter.byte);
    if (form->checksum.kind != CHECKSUM_NONE)
        g_string_append_printf(text, ", %s in byte %d", checksum_name(&form->checksum),
                               form->checksum.field.start / 8);
    if (form->requested)
        g_string_append(text, ", asked for by remote frames");
}

void conformance_describe(const void *model, const IdTable *id_table, GString *text)
{
    for (int slot = 0; slot < id_table_size(id_table); slot++) {
        g_string_append_printf(text, "%-12s ", id_text(id_table_at(id_table, slot)->id).text);
        describe_form(form_of(model, slot), text);
        g_string_append_c(text, '\n');
    }
}
