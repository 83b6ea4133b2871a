#include "captures/logs/recognise.h"

#include "base/error.h"
#include "captures/logs/csv_columns.h"
#include "captures/logs/fields.h"
#include "captures/logs/time_unit.h"

/* The last two take what no other does. */
const TextFormat *const TEXT_FORMATS[] = {&CANDUMP_FORMAT,
                                          &BUSMASTER_FORMAT,
                                          &ASC_FORMAT,
                                          &TRC_FORMAT,
                                          &CRTD_FORMAT,
                                          &OTIDS_FORMAT,
                                          &CSV_FORMAT,
                                          &LOOSE_FORMAT,
                                          &LOOSE_UNCOUNTED_FORMAT,
                                          NULL};

enum {
    MAX_OPENING_LINES = 1000,
    /* On a stream, a guess waits for this many frames. */
    TELLING_FRAMES = 200,
    /* So many IDs with no letter among them would be a rare chance in hexadecimal. */
    TELLING_IDS = 16,
};

/* Of the lines from the first frame on. */
static const double PLAIN_SHARE = 0.9, LEAST_SHARE = 0.5;

/* What a format made of the sample. */
typedef struct {
    const TextFormat *format;
    LogHints hints;
    int frames, bad, titles, unusable;
    bool saw_header, saw_text, labelled;
    bool has_bare_times;
    TimeUnit usual_unit;
    int bare_ids;       /* frames whose ID could be decimal */
    bool ids_too_large; /* to be hexadecimal, by their digits */
    bool ids_too_odd;   /* to be decimal */
} Trial;

LogParser log_parser_new(const TextFormat *format, const LogHints *hints)
{
    LogParser parser = {format, g_malloc0(format->state_size)};
    if (format->takes_hints)
        *(LogHints *)parser.state = *hints;
    return parser;
}

bool line_is_title(const Line *line)
{
    const char *start = line->text.start;
    skip_blanks(&start);
    take(&start, '"');
    return !is_digit(*start) && *start != '(';
}

static void weigh_id(Trial *trial, Span id)
{
    uint32_t value = 0;
    if (id.length == 0 || (id.length > 1 && *id.start == '0') || !parse_number(id, DECIMAL, &value))
        return;
    trial->bare_ids++;
    trial->ids_too_large |= (id.length == 4 && value <= ID_STANDARD_MASK) || id.length > 8;
    trial->ids_too_odd |= id.length == 4 && value > ID_STANDARD_MASK;
}

/* `frames` may be NULL. */
static Trial try_format(LineReader *lines, const TextFormat *format, LogHints hints, GArray *frames)
{
    Trial trial = {format, .hints = hints};
    LogParser parser = log_parser_new(format, &hints);
    lines_rewind(lines, true);
    for (Line line;
         lines_next(lines, &line) && (trial.frames > 0 || line.number <= MAX_OPENING_LINES);) {
        CanFrame frame;
        LineDetails details;
        LineKind kind = log_parser_read(parser, &line, &frame, &details);
        trial.saw_text |= strspn(line.text.start, " \t") < line.text.length;
        trial.saw_header |= kind == LINE_HEADER;
        trial.unusable += kind == LINE_UNUSABLE;
        if (kind == LINE_BAD)
            ++*(trial.frames == 0 && line_is_title(&line) ? &trial.titles : &trial.bad);
        weigh_id(&trial, details.bare_id);
        if (kind != LINE_FRAME)
            continue;
        trial.labelled |= trial.frames++ == 0 && details.labelled;
        trial.has_bare_times |= details.has_bare_time;
        trial.usual_unit = details.usual_unit;
        if (frames)
            g_array_append_val(frames, frame);
    }
    g_free(parser.state);
    return trial;
}

static double share_of(const Trial *trial)
{
    return trial->frames / MAX(trial->frames + trial->bad, 1.0);
}

static Trial try_byte_forms(LineReader *lines, const TextFormat *format, LogHints hints)
{
    Trial best = try_format(lines, format, hints, NULL);
    while (format->has_byte_forms && best.bad > 0 && ++hints.bytes < BYTE_FORM_COUNT) {
        Trial trial = try_format(lines, format, hints, NULL);
        if (trial.frames > best.frames && share_of(&trial) > PLAIN_SHARE)
            best = trial;
    }
    return best;
}

static bool is_sure(const Trial *trial)
{
    return trial->saw_header || (trial->format->is_distinct && trial->frames > 0);
}

/* Its `format` is NULL if none fits. */
static Trial choose_format(LineReader *lines, LogHints hints)
{
    if (hints.columns)
        return try_byte_forms(lines, &CSV_FORMAT, hints);
    Trial best = {0};
    Trial frameless = {0};
    for (const TextFormat *const *format = TEXT_FORMATS; *format; format++) {
        if (*format == &LOOSE_FORMAT && (best.format ? is_sure(&best) : frameless.saw_header))
            break;
        Trial trial = try_byte_forms(lines, *format, hints);
        frameless.saw_text |= trial.saw_text;
        if (share_of(&trial) >= PLAIN_SHARE && trial.frames >= best.frames)
            return trial;
        if (PLAIN_SHARE * trial.frames > best.frames &&
            (is_sure(&trial) || share_of(&trial) >= LEAST_SHARE))
            best = trial;
        if (!frameless.format &&
            (trial.saw_header ||
             trial.unusable > ((*format)->is_distinct ? 0 : trial.bad + trial.titles)))
            frameless = trial;
    }
    return best.format ? best : frameless;
}

static bool is_settled(const Trial *trial)
{
    return trial->unusable > 1 || trial->frames >= TELLING_FRAMES ||
           (trial->frames > 0 && is_sure(trial) &&
            (trial->hints.forces_unit || !trial->has_bare_times));
}

static int count_ids(const GArray *frames)
{
    g_autoptr(GHashTable) ids = g_hash_table_new(NULL, NULL);
    for (guint i = 0; i < frames->len; i++)
        g_hash_table_add(ids, GUINT_TO_POINTER(g_array_index(frames, CanFrame, i).id));
    return (int)g_hash_table_size(ids);
}

static void settle_ids(LineReader *lines, Trial *trial, const CaptureStatus *status)
{
    if (trial->bare_ids < MAX(trial->frames, 1) || trial->ids_too_odd)
        return;
    g_autoptr(GArray) frames = frames_new();
    try_format(lines, trial->format, trial->hints, frames);
    trial->hints.has_decimal_ids = trial->ids_too_large;
    if (trial->ids_too_large || count_ids(frames) >= TELLING_IDS)
        status_warn(status,
                    "no ID has a letter, and they are taken as %s; if that is wrong, give "
                    "--columns with %s",
                    trial->ids_too_large ? "decimal" : "hexadecimal",
                    trial->ids_too_large ? "id:hex" : "id:dec");
}

static void settle_unit(LineReader *lines, Trial *trial, const CaptureStatus *status)
{
    if (!trial->has_bare_times || trial->hints.forces_unit)
        return;
    g_autoptr(GArray) frames = frames_new();
    UnitGuess guess = unit_guess_new(trial->usual_unit);
    for (int unit = IN_NANOSECONDS; unit <= IN_SECONDS; unit += IN_MILLISECONDS) {
        trial->hints.unit = (TimeUnit)unit;
        g_array_set_size(frames, 0);
        if (try_format(lines, trial->format, trial->hints, frames).frames >=
            PLAIN_SHARE * trial->frames)
            unit_guess_offer(&guess, (TimeUnit)unit, unit == trial->usual_unit, frames);
    }
    trial->hints.unit = guess.unit;
    if (guess.unit != trial->usual_unit)
        status_warn(status,
                    "its times name no unit, and are taken as %s, by the pace of its frames; "
                    "if that is wrong, give --time-unit",
                    time_unit_name(guess.unit));
}

/* Its rows would pass for frames. A scan that writes them into its own folder would never end. */
static bool is_table_of_verdicts(LineReader *lines)
{
    static const char HEADER[] = "frame,time,bus,id,alert,forged,";
    Line line;
    lines_rewind(lines, true);
    return lines_next(lines, &line) && strncmp(line.text.start, HEADER, strlen(HEADER)) == 0;
}

bool log_recognise(LineReader *lines, CaptureStatus *status, LogParser *parser, GError **error)
{
    const CaptureOptions *options = &status->options;
    if (options->columns && !csv_columns_from_list(options->columns, &(CsvColumns){0}, error))
        return false;
    /* Until the unit is settled it is the smallest, in which no time is out of range. */
    LogHints hints = {options->has_time_unit ? options->time_unit : IN_NANOSECONDS,
                      options->has_time_unit, .columns = options->columns};
    while (!status->is_stream && lines_read_ahead(lines))
        ;
    Trial trial;
    do
        trial = choose_format(lines, hints);
    while (!is_settled(&trial) && lines_read_ahead(lines));

    const ByteStream *stream = lines_stream(lines);
    if (is_table_of_verdicts(lines))
        return fail(error, "holds the verdicts of a scan, and is no capture");
    if (!trial.format)
        return fail(error, "%s",
                    stream->error                          ? stream->error->message
                    : !trial.saw_text && stream->cut_short ? "the compressed data is cut short"
                    : !trial.saw_text && stream->at_end
                        ? "the file is empty"
                        : "is not a pcap, pcapng, BLF or MDF file, nor a text log "
                          "of a known form; for a table, name its --columns");
    if (trial.frames == 0 && !hints.forces_unit)
        trial.hints.unit = IN_SECONDS;
    if (trial.format->advice && !trial.saw_header && trial.frames > 0)
        status_warn(status, "%s", trial.format->advice);
    settle_ids(lines, &trial, status);
    settle_unit(lines, &trial, status);
    status->labelled = trial.labelled;
    lines_rewind(lines, false);
    *parser = log_parser_new(trial.format, &trial.hints);
    return true;
}
