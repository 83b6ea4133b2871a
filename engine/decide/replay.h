/* Recognises a replay of the bus's own recent traffic: copies of earlier frames, all at one lag.
 *
 * Frames whose payload has seldom been seen give the lag away. Once it is known, even a constant
 * frame can be told from its copy, by whether there was one that long ago. */
#pragma once

#include "can/frame.h"

typedef struct Replay Replay;

typedef enum {
    COPY_UNKNOWN, /* no replay is being followed */
    COPY_NO,
    COPY_YES,
} Copy;

typedef struct {
    Copy copy;
    int64_t lag_us;
} CopyVerdict;

Replay *replay_new(void);
void replay_free(Replay *replay);

/* Says that frames may be being added. Only then is a lag sought. */
void replay_suspect(Replay *replay, int64_t now_us);

/* Takes the bus's frames, at times that never run backwards. */
CopyVerdict replay_see(Replay *replay, const CanFrame *frame, int64_t now_us);

bool replay_has_lag(const Replay *replay);

/* By the lag that is now known, of the frame that many before the latest. */
CopyVerdict replay_look_back(Replay *replay, uint64_t age);
