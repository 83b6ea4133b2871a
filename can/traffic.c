#include "can/traffic.h"

Traffic *traffic_new(const GArray *frames)
{
    Traffic *traffic = g_new(Traffic, 1);
    traffic->frames = frames_new();
    traffic->forged = g_array_new(FALSE, TRUE, sizeof(bool));
    traffic->attacks = g_array_new(FALSE, FALSE, sizeof(TrueAttack));
    g_array_append_vals(traffic->frames, frames->data, frames->len);
    g_array_set_size(traffic->forged, frames->len);
    return traffic;
}

void traffic_free(Traffic *traffic)
{
    g_array_unref(traffic->frames);
    g_array_unref(traffic->forged);
    g_array_unref(traffic->attacks);
    g_free(traffic);
}

guint traffic_index_of(const Traffic *traffic, uint32_t number)
{
    guint low = 0;
    for (guint high = MAX(traffic->frames->len, 1) - 1; low < high;) {
        guint middle = low + (high - low) / 2;
        if (traffic_frame(traffic, middle)->number < number)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* An attack whose frames have all been removed shrinks to the frame that follows them. */
static void follow_frames(const Traffic *traffic, TrueAttack *attack)
{
    uint32_t first = traffic->frames->len;
    uint32_t last = 0;
    for (guint i = 0; i < traffic->frames->len; i++) {
        uint32_t number = traffic_frame(traffic, i)->number;
        if (number != ADDED_GENUINE_NUMBER && number >= attack->first_frame)
            first = MIN(first, i + 1);
        if (number != 0 && number <= attack->last_frame)
            last = i + 1;
    }
    attack->first_frame = first;
    attack->last_frame = MAX(first, last);
}

void traffic_renumber(Traffic *traffic)
{
    for (guint i = 0; i < traffic->attacks->len; i++)
        follow_frames(traffic, &g_array_index(traffic->attacks, TrueAttack, i));
    for (guint i = 0; i < traffic->frames->len; i++)
        traffic_frame(traffic, i)->number = i + 1;
}
