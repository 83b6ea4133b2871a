/* The diagnostics detector: what testers ask of ECUs, by UDS and OBD-II, and what they answer. */
#include "detectors/diagnostics/channels.h"
#include "detectors/diagnostics/model.h"
#include "detectors/diagnostics/recent_set.h"

static const Metric METRICS[] = {{0}};

enum {
    CHECK_ABUSE
};

static const Check CHECKS[] = {
    [CHECK_ABUSE] = {"abuse", FAMILY_DIAGNOSTIC, SUBJECT_BUS},
    {0},
};

enum {
    MAX_DIALOGUES = 32,
    /* An ECU answers, or says that it will, within 50 ms. A gateway and a logger add to that. */
    REPLY_US = 500000,
    /* An ECU makes a guesser wait ten seconds. */
    GUESSES_APART_US = 60000000,
    /* An ECU that is told to be silent stops within this. */
    OBEYS_US = 500000,
};

/* Which reason an incident keeps. That of a request follows from its effect, in steps of RANK_STEP,
 * and rises with what became of it. */
enum {
    RANK_REFUSED = 1,
    RANK_ACCEPTED,
    RANK_REPLACED,
    RANK_STEP,
};

/* What has been asked on one ID. */
typedef struct {
    CanId id;
    UdsRequest request; /* the latest */
    int64_t asked_us, reply_due_us;
    bool is_awaited, is_judged;
    Effect abuse; /* that the latest request was, or EFFECT_UNKNOWN */
    char told[MAX_REASON_BYTES / 2];
    bool is_hostile; /* some request of this session was one */
    bool has_noted[EFFECT_CHANGES];
    int keys;
    int64_t key_us;
    RecentSet services;
} Dialogue;

/* An ECU that has been told to stop sending, and has not refused. */
typedef struct {
    bool holds;
    CanId id;
    int64_t since_us, until_us;
    RecentSet stopped; /* the IDs that then stopped */
} Silence;

typedef struct {
    DiagnosticsModel model;
    Channels *channels;
    int count;
    Dialogue dialogues[MAX_DIALOGUES];
    RecentSet addresses; /* that have not answered */
    Silence silence;
} Watch;

static void *start(const void *model, const IdTable *id_table G_GNUC_UNUSED)
{
    Watch *watch = g_new0(Watch, 1);
    watch->model = *(const DiagnosticsModel *)model;
    watch->model.allowed = g_array_copy(watch->model.allowed);
    watch->channels = channels_new();
    return watch;
}

static void stop(void *state)
{
    Watch *watch = state;
    g_array_unref(watch->model.allowed);
    channels_free(watch->channels);
    g_free(watch);
}

static Dialogue *find_dialogue(Watch *watch, CanId id)
{
    for (int i = 0; i < watch->count; i++)
        if (watch->dialogues[i].id == id)
            return &watch->dialogues[i];
    return NULL;
}

/* With no room, the one that has been quiet longest makes way. */
static Dialogue *open_dialogue(Watch *watch, CanId id)
{
    Dialogue *dialogue = &watch->dialogues[watch->count < MAX_DIALOGUES ? watch->count++ : 0];
    for (int i = 0; dialogue->id && i < watch->count; i++)
        dialogue =
            watch->dialogues[i].asked_us < dialogue->asked_us ? &watch->dialogues[i] : dialogue;
    *dialogue = (Dialogue){.id = id};
    return dialogue;
}

static void report(const Dialogue *dialogue, int outcome, const char *ending, Findings *findings)
{
    Anomaly *anomaly =
        findings_violation(findings, CHECK_ABUSE, (int)dialogue->abuse * RANK_STEP + outcome);
    if (!anomaly)
        return;
    anomaly->lasts_us = UDS_SESSION_US;
    anomaly_accuse(anomaly, dialogue->id, "%s%s", dialogue->told, ending);
}

static void accuse(Dialogue *dialogue, Effect abuse, const char *format, ...) G_GNUC_PRINTF(3, 4);
static void accuse(Dialogue *dialogue, Effect abuse, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    g_vsnprintf(dialogue->told, sizeof dialogue->told, format, arguments);
    va_end(arguments);
    dialogue->abuse = abuse;
    dialogue->is_hostile = true;
}

static void check_searches(Watch *watch, Dialogue *dialogue, int64_t now_us)
{
    const UdsRequest *request = &dialogue->request;
    /* A scan tool tries each of the eight addresses that the law gives, and reads in many ways. */
    bool is_lawful = !(dialogue->id & ID_EXTENDED) && iso_tp_is_reserved(dialogue->id);
    int addresses = is_lawful ? 0 : recent_set_add(&watch->addresses, dialogue->id, now_us);
    int services = request->effect == EFFECT_UNKNOWN
                       ? recent_set_add(&dialogue->services, (uint32_t)request->service, now_us)
                       : 0;
    if (addresses >= watch->model.sweep)
        accuse(dialogue, EFFECT_READS,
               "A tester searches for ECUs: it has tried %d addresses in a row, the last on ID %s",
               addresses, id_text(dialogue->id).text);
    else if (services >= watch->model.sweep)
        accuse(dialogue, EFFECT_READS,
               "A tester searches %s for services: it has tried %d in a row, the last 0x%02X",
               iso_tp_target_text(dialogue->id).text, services, request->service);
}

static void check_effect(Watch *watch, Dialogue *dialogue, int64_t now_us, Findings *findings)
{
    const UdsRequest *request = &dialogue->request;
    ShortText target = iso_tp_target_text(dialogue->id);
    if (request->effect == EFFECT_KEY) {
        dialogue->keys =
            llabs(now_us - dialogue->key_us) < GUESSES_APART_US ? dialogue->keys + 1 : 1;
        dialogue->key_us = now_us;
    }
    if (request->effect >= EFFECT_CHANGES) {
        accuse(dialogue, request->effect, "A tester on ID %s asked %s for %s (service 0x%02X)",
               id_text(dialogue->id).text, target.text, request->name, request->service);
    } else if (request->effect == EFFECT_KEY && dialogue->keys >= watch->model.keys) {
        accuse(dialogue, request->effect,
               "A tester on ID %s guesses keys for security access (service 0x27): it has given "
               "%s %d in a row",
               id_text(dialogue->id).text, target.text, dialogue->keys);
    } else if (request->effect != EFFECT_UNKNOWN && !dialogue->has_noted[request->effect] &&
               watch->addresses.count < 2) {
        dialogue->has_noted[request->effect] = true;
        findings_note(findings,
                      "a tester on ID %s asked %s for %s (service 0x%02X), as scan tools do",
                      id_text(dialogue->id).text, target.text, request->name, request->service);
    }
}

static void follow_silence(Silence *silence, const Dialogue *dialogue, int64_t now_us)
{
    const UdsRequest *request = &dialogue->request;
    if (dialogue->abuse == EFFECT_SILENCES && !silence->holds)
        *silence = (Silence){true, dialogue->id, .since_us = now_us};
    if (silence->id != dialogue->id && !iso_tp_is_functional(dialogue->id))
        return;
    silence->until_us = now_us + UDS_SESSION_US;
    silence->holds &= request->effect != EFFECT_RESTORES && request->service != UDS_RESET;
}

static void judge_request(Watch *watch, Dialogue *dialogue, int64_t now_us, Findings *findings)
{
    dialogue->is_judged = true;
    bool is_allowed = diagnostics_allow(&watch->model, dialogue->id, &dialogue->request);
    /* Training's own keys were not guesses, but these may be. */
    if (!is_allowed || dialogue->request.effect == EFFECT_KEY)
        check_effect(watch, dialogue, now_us, findings);
    if (!is_allowed && dialogue->abuse == EFFECT_UNKNOWN)
        check_searches(watch, dialogue, now_us);
    follow_silence(&watch->silence, dialogue, now_us);
}

static void see_request(Watch *watch, const CanFrame *frame, const Sighting *sighting,
                        Findings *findings)
{
    UdsRequest request = uds_request_read(&sighting->part);
    if (request.effect == EFFECT_UNKNOWN && !(sighting->is_sure && sighting->part.has_even_padding))
        return;
    Dialogue *dialogue = find_dialogue(watch, frame->id);
    dialogue = dialogue ? dialogue : open_dialogue(watch, frame->id);
    dialogue->is_hostile &= llabs(frame->time_us - dialogue->asked_us) < UDS_SESSION_US;
    dialogue->request = request;
    dialogue->asked_us = frame->time_us;
    dialogue->reply_due_us = frame->time_us + REPLY_US;
    dialogue->is_awaited = sighting->is_sure || sighting->part.kind == ISO_TP_SINGLE;
    dialogue->is_judged = false;
    dialogue->abuse = EFFECT_UNKNOWN;
    if (sighting->is_sure)
        judge_request(watch, dialogue, frame->time_us, findings);
    /* The attacker's other requests are the attacker's too, and keep the session alive. */
    if (dialogue->is_hostile)
        report(dialogue, 0, dialogue->abuse > EFFECT_READS ? "; no reply was seen" : "", findings);
}

static Dialogue *find_asker(Watch *watch, const CanFrame *frame, int service)
{
    Dialogue *latest = NULL;
    for (Dialogue *each = watch->dialogues; each < watch->dialogues + watch->count; each++)
        if (each->is_awaited && each->request.service == service &&
            frame->time_us <= each->reply_due_us && iso_tp_may_answer(each->id, frame->id) &&
            (!latest || each->asked_us > latest->asked_us))
            latest = each;
    return latest;
}

static void report_reply(const Dialogue *dialogue, UdsReply reply, Findings *findings)
{
    char ending[MAX_REASON_BYTES / 4];
    const char *why = uds_refusal_name(reply.refusal);
    g_snprintf(ending, sizeof ending, "; the ECU refused, with code 0x%02X%s%s", reply.refusal,
               why ? ": " : "", why ? why : "");
    report(dialogue, reply.refusal ? RANK_REFUSED : RANK_ACCEPTED,
           reply.refusal ? ending : "; the ECU accepted", findings);
}

static void see_reply(Watch *watch, const CanFrame *frame, const IsoTpFrame *part, UdsReply reply,
                      Findings *findings)
{
    Dialogue *dialogue = find_asker(watch, frame, reply.service);
    if (!dialogue)
        return;
    int function = dialogue->request.function;
    if (!reply.refusal && function && (part->count < 2 || (part->bytes[1] & INT8_MAX) != function))
        return;
    channels_confirm(watch->channels, dialogue->id);
    if (!dialogue->is_judged)
        judge_request(watch, dialogue, frame->time_us, findings);
    recent_set_remove(&watch->addresses, dialogue->id);
    if (reply.refusal == UDS_REPLY_PENDING) {
        dialogue->reply_due_us = frame->time_us + UDS_SESSION_US;
        return;
    }
    dialogue->is_awaited = iso_tp_is_functional(dialogue->id);
    if (!reply.refusal && dialogue->request.effect == EFFECT_KEY)
        dialogue->keys = 0;
    if (reply.refusal && dialogue->abuse == EFFECT_SILENCES && !dialogue->is_awaited)
        watch->silence.holds &= watch->silence.id != dialogue->id;
    if (dialogue->abuse > EFFECT_READS)
        report_reply(dialogue, reply, findings);
}

/* An ECU that obeys cannot be the one that sends its IDs. */
static void check_silence(Silence *silence, const Arrival *arrival, Findings *findings)
{
    const CanFrame *frame = arrival->frame;
    const Presence *presence = arrival->presence;
    silence->holds = frame->time_us <= silence->until_us && frame->time_us >= silence->since_us;
    for (int slot = 0; presence->swept && slot < presence->id_count; slot++) {
        const IdPresence *id = &presence->ids[slot];
        const KnownId *known = id_table_at(arrival->id_table, slot);
        double after_us = (double)(id->last_us - silence->since_us);
        if (id->absent && id->frames > 0 && !id->is_patchy && after_us < OBEYS_US &&
            after_us > -2 * known->period_us)
            recent_set_add(&silence->stopped, known->id, silence->since_us);
    }
    Anomaly *anomaly =
        silence->holds && recent_set_find(&silence->stopped, frame->id) >= 0
            ? findings_violation(findings, CHECK_ABUSE, EFFECT_SILENCES * RANK_STEP + RANK_REPLACED)
            : NULL;
    if (anomaly)
        anomaly_accuse(anomaly, frame->id,
                       "A tester on ID %s told %s to stop sending, and it stopped. %s later "
                       "ID %s is sent again while that order stands, so by another node",
                       id_text(silence->id).text, iso_tp_target_text(silence->id).text,
                       duration_text((double)(frame->time_us - silence->since_us)).text,
                       id_text(frame->id).text);
}

static void feed(void *state, const Arrival *arrival, Findings *findings)
{
    Watch *watch = state;
    const CanFrame *frame = arrival->frame;
    if (watch->silence.holds)
        check_silence(&watch->silence, arrival, findings);
    Sighting sighting = channels_see(
        watch->channels, frame,
        arrival->slot == NO_SLOT ? NULL : id_table_at(arrival->id_table, arrival->slot));
    if (sighting.part.kind == ISO_TP_NONE)
        return;
    if (sighting.part.kind == ISO_TP_SINGLE || sighting.part.kind == ISO_TP_FIRST) {
        UdsReply reply = uds_reply_read(&sighting.part);
        if (reply.service)
            see_reply(watch, frame, &sighting.part, reply, findings);
        else
            see_request(watch, frame, &sighting, findings);
        return;
    }
    /* The rest of a long request, or the go-ahead for a long reply. */
    Dialogue *dialogue = find_dialogue(watch, frame->id);
    if (!dialogue || llabs(frame->time_us - dialogue->asked_us) > UDS_SESSION_US)
        return;
    dialogue->is_awaited |= sighting.part.kind == ISO_TP_CONSECUTIVE;
    dialogue->asked_us = frame->time_us;
    dialogue->reply_due_us = frame->time_us + REPLY_US;
    if (dialogue->is_hostile)
        report(dialogue, 0, "", findings);
}

const Detector DIAGNOSTICS_DETECTOR = {
    .name = "diagnostics",
    .summary = "UDS and OBD-II requests that change an ECU's state, guess keys or search",
    .settings = DIAGNOSTICS_SETTINGS,
    .checks = CHECKS,
    .metrics = METRICS,
    .by_standard = true,
    .by_order = true,
    .layout = &DIAGNOSTICS_LAYOUT,
    .train = diagnostics_train,
    .describe = diagnostics_describe,
    .start = start,
    .feed = feed,
    .stop = stop,
};
