#include "can/training_set.h"

/* Appends the traffic from its frame `begin` up to `end`, counted across segments. */
static void append_range(const TrainingSet *training, size_t begin, size_t end, GArray *segments)
{
    size_t offset = 0;
    for (size_t i = 0; segments && i < training->segment_count; i++) {
        const Segment *whole = &training->segments[i];
        size_t first = MAX(begin, offset);
        size_t last = MIN(end, offset + whole->count);
        if (first < last) {
            size_t skipped = first - offset;
            Segment part = {whole->frames + skipped, whole->slots + skipped,
                            whole->time_errors_us + skipped, last - first};
            g_array_append_val(segments, part);
        }
        offset += whole->count;
    }
}

void training_split(const TrainingSet *training, size_t fold, size_t fold_count, GArray *fitted,
                    GArray *held_out)
{
    size_t begin = training->frame_count * fold / fold_count;
    size_t end = training->frame_count * (fold + 1) / fold_count;
    append_range(training, 0, begin, fitted);
    append_range(training, begin, end, held_out);
    append_range(training, end, training->frame_count, fitted);
}

TrainingSet training_part(const TrainingSet *training, const GArray *segments)
{
    TrainingSet part = *training;
    part.segments = (const Segment *)(void *)segments->data;
    part.segment_count = segments->len;
    part.frame_count = 0;
    for (size_t i = 0; i < part.segment_count; i++)
        part.frame_count += part.segments[i].count;
    return part;
}

GPtrArray *training_frames_by_slot(const TrainingSet *training)
{
    GPtrArray *by_slot = g_ptr_array_new_with_free_func((GDestroyNotify)g_ptr_array_unref);
    for (int slot = 0; slot < id_table_size(training->id_table); slot++)
        g_ptr_array_add(by_slot, g_ptr_array_new());
    for (size_t s = 0; s < training->segment_count; s++) {
        const Segment *segment = &training->segments[s];
        for (size_t i = 0; i < segment->count; i++)
            if (segment->slots[i] != NO_SLOT && frame_is_unprompted(&segment->frames[i]))
                g_ptr_array_add(by_slot->pdata[segment->slots[i]], (void *)&segment->frames[i]);
    }
    return by_slot;
}
