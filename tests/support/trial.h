/* Trains on the simulated car and scans traffic, all in this process:
 *
 *     g_autoptr(Vehicle) vehicle = trial_train("cadence,conformance", 60);
 *     g_autoptr(Traffic) traffic = trial_attack(&(Attack){.attack_class = CLASS_FUZZING});
 *     g_autoptr(Trial) trial = trial_scan(vehicle, traffic);
 *     g_assert_cmpint(trial_only_incident(trial)->attack_class, ==, CLASS_FUZZING);
 */
#pragma once

#include "engine/engine.h"
#include "simulation/car.h"
#include "simulation/injection.h"
#include "simulation/truck.h"

typedef struct {
    GArray *incidents; /* Incident, in order of closing */
    GString *notes;    /* a line each, starting "note: " or "warning: " */
    GString *summary;  /* a line for each incident, for a failing test to print */
    guint frames, anomalous_frames, learning_frames, weakened_frames, alert_frames;
    guint accused, caught; /* frames judged forged, and those of them that are */
    uint32_t first_caught; /* the number of the first of those, or 0 */
    float highest_reading;
    const Traffic *traffic;
    /* Of the frames judged forged, against the truth. Each is 1 where there is nothing to count. */
    double precision, recall;
} Trial;

void trial_free(Trial *trial);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Trial, trial_free)

/* `detectors` has names separated by commas, or is NULL for all. The vehicle has been through the
 * profile format, as a user's has. Its networks are trained only briefly. */
Vehicle *trial_train(const char *detectors, double seconds);
Vehicle *trial_train_on(const char *detectors, const GArray *frames);

/* `assignments` reads "survival.scope=id survival.alpha=0.05". */
Vehicle *trial_train_with(const char *detectors, const char *assignments, const GArray *frames);

/* A drive that trial_train() has not seen, if the seed is over 1. */
Traffic *trial_drive(double seconds, uint32_t seed);

/* Such a drive, of 30 s, with the attack laid over it. */
Traffic *trial_attack(Attack *attack);

/* `vehicle` may be NULL. These give the final verdict. */
Trial *trial_scan(const Vehicle *vehicle, const Traffic *traffic);
Trial *trial_scan_with(const EngineOptions *options, const Traffic *traffic);

Trial *trial_scan_for(const EngineOptions *options, VerdictKind kind, const Traffic *traffic);
Trial *trial_scan_live(const Vehicle *vehicle, const Traffic *traffic);

/* Tests a measurement by itself, whatever has been fitted: in place of the weights, an input of
 * FAMILY_TRAFFIC opens an incident wherever it reaches `least`. The verdict is live. */
Trial *trial_scan_by_input(const Vehicle *vehicle, const char *input, float least,
                           const Traffic *traffic);

/* The same for the final verdict, and any family. */
Trial *trial_scan_by_final_input(const Vehicle *vehicle, Family family, const char *input,
                                 float least, const Traffic *traffic);

/* These fail the test, with the summary, unless there is exactly one incident, or none. */
const Incident *trial_only_incident(const Trial *trial);
void trial_assert_quiet(const Trial *trial);

/* The same for the simulated truck. */
Vehicle *trial_train_truck(const char *detectors);
Traffic *trial_drive_truck(void);
Traffic *trial_attack_truck(Attack *attack);
