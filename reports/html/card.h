/* One incident on the page: what is gathered while it is open, and how it is shown. */
#pragma once

#include "reports/html/samples.h"
#include "reports/report.h"

typedef struct Card Card;

Card *card_new(void);
void card_free(Card *card);

/* Takes each frame of the bus while the incident is open, after the history has. */
void card_see(Card *card, const Report *report, const Samples *history, const CanFrame *frame,
              const Verdict *verdict);

/* `anchor` names it for links. Without `history`, it has no picture and no frames. */
void card_append(const Card *card, const Report *report, const Samples *history,
                 const Incident *incident, const char *anchor, GString *html);
