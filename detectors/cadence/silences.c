#include "detectors/cadence/silences.h"

enum {
    /* Past this, a silence is no longer fresh evidence. */
    LONGEST_MEASURED_US = 60000000,
    NOTED_US = 3000000,
    /* A vehicle takes up to this long to switch on or off. */
    SHORTLY_US = 8000000,
    /* An ID that has sent this many frames in a row is one of the bus's regulars. */
    REGULAR_FRAMES = 8,
};

static void measure_id(const Arrival *arrival, int slot, Findings *findings)
{
    const IdPresence *id = &arrival->presence->ids[slot];
    int64_t silent_us = arrival->frame->time_us - id->last_us;
    if (id->absent && silent_us > NOTED_US && silent_us < NOTED_US + SECOND_US / 4)
        findings_note(findings,
                      id->frames > 0 ? "ID %s has stopped, as when the vehicle or one of its "
                                       "systems switches off"
                                     : "ID %s is in the profile, but is not being sent",
                      id_text(id_table_at(arrival->id_table, slot)->id).text);
    /* That every ID stops when the vehicle does is no habit of this one. */
    if (!id->overdue || silent_us > LONGEST_MEASURED_US ||
        (findings->is_calibration && arrival->presence->switching))
        return;
    Facts *facts = findings_level(findings, CHECK_SILENCE, slot, (double)silent_us / SECOND_US,
                                  silent_us - (int64_t)presence_gap_us(id));
    if (facts)
        facts->duration_us = silent_us;
}

static void measure_bus(const OtherBus *other, int bus, Findings *findings)
{
    if (other->has_returned)
        findings_end(findings, FAMILY_BUS_PRESENCE, bus);
    if (other->silent_us == 0 || other->silent_us > LONGEST_MEASURED_US)
        return;
    Facts *facts = findings_level(findings, CHECK_BUS_SILENCE, bus,
                                  (double)other->silent_us / SECOND_US, other->silent_us);
    if (facts)
        *facts = (Facts){.expected = (double)other->idle_gap_us, .duration_us = other->silent_us};
}

void silences_measure(const Arrival *arrival, Findings *findings)
{
    for (int slot = 0; slot < arrival->presence->id_count; slot++)
        if (arrival->presence->ids[slot].overdue || arrival->presence->ids[slot].absent)
            measure_id(arrival, slot, findings);
    for (int bus = 0; bus < arrival->bus_count; bus++)
        measure_bus(&arrival->other_buses[bus], bus, findings);
}

static bool is_regular(const IdPresence *id)
{
    return id->frames > 0 &&
           (id->steady || id->frames >= REGULAR_FRAMES * ((int64_t)id->silences + 1));
}

/* Of the regular IDs but `own`, around a silence that began between those times. */
static void read_company(const Presence *presence, const IdPresence *own, int64_t from_us,
                         int64_t until_us, float *gauges)
{
    float regulars = 0, going = 0, together = 0, before = 0, after = 0, long_ago = 0, started = 0;
    for (const IdPresence *id = presence->ids; id < presence->ids + presence->id_count; id++) {
        if (id == own || !is_regular(id))
            continue;
        regulars++;
        if (!id->overdue) {
            going++;
            started += (float)(id->since_us > from_us - SHORTLY_US &&
                               id->since_us - presence->first_us > id->patience_us);
        } else if (id->last_us < from_us - SHORTLY_US) {
            long_ago++;
        } else if (presence_stopped_within(id, from_us, until_us)) {
            together++;
        } else {
            ++*(id->last_us < from_us ? &before : &after);
        }
    }
    regulars = MAX(regulars, 1);
    gauges[GAUGE_TOGETHER] = together;
    gauges[GAUGE_TOGETHER_SHARE] = together / regulars;
    gauges[GAUGE_STOPPED_BEFORE] = before / regulars;
    gauges[GAUGE_STOPPED_AFTER] = after / regulars;
    gauges[GAUGE_STOPPED_APART] = before + after;
    gauges[GAUGE_STOPPED_LONG_AGO] = long_ago / regulars;
    gauges[GAUGE_STARTED] = started / regulars;
    gauges[GAUGE_GOING] = going / regulars;
}

static float ratio(int64_t part, double whole)
{
    return whole > 0 ? (float)((double)part / whole) : NAN;
}

static void read_id(const Presence *presence, const IdPresence *id, float *gauges)
{
    int64_t silent_us = presence->now_us - id->last_us;
    int64_t ran_us = id->last_us - id->since_us;
    double gap_us = presence_gap_us(id);
    gauges[GAUGE_SILENT_GAPS] = ratio(silent_us, gap_us);
    gauges[GAUGE_SILENT_PERIODS] = ratio(silent_us, id->period_us);
    gauges[GAUGE_SILENT_LONG_GAPS] = ratio(silent_us, id->long_gap_us);
    gauges[GAUGE_SILENT_LONGEST_GAPS] = ratio(silent_us, MAX((double)id->longest_gap_us, gap_us));
    gauges[GAUGE_EARLIER_SILENCES] = (float)id->silences;
    gauges[GAUGE_RAN_SECONDS] = ratio(ran_us, SECOND_US);
    gauges[GAUGE_RAN_FRAMES] = ratio(ran_us, gap_us);
    gauges[GAUGE_RAN_SHARE] =
        ratio(ran_us, MAX((double)(id->last_us - presence->first_us) - gap_us, gap_us));
    gauges[GAUGE_BEGAN_LATE] = MAX(ratio(id->first_us - presence->first_us, gap_us), 1);
    read_company(presence, id, id->last_us, id->last_us + (int64_t)gap_us, gauges);
}

static void read_bus(const Presence *presence, const OtherBus *other, float *gauges)
{
    const Presence *silent = other->presence;
    float regulars = 0;
    float going = 0;
    for (const IdPresence *id = silent->ids; id < silent->ids + silent->id_count; id++) {
        regulars += (float)(is_regular(id));
        going += (float)(is_regular(id) && !id->overdue);
    }
    gauges[GAUGE_BUS_IDS] = regulars;
    gauges[GAUGE_BUS_GOING] = going / MAX(regulars, 1);
    gauges[GAUGE_SILENT_GAPS] = ratio(other->silent_us, (double)other->idle_gap_us);
    gauges[GAUGE_RAN_SECONDS] = ratio(other->ran_us, SECOND_US);
    int64_t since_us = presence->now_us - other->silent_us;
    read_company(presence, NULL, since_us, since_us + other->idle_gap_us, gauges);
}

void silences_read_gauges(const Arrival *arrival, Family family, int subject, float *gauges)
{
    if (family == FAMILY_PRESENCE)
        read_id(arrival->presence, &arrival->presence->ids[subject], gauges);
    else if (family == FAMILY_BUS_PRESENCE)
        read_bus(arrival->presence, &arrival->other_buses[subject], gauges);
}
