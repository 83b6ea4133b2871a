#include "training/trainer.h"

#include "base/error.h"
#include "engine/learning/fragments.h"
#include "engine/receive/coarse_clock.h"
#include "engine/receive/echoes.h"
#include "engine/receive/model_matcher.h"
#include "training/blatant_attack.h"
#include "training/self_check.h"

#include <string.h>

static const double ENOUGH_SECONDS = 30;

struct Trainer {
    TrainerOptions options;
    GPtrArray *recordings;  /* Recording */
    GPtrArray *self_checks; /* text, by bus */
    guint capture_count;
    char *capture_name;
    bool capture_started;
    int64_t capture_start_us;
    Recording *current[MAX_BUSES];
    Echoes *echoes[MAX_BUSES];
};

Trainer *trainer_new(const TrainerOptions *options)
{
    Trainer *trainer = g_new0(Trainer, 1);
    trainer->options = *options;
    trainer->recordings = g_ptr_array_new_with_free_func((GDestroyNotify)recording_free);
    trainer->self_checks = g_ptr_array_new_with_free_func(g_free);
    return trainer;
}

void trainer_free(Trainer *trainer)
{
    g_ptr_array_unref(trainer->recordings);
    g_ptr_array_unref(trainer->self_checks);
    g_free(trainer->capture_name);
    for (int bus = 0; bus < MAX_BUSES; bus++)
        g_free(trainer->echoes[bus]);
    g_free(trainer);
}

void trainer_begin_capture(Trainer *trainer, const char *name)
{
    g_free(trainer->capture_name);
    trainer->capture_name = g_strdup(name);
    trainer->capture_count++;
    trainer->capture_started = false;
    memset((void *)trainer->current, 0, sizeof trainer->current);
}

void trainer_add(Trainer *trainer, const CanFrame *frame, const char *bus_name)
{
    if (!trainer->capture_started)
        trainer->capture_start_us = frame->time_us;
    trainer->capture_started = true;
    Recording **recording = &trainer->current[frame->bus];
    if (frame->flags & FRAME_ERROR || (frame->flags & FRAME_ECHO && !*recording))
        return;
    if (!*recording) {
        *recording = g_new(Recording, 1);
        **recording = (Recording){
            .capture = trainer->capture_count,
            .capture_start_us = trainer->capture_start_us,
            .capture_name = g_strdup(trainer->capture_name),
            /* Mending a byte that is not UTF-8 makes three of it. */
            .bus_name =
                g_utf8_make_valid(bus_name, (gssize)MIN(strlen(bus_name), MAX_BUS_NAME_BYTES / 3)),
            .frames = frames_new(),
        };
        g_ptr_array_add(trainer->recordings, *recording);
        g_free(trainer->echoes[frame->bus]);
        trainer->echoes[frame->bus] = g_new0(Echoes, 1);
    }
    if (!echoes_see(trainer->echoes[frame->bus], frame))
        g_array_append_vals((*recording)->frames, frame, 1);
}

static void warn(const Trainer *trainer, const char *format, ...) G_GNUC_PRINTF(2, 3);
static void warn(const Trainer *trainer, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    g_autofree char *message = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    if (trainer->options.warn)
        trainer->options.warn(message, trainer->options.user);
}

static void warn_of_gaps(const Trainer *trainer, const BusModel *model)
{
    /* A capture of a nominal 30 s ends a little short of it. */
    if (model->id_table.seconds < ENOUGH_SECONDS - 0.5)
        warn(trainer,
             "bus %s: %s of traffic is too short; give it at least %g s, better a few minutes of "
             "varied driving. Slow and rare IDs go unchecked or are taken for intruders, and "
             "thresholds are less sure",
             model->name, duration_text(model->id_table.seconds * SECOND_US).text, ENOUGH_SECONDS);
    if (id_table_size(&model->id_table) == MAX_KNOWN_IDS)
        warn(trainer,
             "bus %s: only its %d commonest IDs are learned; any others will count as unknown",
             model->name, MAX_KNOWN_IDS);
    for (int row = 0; row < DETECTOR_COUNT; row++)
        if (model->why_off[row])
            warn(trainer, "bus %s: %s is off: %s", model->name, DETECTORS[row]->name,
                 model->why_off[row]);
}

static void warn_if_attacked(const Trainer *trainer, const GPtrArray *recordings, FoundAttack found)
{
    if (!found.recording)
        found = blatant_attack_find(recordings);
    if (!found.recording)
        return;
    const Recording *recording = found.recording;
    const Incident *incident = &found.incident;
    warn(trainer,
         "%s looks attacked: %s on bus %s, %s in (frames %u to %u): %s. What is in the training is "
         "learned as normal, so such an attack will be missed; train on benign traffic only",
         recording->capture_name, attack_class_name(incident->attack_class), recording->bus_name,
         duration_text((double)(incident->start_us - recording->capture_start_us)).text,
         incident->first_frame, incident->last_frame, incident->reason);
}

static GArray *runs_of(const GPtrArray *recordings)
{
    GArray *runs = g_array_new(FALSE, FALSE, sizeof(FrameRun));
    for (guint i = 0; i < recordings->len; i++) {
        const GArray *frames = ((const Recording *)recordings->pdata[i])->frames;
        g_array_append_vals(runs, &(FrameRun){&g_array_index(frames, CanFrame, 0), frames->len}, 1);
    }
    return runs;
}

static BusModel *train_on(const GPtrArray *recordings, const TrainingPlan *plan)
{
    g_autoptr(GArray) runs = runs_of(recordings);
    return bus_train(runs, plan);
}

static BusModel *learn_bus(const Trainer *trainer, const GPtrArray *recordings)
{
    g_autoptr(SelfCheck) check = self_check_new(recordings, trainer->options.weights);
    const TrainerOptions *options = &trainer->options;
    TrainingPlan plan = {options->detectors,
                         options->settings,
                         options->seed,
                         .reads_signals = true,
                         .progress = options->progress,
                         .user = options->user,
                         .dbc = options->dbc,
                         .try_fold = self_check_fold,
                         .fold_user = check};
    BusModel *model = train_on(recordings, &plan);
    model->name = g_strdup(((const Recording *)recordings->pdata[0])->bus_name);
    warn_if_attacked(trainer, recordings, self_check_attack(check));
    warn_of_gaps(trainer, model);
    g_ptr_array_add(trainer->self_checks, self_check_text(check, model));
    return model;
}

Vehicle *trainer_try(const Trainer *trainer, DetectorSet detectors, const Settings *settings)
{
    g_autoptr(GPtrArray) buses = recordings_group(trainer->recordings);
    TrainingPlan plan = {
        .detectors = detectors, .settings = settings, .seed = trainer->options.seed};
    Vehicle *vehicle = vehicle_new();
    for (guint b = 0; b < buses->len; b++)
        g_ptr_array_add(vehicle->buses, train_on(buses->pdata[b], &plan));
    return vehicle;
}

const Weights *trainer_weights(const Trainer *trainer)
{
    return trainer->options.weights;
}

static bool check_clock(const Recording *recording, GError **error)
{
    CoarseClock clock = {0};
    bool is_coarse = false;
    for (guint i = 0; i < recording->frames->len && !clock.is_real; i++)
        is_coarse = coarse_clock_see(&clock, g_array_index(recording->frames, CanFrame, i).time_us);
    return !is_coarse ||
           fail(error, "%s: the timestamps of bus %s are %s, so its timing cannot be learned",
                recording->capture_name, recording->bus_name,
                clock.has_stepped ? "whole seconds" : "all equal");
}

/* As recordings_group(). */
static GPtrArray *sort_into_buses(Trainer *trainer, GError **error)
{
    for (guint i = 0; i < trainer->recordings->len; i++) {
        const Recording *recording = trainer->recordings->pdata[i];
        if (!check_clock(recording, error))
            return NULL;
        guint dropped = drop_fragments(recording->frames);
        if (dropped > 0)
            warn(trainer, "%s: %u frames of bus %s are left out, since their timestamps leap about",
                 recording->capture_name, dropped, recording->bus_name);
    }
    g_autoptr(GPtrArray) buses = recordings_group(trainer->recordings);
    if (buses->len == 0) {
        fail(error, "there is nothing to learn from: no data or remote frame");
        return NULL;
    }
    if (buses->len > MAX_BUSES) {
        fail(error, "the captures hold %u different buses; a profile holds at most %d", buses->len,
             MAX_BUSES);
        return NULL;
    }
    return g_steal_pointer(&buses);
}

Vehicle *trainer_finish(Trainer *trainer, GError **error)
{
    g_autoptr(GPtrArray) buses = sort_into_buses(trainer, error);
    Vehicle *vehicle = buses ? vehicle_new() : NULL;
    for (guint i = 0; buses && i < buses->len; i++)
        g_ptr_array_add(vehicle->buses, learn_bus(trainer, buses->pdata[i]));
    return vehicle;
}

static BusModel *find_model(Vehicle *vehicle, const GPtrArray *recordings)
{
    const BusModel *model = NULL;
    Matcher *matcher = matcher_new(vehicle);
    for (guint r = 0; r < recordings->len; r++) {
        const GArray *frames = ((const Recording *)recordings->pdata[r])->frames;
        matcher_restart(matcher);
        for (guint i = 0; i < frames->len && !model; i++)
            model = matcher_see(matcher, &g_array_index(frames, CanFrame, i));
    }
    matcher_free(matcher);
    return (BusModel *)model;
}

bool trainer_widen(Trainer *trainer, Vehicle *vehicle, GError **error)
{
    g_autoptr(GPtrArray) buses = sort_into_buses(trainer, error);
    for (guint i = 0; buses && i < buses->len; i++) {
        BusModel *model = find_model(vehicle, buses->pdata[i]);
        g_autoptr(GArray) runs = runs_of(buses->pdata[i]);
        if (model) {
            g_autoptr(SelfCheck) check = self_check_new(buses->pdata[i], trainer->options.weights);
            self_check_fold(model, 0, SIZE_MAX, check);
            warn_if_attacked(trainer, buses->pdata[i], self_check_attack(check));
            bus_widen(model, runs, trainer->options.settings);
        } else {
            const Recording *first = ((const GPtrArray *)buses->pdata[i])->pdata[0];
            warn(trainer,
                 "%s: bus %s fits none of the profile's, and is added as another; is it the same "
                 "vehicle?",
                 first->capture_name, first->bus_name);
            g_ptr_array_add(vehicle->buses, learn_bus(trainer, buses->pdata[i]));
        }
    }
    return buses != NULL;
}

const char *trainer_self_check(const Trainer *trainer, guint bus)
{
    return trainer->self_checks->pdata[bus];
}
