#include "detectors/survival/model.h"

#include "base/error.h"
#include "models/rank_test.h"

#define MAX_Z 1e6

static const Layout ID_BASELINE_LAYOUT =
    LAYOUT(IdBaseline, MEMBER(IdBaseline, slot, MEMBER_SLOT),
           MEMBER(IdBaseline, spans_us, MEMBER_FLOATS, .max = MAX_BASELINE_SPANS));

/* clang-format off */
static const Layout SCALE_LAYOUT = LAYOUT(Scale,
    MEMBER(Scale, scope, MEMBER_INT, .max = SCOPE_GAPS),
    MEMBER(Scale, test, MEMBER_INT, .max = RANK_LOG_RANK),
    MEMBER(Scale, baseline, MEMBER_INT, .max = BASELINE_MOVING),
    MEMBER(Scale, two_sided, MEMBER_BOOL),
    MEMBER(Scale, span_frames, MEMBER_INT, .min = 1, .max = MAX_SPAN_FRAMES),
    MEMBER(Scale, window_frames, MEMBER_INT, .min = 2, .max = MAX_WINDOW_FRAMES),
    MEMBER(Scale, step_frames, MEMBER_INT, .min = 1, .max = MAX_WINDOW_FRAMES),
    MEMBER(Scale, rejecting_ids, MEMBER_INT, .min = 1, .max = MAX_KNOWN_IDS),
    MEMBER(Scale, tolerance, MEMBER_NUMBER, .max = 1),
    MEMBER(Scale, z_limit, MEMBER_NUMBER, .max = MAX_Z),
    MEMBER(Scale, moving_p, MEMBER_NUMBER, .max = 1),
    MEMBER(Scale, bus_spans_us, MEMBER_FLOATS, .max = MAX_BASELINE_SPANS),
    MEMBER(Scale, tested_ids, MEMBER_LIST, .max = MAX_KNOWN_IDS, .inner = &ID_BASELINE_LAYOUT));

const Layout SURVIVAL_LAYOUT = LAYOUT(SurvivalModel,
    MEMBER(SurvivalModel, scales, MEMBER_LIST, .max = MAX_SCALES, .inner = &SCALE_LAYOUT),
    MEMBER(SurvivalModel, class_span_frames, MEMBER_INT, .min = 1, .max = MAX_SPAN_FRAMES),
    MEMBER(SurvivalModel, class_alpha, MEMBER_NUMBER, .max = 1),
    MEMBER(SurvivalModel, spoofed_ids, MEMBER_INT, .max = MAX_KNOWN_IDS),
    MEMBER(SurvivalModel, flood_share, MEMBER_NUMBER, .max = 1),
    MEMBER(SurvivalModel, class_ids, MEMBER_LIST, .max = MAX_KNOWN_IDS,
           .inner = &ID_BASELINE_LAYOUT));
/* clang-format on */

bool scale_check(const Scale *scale, GError **error)
{
    if (scale->window_frames <= scale->span_frames)
        return fail(error, "window_frames must be more than span_frames");
    if (!scale_is_by_id(scale) && scale->bus_spans_us->len == 0)
        return fail(error, "bus_spans_us is empty");
    if (scale->scope != SCOPE_BUS && scale->baseline == BASELINE_MOVING)
        return fail(error, "a moving baseline needs scope=bus");
    if (scale_is_by_id(scale) && scale->tested_ids->len < (guint)scale->rejecting_ids)
        return fail(error, "%u of the IDs come often enough to be tested, and it needs %d",
                    scale->tested_ids->len, scale->rejecting_ids);
    return true;
}

bool survival_model_check(const void *model, const IdTable *id_table G_GNUC_UNUSED, GError **error)
{
    const GArray *scales = ((const SurvivalModel *)model)->scales;
    for (guint i = 0; i < scales->len; i++) {
        if (!scale_check(&g_array_index(scales, Scale, i), error))
            return false;
    }
    return scales->len > 0 || fail(error, "scales is empty");
}
