#include "evaluation/score.h"

enum {
    /* After an attack's last frame, a detector that decides once a window raises no false alarm. */
    GRACE_US = 200000,
    /* With hindsight, an onset may be dated a little early. */
    EARLY_US = 500000,
    /* Genuine frames that are marked this soon after an attack count against it. */
    AFTERMATH_US = 6000000,
};

typedef struct {
    uint32_t incident; /* or 0 */
    uint8_t attack_class;
    bool forged;
    bool is_attacked; /* in truth, or just has been */
} FrameResult;

typedef struct {
    AttackClass attack_class;
    guint first; /* its first frame's index */
    int64_t start_us, end_us;
} AttackSpan;

/* One capture's scan. */
typedef struct {
    const Traffic *traffic;
    FrameResult *results;
    GArray *incidents; /* Incident, by number less 1 */
    GArray *spans;     /* AttackSpan, of each attack, the earliest first */
    int64_t early_us;  /* by which an onset may be dated before its attack */
    guint told;        /* frames that have had their verdicts */
} Run;

static void keep_incident(const Incident *incident, void *user)
{
    GArray *incidents = ((Run *)user)->incidents;
    g_array_set_size(incidents, MAX(incidents->len, incident->number));
    g_array_index(incidents, Incident, incident->number - 1) = *incident;
}

static void keep_verdict(const CanFrame *frame G_GNUC_UNUSED, const Verdict *verdict, void *user)
{
    Run *run = user;
    const Incident *incident = verdict->incident;
    if (incident)
        run->results[run->told] = (FrameResult){incident->number, (uint8_t)incident->attack_class,
                                                .forged = verdict->forged};
    run->told++;
}

static int64_t time_at(const Run *run, guint index)
{
    return traffic_frame(run->traffic, index)->time_us;
}

static AttackSpan span_of(const Run *run, const TrueAttack *attack)
{
    guint first = traffic_index_of(run->traffic, attack->first_frame);
    AttackSpan span = {attack->attack_class, first, time_at(run, first),
                       time_at(run, traffic_index_of(run->traffic, attack->last_frame))};
    while (span.first > 0 && time_at(run, span.first - 1) == span.start_us)
        span.first--;
    return span;
}

static const Incident *incident_at(const Run *run, guint index)
{
    uint32_t number = run->results[index].incident;
    return number ? &g_array_index(run->incidents, Incident, number - 1) : NULL;
}

static void count(Counts *counts, bool is_true, bool is_reported)
{
    counts->hits += is_true && is_reported;
    counts->false_alarms += !is_true && is_reported;
    counts->misses += is_true && !is_reported;
}

static uint64_t count_marked_after(const Run *run, const AttackSpan *span)
{
    uint64_t marked = 0;
    for (guint i = span->first;
         i < run->traffic->frames->len && time_at(run, i) <= span->end_us + AFTERMATH_US; i++)
        marked += time_at(run, i) > span->end_us + GRACE_US && run->results[i].forged &&
                  !traffic_is_forged(run->traffic, i);
    return marked;
}

/* An incident that was open before the attack earns nothing, until it marks a truly forged frame.
 */
static AttackResult judge_attack(const Run *run, const AttackSpan *span)
{
    AttackResult result = {span->attack_class,
                           .delay_seconds = (double)(span->end_us - span->start_us) / SECOND_US};
    guint votes[CLASS_COUNT] = {0};
    double frames = 0;
    for (guint i = span->first;
         i < run->traffic->frames->len && time_at(run, i) <= span->end_us + GRACE_US; i++) {
        count(&result.frames, traffic_is_forged(run->traffic, i), run->results[i].forged);
        const Incident *incident = incident_at(run, i);
        bool is_caught = incident && (result.frames.hits > 0 ||
                                      incident->start_us >= span->start_us - run->early_us);
        bool lasts = time_at(run, i) <= span->end_us;
        if (is_caught && lasts && !result.detected)
            result.delay_seconds = (double)(time_at(run, i) - span->start_us) / SECOND_US;
        result.detected |= is_caught && lasts;
        votes[run->results[i].attack_class] += is_caught;
        frames += lasts;
        result.covered += is_caught && lasts;
    }
    result.covered /= MAX(frames, 1);
    result.named = result.frames.hits > 0 || (result.detected && result.frames.misses == 0);
    result.marked_after = count_marked_after(run, span);
    for (AttackClass called = 0; called < CLASS_COUNT; called++)
        result.called = votes[called] > votes[result.called] ? called : result.called;
    return result;
}

/* Where a frame stands among the attacks. */
typedef struct {
    AttackClass nearest;
    bool is_attacked, is_silenced;
} Place;

static Place place_of(const Run *run, guint index)
{
    Place place = {.nearest = CLASS_COUNT};
    int64_t now_us = time_at(run, index);
    for (guint s = 0; s < run->spans->len; s++) {
        const AttackSpan *span = &g_array_index(run->spans, AttackSpan, s);
        bool has_started = index >= span->first;
        if (s == 0 || has_started)
            place.nearest = span->attack_class;
        place.is_attacked |= has_started && now_us <= span->end_us + GRACE_US;
        place.is_silenced |=
            has_started && now_us <= span->end_us && span->attack_class == CLASS_SUSPENSION;
    }
    return place;
}

static void count_frames_and_windows(const Run *run, int64_t window_us, Score *score)
{
    guint length = run->traffic->frames->len;
    bool is_true = false;
    bool is_reported = false;
    for (guint i = 0; i < length; i++) {
        Place place = place_of(run, i);
        run->results[i].is_attacked = place.is_attacked;
        const Incident *incident = incident_at(run, i);
        count(&score->frames[place.nearest], traffic_is_forged(run->traffic, i),
              run->results[i].forged);
        is_true |= traffic_is_forged(run->traffic, i) || place.is_silenced;
        is_reported |= incident && traffic_frame(run->traffic, i)->number <= incident->last_frame;
        if (i + 1 == length || (time_at(run, i + 1) - time_at(run, 0)) / window_us !=
                                   (time_at(run, i) - time_at(run, 0)) / window_us) {
            count(&score->windows[place.nearest], is_true, is_reported);
            is_true = is_reported = false;
        }
    }
}

static void count_false_incidents(const Run *run, Score *score)
{
    g_autofree bool *is_true = g_new0(bool, run->incidents->len + 1);
    for (guint i = 0; i < run->traffic->frames->len; i++)
        is_true[run->results[i].incident] |= run->results[i].is_attacked;
    for (guint n = 0; n < run->incidents->len; n++)
        score->false_incidents[g_array_index(run->incidents, Incident, n).attack_class] +=
            !is_true[n + 1];

    for (guint i = 0; i + 1 < run->traffic->frames->len; i++) {
        double seconds = (double)(time_at(run, i + 1) - time_at(run, i)) / SECOND_US;
        /* A pause, or a clock being set, is no driving. */
        if (run->results[i].is_attacked || fabs(seconds) > 1)
            continue;
        score->benign_seconds += seconds;
        score->false_alert_seconds +=
            run->results[i].incident && !is_true[run->results[i].incident] ? seconds : 0;
    }
}

static int earliest_first(const void *left, const void *right)
{
    guint a = ((const AttackSpan *)left)->first;
    guint b = ((const AttackSpan *)right)->first;
    return (a > b) - (a < b);
}

static void score_capture(const Traffic *traffic, const EngineOptions *options, VerdictKind kind,
                          int64_t window_us, Score *score)
{
    g_autofree FrameResult *results = g_new0(FrameResult, traffic->frames->len);
    g_autoptr(GArray) incidents = g_array_new(FALSE, TRUE, sizeof(Incident));
    g_autoptr(GArray) spans = g_array_new(FALSE, FALSE, sizeof(AttackSpan));
    Run run = {traffic, results, incidents, .spans = spans,
               .early_us = kind == VERDICT_FINAL ? EARLY_US : 0};
    EngineListener listener = {keep_incident, .verdict = keep_verdict, .user = &run};
    engine_scan(options, kind, &listener, traffic_frame(traffic, 0), traffic->frames->len);
    for (guint a = 0; a < traffic->attacks->len; a++) {
        AttackSpan span = span_of(&run, &g_array_index(traffic->attacks, TrueAttack, a));
        AttackResult result = judge_attack(&run, &span);
        g_array_append_val(spans, span);
        g_array_append_val(score->attacks, result);
    }
    g_array_sort(spans, earliest_first);
    count_frames_and_windows(&run, window_us, score);
    count_false_incidents(&run, score);
}

Score *score_captures(const GPtrArray *captures, const EngineOptions *options, VerdictKind kind,
                      int64_t window_us)
{
    Score *score = g_new0(Score, 1);
    score->attacks = g_array_new(FALSE, FALSE, sizeof(AttackResult));
    for (guint i = 0; i < captures->len; i++)
        score_capture(captures->pdata[i], options, kind, window_us, score);
    return score;
}

void score_free(Score *score)
{
    g_array_unref(score->attacks);
    g_free(score);
}
