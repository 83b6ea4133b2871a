#include "training/self_check.h"

#include "engine/engine.h"
#include "engine/learning/bus_training.h"

/* Part of the traffic makes a poor model, so only what no benign surprise explains is reported. */
enum {
    PLAIN_FORGED_FRAMES = 100
};

/* Each end of the traffic is learned, and judges the rest. The ends are under half, so that an
 * attack in the middle is not learned by both. */
static const double END_SHARE = 0.4;

/* Some consecutive frames of a recording. */
typedef struct {
    const Recording *recording;
    guint first, count;
} Piece;

typedef struct {
    const Recording *recording; /* the one being scanned */
    FoundAttack worst;
} SelfCheck;

static const CanFrame *piece_frames(const Piece *piece)
{
    return &g_array_index(piece->recording->frames, CanFrame, piece->first);
}

static void split(const GPtrArray *recordings, double early_share, GArray *early, GArray *late)
{
    size_t total = 0;
    for (guint i = 0; i < recordings->len; i++)
        total += ((const Recording *)recordings->pdata[i])->frames->len;

    size_t wanted = (size_t)((double)total * early_share);
    for (guint i = 0; i < recordings->len; i++) {
        const Recording *recording = recordings->pdata[i];
        guint cut = (guint)MIN(wanted, recording->frames->len);
        wanted -= cut;
        if (cut > 0)
            g_array_append_vals(early, &(Piece){recording, 0, cut}, 1);
        if (cut < recording->frames->len)
            g_array_append_vals(late, &(Piece){recording, cut, recording->frames->len - cut}, 1);
    }
}

static Vehicle *learn(const GArray *pieces, DetectorSet detectors)
{
    g_autoptr(GArray) runs = g_array_new(FALSE, FALSE, sizeof(FrameRun));
    for (guint i = 0; i < pieces->len; i++) {
        const Piece *piece = &g_array_index(pieces, Piece, i);
        g_array_append_vals(runs, &(FrameRun){piece_frames(piece), piece->count}, 1);
    }
    Settings settings;
    settings_init(&settings);
    Vehicle *vehicle = vehicle_new();
    g_ptr_array_add(vehicle->buses, bus_train(runs, &(TrainingPlan){.detectors = detectors,
                                                                    .settings = &settings}));
    return vehicle;
}

static void weigh_incident(const Incident *incident, void *user)
{
    SelfCheck *check = user;
    if (incident->forged_frames > check->worst.incident.forged_frames)
        check->worst = (FoundAttack){check->recording, *incident};
}

static void cross_check(SelfCheck *check, const GArray *learned, const GArray *scanned)
{
    EngineOptions options = ENGINE_DEFAULTS;
    options.detectors = detectors_needing_no_profile();
    g_autoptr(Vehicle) vehicle = learn(learned, options.detectors);
    options.vehicle = vehicle;

    EngineListener listener = {.incident_closed = weigh_incident, .user = check};
    for (guint i = 0; i < scanned->len; i++) {
        const Piece *piece = &g_array_index(scanned, Piece, i);
        check->recording = piece->recording;
        g_autoptr(Engine) engine = engine_new(&options, &listener);
        for (guint f = 0; f < piece->count; f++)
            engine_feed(engine, piece_frames(piece) + f);
        engine_finish(engine);
    }
}

static void check_from_end(SelfCheck *check, const GPtrArray *recordings, bool from_start)
{
    g_autoptr(GArray) early = g_array_new(FALSE, FALSE, sizeof(Piece));
    g_autoptr(GArray) late = g_array_new(FALSE, FALSE, sizeof(Piece));
    split(recordings, from_start ? END_SHARE : 1 - END_SHARE, early, late);
    if (early->len > 0)
        cross_check(check, from_start ? early : late, from_start ? late : early);
}

bool self_check_recordings(const GPtrArray *recordings, FoundAttack *found)
{
    SelfCheck check = {0};
    check_from_end(&check, recordings, true);
    check_from_end(&check, recordings, false);
    *found = check.worst;
    return check.worst.incident.forged_frames >= PLAIN_FORGED_FRAMES;
}
