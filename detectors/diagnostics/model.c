#include "detectors/diagnostics/model.h"

#include "detectors/diagnostics/channels.h"

enum {
    SETTING_KEYS,
    SETTING_SWEEP,
};

enum {
    MAX_ALLOWED = 1024
};

const Setting DIAGNOSTICS_SETTINGS[] = {
    [SETTING_KEYS] = {"keys", "keys in a row, none accepted, that are guessing", 3, 1, 1000, true},
    [SETTING_SWEEP] = {"sweep", "unanswered addresses, or services of one ECU, that are a search",
                       12, 2, 64, true},
    {0},
};

/* clang-format off */
static const Layout REQUEST_LAYOUT = LAYOUT(AllowedRequest,
    MEMBER(AllowedRequest, id, MEMBER_ID),
    MEMBER(AllowedRequest, service, MEMBER_INT, 0, UINT8_MAX),
    MEMBER(AllowedRequest, function, MEMBER_INT, 0, UINT8_MAX));

const Layout DIAGNOSTICS_LAYOUT = LAYOUT(DiagnosticsModel,
    MEMBER(DiagnosticsModel, allowed, MEMBER_LIST, 0, MAX_ALLOWED, &REQUEST_LAYOUT),
    MEMBER(DiagnosticsModel, keys, MEMBER_INT, 1, 1000),
    MEMBER(DiagnosticsModel, sweep, MEMBER_INT, 2, 64));
/* clang-format on */

bool diagnostics_allow(const DiagnosticsModel *model, CanId id, const UdsRequest *request)
{
    for (guint i = 0; i < model->allowed->len; i++) {
        const AllowedRequest *each = &g_array_index(model->allowed, AllowedRequest, i);
        if (each->id == id && each->service == request->service &&
            each->function == request->function)
            return true;
    }
    return false;
}

bool diagnostics_train(void *untrained, const TrainingSet *training, const double *settings,
                       GError **error G_GNUC_UNUSED)
{
    DiagnosticsModel *model = untrained;
    *model = (DiagnosticsModel){g_array_new(FALSE, FALSE, sizeof(AllowedRequest)),
                                (int)settings[SETTING_KEYS], (int)settings[SETTING_SWEEP]};
    g_autoptr(Channels) channels = channels_new();
    for (size_t s = 0; s < training->segment_count; s++) {
        for (size_t i = 0; i < training->segments[s].count; i++) {
            const CanFrame *frame = &training->segments[s].frames[i];
            IsoTpFrame part = channels_see(channels, frame, NULL).part;
            if (part.kind != ISO_TP_SINGLE && part.kind != ISO_TP_FIRST)
                continue;
            UdsRequest request = uds_request_read(&part);
            if (request.effect != EFFECT_UNKNOWN && model->allowed->len < MAX_ALLOWED &&
                !diagnostics_allow(model, frame->id, &request))
                g_array_append_vals(model->allowed,
                                    &(AllowedRequest){frame->id, request.service, request.function},
                                    1);
        }
    }
    return true;
}

void diagnostics_describe(const void *trained, const IdTable *id_table G_GNUC_UNUSED, GString *text)
{
    const GArray *allowed = ((const DiagnosticsModel *)trained)->allowed;
    if (allowed->len == 0)
        g_string_append(text, "training showed no request\n");
    for (guint i = 0; i < allowed->len; i++) {
        const AllowedRequest *each = &g_array_index(allowed, AllowedRequest, i);
        g_string_append_printf(text, "allows service 0x%02X, sub-function 0x%02X, on ID %s\n",
                               each->service, each->function, id_text(each->id).text);
    }
}
