/* The configuration profile "CAN IDS", in tshark and in Wireshark's own window under Xvfb. */
#include "detectors/table.h"
#include "tests/support/tshark.h"

#include <gio/gio.h>
#include <string.h>

#define PROFILE_FOLDER ".config/wireshark/profiles/CAN IDS"
#define SPOOFED "-C 'CAN IDS' -o canids.profile:car.json -r spoofed.pcapng "

enum {
    FORGED_RGB = 0xB41C1C, /* the background in the colouring rules */
    RGB_MASK = 0xFFFFFF,
    ROW_PIXELS = 3000,
    PATIENCE_SECONDS = 60,
};

static void prepare(void)
{
    if (g_file_test("car.json", G_FILE_TEST_EXISTS))
        return;
    must_run("canids simulate -o benign.pcap --seconds 40 --seed 1");
    must_run("canids train -o car.json --detectors cadence,conformance benign.pcap");
    must_run("canids simulate -o drive.pcap --seconds 4 --seed 2");
    must_run("canids inject drive.pcap -o spoofed.pcapng --attack spoofing --start 2 --seconds 1");
    g_autofree char *source = g_shell_quote(SOURCE_FOLDER "/profiles/wireshark");
    must_run("mkdir -p '" PROFILE_FOLDER "' && cp %s/* '" PROFILE_FOLDER "'", source);
}

static void test_columns(void)
{
    prepare();
    g_autofree char *row = tshark_output(SPOOFED "-Y canids.expert.forged");
    g_assert_true(g_regex_match_simple(
        "^ *\\d+ +[\\d.]+ can0 0x\\w{3} (\\w\\w )+\\S+ 1 spoofing [\\d.]+ ID 0x", row, 0, 0));
}

/* tshark fails on a filter that names a field which does not exist. */
static void test_filters_are_valid(void)
{
    prepare();
    g_autofree char *filters =
        output_of(0, "cd '" PROFILE_FOLDER "' && { grep '^@' colorfilters | cut -d @ -f 3; "
                     "grep -h '^\"' dfilter_buttons io_graphs | cut -d '\"' -f 6; "
                     "grep '^\"' io_graphs | cut -d '\"' -f 14; } | "
                     "sed '/^$/d; s/\\\\x22/\"/g; s/.*/(&) or/' | tr '\\n' ' '");
    g_free(tshark_output(SPOOFED "-c 1 -Y '%s frame'", filters));

    for (int i = 0; i < DETECTOR_COUNT; i++) {
        g_autofree char *figure = g_strdup_printf("(canids.%s.", DETECTORS[i]->name);
        if (DETECTORS[i]->metrics[0].name)
            assert_contains(filters, figure);
    }
}

/* Xvfb keeps its screen in this file, as a short header and then 32 bits a pixel. */
static bool screen_shows(uint32_t rgb)
{
    g_autofree char *screen = NULL;
    gsize size = 0;
    if (!g_file_get_contents("Xvfb_screen0", &screen, &size, NULL))
        return false;
    int pixels = 0;
    for (uint32_t pixel; size >= sizeof pixel; size -= sizeof pixel) {
        memcpy(&pixel, screen + size - sizeof pixel, sizeof pixel);
        pixels += (pixel & RGB_MASK) == rgb;
    }
    return pixels >= ROW_PIXELS;
}

static GSubprocess *start(GSubprocessFlags flags, const char *command)
{
    g_autoptr(GError) error = NULL;
    g_autofree char *line = g_strconcat("exec ", command, NULL);
    GSubprocess *process = g_subprocess_new(flags, &error, "sh", "-c", line, NULL);
    g_assert_no_error(error);
    return process;
}

static void stop(GSubprocess *process)
{
    g_subprocess_send_signal(process, SIGTERM);
    g_subprocess_wait(process, NULL, NULL);
}

/* The colour appears only if the plugin judged the frames and the profile's rules were applied. */
static void test_attack_is_coloured(void)
{
    prepare();
    must_run("command -v Xvfb && command -v wireshark");
    g_autoptr(GSubprocess) server =
        start(G_SUBPROCESS_FLAGS_STDOUT_PIPE,
              "Xvfb -displayfd 1 -nolisten tcp -screen 0 1024x768x24 -fbdir .");
    g_autoptr(GDataInputStream) output =
        g_data_input_stream_new(g_subprocess_get_stdout_pipe(server));
    g_autofree char *display = g_data_input_stream_read_line(output, NULL, NULL, NULL);
    g_assert_nonnull(display);

    g_autofree char *environment = plugin_environment();
    g_autofree char *command = g_strdup_printf(
        "%s DISPLAY=:%s wireshark " SPOOFED "-Y canids.forged >&2", environment, display);
    g_autoptr(GSubprocess) window = start(G_SUBPROCESS_FLAGS_NONE, command);

    bool is_coloured = false;
    g_autoptr(GTimer) timer = g_timer_new();
    /* A process that has ended has no identifier. */
    while (!is_coloured && g_subprocess_get_identifier(window) &&
           g_timer_elapsed(timer, NULL) < PATIENCE_SECONDS) {
        g_usleep(G_USEC_PER_SEC / 4);
        is_coloured = screen_shows(FORGED_RGB);
    }
    stop(window);
    stop(server);
    g_assert_true(is_coloured);
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/window/columns", test_columns);
    g_test_add_func("/window/filters-are-valid", test_filters_are_valid);
    g_test_add_func("/window/attack-is-coloured", test_attack_is_coloured);
    return run_tests_in_scratch_folder();
}
