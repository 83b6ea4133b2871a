/* The picture that bears out an incident's reason. */
#pragma once

#include "reports/html/samples.h"
#include "reports/report.h"

/* A picture shows no more of an incident than this. */
#define PICTURED_US (12 * SECOND_US)

/* Appends a signal against what was expected of it, an ID's gaps against its period, or failing
 * those the rate of frames. */
void picture_append(const Report *report, const Samples *history, const Incident *incident,
                    GString *html);
