/* Edits a simulated drive frame by frame. Times are seconds from the drive's start. */
#pragma once

#include "tests/support/trial.h"

/* Adds a frame of eight bytes, the first of them the highest of `payload`. */
void sketch_send(Traffic *traffic, double seconds, CanId id, uint64_t payload);
void sketch_forge(Traffic *traffic, double seconds, CanId id, uint64_t payload);

void sketch_silence(Traffic *traffic, CanId id, double from, double until);

/* Between those times, sends the ID's frames `shift` seconds later and by a clock that is `ppm`
 * slower, and marks them as forged. */
void sketch_retime(Traffic *traffic, CanId id, double from, double until, double shift, double ppm);

/* The ID's first frame at or after that time. */
CanFrame *sketch_find(const Traffic *traffic, CanId id, double seconds);

double sketch_seconds(int64_t time_us);
uint64_t sketch_payload(const CanFrame *frame);

/* These scan the traffic, and fail the test unless it is quiet, or has one incident whose reason
 * holds `words`. */
void sketch_assert_quiet(const Vehicle *vehicle, Traffic *traffic);
Trial *sketch_assert_caught(const Vehicle *vehicle, Traffic *traffic, AttackClass attack_class,
                            const char *words);

/* Whether that input of the final weights gets so high, for a subject that is weighed. */
bool sketch_reaches(const Vehicle *vehicle, Traffic *traffic, Family family, const char *input,
                    float least);

/* No incident, and a note that holds `words`. */
void sketch_assert_noted(const Vehicle *vehicle, Traffic *traffic, const char *words);
