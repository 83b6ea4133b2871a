#include "engine/verdict.h"

void verdict_explain(Verdict *verdict, const Assessment *assessment, CanId id,
                     char text[MAX_REASON_BYTES])
{
    verdict->anomaly = assessment->score > 1;
    verdict->forged = assessment->forged;
    verdict->trusted_frame = verdict->forged ? assessment->mark.sender.trusted_frame : 0;
    const Anomaly *best = NULL;
    for (int i = 0; i < assessment->count; i++) {
        const Anomaly *anomaly = assessment->counted[i];
        verdict->detectors |= 1U << anomaly->detector;
        bool is_about_frame = anomaly->names_id && anomaly->id == assessment->id;
        if (is_about_frame ? !best || anomaly_check(best)->symptom == SYMPTOM_WINDOW
                           : !best && !verdict->forged)
            best = anomaly;
    }
    if (!best && verdict->forged && assessment->false_values) {
        best = assessment->false_values;
        verdict->detectors |= 1U << best->detector;
    }
    if (verdict->forged && assessment->mark.replay_lag_us > 0) {
        g_snprintf(text, MAX_REASON_BYTES,
                   "This frame of ID %s is a copy of one %s earlier, as are many around it",
                   id_text(id).text, duration_text((double)assessment->mark.replay_lag_us).text);
        verdict->reason = text;
    } else if (best) {
        verdict->reason = best->reason;
    } else if (verdict->forged) {
        g_snprintf(text, MAX_REASON_BYTES,
                   "ID %s has a second sender; this frame is %s off the schedule of the last "
                   "trusted one, and differs from it in %d bits",
                   id_text(id).text, duration_text(assessment->mark.sender.off_schedule_us).text,
                   assessment->mark.sender.differing_bits);
        verdict->reason = text;
    }
}
