/* What reading a capture gives: its frames as a candump log, with labels, warnings and the error in
 * their places. */
#pragma once

#include "captures/options.h"
#include "tests/support/program.h"

char *transcribe_with(const char *path, CaptureOptions options);
char *transcribe(const char *path);
void assert_reads(const char *path, const char *expected);
void assert_mentions(const char *path, const char *part);
