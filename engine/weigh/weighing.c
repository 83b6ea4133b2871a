#include "engine/weigh/weighing.h"

#include "engine/weigh/value_rules.h"
#include "models/leaky_count.h"

enum {
    /* A state is weighed again after this share of its age, within the longest wait. */
    WAIT_ONE_IN = 4,
    LONGEST_WAIT_US = 3000000,
    /* A check's facts are a reason for this long. */
    CAUSE_LASTS_US = 1500000,
    FACT_SCORE = 2,
};

typedef struct {
    Family family;
    int number;
    CanId id;
    bool is_due;
    int prompts, last_prompts; /* in this tick, and in the one that it was last weighed at */
    int next_prompts;          /* at which it is weighed at once */
    Moment last;               /* of its latest prompt */
    int64_t first_us;
    int64_t weighed_us, next_us; /* at a tick */
    uint64_t last_row;
} Subject;

struct Weighing {
    Measurement *measurement;
    const WeighingOptions *options;
    uint8_t bus;
    bool times_frames;
    Subject *subjects[FITTED_FAMILIES];
    GPtrArray *due;
    ValueRules *values;
};

static int subject_count(const IdTable *id_table, Family family)
{
    return family_is_in(family, FOR_SLOTS) ? id_table_size(id_table)
           : family == FAMILY_UNKNOWN_ID   ? UNKNOWN_SUBJECTS
           : family == FAMILY_BUS_PRESENCE ? MAX_BUSES
                                           : 1;
}

Weighing *weighing_new(Measurement *measurement, const WeighingOptions *options, uint8_t bus)
{
    const IdTable *id_table = &measurement->model->id_table;
    Weighing *weighing = g_new(Weighing, 1);
    *weighing = (Weighing){measurement, options, bus, .due = g_ptr_array_new(),
                           .values = value_rules_new(measurement, options->false_alarms_per_hour,
                                                     options->live.sensitivity)};
    for (Family family = 0; family < FITTED_FAMILIES; family++)
        weighing->subjects[family] = g_new0(Subject, (size_t)subject_count(id_table, family));
    for (int row = 0; row < DETECTOR_COUNT; row++)
        weighing->times_frames |=
            detector_set_has(measurement->detectors, row) && DETECTORS[row]->times_frames;
    return weighing;
}

void weighing_free(Weighing *weighing)
{
    for (Family family = 0; family < FITTED_FAMILIES; family++)
        g_free(weighing->subjects[family]);
    g_ptr_array_unref(weighing->due);
    value_rules_free(weighing->values);
    g_free(weighing);
}

static void begin_row(const Weighing *weighing, const Subject *subject, Moment now, Row *row)
{
    const BusModel *model = weighing->measurement->model;
    Family family = subject->family;
    bool is_of_slot = family_is_in(family, FOR_SLOTS);
    memset(row, 0, offsetof(Row, causes));
    row->family = family;
    row->bus = family == FAMILY_BUS_PRESENCE ? (uint8_t)subject->number : weighing->bus;
    row->measured_bus = weighing->bus;
    row->names_id = is_of_slot || family == FAMILY_UNKNOWN_ID;
    row->accuses =
        family == FAMILY_TRAFFIC ? weighing->times_frames : !family_is_in(family, FOR_SILENCES);
    row->id = subject->id;
    row->weighed = now;
    row->position = subject->last.position;
    row->first_us = subject->first_us;
    row->last_us = subject->last.clock_us;
    row->until_us = now.clock_us;
    row->gap_us =
        is_of_slot ? (int64_t)id_table_usual_gap_us(&model->id_table, subject->number) : 0;
    row->model = model;
}

/* False if nothing is left to word a reason from. */
static bool read_row(const Weighing *weighing, const Subject *subject, Row *row)
{
    const Measurement *measurement = weighing->measurement;
    const InputList *list = weights_inputs(weighing->options->live.weights, row->family);
    inputs_read(list, measurement, row->family, subject->number, row->inputs);
    for (int i = 0; i < list->live_count && row->cause_count < MAX_CAUSES; i++) {
        const Input *input = &list->all[i];
        const Tally *tally = input->view == VIEW_SECOND || input->view == VIEW_LEVEL
                                 ? inputs_tally(input, measurement, row->family, subject->number)
                                 : NULL;
        if (!tally || !tally->has_facts ||
            measurement->findings.watched_us - tally->time_us >= CAUSE_LASTS_US)
            continue;
        row->causes[row->cause_count++] =
            (Cause){input->detector, input->index, tally->level, tally->facts};
    }
    return row->cause_count > 0;
}

static void send_row(Weighing *weighing, Subject *subject, const Row *row)
{
    row_weigh(row, &weighing->options->live);
    if (weighing->options->hindsight)
        subject->last_row = hindsight_add(weighing->options->hindsight, row, subject->last_row);
}

G_NO_INLINE static void weigh_due(Weighing *weighing, Moment now)
{
    for (guint i = 0; i < weighing->due->len; i++) {
        Subject *subject = weighing->due->pdata[i];
        subject->is_due = false;
        if (subject->prompts == 0 || now.clock_us < subject->next_us)
            continue;
        Row row;
        begin_row(weighing, subject, now, &row);
        if (family_is_in(subject->family, FOR_STATES)) {
            subject->next_us =
                now.clock_us + MIN((now.clock_us - row.first_us) / WAIT_ONE_IN, LONGEST_WAIT_US);
            row.until_us = subject->next_us + 2 * TICK_US + MIN(row.gap_us, LONGEST_WAIT_US);
        }
        if (read_row(weighing, subject, &row))
            send_row(weighing, subject, &row);
        subject->weighed_us = now.clock_us;
        subject->last_prompts = subject->prompts;
    }
    g_ptr_array_set_size(weighing->due, 0);
}

static void end_state(Weighing *weighing, Subject *subject, Moment now)
{
    subject->prompts = 0;
    if (subject->next_us == 0)
        return;
    subject->next_us = 0;
    subject->last = now;
    Row row;
    begin_row(weighing, subject, now, &row);
    row.has_ended = true;
    send_row(weighing, subject, &row);
}

static void make_due(Weighing *weighing, Subject *subject, int64_t first_us, Moment now)
{
    if (!subject->is_due)
        g_ptr_array_add(weighing->due, subject);
    /* A subject that is odd all the time must be much more so to be weighed early. */
    int lately = (int)fade(subject->last_prompts, now.clock_us - subject->weighed_us);
    subject->next_prompts = 2 * lately + 1;
    subject->is_due = true;
    subject->prompts = 0;
    subject->first_us = first_us;
}

static Subject *subject_of(Weighing *weighing, const Prompt *prompt, const Record *record)
{
    Subject *subject = &weighing->subjects[prompt->family][prompt->subject];
    CanId id = family_is_in(prompt->family, FOR_SLOTS)
                   ? id_table_at(&record->model->id_table, prompt->subject)->id
               : prompt->family == FAMILY_UNKNOWN_ID ? record->frame.id
                                                     : 0;
    if (subject->id != id)
        *subject = (Subject){.is_due = subject->is_due};
    subject->family = prompt->family;
    subject->number = prompt->subject;
    subject->id = id;
    return subject;
}

G_NO_INLINE static void take_prompt(Weighing *weighing, const Prompt *prompt, const Record *record,
                                    Moment now)
{
    Subject *subject = subject_of(weighing, prompt, record);
    if (prompt->has_ended) {
        end_state(weighing, subject, now);
        return;
    }
    if (!subject->is_due || subject->prompts == 0)
        make_due(weighing, subject, now.clock_us - prompt->age_us, now);
    else if (subject->last.position == now.position)
        return;
    subject->last = now;
    subject->prompts += subject->prompts < INT_MAX / 4;
    if (subject->prompts != subject->next_prompts || family_is_in(subject->family, FOR_STATES))
        return;
    subject->next_prompts += subject->next_prompts / 2 + (subject->next_prompts < 2);
    Row row;
    begin_row(weighing, subject, now, &row);
    if (!weighing->measurement->has_ticked && read_row(weighing, subject, &row))
        row_weigh(&row, &weighing->options->live);
}

G_NO_INLINE static void take_facts(Weighing *weighing, const Record *record, uint64_t position)
{
    Findings *findings = &weighing->measurement->findings;
    const EvidenceTaker *taker = &weighing->options->both_takers;
    for (int i = 0; i < findings->anomaly_count; i++) {
        const Check *check = anomaly_check(&findings->anomalies[i]);
        if (!check_is_fact(check) || check->family == FAMILY_VALUE)
            continue;
        Evidence evidence = evidence_of(&findings->anomalies[i], record, position);
        evidence.score = FACT_SCORE;
        taker->take(&evidence, taker->user);
    }
}

G_ALWAYS_INLINE inline void weighing_see(Weighing *weighing, const Record *record,
                                         uint64_t position)
{
    const Measurement *measurement = weighing->measurement;
    const Findings *findings = &measurement->findings;
    Moment now = {position, record->clock_us};
    for (guint i = 0; i < findings->prompts->len; i++)
        take_prompt(weighing, &g_array_index(findings->prompts, Prompt, i), record, now);
    if (findings->anomaly_count > 0)
        take_facts(weighing, record, position);
    value_rules_see(weighing->values, record, position, &weighing->options->both_takers);
    if (!measurement->has_ticked)
        return;
    weigh_due(weighing, now);
    if (weighing->options->hindsight)
        hindsight_follow(weighing->options->hindsight, weighing->bus, now.clock_us, false);
}

void weighing_end_segment(Weighing *weighing, Moment last)
{
    weigh_due(weighing, last);
    value_rules_restart(weighing->values);
    if (weighing->options->hindsight)
        hindsight_follow(weighing->options->hindsight, weighing->bus, last.clock_us, true);
}

void weighing_distrust(Weighing *weighing)
{
    value_rules_distrust(weighing->values);
}
