#include "simulation/scenarios/logger.h"

#include <math.h>

enum {
    /* Between the stamps of frames that are handed over together. */
    HANDOVER_US = 12,
};

Logger logger_draw(GRand *random)
{
    const double chance = 0.2;
    Logger logger = {0};
    if (draw_chance(random, 1.5 * chance)) {
        logger.lost_share = draw_log(random, 0.002, 0.7);
        logger.loss_run = draw_chance(random, 0.5) ? 1 : draw_log(random, 1, 30);
    }
    if (draw_chance(random, chance)) {
        logger.hole_gap_us = draw_log(random, 1, 30) * SECOND_US;
        logger.hole_us = draw_log(random, 0.01, 0.5) * SECOND_US;
    }
    if (draw_chance(random, chance)) {
        logger.stall_gap_us = draw_log(random, 0.5, 30) * SECOND_US;
        logger.stall_us = draw_log(random, 0.005, 0.3) * SECOND_US;
    }
    if (draw_chance(random, chance))
        logger.batch_us = (int64_t)draw_log(random, 1000, 60000);
    if (draw_chance(random, chance))
        logger.step_us =
            draw_chance(random, 0.6) ? MILLISECOND_US : (int64_t)draw_log(random, 100, 16000);
    if (draw_chance(random, chance))
        logger.delay_us = draw_log(random, 50, 3000);
    if (draw_chance(random, chance / 2))
        logger.swapped_share = draw_log(random, 0.0005, 0.05);
    if (draw_chance(random, chance / 4))
        logger.doubled_share = draw_log(random, 0.00002, 0.0005);
    if (draw_chance(random, chance)) {
        logger.wander_ppm = draw_log(random, 10, 500);
        logger.wander_us = draw_log(random, 2, 30) * SECOND_US;
    }
    return logger;
}

/* Moves it on to the first that has not ended by then. */
static void next_outage(Stretch *outage, int64_t time_us, double gap_us, double length_us,
                        GRand *random)
{
    while (gap_us > 0 && outage->until_us <= time_us) {
        outage->from_us = time_us + (int64_t)(-gap_us * log(1 - g_rand_double(random)));
        outage->until_us = outage->from_us + 1 + (int64_t)(length_us * draw_log(random, 0.3, 2));
    }
}

static int64_t stamp_of(const Logger *logger, int64_t time_us, Stretch stall, GRand *random)
{
    if (stretch_holds(stall, time_us))
        time_us = stall.until_us;
    if (logger->batch_us > 0)
        time_us += logger->batch_us - time_us % logger->batch_us;
    if (logger->wander_ppm > 0)
        time_us += (int64_t)(logger->wander_ppm * 1e-6 * logger->wander_us *
                             sin((double)time_us / logger->wander_us));
    return time_us + (int64_t)(logger->delay_us * g_rand_double(random) * g_rand_double(random));
}

void logger_record(const Logger *logger, GArray *frames, GRand *random)
{
    g_autoptr(GArray) recorded = g_array_sized_new(FALSE, FALSE, sizeof(CanFrame), frames->len);
    Stretch hole = {INT64_MIN, INT64_MIN};
    Stretch stall = hole;
    bool is_losing = false;
    int64_t last_us = INT64_MIN;
    double run = MAX(logger->loss_run, 1 / (1 - logger->lost_share));
    for (guint i = 0; i < frames->len; i++) {
        CanFrame frame = g_array_index(frames, CanFrame, i);
        next_outage(&hole, frame.time_us, logger->hole_gap_us, logger->hole_us, random);
        next_outage(&stall, frame.time_us, logger->stall_gap_us, logger->stall_us, random);
        is_losing = draw_chance(
            random, is_losing ? 1 - 1 / run : logger->lost_share / (1 - logger->lost_share) / run);
        if (recorded->len > 0 && (is_losing || stretch_holds(hole, frame.time_us)))
            continue;
        int64_t stamp_us = stamp_of(logger, frame.time_us, stall, random);
        last_us = MAX(stamp_us, last_us + HANDOVER_US);
        frame.time_us = last_us - (logger->step_us > 0 ? last_us % logger->step_us : 0);
        g_array_insert_val(recorded,
                           recorded->len -
                               (recorded->len > 0 && draw_chance(random, logger->swapped_share)),
                           frame);
        if (draw_chance(random, logger->doubled_share))
            g_array_append_val(recorded, frame);
    }
    g_array_append_vals(g_array_set_size(frames, 0), recorded->data, recorded->len);
}
