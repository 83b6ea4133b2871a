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

/* Later driving sets bits that training never saw set, but seldom in this many bytes at once. */
enum {
    GARBLED_BYTES = 3
};

typedef struct {
    uint8_t fixed_mask[MAX_PAYLOAD_BYTES]; /* less the bits that have since been seen to change */
    uint8_t last_payload[CLASSIC_PAYLOAD_BYTES];
    bool has_last, doubts_counter;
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
        const IdForm *form = form_of(model, slot);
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

static bool check_length(const IdForm *form, const Arrival *arrival, Findings *findings)
{
    const CanFrame *frame = arrival->frame;
    if (frame->length >= form->shortest && frame->length <= form->longest)
        return true;
    bool is_short = frame->length < form->shortest;
    Anomaly *anomaly = form->established && form->shortest == form->longest
                           ? findings_add(findings, CHECK_LENGTH, arrival->slot, 1)
                           : NULL;
    if (anomaly)
        anomaly_accuse(anomaly, frame->id,
                       "ID %s has %d bytes; in training it never had %s than %d",
                       id_text(frame->id).text, frame->length, is_short ? "fewer" : "more",
                       is_short ? form->shortest : form->longest);
    return false;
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
    Anomaly *anomaly = NULL;
    if (randomness <= 0) {
        for (int i = 0; i < frame->length; i++)
            id->fixed_mask[i] &= (uint8_t) ~(frame->data[i] ^ form->fixed_bits[i]);
        id->doubts_counter = !form->counter_proven;
    } else if ((anomaly = findings_add(findings, CHECK_GARBLED, 0, 1))) {
        anomaly_accuse(anomaly, frame->id,
                       "ID %s looks random, and differs in %d bits that never changed in training",
                       id_text(frame->id).text, bits);
    }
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
    Anomaly *anomaly = NULL;
    if (actual != expected && checksum_applies(form, frame) &&
        (anomaly = findings_add(findings, CHECK_CHECKSUM, arrival->slot, 1)))
        anomaly_accuse(anomaly, frame->id,
                       "ID %s has 0x%02X as its checksum (%s, byte %d); its payload gives 0x%02X",
                       id_text(frame->id).text, actual, checksum_name(&form->checksum),
                       id->checker->first_byte, expected);
}

static void check_steps(const Watch *watch, const Arrival *arrival, Findings *findings)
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
    if (arrival->slot == NO_SLOT || form_of(watch->model, arrival->slot)->stray) {
        unknown_ids_see(watch->unknown_ids, arrival, findings);
        return;
    }
    const IdForm *form = form_of(watch->model, arrival->slot);
    if (!frame_is_unprompted(frame) || !check_length(form, arrival, findings))
        return;

    IdWatch *id = &watch->ids[arrival->slot];
    if (!payload_matches(frame, id->fixed_mask, form->fixed_bits))
        check_changed_bits(id, form, arrival, findings);
    memcpy(id->last_payload, frame->data, sizeof id->last_payload);
    id->has_last = true;
    if (id->checker)
        check_checksum(id, form, arrival, findings);
    /* A reply whose remote frame the logger lost would break the count. */
    if (form->counter.bits > 0 && !id->doubts_counter && !form->requested)
        counter_watch_see(&id->watch, form, id_table_at(watch->id_table, arrival->slot), arrival,
                          findings);
    check_steps(watch, arrival, findings);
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
    .stop = stop,
};
