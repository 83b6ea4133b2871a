/* The state that belongs to one open capture: its profile, buses, engine and verdicts. */
#pragma once

#include "can/bus.h"
#include "plugin/store.h"

typedef struct Analysis Analysis;

/* With an empty `profile_path`, each bus is learned from the capture itself. `allow_path` may be
 * empty too. Fails if either cannot be loaded. */
Analysis *analysis_new(const char *profile_path, const char *allow_path, EngineOptions options,
                       GError **error);
void analysis_free(Analysis *analysis);

/* The bus's number, or -1 if it has not been added. */
int analysis_find_bus(const Analysis *analysis, BusKey key);

/* Returns its number, or -1 if there are too many. `interface_name` may be NULL. */
int analysis_add_bus(Analysis *analysis, BusKey key, const char *interface_name);

/* Takes each frame once, in order. Those of one packet share its number. */
void analysis_feed(Analysis *analysis, const CanFrame *frame, bool is_first_part, bool is_swapped);

/* Gives the frames so far their final verdicts. */
void analysis_finish(Analysis *analysis);

/* The final verdict if that is wanted and has been given, or else the live one. False if that frame
 * has none. */
bool analysis_find(const Analysis *analysis, uint32_t frame, int part, bool wants_final,
                   StoredVerdict *verdict);
