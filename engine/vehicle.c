#include "engine/vehicle.h"

DetectorSet bus_model_detectors(const BusModel *model)
{
    DetectorSet set = 0;
    for (int row = 0; row < DETECTOR_COUNT; row++)
        set |= model->models[row] ? 1U << row : 0;
    return set;
}

void bus_model_free(BusModel *model)
{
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
    g_free(model);
}

Vehicle *vehicle_new(void)
{
    Vehicle *vehicle = g_new0(Vehicle, 1);
    vehicle->buses = g_ptr_array_new_with_free_func((GDestroyNotify)bus_model_free);
    return vehicle;
}

void vehicle_free(Vehicle *vehicle)
{
    g_ptr_array_unref(vehicle->buses);
    g_free(vehicle);
}
