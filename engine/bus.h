/* Stages 1 to 3, for one bus: from its frames to evidence. */
#pragma once

#include "engine/coverage.h"
#include "engine/measure/other_buses.h"
#include "engine/receive/id_lookup.h"
#include "engine/receive/receiver.h"
#include "engine/weigh/weighing.h"

/* What all the buses of a capture share. */
typedef struct {
    History history;
    int64_t clock_us;
    OtherBuses *other_buses;
    ReceiverOptions receiving;
    WeighingOptions weighing;
    Queue retired; /* RetiredModel */
} Capture;

/* One that a bus no longer uses, though the frames before that position do. */
typedef struct {
    BusModel *model;
    uint64_t position;
} RetiredModel;

typedef struct {
    Capture *capture;
    uint8_t number;
    int64_t clock_us;        /* where its own gaps have taken it, on the capture's clock */
    uint64_t first_position; /* of its first frame */
    Coverage coverage;
    Receiver receiver;

    /* NULL until it has a model. */
    BusModel *model;
    IdLookup lookup;
    Measurement *measurement;
    Weighing *weighing;
    Moment measured; /* the latest frame that was */
    bool is_measuring, needs_restart;
    unsigned owed_ids;
} Bus;

Bus *bus_new(Capture *capture, uint8_t number);
void bus_free(Bus *bus);

/* Takes the history's latest frame, and fills in its record. */
void bus_feed(Bus *bus, Record *record, uint64_t position);

/* Takes it again after its live verdict, which is all that flows back. */
void bus_follow_verdict(Bus *bus, const Record *record, bool is_attacked);

/* Weighs what is left. */
void bus_finish(Bus *bus);
