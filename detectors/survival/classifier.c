#include "detectors/survival/classifier.h"

#include "detectors/survival/baseline.h"
#include "detectors/survival/comparison.h"

/* A stray frame in training must not decide what counts as top priority. */
static const double REGULAR_FRAMES_PER_SECOND = 1;

void classifier_init(Classifier *classifier, const SurvivalModel *model, const IdTable *id_table)
{
    *classifier = (Classifier){
        .model = model,
        .id_table = id_table,
        .baselines = baseline_curves(model->class_ids),
        .top_priority = UINT32_MAX,
        .training_frames = id_table_frames(id_table),
    };
    for (int slot = 0; slot < id_table_size(id_table); slot++) {
        const KnownId *known = id_table_at(id_table, slot);
        if ((double)known->frames >= REGULAR_FRAMES_PER_SECOND * id_table->seconds)
            classifier->top_priority = MIN(classifier->top_priority, id_priority(known->id));
    }
}

void classifier_clear(Classifier *classifier)
{
    g_array_unref(classifier->baselines);
}

typedef struct {
    Sighting top; /* of the ID that wins arbitration over all others in the window */
    int top_frames;
    bool has_unknown_id;
} TopId;

static TopId find_top_id(const Window *window)
{
    const Sighting *frames = window->frames;
    TopId top_id = {.top = frames[0]};
    uint32_t top_priority = id_priority(top_id.top.id);
    for (int i = 0; i < window->length; i++) {
        uint32_t priority = id_priority(frames[i].id);
        if (priority < top_priority) {
            top_priority = priority;
            top_id.top = frames[i];
            top_id.top_frames = 0;
        }
        top_id.top_frames += priority == top_priority;
        top_id.has_unknown_id |= frames[i].slot == NO_SLOT;
    }
    return top_id;
}

/* Fuzzing and replay also send top-priority frames, but only a flood fills the window with them. */
static bool may_be_flood(const Classifier *classifier, const Window *window, const TopId *top_id)
{
    if (id_priority(top_id->top.id) > classifier->top_priority)
        return false;
    double usual_frames = 0;
    if (top_id->top.slot != NO_SLOT)
        usual_frames = (double)id_table_at(classifier->id_table, top_id->top.slot)->frames;
    double usual_share = usual_frames / MAX(classifier->training_frames, 1);
    double share = (double)top_id->top_frames / window->length;
    return ABS(share - usual_share) >= classifier->model->flood_share;
}

static bool rejects(const Classifier *classifier, const Scale *scale, Window *window, guint index)
{
    const SurvivalModel *model = classifier->model;
    int slot = g_array_index(model->class_ids, IdBaseline, index).slot;
    double z =
        rank_test(window_id_curve(window, slot, model->class_span_frames, AS_MEASURED),
                  &g_array_index(classifier->baselines, Curve, index), (RankWeight)scale->test);
    return comparison_strength(scale, z) > 0 && rank_test_p(z) < model->class_alpha;
}

static Suggestion on_id(AttackClass attack_class, CanId id)
{
    return (Suggestion){attack_class, true, id};
}

static Suggestion on_window(AttackClass attack_class)
{
    return (Suggestion){.attack_class = attack_class};
}

Suggestion classifier_judge(const Classifier *classifier, const Scale *scale, Window *window)
{
    const SurvivalModel *model = classifier->model;
    TopId top_id = find_top_id(window);
    bool flood_if_rejected = may_be_flood(classifier, window, &top_id);
    if (flood_if_rejected && top_id.top.slot == NO_SLOT)
        return on_id(CLASS_FLOODING, top_id.top.id);
    if (!flood_if_rejected && top_id.has_unknown_id)
        return on_window(CLASS_FUZZING);

    window_link_ids(window);
    int rejected = 0;
    int rejected_slot = NO_SLOT;
    for (guint i = 0; i < model->class_ids->len; i++) {
        if (!rejects(classifier, scale, window, i))
            continue;
        rejected++;
        rejected_slot = g_array_index(model->class_ids, IdBaseline, i).slot;
        if (flood_if_rejected && rejected_slot == top_id.top.slot)
            return on_id(CLASS_FLOODING, top_id.top.id);
    }
    if (top_id.has_unknown_id || rejected == 0)
        return on_window(CLASS_FUZZING);
    if (rejected > model->spoofed_ids)
        return on_window(CLASS_REPLAY);
    return rejected == 1
               ? on_id(CLASS_SPOOFING, id_table_at(classifier->id_table, rejected_slot)->id)
               : on_window(CLASS_SPOOFING);
}
