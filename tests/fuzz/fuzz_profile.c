/* A profile is refused in one line, or else it can be described, saved, and used in a scan. */
#include "engine/engine.h"
#include "engine/weigh/surprise.h"
#include "profiles/profile.h"
#include "simulation/car.h"
#include "tests/fuzz/fuzz.h"

#include <string.h>

static const double DRIVE_SECONDS = 4;

static void describe(const BusModel *bus)
{
    g_autoptr(GString) text = g_string_new(NULL);
    g_autoptr(SurpriseScale) scale = surprise_scale_new(bus, ALL_DETECTORS, DEFAULT_FALSE_ALARMS);
    for (int row = 0; row < DETECTOR_COUNT; row++) {
        const Detector *detector = DETECTORS[row];
        if (!bus->models[row])
            continue;
        detector->describe(bus->models[row], &bus->id_table, text);
        for (int i = 0; detector->describe_guard && i < id_table_signal_count(&bus->id_table);
             i++) {
            double limits[MAX_CHECKS];
            surprise_signal_limits(scale, row, i, limits);
            detector->describe_guard(bus->models[row], &bus->id_table, i, limits, text);
        }
    }
}

static void check_verdict(const CanFrame *frame G_GNUC_UNUSED, const Verdict *verdict,
                          void *user G_GNUC_UNUSED)
{
    g_assert_true(!verdict->forged || verdict->incident);
}

/* The drive's last quarter is attacked, so that the code which explains an alert runs too. */
static void scan(const Vehicle *vehicle)
{
    static GArray *drive;
    if (!drive)
        drive = car_simulate(DRIVE_SECONDS, 2, 0);
    EngineOptions options = ENGINE_DEFAULTS;
    options.vehicle = vehicle;
    static Weights *weights;
    options.weights = weights = weights ? weights : weights_built_in(NULL);
    const EngineListener listener = {.verdict = check_verdict, .wants_details = true};
    g_autoptr(Engine) engine = engine_new(&options, &listener, &listener);
    uint32_t number = 0;
    for (guint i = 0; i < drive->len; i++) {
        CanFrame frame = g_array_index(drive, CanFrame, i);
        frame.number = ++number;
        engine_feed(engine, &frame);
        if (i < drive->len / 4 * 3)
            continue;
        frame.number = ++number;
        memset(frame.data, (int)i, frame.length);
        engine_feed(engine, &frame);
    }
    engine_finish(engine);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    g_autoptr(GError) error = NULL;
    g_autoptr(Vehicle) vehicle = profile_parse((const char *)data, size, &error);
    if (!vehicle) {
        g_assert_null(strchr(error->message, '\n'));
        return 0;
    }
    for (guint i = 0; i < vehicle->buses->len; i++)
        describe(vehicle->buses->pdata[i]);
    g_free(profile_format(vehicle));
    scan(vehicle);
    return 0;
}
