/* One kind of verdict on one capture, by frame number. Wireshark draws a frame many times and in
 * any order, but the engine may see it only once. An ordinary frame takes 3 bytes, and about 4 for
 * each guarded signal. */
#pragma once

#include "engine/engine.h"
#include "plugin/details.h"

typedef struct Store Store;

/* The part of a verdict that runs of frames have in common. */
typedef struct {
    const char *reason;     /* or NULL */
    const char *allowed_by; /* or NULL */
    uint32_t incident;      /* its number, or 0 */
    uint32_t trusted_frame;
    DetectorSet detectors;
    AttackClass attack_class; /* as it stood at this frame */
    uint8_t bus;
    bool is_final, learning, unjudged, weakened, by_profile, anomaly, forged;
    bool is_swapped; /* its ID was read with the bytes swapped */
} Ruling;

typedef enum {
    REMARK_CHAT,
    REMARK_NOTE,
    REMARK_WARNING,
    REMARK_INCIDENT,
    REMARK_FORGED,
    REMARK_KIND_COUNT,
} RemarkKind;

/* A line for Expert Information. */
typedef struct {
    uint32_t frame;
    RemarkKind kind;
    const char *text;
} Remark;

/* Its pointers last until the store next changes. */
typedef struct {
    const Store *store;
    const Ruling *ruling;
    int part;
    float score;
    const uint8_t *details; /* for details_unpack() */
    const char *bus_name;
    const Coverage *coverage; /* of its bus, as of the latest frame stored */
    const Incident *incident; /* as of the latest frame stored; or NULL */
    const Remark *remarks;    /* of the whole packet, with its first part */
    guint remark_count;
} StoredVerdict;

Store *store_new(void);
void store_free(Store *store);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Store, store_free)

/* Buses are added in order of number, each before its first frame. */
void store_add_bus(Store *store, const char *name);
const char *store_bus_name(const Store *store, uint8_t bus);

/* `coverage` lasts as long as the store, and stays up to date. */
void store_set_coverage(Store *store, uint8_t bus, const Coverage *coverage);

/* Frames are added in ascending order of number. Those of one packet share it, and are its parts.
 */
void store_add_verdict(Store *store, const CanFrame *frame, const Verdict *verdict,
                       bool is_swapped);
void store_update_incident(Store *store, const Incident *incident);
void store_add_remark(Store *store, uint32_t frame, RemarkKind kind, const char *text);

/* Drops what is stored for `frame` and later ones, so that their numbers can be used again. */
void store_forget_from(Store *store, uint32_t frame);

/* False if that frame has no verdict. */
bool store_find(const Store *store, uint32_t frame, int part, StoredVerdict *verdict);

/* NULL until that incident has opened. */
const Incident *store_incident(const Store *store, uint32_t number);

/* The highest number, which counts allowed incidents too. */
uint32_t store_incident_count(const Store *store);

/* The first incident to open after `frame`, on any bus, and not be allowed; or NULL. */
const Incident *store_incident_after(const Store *store, uint32_t frame);
