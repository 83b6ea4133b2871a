/* Tells diagnostic traffic from the vehicle's own. Makers use any ID for it, and an ordinary frame
 * may look like a request by chance, so each ID must earn belief. */
#pragma once

#include "can/id_table.h"
#include "can/uds.h"

typedef struct Channels Channels;

typedef struct {
    IsoTpFrame part; /* of kind ISO_TP_NONE if the frame is no diagnostics */
    /* The ID is reserved for diagnostics, or has come into use as a tester's does. Otherwise only a
     * reply can show that it is one. */
    bool is_sure;
} Sighting;

Channels *channels_new(void);
void channels_free(Channels *channels);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Channels, channels_free)

/* Takes every frame. `known` is NULL unless the ID is in the ID table. */
Sighting channels_see(Channels *channels, const CanFrame *frame, const KnownId *known);

/* Says that a request on this ID was answered. */
void channels_confirm(Channels *channels, CanId id);
