/* The conformance detector: each frame against what its ID always looks like. */
#include "can/payload.h"
#include "detectors/conformance/checks.h"
#include "detectors/conformance/counter_watch.h"
#include "detectors/conformance/leap.h"
#include "detectors/conformance/noise.h"
#include "detectors/conformance/unknown_ids.h"

enum {
    METRIC_BITS
};

static const Metric METRICS[] = {
    [METRIC_BITS] = {"bits", "Bits of the frame that had never changed before"},
    {0},
};

enum {
    /* Later driving sets bits that training never saw set, but seldom in this many bytes at once.
     */
    GARBLED_BYTES = 3,
    /* A checksum that has been right for this many frames of a capture, and as many in training, is
     * beyond doubt. */
    SURE_CHECKSUMS = 1000,
};

typedef struct {
    const IdForm *form;
    uint8_t fixed_mask[MAX_PAYLOAD_BYTES]; /* less the bits that have since been seen to change */
    uint8_t last_payload[CLASSIC_PAYLOAD_BYTES];
    bool has_last, doubts_counter;
    int64_t right_checksums;
    CounterWatch watch;
    Checker *checker;
} IdWatch;

typedef struct {
    const ConformanceModel *model;
    const IdTable *id_table;
    IdWatch *ids;
    Leaps *leaps;
    Noises *noises;
    UnknownIds *unknown_ids;
} Watch;

static void *start(const void *model, const IdTable *id_table)
{
    Watch *watch = g_new(Watch, 1);
    *watch = (Watch){model,
                     id_table,
                     g_new0(IdWatch, id_table->ids->len),
                     leaps_new(id_table),
                     noises_new(id_table),
                     unknown_ids_new(id_table)};
    for (int slot = 0; slot < id_table_size(id_table); slot++) {
        const IdForm *form = watch->ids[slot].form = form_of(model, slot);
        memcpy(watch->ids[slot].fixed_mask, form->fixed_mask, MAX_PAYLOAD_BYTES);
        if (form->checksum.kind != CHECKSUM_NONE) {
            watch->ids[slot].checker = g_new(Checker, 1);
            checker_init(watch->ids[slot].checker, &form->checksum);
        }
    }
    return watch;
}

static void stop(void *state)
{
    Watch *watch = state;
    for (int slot = 0; slot < id_table_size(watch->id_table); slot++)
        g_free(watch->ids[slot].checker);
    g_free(watch->ids);
    leaps_free(watch->leaps);
    noises_free(watch->noises);
    unknown_ids_free(watch->unknown_ids);
    g_free(watch);
}

G_NO_INLINE static void count_length(const IdForm *form, const Arrival *arrival, Findings *findings)
{
    const CanFrame *frame = arrival->frame;
    if (form->established && form->shortest == form->longest) {
        findings->is_malformed = true;
        findings_count(findings, CHECK_LENGTH, arrival->slot,
                       &(Facts){.value = frame->length, .expected = form->longest});
    }
}

static void check_changed_bits(IdWatch *id, const IdForm *form, const Arrival *arrival,
                               Findings *findings)
{
    const CanFrame *frame = arrival->frame;
    int bits = 0;
    int bytes = 0;
    for (int i = 0; i < frame->length; i++) {
        unsigned changed = (frame->data[i] ^ form->fixed_bits[i]) & id->fixed_mask[i];
        bits += __builtin_popcount(changed);
        bytes += changed != 0;
    }
    findings_publish(findings, METRIC_BITS, bits);

    int length = MIN(frame->length, CLASSIC_PAYLOAD_BYTES);
    bool is_leap =
        id->has_last && payload_distance(frame->data, id->last_payload, length) > 2 * length;
    double randomness = is_leap && bytes >= GARBLED_BYTES ? payload_randomness(frame) : 0;
    if (randomness > 0) {
        findings->is_malformed = true;
        findings_count(findings, CHECK_GARBLED, arrival->slot, &(Facts){.value = bits});
        return;
    }
    findings_count(findings, CHECK_NEW_BITS, arrival->slot, NULL);
    for (int i = 0; i < frame->length; i++)
        id->fixed_mask[i] &= (uint8_t) ~(frame->data[i] ^ form->fixed_bits[i]);
    id->doubts_counter = !form->counter_proven;
}

/* A byte that never changed in training may not be covered by the checksum at all. One of a few
 * bits may be a coincidence, which any new bit can end. */
static bool checksum_applies(const IdForm *form, const CanFrame *frame)
{
    if (form->checksum.field.length < CHAR_BIT)
        return payload_matches(frame, form->fixed_mask, form->fixed_bits);
    for (int i = 0; i < frame->length; i++)
        if (form->fixed_mask[i] == 0xFF && frame->data[i] != form->fixed_bits[i])
            return false;
    return true;
}

static void check_checksum(IdWatch *id, const IdForm *form, const Arrival *arrival,
                           Findings *findings)
{
    const CanFrame *frame = arrival->frame;
    /* J1939's sums cover the priority too. */
    if (frame->flags & FRAME_OTHER_PRIORITY)
        return;
    unsigned expected = checker_expect(id->checker, frame);
    unsigned actual = (unsigned)bit_window_read(id->checker->window, frame->data);
    id->right_checksums += actual == expected;
    if (actual == expected || !checksum_applies(form, frame))
        return;
    Facts facts = {.other = id->checker->first_byte,
                   .value = actual,
                   .expected = expected,
                   .detail = checksum_name(&form->checksum)};
    findings->is_malformed = true;
    findings_count(findings, CHECK_CHECKSUM, arrival->slot, &facts);
    bool is_sure = form->checksum.field.length >= CHAR_BIT &&
                   MIN(id->right_checksums,
                       id_table_at(arrival->id_table, arrival->slot)->frames) >= SURE_CHECKSUMS;
    Anomaly *anomaly = is_sure ? findings_violation(findings, CHECK_SURE_CHECKSUM, 0) : NULL;
    if (anomaly)
        anomaly_accuse_later(anomaly, frame->id, CONFORMANCE_CHECKS[CHECK_CHECKSUM].wording, facts);
}

static void remember_payload(IdWatch *id, const CanFrame *frame)
{
    memcpy(id->last_payload, frame->data, sizeof id->last_payload);
    id->has_last = true;
}

G_NO_INLINE static void check_payload(IdWatch *id, const Arrival *arrival, Findings *findings)
{
    const IdForm *form = id->form;
    if (!payload_matches(arrival->frame, id->fixed_mask, form->fixed_bits))
        check_changed_bits(id, form, arrival, findings);
    remember_payload(id, arrival->frame);
    if (id->checker)
        check_checksum(id, form, arrival, findings);
    /* A reply whose remote frame the logger lost would break the count. */
    if (form->counter.bits > 0 && !id->doubts_counter && !form->requested)
        counter_watch_see(&id->watch, form, id_table_at(arrival->id_table, arrival->slot), arrival,
                          findings);
}

G_NO_INLINE static void check_steps(const Watch *watch, const Arrival *arrival, Findings *findings)
{
    const SignalValues *decoded = arrival->decoded;
    for (int i = decoded->first; i < decoded->end; i++)
        if (decoded->all[i].time_us == arrival->frame->time_us) {
            leaps_see(watch->leaps, i, arrival, findings);
            noises_see(watch->noises, i, arrival, findings);
        }
}

static void feed(void *state, const Arrival *arrival, Findings *findings)
{
    Watch *watch = state;
    const CanFrame *frame = arrival->frame;
    if (G_UNLIKELY(arrival->slot == NO_SLOT || watch->ids[arrival->slot].form->stray)) {
        unknown_ids_see(watch->unknown_ids, arrival, findings);
        return;
    }
    IdWatch *id = &watch->ids[arrival->slot];
    const IdForm *form = id->form;
    if (!frame_is_unprompted(frame))
        return;
    if (frame->length < form->shortest || frame->length > form->longest) {
        count_length(form, arrival, findings);
        return;
    }
    if (id->checker || form->counter.bits > 0 ||
        !payload_matches(frame, id->fixed_mask, form->fixed_bits))
        check_payload(id, arrival, findings);
    else
        remember_payload(id, frame);
    if (arrival->decoded->first < arrival->decoded->end)
        check_steps(watch, arrival, findings);
}

static void read_gauges(const void *state, const Arrival *arrival, Family family, int subject,
                        float *gauges)
{
    const Watch *watch = state;
    if (family == FAMILY_UNKNOWN_ID)
        unknown_ids_read_gauges(watch->unknown_ids, subject, arrival->presence->now_us, gauges);
    if (family != FAMILY_FORM && family != FAMILY_TIMING)
        return;
    static const uint8_t NO_BITS[MAX_PAYLOAD_BYTES];
    const IdForm *form = form_of(watch->model, subject);
    const IdWatch *id = &watch->ids[subject];
    if (family == FAMILY_FORM)
        gauges[GAUGE_FIXED_BITS] =
            (float)payload_distance(id->fixed_mask, NO_BITS, form->shortest) /
            (float)MAX(CHAR_BIT * form->shortest, 1);
    gauges[GAUGE_CHECKSUM_BITS] = id->checker ? (float)form->checksum.field.length : 0;
    gauges[GAUGE_RIGHT_CHECKSUMS] = (float)id->right_checksums;
    gauges[GAUGE_COUNTER_MODULUS] = id->doubts_counter ? 0 : (float)form->counter.modulus;
    gauges[GAUGE_COUNTER_PROVEN] = form->counter_proven;
    gauges[GAUGE_REQUESTED] = form->requested;
}

static double describe_guard(const void *model G_GNUC_UNUSED, const IdTable *id_table, int index,
                             const double *limits, GString *text)
{
    const Signal *signal = id_table_signal(id_table, index);
    static const struct {
        int check;
        const char *name;
        double most;
    } MOTIONS[] = {{CHECK_LEAP, "lone leaps", TALLEST_LEAP},
                   {CHECK_SHAKE, "shaking", LARGEST_TURN}};
    for (size_t i = 0; i < G_N_ELEMENTS(MOTIONS); i++) {
        double limit = limits[MOTIONS[i].check];
        if (limit > 0 && limit < MOTIONS[i].most)
            g_string_append_printf(text, "%s%s up to %s", text->len ? ", " : "", MOTIONS[i].name,
                                   signal_amount_text(signal, limit * signal_scale(signal)).text);
    }
    if (limits[CHECK_RAMP] > 0 && text->len > 0)
        g_string_append_printf(text, ", noiseless ramps up to %s",
                               duration_text(limits[CHECK_RAMP] * SECOND_US).text);
    return INFINITY;
}

const Detector CONFORMANCE_DETECTOR = {
    .name = "conformance",
    .summary = "each frame against its ID's form: length, fixed bits, counter, checksum, steps",
    .settings = CONFORMANCE_SETTINGS,
    .checks = CONFORMANCE_CHECKS,
    .gauges = CONFORMANCE_GAUGES,
    .metrics = METRICS,
    .follows_signals = true,
    .by_order = true,
    .layout = &CONFORMANCE_LAYOUT,
    .train = conformance_train,
    .check = conformance_check,
    .describe = conformance_describe,
    .describe_guard = describe_guard,
    .start = start,
    .feed = feed,
    .read_gauges = read_gauges,
    .stop = stop,
};
