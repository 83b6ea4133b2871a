/* The text form of HCRL's OTIDS data set, and of the attack-free drive in Car-Hacking.
 *
 *     Timestamp: 1.5   ID: 0123   000   DLC: 2   11 ab
 *     Timestamp: 1.5   ID: 0123   100   DLC: 0             a remote frame
 */
#include "captures/logs/fields.h"
#include "captures/logs/times.h"

static Cause read_frame(const char *at, CanFrame *frame)
{
    Cause cause = parse_time(next_word(&at), IN_SECONDS, &frame->time_us);
    if (cause || !take_word(&at, "ID:"))
        return cause ? cause : "\"ID:\" must follow the time";
    cause = parse_id(next_word(&at), HEXADECIMAL, false, frame);
    bool remote = *next_word(&at).start == '1';
    if (cause || !take_word(&at, "DLC:"))
        return cause ? cause : "flags and \"DLC:\" must follow the ID";
    uint32_t length = 0;
    cause = parse_length(next_word(&at), &length);
    if (cause)
        return cause;
    if (remote) {
        make_remote_frame(length, frame);
        return NULL;
    }
    read_bytes(&at, HEXADECIMAL, frame);
    return fit_payload(length, frame);
}

static LineKind parse_otids(void *state G_GNUC_UNUSED, const char *line, CanFrame *frame,
                            LineDetails *details)
{
    Span first = next_word(&line);
    if (first.length == 0 || *first.start == '#')
        return LINE_IGNORED;
    return frame_unless(span_is(first, "Timestamp:") ? read_frame(line, frame)
                                                     : "it does not start with \"Timestamp:\"",
                        details);
}

const TextFormat OTIDS_FORMAT = {.parse = parse_otids, .is_distinct = true};
