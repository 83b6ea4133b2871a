/* The canids program: hands its arguments to a command. */
#include "cli/support/command.h"

#include <errno.h>
#include <locale.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>

static const Command *const COMMANDS[] = {&TRAIN_COMMAND,  &SCAN_COMMAND,    &REPORT_COMMAND,
                                          &SHOW_COMMAND,   &CONVERT_COMMAND, &SIMULATE_COMMAND,
                                          &INJECT_COMMAND, &EVAL_COMMAND};

static void print_usage(FILE *stream)
{
    fputs("Finds, classifies and explains attacks in CAN captures.\n\n"
          "Usage: canids COMMAND [OPTION...]\n\n",
          stream);
    for (size_t i = 0; i < G_N_ELEMENTS(COMMANDS); i++)
        fprintf(stream, "  %-9s %s\n", COMMANDS[i]->name, COMMANDS[i]->summary);
    fputs("\n\"canids COMMAND --help\" lists a command's options.\n", stream);
}

static Status dispatch(int argc, char **argv, GError **error)
{
    if (argc < 2) {
        print_usage(stderr);
        return STATUS_ERROR;
    }
    if (g_strv_contains((const char *const[]){"--help", "-h", "help", NULL}, argv[1])) {
        print_usage(stdout);
        return STATUS_OK;
    }
    if (strcmp(argv[1], "--version") == 0) {
        puts("canids " CANIDS_VERSION);
        return STATUS_OK;
    }
    for (size_t i = 0; i < G_N_ELEMENTS(COMMANDS); i++) {
        if (strcmp(argv[1], COMMANDS[i]->name) == 0) {
            g_autofree char *name = g_strconcat("canids ", argv[1], NULL);
            g_set_prgname(name);
            return COMMANDS[i]->run(COMMANDS[i], argc - 1, argv + 1, error);
        }
    }
    fail(error, "there is no command \"%s\"; \"canids --help\" lists them", argv[1]);
    return STATUS_ERROR;
}

int main(int argc, char **argv)
{
    /* The terminal's character set, but never its decimal comma: scripts read these numbers. */
    setlocale(LC_CTYPE, "");
    /* A limit on file size is then an error like any other, and leaves no half-written file. */
    signal(SIGXFSZ, SIG_IGN);

    g_autoptr(GError) error = NULL;
    Status status = dispatch(argc, argv, &error);
    if (!error && (fflush(stdout) != 0 || ferror(stdout)))
        fail(&error, "standard output: %s", g_strerror(errno));
    if (!error)
        return (int)status;
    print_error(error, stderr);
    return STATUS_ERROR;
}
