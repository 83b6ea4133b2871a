#include "engine/vehicle.h"

enum {
    ASSUMED_PACE_US = 1000,
    MAX_SOURCES = 65536,
    MAX_TEXT_BYTES = 16384,
};

/* clang-format off */
static const Layout SOURCE_LAYOUT = LAYOUT(TrainingCapture,
    MEMBER(TrainingCapture, path, MEMBER_TEXT, 0, MAX_TEXT_BYTES),
    MEMBER(TrainingCapture, fingerprint, MEMBER_TEXT, 0, MAX_TEXT_BYTES),
    MEMBER(TrainingCapture, frames, MEMBER_INT64, 0, UINT32_MAX),
    MEMBER(TrainingCapture, time_unit, MEMBER_TEXT, 0, MAX_TEXT_BYTES),
    MEMBER(TrainingCapture, columns, MEMBER_TEXT, 0, MAX_TEXT_BYTES));

const Layout PROVENANCE_LAYOUT = LAYOUT(Provenance,
    MEMBER(Provenance, captures, MEMBER_LIST, 0, MAX_SOURCES, &SOURCE_LAYOUT),
    MEMBER(Provenance, dbc, MEMBER_TEXT, 0, MAX_TEXT_BYTES),
    MEMBER(Provenance, detectors, MEMBER_TEXT, 0, MAX_TEXT_BYTES),
    MEMBER(Provenance, settings, MEMBER_TEXT, 0, MAX_TEXT_BYTES),
    MEMBER(Provenance, seed, MEMBER_INT, INT_MIN, INT_MAX));
/* clang-format on */

DetectorSet bus_model_detectors(const BusModel *model)
{
    DetectorSet set = 0;
    for (int row = 0; row < DETECTOR_COUNT; row++)
        set |= model->models[row] ? 1U << row : 0;
    return set;
}

BusModel *bus_model_new(void)
{
    return g_atomic_rc_box_new0(BusModel);
}

BusModel *bus_model_ref(const BusModel *model)
{
    return g_atomic_rc_box_acquire((BusModel *)model);
}

static void bus_model_clear(void *data)
{
    BusModel *model = data;
    for (int row = 0; row < DETECTOR_COUNT; row++) {
        if (model->models[row])
            layout_clear(DETECTORS[row]->layout, model->models[row]);
        g_free(model->models[row]);
        g_free(model->why_off[row]);
        for (int check = 0; check < MAX_CHECKS; check++)
            g_free(model->tails[row][check]);
    }
    id_table_clear(&model->id_table);
    g_free(model->name);
    g_free(model->profile);
}

void bus_model_unref(BusModel *model)
{
    g_atomic_rc_box_release_full(model, bus_model_clear);
}

Vehicle *vehicle_new(void)
{
    Vehicle *vehicle = g_new0(Vehicle, 1);
    vehicle->buses = g_ptr_array_new_with_free_func((GDestroyNotify)bus_model_unref);
    return vehicle;
}

void vehicle_free(Vehicle *vehicle)
{
    g_ptr_array_unref(vehicle->buses);
    layout_clear(&PROVENANCE_LAYOUT, &vehicle->trained_on);
    g_free(vehicle);
}

int64_t vehicle_usual_pace_us(const Vehicle *vehicle, CanId id)
{
    for (guint i = 0; vehicle && i < vehicle->buses->len; i++) {
        const IdTable *id_table = &((const BusModel *)vehicle->buses->pdata[i])->id_table;
        double frames = 1 + id_table_frames(id_table);
        if (id_table_find(id_table, id) != NO_SLOT || vehicle->buses->len == 1)
            return (int64_t)CLAMP(id_table->seconds * SECOND_US / frames, 1, SECOND_US / 10);
    }
    return ASSUMED_PACE_US;
}
