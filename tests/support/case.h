/* The files of one small investigation, made once in the scratch folder:
 *
 *     car.json      trained on benign.pcap, with the DBC
 *     drive.pcap    30 s of benign driving
 *     attacks.pcap  the same, with 0x120 spoofed from 3 s, 0x0A5 silenced from 10 s, and
 * EngineSpeed in 0x0C9 forged from 20 s
 */
#pragma once

#include "tests/support/tshark.h"

void case_make(void);

/* Of the time since the drive began, at which attacks.pcap has that JSON key in the incident of
 * that class. */
double case_seconds(const char *class_name, const char *key);

/* Runs the command, and compares what it prints. */
#define assert_prints(expected, ...)                                                               \
    G_STMT_START                                                                                   \
    {                                                                                              \
        g_autofree char *printed = output_of(0, __VA_ARGS__);                                      \
        g_assert_cmpstr(printed, ==, expected);                                                    \
    }                                                                                              \
    G_STMT_END
