#include "engine/weigh/row.h"

/* It is positive, and about the log odds themselves once they are. */
static float soft_odds(float odds)
{
    return MAX(odds, 0) + log1pf(expf(-fabsf(odds)));
}

static const Check *check_of(const Cause *cause)
{
    return &DETECTORS[cause->detector]->checks[cause->check];
}

static void add_cause(Reason *reason, const Row *row, const Cause *cause)
{
    Anomaly anomaly = {cause->detector,
                       cause->check,
                       .value = cause->value,
                       .names_id = row->names_id,
                       .id = row->id,
                       .signal = NO_SIGNAL,
                       .wording = check_of(cause)->wording,
                       .facts = cause->facts};
    reason_add(reason, &anomaly, &row->model->id_table);
}

/* By cause, what all the inputs of its check added. */
static void sum_contributions(const Row *row, const Weigher *weigher, float added[MAX_CAUSES])
{
    const InputList *list = weights_inputs(weigher->weights, row->family);
    float contributions[MAX_INPUTS] = {0};
    weights_explain(weigher->weights, weigher->kind, row->family, row->inputs, contributions);
    for (int c = 0; c < row->cause_count; c++) {
        added[c] = 0;
        for (int i = 0; i < list->count; i++)
            if (!list->all[i].is_gauge && list->all[i].detector == row->causes[c].detector &&
                list->all[i].index == row->causes[c].check)
                added[c] += contributions[i];
    }
}

/* The first sentence is of the family's own check that added most, and the second of the next that
 * says something else. */
static void explain(const Row *row, const Weigher *weigher, Evidence *evidence)
{
    float added[MAX_CAUSES];
    sum_contributions(row, weigher, added);
    int first = 0;
    for (int c = 0; c < row->cause_count; c++) {
        bool is_own = check_of(&row->causes[c])->family == row->family;
        bool is_first_own = check_of(&row->causes[first])->family == row->family;
        first = is_own != is_first_own ? (is_own ? c : first) : added[c] > added[first] ? c : first;
        evidence->detectors |= is_own || added[c] > 0 ? 1U << row->causes[c].detector : 0;
    }
    add_cause(&evidence->reason, row, &row->causes[first]);

    int second = -1;
    for (int c = 0; c < row->cause_count; c++) {
        const Cause *cause = &row->causes[c];
        if (row->family == FAMILY_TRAFFIC && !evidence->reason.suggestion.attack_class)
            evidence->reason.suggestion = cause->facts.suggestion;
        if (cause->detector != row->causes[first].detector &&
            (added[c] > 0 || check_of(cause)->family == FAMILY_PRESENCE) &&
            (second < 0 || added[c] > added[second]))
            second = c;
    }
    if (second >= 0)
        add_cause(&evidence->reason, row, &row->causes[second]);
}

void row_weigh(const Row *row, const Weigher *weigher)
{
    Evidence evidence = {row->family,
                         row->bus,
                         row->names_id,
                         row->id,
                         .has_ended = row->has_ended,
                         .accuses = row->accuses,
                         .position = row->position,
                         .first_us = row->first_us,
                         .last_us = row->last_us,
                         .until_us = row->until_us,
                         .gap_us = row->gap_us};
    if (!row->has_ended) {
        if (weigher->see_row)
            weigher->see_row(row, weigher->kind, weigher->row_user);
        float odds = weights_odds(weigher->weights, weigher->kind, row->family, row->inputs);
        evidence.score = weigher->sensitivity * soft_odds(odds) / soft_odds(weigher->level);
        evidence.is_likely = odds > 0 || evidence.score > 1;
    }
    if (evidence.is_likely)
        explain(row, weigher, &evidence);
    weigher->taker.take(&evidence, weigher->taker.user);
}
