#include "detectors/conformance/checks.h"

/* clang-format off */
const Check CONFORMANCE_CHECKS[] = {
    /* Frames. A logger or a starting ECU may spoil one. */
    [CHECK_LENGTH] = {"length", SYMPTOM_MALFORMED, SUBJECT_ID, 0.4, true},
    [CHECK_CHECKSUM] = {"checksum", SYMPTOM_MALFORMED, SUBJECT_ID, 1.1, true},
    /* Frames. A new state of the vehicle may set many bits at once. */
    [CHECK_GARBLED] = {"garbled", SYMPTOM_MALFORMED, SUBJECT_BUS, 2.5, true},
    /* A logger may repeat a frame. */
    [CHECK_INTRUSION] = {"intrusion", SYMPTOM_SURPLUS, SUBJECT_ID, 0.5, true},
    /* Seconds. A task that restarts holds its counter for a moment. */
    [CHECK_COUNTER_STUCK] = {"counter_stuck", SYMPTOM_OUT_OF_STEP, SUBJECT_ID, 0.7},
    /* Frames above an ECU's quickest rate. A long message comes as some dozens at once. */
    [CHECK_UNKNOWN_RATE] = {"unknown_rate", SYMPTOM_UNKNOWN_ID, SUBJECT_BUS, 100},
    /* The same for an ID that outranks all. Long messages have low priority. */
    [CHECK_UNKNOWN_PRIORITY] = {"unknown_priority", SYMPTOM_UNKNOWN_ID, SUBJECT_BUS, 1},
    /* Frames. An identity or a key looks random, and comes once. */
    [CHECK_UNKNOWN_NOISE] = {"unknown_noise", SYMPTOM_UNKNOWN_ID, SUBJECT_BUS, 1.2, true},
    /* A system that wakes brings some dozens of IDs. */
    [CHECK_NEW_IDS] = {"new_ids", SYMPTOM_UNKNOWN_ID, SUBJECT_BUS, 25, true},
    /* Frames. A rare message may be sent a few times over. */
    [CHECK_NEW_SOURCE] = {"new_source", SYMPTOM_NEW_SOURCE, SUBJECT_BUS, 3},
    /* Shares of the signal's scale. A gear change shakes a drivetrain by a tenth. */
    [CHECK_LEAP] = {"leap", SYMPTOM_FALSE_VALUES, SUBJECT_SIGNAL, 0.02, .margin = "steps"},
    [CHECK_SHAKE] = {"shake", SYMPTOM_FALSE_VALUES, SUBJECT_SIGNAL, 0.021, .margin = "steps"},
    /* Seconds. A controller ramps or holds its demand for about one. */
    [CHECK_RAMP] = {"ramp", SYMPTOM_FALSE_VALUES, SUBJECT_SIGNAL, 0.4, .margin = "steps"},
    [CHECK_FROZEN] = {"frozen", SYMPTOM_FALSE_VALUES, SUBJECT_SIGNAL, 0.45, .margin = "steps"},
    {0},
};
/* clang-format on */
