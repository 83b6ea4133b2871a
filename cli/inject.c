/* canids inject: lays an attack over a capture, and writes down the truth about it. */
#include "base/text_file.h"
#include "captures/reader.h"
#include "captures/writer.h"
#include "cli/support/command.h"
#include "cli/support/outputs.h"
#include "evaluation/labelled.h"
#include "evaluation/truth.h"
#include "simulation/injection.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#define METHODS                                                                                    \
    "id, ecu or bus_off for suspension;\nreset, silence, impersonate, output, keys or sweep for "  \
    "diagnostic;\nclaim, requests, hold, overclear or overlap for protocol"
#define MODIFICATIONS                                                                              \
    "const, random, delta, add_incr, add_decr, change_incr, change_decr, replay or scale"

static const char DETAILS[] =
    "CLASS is " ATTACK_CLASS_NAMES ".\n"
    "METHOD is " METHODS ".\n"
    "Spoofing forges a signal in extra frames, and masquerade in the genuine ones, "
    "by\n" MODIFICATIONS ".\n"
    "SIGNAL is as in a DBC file, START|LENGTH@ORDERSIGN, with ':' allowed for '|':\n"
    "0:16@1+ is little-endian and unsigned, 7:16@0- big-endian and signed.\n"
    "Whatever is omitted is chosen to suit the capture.\n";

/* The options as typed. */
typedef struct {
    char *output, *attack, *start, *seconds, *interval, *on, *off, *id, *bus, *signal,
        *modification, *value, *noise, *method;
    int bit_rate, seed;
    gboolean mend_checksum;
} Options;

static void options_clear(Options *options)
{
    char *texts[] = {options->output,   options->attack, options->start,        options->seconds,
                     options->interval, options->on,     options->off,          options->id,
                     options->bus,      options->signal, options->modification, options->value,
                     options->noise,    options->method};
    for (size_t i = 0; i < G_N_ELEMENTS(texts); i++)
        g_free(texts[i]);
}
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Options, options_clear)

/* These three leave their result alone if the option was not given. */
static bool parse_number(const char *flag, const char *text, double *number, GError **error)
{
    if (!text)
        return true;
    char *end = NULL;
    *number = g_ascii_strtod(text, &end);
    return (end != text && *end == '\0' && isfinite(*number)) ||
           fail(error, "%s needs a number, not \"%s\"", flag, text);
}

static bool parse_positive(const char *flag, const char *text, double *number, GError **error)
{
    return parse_number(flag, text, number, error) &&
           (!text || *number > 0 || fail(error, "%s must be above 0", flag));
}

static bool parse_signal(const char *text, BitField *signal, GError **error)
{
    if (!text)
        return true;
    g_auto(GStrv) parts =
        g_regex_split_simple("^([0-9]{1,3})[|:]([1-9][0-9]?)(@[01][+-]?|)$", text, 0, 0);
    enum {
        START = 1,
        LENGTH,
        FORM,
    };
    if (g_strv_length(parts) <= FORM)
        return fail(error, "--signal needs START:LENGTH@ORDERSIGN, as in 0:16@1+, not \"%s\"",
                    text);
    *signal = (BitField){
        .start = (int)g_ascii_strtoll(parts[START], NULL, 10),
        .length = (int)g_ascii_strtoll(parts[LENGTH], NULL, 10),
        .big_endian = strchr(parts[FORM], '0') != NULL,
        .is_signed = strchr(parts[FORM], '-') != NULL,
    };
    return true;
}

static bool forges_signal(AttackClass attack_class)
{
    return attack_class == CLASS_SPOOFING || attack_class == CLASS_MASQUERADE;
}

/* An option that would have no effect is a mistake worth hearing of. */
static bool check_options_apply(const Options *options, AttackClass attack_class, GError **error)
{
    if (!forges_signal(attack_class) &&
        (options->signal || options->modification || options->value || options->noise ||
         options->mend_checksum))
        return fail(error,
                    "--signal, --modification, --value, --noise and --mend-checksum are only for "
                    "spoofing and masquerade");
    if (!options->on != !options->off)
        return fail(error, "--on and --off go together");
    if (options->on && (attack_class == CLASS_DIAGNOSTIC || attack_class == CLASS_PROTOCOL))
        return fail(error, "--on and --off are not for diagnostic and protocol attacks");
    if (options->interval && attack_class != CLASS_FLOODING && attack_class != CLASS_FUZZING &&
        attack_class != CLASS_SPOOFING)
        return fail(error, "--interval is only for flooding, fuzzing and spoofing");
    return true;
}

static bool parse_attack(const Options *options, Attack *attack, GError **error)
{
    *attack = (Attack){
        .bits_per_second = options->bit_rate,
        .seed = (uint32_t)options->seed,
        .mend_checksum = options->mend_checksum,
        .start_given = options->start != NULL,
        .id_given = options->id != NULL,
        .value_given = options->value != NULL,
    };
    if (!options->output)
        return fail(error, "name the capture to write with -o");
    if (!options->attack || !attack_class_parse(options->attack, &attack->attack_class) ||
        attack->attack_class == CLASS_UNKNOWN)
        return fail(error, "--attack must be " ATTACK_CLASS_NAMES);
    if (options->method && !method_parse(options->method, attack->attack_class, &attack->method))
        return fail(error, "--method must be " METHODS);
    if (options->modification && !modification_parse(options->modification, &attack->modification))
        return fail(error, "--modification must be " MODIFICATIONS);
    if (options->id && !id_parse(options->id, &attack->id))
        return fail(error, "--id needs a hexadecimal CAN ID, not \"%s\"", options->id);
    return check_options_apply(options, attack->attack_class, error) &&
           parse_number("--start", options->start, &attack->start_s, error) &&
           parse_positive("--seconds", options->seconds, &attack->seconds, error) &&
           parse_positive("--interval", options->interval, &attack->interval_ms, error) &&
           parse_positive("--on", options->on, &attack->on_ms, error) &&
           parse_positive("--off", options->off, &attack->off_ms, error) &&
           parse_number("--value", options->value, &attack->value, error) &&
           parse_positive("--noise", options->noise, &attack->noise, error) &&
           parse_signal(options->signal, &attack->signal, error);
}

/* The bus that is called `name`, or else that carries the attack's ID, or else the first. */
static bool choose_bus(const CaptureReader *reader, const Traffic *traffic, const char *name,
                       Attack *attack, GError **error)
{
    for (guint i = 0; i < traffic->frames->len; i++) {
        const CanFrame *frame = traffic_frame(traffic, i);
        if (name ? strcmp(name, capture_bus_name(reader, frame->bus)) == 0
                 : attack->id_given && frame->id == attack->id) {
            attack->bus = frame->bus;
            return true;
        }
    }
    return !name || fail(error, "there is no bus \"%s\"; the first is \"%s\"", name,
                         capture_bus_name(reader, 0));
}

static bool write_traffic(const char *path, const Traffic *traffic, const CaptureReader *reader,
                          GError **error)
{
    g_autoptr(CaptureWriter) writer = capture_writer_open(path, error);
    if (!writer)
        return false;
    for (guint i = 0; i < traffic->frames->len; i++) {
        const CanFrame *frame = traffic_frame(traffic, i);
        if (i == 0)
            output_start_at(writer, frame->time_us);
        if (!capture_writer_add(writer, frame, capture_bus_name(reader, frame->bus), error))
            return false;
    }
    g_autofree char *labels = truth_path(path);
    return capture_writer_finish(writer, error) && truth_write(labels, traffic, error);
}

static void describe(const char *path, const Attack *attack, const Traffic *traffic)
{
    const TrueAttack *made =
        &g_array_index(traffic->attacks, TrueAttack, traffic->attacks->len - 1);
    g_autofree char *shown = text_printable(path);
    printf("%s: %s from %.3f s for %.3f s, frames %u to %u", shown,
           attack_class_name(attack->attack_class), attack->start_s, attack->seconds,
           made->first_frame, made->last_frame);
    bool of_many_ids =
        attack->attack_class == CLASS_FUZZING || attack->attack_class == CLASS_REPLAY;
    if (attack->id_given || !of_many_ids)
        printf(", ID %s", id_text(attack->id).text);
    if (attack->method > METHOD_ID)
        printf(", method %s", method_name(attack->method));
    if (attack->interval_ms > 0)
        printf(", every %s", duration_text(attack->interval_ms * MILLISECOND_US).text);
    if (attack->on_ms > 0)
        printf(", on for %g ms and off for %g ms", attack->on_ms, attack->off_ms);
    if (forges_signal(attack->attack_class)) {
        BitField signal = attack->signal;
        printf(", signal %d:%d@%d%c, %s", signal.start, signal.length, !signal.big_endian,
               signal.is_signed ? '-' : '+', modification_name(attack->modification));
        if (attack->modification != MODIFY_RANDOM && attack->modification != MODIFY_REPLAY)
            printf(" %.15g", attack->value);
    }
    putchar('\n');
}

/* The labels of drive.pcap would be taken for those of drive.log too. */
static bool check_labels_apart(const char *input, const char *output, GError **error)
{
    g_autofree char *input_path = g_canonicalize_filename(input, NULL);
    g_autofree char *output_path = g_canonicalize_filename(output, NULL);
    g_autofree char *input_labels = truth_path(input_path);
    g_autofree char *output_labels = truth_path(output_path);
    return strcmp(input_labels, output_labels) != 0 || strcmp(input_path, output_path) == 0 ||
           fail(error, "%s would share its truth file with %s; choose another name", output, input);
}

static bool inject(const char *path, const Options *options, Attack *attack, GError **error)
{
    if (!check_labels_apart(path, options->output, error))
        return false;
    CaptureOptions reading = command_holding_options();
    g_autoptr(CaptureReader) reader = capture_open(path, &reading, error);
    g_autoptr(Traffic) traffic =
        reader ? labelled_read(reader, path, CLASS_UNKNOWN, NULL, error) : NULL;
    if (!traffic)
        return false;
    if (!choose_bus(reader, traffic, options->bus, attack, error) ||
        !attack_inject(traffic, attack, error)) {
        g_prefix_error(error, "%s: ", path);
        return false;
    }
    if (options->mend_checksum && !attack->mend_checksum)
        print_warning("the victim has no checksum of a known kind to mend", NULL);
    if (!write_traffic(options->output, traffic, reader, error))
        return false;
    describe(options->output, attack, traffic);
    return true;
}

static Status run_inject(const Command *command, int argc, char **argv, GError **error)
{
    g_auto(Options) typed = {.seed = 1};
    const GOptionEntry options[] = {
        {"output", 'o', 0, G_OPTION_ARG_FILENAME, &typed.output,
         "The capture to write; its labels go in NAME.truth.json", "OUT"},
        {"attack", 0, 0, G_OPTION_ARG_STRING, &typed.attack, "The class of attack", "CLASS"},
        {"method", 0, 0, G_OPTION_ARG_STRING, &typed.method,
         "How to make it (the first of its class)", "METHOD"},
        {"start", 0, 0, G_OPTION_ARG_STRING, &typed.start, "Seconds after the first frame", "S"},
        {"seconds", 0, 0, G_OPTION_ARG_STRING, &typed.seconds, "Length of the attack (5)", "S"},
        {"id", 0, 0, G_OPTION_ARG_STRING, &typed.id, "The victim, or the ID to send", "ID"},
        {"interval", 0, 0, G_OPTION_ARG_STRING, &typed.interval, "Between extra frames", "MS"},
        {"on", 0, 0, G_OPTION_ARG_STRING, &typed.on, "Attack in bursts of this length, ...", "MS"},
        {"off", 0, 0, G_OPTION_ARG_STRING, &typed.off, "... with rests of this length", "MS"},
        {"signal", 0, 0, G_OPTION_ARG_STRING, &typed.signal, "The bits to forge", "SIGNAL"},
        {"modification", 0, 0, G_OPTION_ARG_STRING, &typed.modification,
         "How to forge them (const)", "NAME"},
        {"value", 0, 0, G_OPTION_ARG_STRING, &typed.value,
         "The constant, offset, factor or height of the ramp, unscaled", "N"},
        {"noise", 0, 0, G_OPTION_ARG_STRING, &typed.noise, "Add noise of up to this many steps",
         "N"},
        {"mend-checksum", 0, 0, G_OPTION_ARG_NONE, &typed.mend_checksum,
         "Give forged frames a right checksum", NULL},
        {"bus", 0, 0, G_OPTION_ARG_STRING, &typed.bus, "The bus to attack", "NAME"},
        {"bit-rate", 0, 0, G_OPTION_ARG_INT, &typed.bit_rate, "In bit/s (500000)", "N"},
        {"seed", 0, 0, G_OPTION_ARG_INT, &typed.seed, "For random IDs and values (1)", "N"},
        {0},
    };
    g_auto(GStrv) operands = command_parse(command, options, DETAILS, argc, argv, 1, 1, error);
    Attack attack;
    return operands && parse_attack(&typed, &attack, error) &&
                   inject(operands[0], &typed, &attack, error)
               ? STATUS_OK
               : STATUS_ERROR;
}

const Command INJECT_COMMAND = {
    .name = "inject",
    .operands = "CAPTURE -o OUT --attack CLASS",
    .summary = "Lay an attack over a capture, and label it",
    .example = "canids inject drive.pcapng -o attacked.pcapng --attack spoofing",
    .reads_captures = true,
    .run = run_inject,
};
