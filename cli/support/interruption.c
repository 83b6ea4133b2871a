#include "cli/support/interruption.h"

#include <errno.h>
#include <signal.h>

static const int SIGNALS[] = {SIGINT, SIGTERM};

static CaptureReader *_Atomic current_stream;
static struct sigaction former_actions[G_N_ELEMENTS(SIGNALS)];

static void stop_stream(int signal_number G_GNUC_UNUSED)
{
    int saved_errno = errno;
    capture_stop(current_stream);
    errno = saved_errno;
}

void interruption_catch(CaptureReader *stream)
{
    current_stream = stream;
    struct sigaction action = {.sa_handler = stop_stream, .sa_flags = SA_RESTART};
    for (size_t i = 0; i < G_N_ELEMENTS(SIGNALS); i++)
        sigaction(SIGNALS[i], &action, &former_actions[i]);
}

void interruption_release(void)
{
    for (size_t i = 0; i < G_N_ELEMENTS(SIGNALS); i++)
        sigaction(SIGNALS[i], &former_actions[i], NULL);
}
