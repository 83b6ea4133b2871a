#include "engine/measure/context.h"

enum {
    /* What happened longer ago than this says nothing of the present. */
    LONG_AGO_US = 15000000,
};

enum {
    GAUGE_TRAINED_SECONDS,
    GAUGE_SINCE_BREAK,
    GAUGE_SINCE_SWITCHING,
    GAUGE_ABSENT,
    GAUGE_RATE,
    GAUGE_RATE_TREND,
    GAUGE_TIME_ERROR_MS,
    GAUGE_TRAINED_TIME_ERROR_MS,

    GAUGE_GAP_MS,
    GAUGE_JITTER,
    GAUGE_LONG_GAP,
    GAUGE_DUTY,
    GAUGE_TIME_ERROR,
    GAUGE_SINCE_START,
};

#define FOR_ALL ((1U << FITTED_FAMILIES) - 1)

const Gauge CONTEXT_GAUGES[] = {
    [GAUGE_TRAINED_SECONDS] = {"trained_seconds", FOR_ALL & ~FOR_SILENCES, 1},
    [GAUGE_SINCE_BREAK] = {"since_break", FOR_ALL, 1},
    [GAUGE_SINCE_SWITCHING] = {"since_switching", FOR_ALL & ~FOR_SILENCES, 1, true},
    [GAUGE_ABSENT] = {"absent", FOR_ALL, -1, true},
    [GAUGE_RATE] = {"rate", FOR_ALL & ~FOR_SLOTS},
    [GAUGE_RATE_TREND] = {"rate_trend", FOR_ALL & ~FOR_SLOTS, 0, true},
    [GAUGE_TIME_ERROR_MS] = {"time_error_ms", FOR_ALL, -1},
    [GAUGE_TRAINED_TIME_ERROR_MS] = {"trained_time_error_ms", FOR_INJECTIONS, -1},

    [GAUGE_GAP_MS] = {"gap_ms", FOR_SLOTS},
    [GAUGE_JITTER] = {"jitter", FOR_SLOTS, -1},
    [GAUGE_LONG_GAP] = {"long_gap", FOR_TIMING | FOR_PRESENCE},
    [GAUGE_DUTY] = {"duty", FOR_PRESENCE, 1},
    [GAUGE_TIME_ERROR] = {"time_error", FOR_SLOTS, -1},
    [GAUGE_SINCE_START] = {"since_start", FOR_SLOTS & ~FOR_PRESENCE, 1},
    {0},
};

static float seconds_since(const Presence *presence, int64_t time_us)
{
    return (float)(presence->now_us - MAX(time_us, presence->now_us - LONG_AGO_US)) / SECOND_US;
}

static void read_id(const Measurement *measurement, int slot, float *gauges)
{
    const Arrival *arrival = &measurement->arrival;
    const KnownId *known = id_table_at(arrival->id_table, slot);
    double gap_us = id_table_usual_gap_us(arrival->id_table, slot);
    gauges[GAUGE_GAP_MS] = (float)(gap_us / MILLISECOND_US);
    if (known->period_us > 0) {
        gauges[GAUGE_JITTER] = (float)(known->jitter_us / gap_us);
        gauges[GAUGE_DUTY] = (float)(gap_us / id_table_mean_gap_us(arrival->id_table, slot));
    }
    if (known->long_gap_us > 0)
        gauges[GAUGE_LONG_GAP] = (float)(known->long_gap_us / gap_us);
    gauges[GAUGE_TIME_ERROR] =
        (float)((double)(arrival->time_error_us + measurement->model->time_error_us) / gap_us);
    gauges[GAUGE_SINCE_START] =
        seconds_since(arrival->presence, arrival->presence->ids[slot].since_us);
}

void context_read_gauges(const Measurement *measurement, Family family, int subject,
                         float gauges[MAX_GAUGES])
{
    const IdTable *id_table = &measurement->model->id_table;
    const Presence *presence = measurement->arrival.presence;
    for (int i = 0; i < MAX_GAUGES; i++)
        gauges[i] = NAN;
    gauges[GAUGE_TRAINED_SECONDS] = (float)id_table->seconds;
    gauges[GAUGE_SINCE_BREAK] = seconds_since(presence, presence->first_us);
    gauges[GAUGE_SINCE_SWITCHING] = seconds_since(presence, presence->switching_until_us);
    gauges[GAUGE_ABSENT] = (float)presence->absent_count / (float)MAX(presence->steady_count, 1);
    if (measurement->slow_rate > 0) {
        gauges[GAUGE_RATE] =
            measurement->quick_rate * (float)(id_table->seconds / (id_table_frames(id_table) + 1));
        gauges[GAUGE_RATE_TREND] = measurement->quick_rate / measurement->slow_rate;
    }
    gauges[GAUGE_TIME_ERROR_MS] = (float)measurement->arrival.time_error_us / MILLISECOND_US;
    gauges[GAUGE_TRAINED_TIME_ERROR_MS] = (float)measurement->model->time_error_us / MILLISECOND_US;
    if (family_is_in(family, FOR_SLOTS))
        read_id(measurement, subject, gauges);
}
