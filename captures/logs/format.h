/* A log format with a frame on each line. A new one is a file here, and a row in recognise.c. */
#pragma once

#include "can/frame.h"
#include "captures/logs/lines.h"
#include "captures/options.h"

/* What is wrong with a line, as a static string; NULL if nothing is. */
typedef const char *Cause;

typedef enum {
    LINE_FRAME,
    LINE_HEADER,  /* no frame, but a sign of this format */
    LINE_IGNORED, /* blank, a comment, or an event that is not a CAN frame */
    LINE_BAD,
    LINE_UNUSABLE, /* bad by the way the log was made, so that a few such lines refuse it */
} LineKind;

typedef struct {
    Span bus_name; /* of a LINE_FRAME; empty if the format names no bus */
    bool labelled; /* the line says whether its frame is forged */
    Cause cause;   /* of a LINE_BAD or LINE_UNUSABLE */
    /* What the log does not say how to read, and was read by the hints. */
    bool has_bare_time;
    TimeUnit usual_unit; /* of such a time, in logs like this one */
    Span bare_id;
} LineDetails;

typedef enum {
    BYTES_HEXADECIMAL,
    BYTES_DECIMAL,
    BYTES_BASE64,
    BYTE_FORM_COUNT,
} ByteForm;

/* What the user said, or what a sample of the log showed. */
typedef struct {
    TimeUnit unit;
    bool forces_unit; /* even against a header */
    bool has_decimal_ids;
    ByteForm bytes;
    const char *columns;
} LogHints;

typedef struct {
    size_t state_size; /* of what `parse` remembers of one file; it starts zeroed */
    /* `line` ends at '\n'. Fills zeroed `details`, and all of a zeroed frame but its number and
     * bus. It is shown the opening lines of other formats too, and must find no frame in them. */
    LineKind (*parse)(void *state, const char *line, CanFrame *frame, LineDetails *details);
    /* Whether its lines could not be mistaken for another's, however few of them there are. */
    bool is_distinct;
    bool has_byte_forms;
    bool takes_hints;   /* its state starts with a LogHints */
    const char *advice; /* for the user, if it had no header to go by */
} TextFormat;

extern const TextFormat CANDUMP_FORMAT, ASC_FORMAT, TRC_FORMAT, CRTD_FORMAT, OTIDS_FORMAT,
    BUSMASTER_FORMAT, CSV_FORMAT, LOOSE_FORMAT, LOOSE_UNCOUNTED_FORMAT;

static inline LineKind frame_unless(Cause cause, LineDetails *details)
{
    details->cause = cause;
    return cause ? LINE_BAD : LINE_FRAME;
}
