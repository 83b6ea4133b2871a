/* Tells the user what the engine made of one capture. A format is a file, and a row in report.c. */
#pragma once

#include "captures/reader.h"
#include "engine/engine.h"

#include <stdio.h>

/* One capture being scanned. It is up to date whenever a format is called. */
typedef struct {
    FILE *out, *err;
    const char *path;
    const CaptureReader *reader;
    const Engine *engine;
    bool is_stream; /* somebody waits for each result */
    bool is_batch;  /* it is one of many */
    bool has_colour;
    int64_t first_us; /* the time of the first frame */
    uint64_t frames[MAX_BUSES], unjudged_frames[MAX_BUSES];
    uint32_t incident_count;
    void *state; /* the format's own */
} Report;

/* Any member but the name may be NULL. */
typedef struct {
    const char *name;
    void (*header)(FILE *out, bool is_batch); /* once, before the first capture */
    void (*begin)(Report *report);
    void (*frame)(Report *report, const CanFrame *frame, const Verdict *verdict);
    void (*opening)(Report *report, const Incident *incident);  /* on a stream only */
    void (*incident)(Report *report, const Incident *incident); /* once it has closed */
    void (*note)(Report *report, const Note *note);
    /* Frees the state. The scan is not `complete` if an error cut it short. */
    void (*end)(Report *report, bool complete);
} ReportFormat;

extern const ReportFormat TEXT_REPORT, JSON_REPORT, FRAMES_REPORT;

const ReportFormat *report_format_find(const char *name, GError **error);

/* For formats that programs read: notes, and buses that went unchecked, are told on `err`. */
void report_note_aside(Report *report, const Note *note);
void report_unchecked_aside(const Report *report);

/* Why no detector watched the bus, or NULL if one did. */
const char *report_why_unchecked(const Report *report, uint8_t bus);

/* Writes seconds with six decimals, in at most 21 bytes and with no zero, and returns their end. */
char *put_seconds(char *text, int64_t time_us);
char *put_decimal(char *text, uint64_t number);
