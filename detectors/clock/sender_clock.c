#include "detectors/clock/sender_clock.h"

enum {
    ROUND_FRAMES = 3,
    ROUND_US = 150000,
    /* The owner's line remembers about this many rounds, since a clock's rate drifts with heat. */
    REMEMBERED_ROUNDS = 40,
    SETTLING_ROUNDS = 12,
    RETURN_FRAMES = 2,
    LATENESS_FRAMES = 32,
};

/* A jump is more than all of these: a share of the period, multiples of the line's scatter and of a
 * frame's usual lateness, and the time for which other frames may have the bus. */
static const double JUMP_PERIODS = 0.16, JUMP_SCATTERS = 5, JUMP_LATENESSES = 2, JUMP_US = 1000;

static double seconds_at(const SenderClock *sender, int64_t time_us)
{
    return (double)(time_us - sender->origin_us) * 1e-6;
}

/* The short way round a period: a lost frame moves no clock. llrint() is one instruction, unlike
 * rint() and remainder(). */
static double wrap(const SenderClock *sender, double offset_us)
{
    return offset_us - sender->period_us * (double)llrint(offset_us / sender->period_us);
}

static double offset_from(const SenderClock *sender, const RunningLine *line, int64_t time_us)
{
    return wrap(sender, (double)(time_us - sender->origin_us) -
                            running_line_at(line, seconds_at(sender, time_us)));
}

static RunningLine *followed_line(SenderClock *sender)
{
    return sender->has_jumped ? &sender->newcomer : &sender->owner;
}

static void add_point(const SenderClock *sender, RunningLine *line, double phase_us)
{
    running_line_add(line, seconds_at(sender, sender->round.earliest_us), phase_us,
                     1 - 1.0 / REMEMBERED_ROUNDS);
}

static bool is_jump(const SenderClock *sender, double offset_us)
{
    return fabs(offset_us) > sender->least_jump_us;
}

static void set_least_jump(SenderClock *sender)
{
    sender->least_jump_us = MAX(MAX(JUMP_PERIODS * sender->period_us, JUMP_US),
                                MAX(JUMP_SCATTERS * running_line_scatter(&sender->owner),
                                    JUMP_LATENESSES * sender->lateness_us));
}

void sender_clock_accept(SenderClock *sender)
{
    sender->owner = sender->newcomer;
    set_least_jump(sender);
    sender->has_jumped = false;
}

/* Two rounds in a row must agree: one may have been held up, or lie across the jump. */
G_NO_INLINE static bool close_round(SenderClock *sender)
{
    RunningLine *line = followed_line(sender);
    double offset_us = sender->round.offset_us;
    double phase_us =
        running_line_at(line, seconds_at(sender, sender->round.earliest_us)) + offset_us;
    double stray_us = sender->stray_us;
    bool is_stray = is_jump(sender, offset_us);
    sender->stray_us = is_stray ? offset_us : 0;
    sender->round.frames = 0;
    if (!is_stray)
        add_point(sender, line, phase_us);
    if (!is_stray && !sender->has_jumped)
        set_least_jump(sender);
    if (!is_stray || stray_us == 0)
        return false;

    sender->stray_us = 0;
    bool is_clean = !sender->has_jumped && line->weight >= SETTLING_ROUNDS &&
                    !is_jump(sender, wrap(sender, offset_us - stray_us));
    sender->newcomer = (RunningLine){0};
    add_point(sender, &sender->newcomer, phase_us);
    sender->has_jumped = true;
    sender->jump_us = sender->off_line_us;
    sender->gap_at_jump_us = sender->off_line_gap_us;
    sender->shift_us = offset_us;
    sender->frames_at_home = 0;
    if (!is_clean)
        sender_clock_accept(sender);
    return true;
}

G_NO_INLINE static bool has_owner_returned(SenderClock *sender, int64_t now_us)
{
    double from_newcomer_us = offset_from(sender, &sender->newcomer, now_us);
    bool is_home = is_jump(sender, from_newcomer_us) &&
                   fabs(offset_from(sender, &sender->owner, now_us)) < fabs(from_newcomer_us) / 2;
    sender->frames_at_home = is_home ? sender->frames_at_home + 1 : 0;
    if (sender->frames_at_home < RETURN_FRAMES)
        return false;
    sender->has_jumped = false;
    sender->stray_us = 0;
    sender->round.frames = 0;
    return true;
}

static double follow_off_line(SenderClock *sender, int64_t now_us, double offset_us)
{
    if (sender->was_on_line) {
        sender->off_line_us = now_us;
        sender->off_line_gap_us = now_us - sender->last_us;
    }
    /* Half a period off the line, neighbouring frames fall to either side of it. */
    return fabs(offset_us - sender->round.first_offset_us) > sender->period_us / 2
               ? offset_us + copysign(sender->period_us, sender->round.first_offset_us)
               : offset_us;
}

ClockEvent sender_clock_see(SenderClock *sender, int64_t now_us)
{
    if (!sender->has_begun) {
        sender->has_begun = true;
        sender->origin_us = sender->last_us = now_us;
        sender->least_jump_us = INFINITY;
    }
    bool has_returned = sender->has_jumped && has_owner_returned(sender, now_us);

    double offset_us = offset_from(sender, followed_line(sender), now_us);
    if (sender->round.frames++ == 0) {
        sender->round.start_us = now_us;
        sender->round.first_offset_us = offset_us;
        sender->round.offset_us = INFINITY;
    }
    bool is_on_line = !is_jump(sender, offset_us);
    if (G_UNLIKELY(!is_on_line))
        offset_us = follow_off_line(sender, now_us, offset_us);
    sender->was_on_line = is_on_line;
    bool was_on_line = sender->round.frames > 1 && !is_jump(sender, sender->round.offset_us);
    if (is_on_line == was_on_line ? offset_us < sender->round.offset_us : is_on_line) {
        sender->round.offset_us = offset_us;
        sender->round.earliest_us = now_us;
    }
    double gap_error_us = wrap(sender, (double)(now_us - sender->last_us));
    sender->lateness_us += (fabs(gap_error_us) - sender->lateness_us) / LATENESS_FRAMES;
    sender->last_us = now_us;
    if (sender->round.frames >= ROUND_FRAMES && now_us - sender->round.start_us >= ROUND_US &&
        close_round(sender))
        return CLOCK_JUMPED;
    return has_returned ? CLOCK_RETURNED : CLOCK_KEPT;
}

double sender_clock_scatter_us(const RunningLine *line)
{
    /* Few points may lie on a line by chance. */
    const double least_us = 20;
    return MAX(running_line_scatter(line), least_us);
}

RateChange sender_clock_rate_change(const SenderClock *sender)
{
    const RunningLine *owner = &sender->owner;
    const RunningLine *newcomer = &sender->newcomer;
    return (RateChange){running_line_slope(newcomer) - running_line_slope(owner),
                        sender_clock_scatter_us(newcomer) / sqrt(newcomer->xx) +
                            sender_clock_scatter_us(owner) / sqrt(owner->xx)};
}
