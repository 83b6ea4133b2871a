#include "engine/learning/calibration.h"

#include "base/doubles.h"
#include "engine/measure/measurement.h"
#include "engine/receive/id_lookup.h"

/* A block in which a signal moved by less than this share of its range says little of its tail. */
static const double STILL_SHARE = 0.02;
static const double UNOBSERVED = -1;

typedef struct {
    int number;
    float highest;
} Block;

struct Calibration {
    const IdTable *id_table;
    IdLookup lookup;
    GArray **blocks[MAX_DETECTORS][MAX_CHECKS]; /* by subject: Block */
    int block_count;
    /* In the open block. */
    bool *id_came;
    double *lowest, *highest; /* by signal */
};

static int subject_count(const Calibration *calibration, int row, int check)
{
    const Check *known = &DETECTORS[row]->checks[check];
    return check_has_tails(known) ? check_subject_count(known, calibration->id_table) : 0;
}

static void open_block(Calibration *calibration)
{
    for (int slot = 0; slot < id_table_size(calibration->id_table); slot++)
        calibration->id_came[slot] = false;
    for (int i = 0; i < id_table_signal_count(calibration->id_table); i++) {
        calibration->lowest[i] = INFINITY;
        calibration->highest[i] = -INFINITY;
    }
}

Calibration *calibration_new(const IdTable *id_table)
{
    Calibration *calibration = g_new0(Calibration, 1);
    calibration->id_table = id_table;
    id_lookup_init(&calibration->lookup, id_table);
    calibration->id_came = g_new(bool, id_table->ids->len);
    calibration->lowest = g_new(double, id_table->signals->len);
    calibration->highest = g_new(double, id_table->signals->len);
    for (int row = 0; row < DETECTOR_COUNT; row++) {
        for (int check = 0; DETECTORS[row]->checks[check].name; check++) {
            size_t count = (size_t)subject_count(calibration, row, check);
            calibration->blocks[row][check] = g_new(GArray *, count);
            for (size_t i = 0; i < count; i++)
                calibration->blocks[row][check][i] = g_array_new(FALSE, FALSE, sizeof(Block));
        }
    }
    open_block(calibration);
    return calibration;
}

void calibration_free(Calibration *calibration)
{
    for (int row = 0; row < DETECTOR_COUNT; row++) {
        for (int check = 0; DETECTORS[row]->checks[check].name; check++) {
            for (int i = 0; i < subject_count(calibration, row, check); i++)
                g_array_unref(calibration->blocks[row][check][i]);
            g_free(calibration->blocks[row][check]);
        }
    }
    id_lookup_clear(&calibration->lookup);
    g_free(calibration->id_came);
    g_free(calibration->lowest);
    g_free(calibration->highest);
    g_free(calibration);
}

/* Whether the block could have shown something of that subject. */
static bool is_informative(const Calibration *calibration, const Check *check, int subject,
                           double highest)
{
    if (check->subjects != SUBJECT_SIGNAL)
        return check->subjects == SUBJECT_BUS || highest > 0 || calibration->id_came[subject];
    double moved = calibration->highest[subject] - calibration->lowest[subject];
    return highest > STILL_SHARE ||
           (highest >= 0 &&
            moved > STILL_SHARE * signal_range(id_table_signal(calibration->id_table, subject)));
}

/* The measurement's peaks are the open block's. */
static void close_block(Calibration *calibration, const Measurement *measurement)
{
    const BusModel *model = measurement->model;
    for (int row = 0; row < DETECTOR_COUNT; row++) {
        const Check *checks = DETECTORS[row]->checks;
        for (int check = 0; model->models[row] && checks[check].name; check++) {
            for (int i = 0; i < subject_count(calibration, row, check); i++) {
                double *highest = &measurement->statistics[row].peaks[check][i];
                if (is_informative(calibration, &checks[check], i, *highest))
                    g_array_append_vals(
                        calibration->blocks[row][check][i],
                        &(Block){calibration->block_count, nextafterf((float)*highest, INFINITY)},
                        1);
                *highest = UNOBSERVED;
            }
        }
    }
    calibration->block_count++;
    open_block(calibration);
}

static void note_arrival(Calibration *calibration, const Arrival *arrival)
{
    if (arrival->slot != NO_SLOT)
        calibration->id_came[arrival->slot] = true;
    for (int i = arrival->decoded->first; i < arrival->decoded->end; i++) {
        calibration->lowest[i] = MIN(calibration->lowest[i], arrival->decoded->all[i].value);
        calibration->highest[i] = MAX(calibration->highest[i], arrival->decoded->all[i].value);
    }
}

void calibration_add(Calibration *calibration, const BusModel *model, const Segment *segment)
{
    g_autoptr(Measurement) measurement = measurement_new(model, ALL_DETECTORS, true);
    int64_t block_us = segment->frames[0].time_us;
    for (size_t i = 0; i < segment->count; i++) {
        CanFrame frame = segment->frames[i];
        if (frame.time_us - block_us >= BLOCK_US) {
            close_block(calibration, measurement);
            block_us = frame.time_us;
        }
        int slot = id_lookup_slot(&calibration->lookup, &frame);
        measurement_see(measurement, &frame, slot, segment->time_errors_us[i], ALL_DETECTORS);
        note_arrival(calibration, &measurement->arrival);
    }
    close_block(calibration, measurement);
}

int calibration_block_count(const Calibration *calibration)
{
    return calibration->block_count;
}

static Tail fit_series(const GArray *blocks, BlockRange left_out, double margin)
{
    g_autoptr(GArray) highest = doubles_new();
    for (guint i = 0; i < blocks->len; i++) {
        Block block = g_array_index(blocks, Block, i);
        if (block.number < left_out.first || block.number >= left_out.end)
            doubles_add(highest, block.highest < FLT_MIN ? 0 : block.highest);
    }
    Tail tail = tail_fit((double *)(void *)highest->data, highest->len);
    tail.peak *= margin;
    return tail;
}

void calibration_fit(const Calibration *calibration, BlockRange left_out, const Settings *settings,
                     BusModel *model)
{
    for (int row = 0; row < DETECTOR_COUNT; row++) {
        const Check *checks = DETECTORS[row]->checks;
        for (int check = 0; model->models[row] && checks[check].name; check++) {
            if (!check_has_tails(&checks[check]))
                continue;
            double margin =
                checks[check].margin ? settings_value(settings, row, checks[check].margin) : 1;
            int count = subject_count(calibration, row, check);
            Tail **tails = &model->tails[row][check];
            *tails = *tails ? *tails : g_new0(Tail, (size_t)count);
            for (int i = 0; i < count; i++)
                (*tails)[i] = tail_join(
                    fit_series(calibration->blocks[row][check][i], left_out, margin), (*tails)[i]);
        }
    }
}
