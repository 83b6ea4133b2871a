/* Text logs: every line is a sound frame, or has a cause. */
#include "captures/logs/recognise.h"
#include "tests/fuzz/fuzz.h"
#include "tests/fuzz/reading.h"

/* Each line is copied to its exact size, so that a sanitizer sees any read past it. */
static void parse_lines(const TextFormat *format, const uint8_t *data, size_t size)
{
    LogHints hints = {IN_SECONDS, .bytes = (ByteForm)(size % BYTE_FORM_COUNT)};
    LogParser parser = log_parser_new(format, &hints);
    for (const uint8_t *end; size > 0 && (end = memchr(data, '\n', size));) {
        size_t length = (size_t)(end - data);
        g_autofree char *copy = g_memdup2(data, length + 1);
        CanFrame frame;
        LineDetails details;
        LineKind kind = log_parser_read(parser, &(Line){.text = {copy, length}}, &frame, &details);
        g_assert_true(details.cause || (kind != LINE_BAD && kind != LINE_UNUSABLE));
        data += length + 1;
        size -= length + 1;
    }
    g_free(parser.state);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    for (const TextFormat *const *format = TEXT_FORMATS; *format; format++)
        parse_lines(*format, data, size);
    read_as_capture(data, size, size % 8 == 0 ? "time,-,id,length,data" : NULL);
    return 0;
}
