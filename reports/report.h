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
    Engine *engine;
    bool is_stream; /* somebody waits for each result */
    bool is_final;  /* its verdicts have hindsight */
    bool is_batch;  /* it is one of many */
    bool has_colour;
    int64_t first_us; /* the time of the first frame */
    uint32_t incident_count, allowed_count;
    uint32_t classes;    /* a bit for each class among the incidents */
    GPtrArray *warnings; /* the reader's */
    void *shared;        /* what the format keeps from capture to capture, if anything */
    void *state;         /* the format's own */
} Report;

/* From the capture's first frame. */
static inline double report_seconds(const Report *report, int64_t time_us)
{
    return (double)(time_us - report->first_us) / SECOND_US;
}

/* Its counts of frames, over all buses. */
Coverage report_coverage(const Report *report);

/* Any member but `name` and `note` may be NULL. */
typedef struct {
    const char *name;
    bool wants_details;                       /* in each Verdict */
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
void report_allowed_aside(Report *report, const Incident *incident); /* if it is allowed */
void report_unchecked_aside(const Report *report);

/* In UTC, as ISO 8601 has it; NULL if it is past any calendar. */
char *time_iso_text(int64_t time_us);

static inline const char *plural(uint64_t count)
{
    return count == 1 ? "" : "s";
}

/* Writes seconds with six decimals, in at most 21 bytes and with no zero, and returns their end. */
char *put_seconds(char *text, int64_t time_us);
char *put_decimal(char *text, uint64_t number);
