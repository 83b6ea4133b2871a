/* The frames of a diagnostic tester, and of the ECU that answers it. */
#pragma once

#include "can/frame.h"

typedef struct {
    CanId request, reply;
} TesterIds;

/* Those of ISO 15765-4 for the engine: 0x7E0 and 0x7E8, or 0x18DA00F1 and 0x18DAF100. */
TesterIds tester_ids(bool is_extended);

/* The ID on which an ECU would answer requests on this one. */
TesterIds tester_ids_for(CanId request);

/* A single frame of ISO-TP, of up to seven bytes given in hexadecimal. */
CanFrame tester_frame(int64_t time_us, CanId id, const char *message);

/* Adds to a drive's frames (CanFrame) those of a scan tool that reads, and changes nothing. */
void tester_scan(GArray *frames, double seconds, bool is_extended);
