#include "fitting/examples.h"

#include "base/text_file.h"
#include "fitting/labels.h"

#include <errno.h>
#include <stdio.h>

enum {
    /* A subject's rows no further apart than this are in a row. */
    IN_A_ROW_US = 4000000,
    /* Of those, so many are all kept, and later ones ever more seldom. */
    KEPT_ROWS = 4,
    /* A longer pause is no driving. */
    LONGEST_GAP_US = 1000000,
};

/* Of the benign rows of a scenario that has attacks, which mostly repeat those of others. */
static const double NEAR_SHARE = 0.25, FAR_SHARE = 0.1;
/* The same for the rows of one attack, since one on many IDs would outnumber all the others. */
static const double ATTACK_ROWS = 15;

typedef struct {
    int bits, nth;
    int64_t clock_us;
} Streak;

struct Examples {
    char *folder;
    GRand *random;
    Weights *weights;
    FILE *files[VERDICT_KINDS][FITTED_FAMILIES];
    double real_seconds;

    int run;
    const GArray *frames, *truths;
    GHashTable *streaks;     /* by kind, family and ID */
    GHashTable *attack_rows; /* their number, by kind, family and attack */
};

static char *path_of(const Examples *examples, VerdictKind kind, Family family, const char *suffix)
{
    return g_strdup_printf("%s/%s-%s.%s", examples->folder, VERDICT_NAMES[kind],
                           FAMILY_NAMES[family], suffix);
}

static int input_count(const Examples *examples, VerdictKind kind, Family family)
{
    const InputList *list = weights_inputs(examples->weights, family);
    return kind == VERDICT_LIVE ? list->live_count : list->count;
}

static bool open_files(Examples *examples, VerdictKind kind, Family family, GError **error)
{
    const InputList *list = weights_inputs(examples->weights, family);
    g_autoptr(GString) text = g_string_new(NULL);
    for (int i = 0; i < input_count(examples, kind, family); i++)
        g_string_append_printf(text, "%s %d\n", list->all[i].name, list->all[i].sense);
    g_autofree char *inputs = path_of(examples, kind, family, "inputs");
    g_autofree char *rows = path_of(examples, kind, family, "rows");
    if (!g_file_set_contents(inputs, text->str, -1, error))
        return false;
    examples->files[kind][family] = fopen(rows, "wbe");
    if (!examples->files[kind][family])
        fail_for_path(error, rows, "%s", g_strerror(errno));
    return examples->files[kind][family] != NULL;
}

Examples *examples_open(const char *folder, GRand *random, GError **error)
{
    Examples *examples = g_new(Examples, 1);
    *examples =
        (Examples){g_strdup(folder), random, weights_none(),
                   .streaks = g_hash_table_new_full(g_int64_hash, g_int64_equal, g_free, g_free),
                   .attack_rows = g_hash_table_new(NULL, NULL)};
    for (VerdictKind kind = 0; kind < VERDICT_KINDS; kind++) {
        for (Family family = 0; family < FITTED_FAMILIES; family++) {
            if (!open_files(examples, kind, family, error)) {
                examples_close(examples, NULL);
                return NULL;
            }
        }
    }
    return examples;
}

bool examples_close(Examples *examples, GError **error)
{
    bool is_written = true;
    for (VerdictKind kind = 0; kind < VERDICT_KINDS; kind++) {
        for (Family family = 0; family < FITTED_FAMILIES; family++) {
            FILE *file = examples->files[kind][family];
            is_written &= !file || !ferror(file);
            is_written &= !file || fclose(file) == 0;
        }
    }
    if (!is_written)
        fail_for_path(error, examples->folder, "the examples could not all be written");
    g_free(examples->folder);
    weights_free(examples->weights);
    g_hash_table_unref(examples->streaks);
    g_hash_table_unref(examples->attack_rows);
    g_free(examples);
    return is_written;
}

static int count_streak(Examples *examples, const Row *row, VerdictKind kind, int bits)
{
    int64_t key = row->id | (int64_t)(row->family * VERDICT_KINDS + kind) << 32;
    Streak *streak = g_hash_table_lookup(examples->streaks, &key);
    if (!streak)
        g_hash_table_insert(examples->streaks, g_memdup2(&key, sizeof key),
                            streak = g_new0(Streak, 1));
    bool goes_on = streak->bits == bits && row->weighed.clock_us - streak->clock_us < IN_A_ROW_US;
    *streak = (Streak){bits, goes_on ? streak->nth + 1 : 1, row->weighed.clock_us};
    return streak->nth;
}

static double chance_of_keeping(Examples *examples, const Row *row, VerdictKind kind, Label label,
                                int nth)
{
    double chance = (double)KEPT_ROWS / nth;
    if (label.bits == 0)
        return MIN(chance, 1) * (examples->truths->len == 0 ? 1
                                 : label.is_near            ? NEAR_SHARE
                                                            : FAR_SHARE);
    void *key = GINT_TO_POINTER(
        (label.attack * FITTED_FAMILIES + (int)row->family) * VERDICT_KINDS + (int)kind);
    int rows = GPOINTER_TO_INT(g_hash_table_lookup(examples->attack_rows, key)) + 1;
    g_hash_table_insert(examples->attack_rows, key, GINT_TO_POINTER(rows));
    return MIN(chance, ATTACK_ROWS / rows);
}

static void see_row(const Row *row, VerdictKind kind, void *user)
{
    Examples *examples = user;
    Label label = label_of(row, examples->frames, examples->truths);
    int nth = count_streak(examples, row, kind, label.bits);
    if (label.is_unclear ||
        (examples->truths &&
         !draw_chance(examples->random, chance_of_keeping(examples, row, kind, label, nth))))
        return;
    const CanFrame *frames = &g_array_index(examples->frames, CanFrame, 0);
    /* A float holds 24 bits. */
    ExampleHead head = {(float)examples->run,
                        (float)!examples->truths,
                        (float)(frames[row->weighed.position].time_us - frames[0].time_us) /
                            SECOND_US,
                        (float)(row->id & 0xFFFFFF),
                        (float)label.bits,
                        (float)label.attack,
                        (float)nth};
    FILE *file = examples->files[kind][row->family];
    fwrite(&head, sizeof head, 1, file);
    fwrite(row->inputs, sizeof(float), (size_t)input_count(examples, kind, row->family), file);
}

void examples_add_run(Examples *examples, const Vehicle *vehicle, const GArray *frames,
                      const GArray *truths)
{
    examples->run++;
    examples->frames = frames;
    examples->truths = truths;
    g_hash_table_remove_all(examples->streaks);
    g_hash_table_remove_all(examples->attack_rows);
    EngineOptions options = ENGINE_DEFAULTS;
    options.vehicle = vehicle;
    options.weights = examples->weights;
    options.see_row = see_row;
    options.row_user = examples;
    g_autoptr(Engine) engine = engine_new(&options, NULL, &(EngineListener){0});
    for (guint i = 0; i < frames->len; i++) {
        const CanFrame *frame = &g_array_index(frames, CanFrame, i);
        engine_feed(engine, frame);
        if (!truths && i > 0)
            examples->real_seconds +=
                (double)CLAMP(frame->time_us - frame[-1].time_us, 0, LONGEST_GAP_US) / SECOND_US;
    }
    engine_finish(engine);
}

double examples_real_seconds(const Examples *examples)
{
    return examples->real_seconds;
}
