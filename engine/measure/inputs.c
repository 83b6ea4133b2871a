#include "engine/measure/inputs.h"

#include "engine/measure/context.h"
#include "models/leaky_count.h"

enum {
    /* Longer than any method's window takes to move on. */
    LEVEL_LASTS_US = 1500000,
};

static const char *const VIEW_NAMES[VIEW_COUNT] = {
    [VIEW_NOW] = "now",         [VIEW_SECOND] = "second",   [VIEW_SHARE] = "share",
    [VIEW_RISE] = "rise",       [VIEW_AGE] = "age",         [VIEW_TRAINED] = "trained",
    [VIEW_BREADTH] = "breadth", [VIEW_LEVEL] = "level",     [VIEW_SURPRISE] = "surprise",
    [VIEW_SUM_SOON] = "soon",   [VIEW_SUM_LATER] = "later", [VIEW_MOST_SOON] = "most",
    [VIEW_LAST] = "last",       [VIEW_LASTS] = "lasts",     [VIEW_ENDS_IN] = "ends_in",
    [VIEW_GOES_ON] = "goes_on",
};

static void add(InputList *list, Input input, const char *first, const char *second)
{
    if (list->count == MAX_INPUTS)
        return;
    const char *view = VIEW_NAMES[input.view];
    g_snprintf(input.name, sizeof input.name, "%s%s%s%s%s", first, second ? "." : "",
               second ? second : "", view ? "." : "", view ? view : "");
    list->all[list->count++] = input;
}

/* A family sees more of its own checks than of the others'. Views that would tell its weights more
 * of the vehicle than of the attack are left out. */
static bool has_view(Family family, const Check *check, View view)
{
    bool is_own = check->wording && check->family == family;
    switch (view) {
    case VIEW_NOW:
    case VIEW_RISE:
        return is_own || (check->wording && family == FAMILY_TRAFFIC);
    case VIEW_AGE:
        return is_own && family != FAMILY_TIMING;
    case VIEW_TRAINED:
        return is_own && check_has_tails(check);
    case VIEW_BREADTH:
        return family == FAMILY_TRAFFIC && check->subjects == SUBJECT_ID;
    case VIEW_SURPRISE:
        return check_has_tails(check);
    default:
        return true;
    }
}

static void add_check(InputList *list, Family family, int row, int index)
{
    const Check *check = &DETECTORS[row]->checks[index];
    bool is_level = check->measure == MEASURE_LEVEL;
    bool rises = is_level || has_view(family, check, VIEW_NOW);
    for (View view = is_level ? VIEW_LEVEL : VIEW_NOW;
         view <= (is_level ? VIEW_SURPRISE : VIEW_BREADTH); view++)
        if (has_view(family, check, view))
            add(list,
                (Input){.view = view,
                        .detector = row,
                        .index = index,
                        .among = check->among ? check_find(row, check->among) : -1,
                        .sense = rises && view != VIEW_AGE},
                DETECTORS[row]->name, check->name);
}

static void add_gauges(InputList *list, Family family, int row, const Gauge *gauges)
{
    for (int i = 0; gauges && gauges[i].name; i++)
        if (family_is_in(family, gauges[i].families))
            add(list,
                (Input){.detector = row, .index = i, .is_gauge = true, .sense = gauges[i].sense},
                row == NO_DETECTOR ? "context" : DETECTORS[row]->name, gauges[i].name);
}

static void add_ahead(InputList *list, int source, View view)
{
    Input input = list->all[source];
    input.view = view;
    input.source = source;
    add(list, input, list->all[source].name, NULL);
}

static const Gauge *gauges_of(int row)
{
    return row == NO_DETECTOR ? CONTEXT_GAUGES : DETECTORS[row]->gauges;
}

void inputs_list(Family family, InputList *list)
{
    list->count = 0;
    for (int row = 0; row < DETECTOR_COUNT; row++) {
        const Check *checks = DETECTORS[row]->checks;
        for (int i = 0; checks[i].name; i++)
            if (checks[i].measure != MEASURE_ANOMALY &&
                (checks[i].family == family || family_is_in(family, checks[i].also)))
                add_check(list, family, row, i);
        add_gauges(list, family, row, gauges_of(row));
    }
    add_gauges(list, family, NO_DETECTOR, CONTEXT_GAUGES);

    list->live_count = list->count;
    for (int i = 0; i < list->live_count; i++) {
        const Input *input = &list->all[i];
        if (input->view == VIEW_NOW) {
            add_ahead(list, i, VIEW_SUM_SOON);
            add_ahead(list, i, VIEW_SUM_LATER);
        } else if (input->view == VIEW_SHARE || input->view == VIEW_SURPRISE) {
            add_ahead(list, i, VIEW_MOST_SOON);
        }
        if (input->is_gauge ? gauges_of(input->detector)[input->index].looks_ahead
                            : input->view >= VIEW_LEVEL && family_is_in(family, FOR_STATES))
            add_ahead(list, i, VIEW_LAST);
    }
    for (View view = VIEW_LASTS; view <= VIEW_GOES_ON; view++)
        add(list,
            (Input){.view = view,
                    .detector = NO_DETECTOR,
                    .is_gauge = true,
                    .sense = view == VIEW_GOES_ON},
            "ahead", NULL);
}

int inputs_find(const InputList *list, const char *name)
{
    for (int i = 0; i < list->count; i++)
        if (strcmp(list->all[i].name, name) == 0)
            return i;
    return -1;
}

/* A check of other subjects than the family's is read for the whole bus. */
static int tally_index(const Statistics *statistics, int check, Family family, int subject)
{
    SubjectKind subjects = statistics->checks[check].subjects;
    if (subjects == SUBJECT_BUS)
        return 0;
    bool is_own = subjects == SUBJECT_ID ? family_is_in(family, FOR_SLOTS)
                                         : statistics->checks[check].family == family;
    return is_own ? subject : statistics->subject_counts[check] + TALLY_SUM;
}

const Tally *inputs_tally(const Input *input, const Measurement *measurement, Family family,
                          int subject)
{
    if (input->is_gauge || !detector_set_has(measurement->detectors, input->detector))
        return NULL;
    const Statistics *statistics = &measurement->statistics[input->detector];
    return &statistics
                ->tallies[input->index][tally_index(statistics, input->index, family, subject)];
}

/* One check of one subject, as it is being read. */
typedef struct {
    const Measurement *measurement;
    const Statistics *statistics;
    int index; /* among the check's tallies */
    const Tally *tally;
    float second;
    float frames; /* that the subject sends in a second */
} Reader;

static float faded(const Tally *tally, int64_t now_us)
{
    return tally->total > 0 ? (float)fade(tally->level, now_us - tally->time_us) : 0;
}

static float read_level(const Reader *reader, const Input *input)
{
    const Measurement *measurement = reader->measurement;
    const Tally *tally = reader->tally;
    float level =
        measurement->findings.watched_us - tally->time_us < LEVEL_LASTS_US ? tally->level : 0;
    const Tail *tails = measurement->model->tails[input->detector][input->index];
    if (input->view == VIEW_LEVEL || !tails)
        return input->view == VIEW_LEVEL ? level : NAN;
    const Tail *tail = &tails[reader->index];
    if (level <= tail->peak)
        return level > 0 ? (float)(level / tail->peak) - 1 : -1;
    /* With nothing known of the tail, its scale is one unit of the statistic. */
    return (float)(log1p(tail->blocks) + pareto_surprise(tail_pareto(tail, 1), level - tail->peak));
}

static float read_breadth(const Reader *reader, const Input *input)
{
    const Statistics *statistics = reader->statistics;
    int count = statistics->subject_counts[input->index];
    const Tally *subjects = &statistics->tallies[input->index][count + TALLY_SUBJECTS];
    return faded(subjects, reader->measurement->findings.watched_us) * TICK_US /
           (SECOND_US * (float)MAX(count, 1));
}

static float read_check(const Reader *reader, const Input *input)
{
    /* Keeps a ratio finite where nothing was counted before. */
    const float little = 0.05F;
    const Findings *findings = &reader->measurement->findings;
    const Tally *tally = reader->tally;
    switch (input->view) {
    case VIEW_NOW:
        return tally->tick == findings->tick ? tally->in_tick : 0;
    case VIEW_SECOND:
        return reader->second;
    case VIEW_SHARE:
        if (input->among < 0 || reader->second == 0)
            return reader->second / reader->frames;
        return reader->second / (faded(&reader->statistics->tallies[input->among][reader->index],
                                       findings->watched_us) +
                                 little);
    case VIEW_RISE:
        return reader->second / (tally->earlier_rate + little);
    case VIEW_AGE:
        return reader->second < little ? 0
                                       : (float)(findings->watched_us - tally->run_us) /
                                             (float)(findings->watched_us + SECOND_US);
    case VIEW_TRAINED:
        return reader->second /
               ((float)reader->statistics->peaks[input->index][reader->index] + 0.5F);
    case VIEW_BREADTH:
        return read_breadth(reader, input);
    default:
        return read_level(reader, input);
    }
}

void inputs_read(const InputList *list, const Measurement *measurement, Family family, int subject,
                 float *inputs)
{
    const IdTable *id_table = &measurement->model->id_table;
    float bus_frames = (float)((id_table_frames(id_table) + 1) / MAX(id_table->seconds, 1));
    float id_frames = family_is_in(family, FOR_SLOTS)
                          ? (float)(SECOND_US / id_table_usual_gap_us(id_table, subject))
                          : bus_frames;
    float gauges[MAX_GAUGES];
    Reader reader = {.measurement = measurement};
    for (int i = 0; i < list->live_count; i++) {
        const Input *input = &list->all[i];
        bool is_alike =
            i > 0 && input->detector == input[-1].detector && input->is_gauge == input[-1].is_gauge;
        if (input->is_gauge && !is_alike && input->detector == NO_DETECTOR) {
            context_read_gauges(measurement, family, subject, gauges);
        } else if (input->is_gauge && !is_alike) {
            measurement_read_gauges(measurement, input->detector, family, subject, gauges);
        } else if (!input->is_gauge && !(is_alike && input->index == input[-1].index) &&
                   (reader.tally = inputs_tally(input, measurement, family, subject))) {
            reader.statistics = &measurement->statistics[input->detector];
            reader.index = (int)(reader.tally - reader.statistics->tallies[input->index]);
            reader.second = faded(reader.tally, measurement->findings.watched_us);
            reader.frames = reader.statistics->checks[input->index].subjects == SUBJECT_ID
                                ? id_frames
                                : bus_frames;
        }
        inputs[i] = input->is_gauge ? gauges[input->index]
                    : reader.tally  ? read_check(&reader, input)
                                    : NAN;
    }
}
