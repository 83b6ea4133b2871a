#include "engine/weigh/surprise.h"

/* The bus lends each subject its typical peak, which counts for as much as this many blocks. */
static const double LENT_BLOCKS = 10;
/* The quiet past may raise a peak to where training alone is this surprised, and never further. So
 * an attacker who creeps up gains that much once. */
static const double MOST_LEARNED_SURPRISE = 4;
/* The tails hold only for the kinds of driving that training saw, and err far more often than they
 * say. So they are held to this share of the false alarms that are allowed. */
static const double FALSE_ALARM_SHARE = 0.015;

typedef struct {
    Pareto pareto;
    double peak;
    double at_peak;
    double highest_peak; /* that the quiet past may teach */
    double pending;      /* the highest value since `pending_us`, in quarantine */
    int64_t pending_us;
} SubjectTail;

struct SurpriseScale {
    SubjectTail *tails[MAX_DETECTORS][MAX_CHECKS];
    double level;
    int64_t distrusted_us;
};

static double mean_peak(const Tail *tails, int count)
{
    double sum = 0;
    double blocks = 0;
    for (int i = 0; i < count; i++) {
        sum += tails[i].peak * tails[i].blocks;
        blocks += tails[i].blocks;
    }
    return blocks > 0 ? sum / blocks : 0;
}

static void add_check(SurpriseScale *scale, int row, int index, const Tail *tails, int count)
{
    const Check *check = &DETECTORS[row]->checks[index];
    scale->tails[row][index] = g_new0(SubjectTail, (size_t)count);
    double typical = mean_peak(tails, count);
    for (int i = 0; i < count; i++) {
        double lent = typical * LENT_BLOCKS / (LENT_BLOCKS + tails[i].blocks);
        Pareto pareto = tail_pareto(&tails[i], check->prior_scale + lent);
        scale->tails[row][index][i] = (SubjectTail){
            pareto, check->prior_scale > 0 ? tails[i].peak : 1, log1p(tails[i].blocks),
            .highest_peak = tails[i].peak + pareto_excess(pareto, MOST_LEARNED_SURPRISE)};
    }
}

SurpriseScale *surprise_scale_new(const BusModel *model, DetectorSet detectors,
                                  double false_alarms_per_hour)
{
    SurpriseScale *scale = g_new0(SurpriseScale, 1);
    scale->distrusted_us = INT64_MIN;
    double statistics = 0;
    for (int row = 0; row < DETECTOR_COUNT; row++) {
        for (int index = 0; detector_set_has(detectors, row) && index < MAX_CHECKS; index++) {
            if (!model->tails[row][index] ||
                DETECTORS[row]->checks[index].measure != MEASURE_ANOMALY)
                continue;
            int count = check_subject_count(&DETECTORS[row]->checks[index], &model->id_table);
            add_check(scale, row, index, model->tails[row][index], count);
            statistics += count;
        }
    }
    scale->level =
        log(MAX(statistics, 1) * BLOCKS_PER_HOUR / (FALSE_ALARM_SHARE * false_alarms_per_hour));
    return scale;
}

void surprise_scale_free(SurpriseScale *scale)
{
    for (int row = 0; row < DETECTOR_COUNT; row++) {
        for (int index = 0; index < MAX_CHECKS; index++)
            g_free(scale->tails[row][index]);
    }
    g_free(scale);
}

double surprise_level(const SurpriseScale *scale)
{
    return scale->level;
}

static void learn_quiet_past(const SurpriseScale *scale, SubjectTail *tail, double value,
                             int64_t now_us)
{
    if (tail->pending > 0 && llabs(now_us - tail->pending_us) < QUARANTINE_US)
        return;
    if (scale->distrusted_us < tail->pending_us)
        tail->peak = MAX(tail->peak, MIN(tail->pending, tail->highest_peak));
    tail->pending = value;
    tail->pending_us = now_us;
}

Surprise surprise_of(SurpriseScale *scale, const Anomaly *anomaly, int64_t now_us)
{
    if (anomaly_check(anomaly)->prior_scale == 0)
        return (Surprise){0, scale->level * anomaly->value};
    SubjectTail *tail = &scale->tails[anomaly->detector][anomaly->check][anomaly->subject];
    if (anomaly->value <= tail->peak)
        return (Surprise){0};
    learn_quiet_past(scale, tail, anomaly->value, now_us);
    if (now_us - tail->pending_us < BLOCK_US)
        tail->pending = MAX(tail->pending, anomaly->value);
    return (Surprise){tail->at_peak,
                      pareto_surprise(tail->pareto, MAX(anomaly->value - tail->peak, 0))};
}

void surprise_distrust(SurpriseScale *scale, int64_t now_us)
{
    scale->distrusted_us = now_us;
}

void surprise_signal_limits(const SurpriseScale *scale, int detector, int signal,
                            double limits[MAX_CHECKS])
{
    for (int check = 0; check < MAX_CHECKS; check++) {
        limits[check] = 0;
        if (!scale->tails[detector][check] ||
            DETECTORS[detector]->checks[check].subjects != SUBJECT_SIGNAL)
            continue;
        const SubjectTail *tail = &scale->tails[detector][check][signal];
        limits[check] =
            tail->peak + pareto_excess(tail->pareto, MAX(scale->level - tail->at_peak, 0));
    }
}
