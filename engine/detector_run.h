/* The detectors of one bus, at work on one unbroken segment of its traffic. */
#pragma once

#include "engine/vehicle.h"

typedef struct DetectorRun DetectorRun;

/* Runs those of `detectors` that have a model. The model and the statistics, which are
 * by row, outlive it. */
DetectorRun *detector_run_new(const BusModel *model, DetectorSet detectors,
                              const Statistics *statistics);
void detector_run_free(DetectorRun *run);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(DetectorRun, detector_run_free)

/* Carries on with the watches of `earlier` that go by a standard. It is then fit only to be freed.
 */
void detector_run_inherit(DetectorRun *run, DetectorRun *earlier);

/* Makes the frame ready for the detectors. The result lasts until the next frame. */
Arrival *detector_run_admit(DetectorRun *run, const CanFrame *frame, int64_t time_error_us);

const Arrival *detector_run_arrival(const DetectorRun *run);

/* Empties `findings`, and has each of `detectors` add what it makes of that frame. */
void detector_run_feed(DetectorRun *run, DetectorSet detectors, Findings *findings);

/* The same for an error frame, which gives at most a note. */
void detector_run_feed_error(DetectorRun *run, const CanFrame *frame, Findings *findings);
