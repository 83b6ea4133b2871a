#include "engine/decide/replay.h"
#include "tests/support/trial.h"

/* Counts the frames called copies: the genuine ones, then the forged. */
static void count_copies(const Traffic *traffic, guint copies[2], guint *forged)
{
    Replay *replay = replay_new();
    for (guint i = 0; i < traffic->frames->len; i++) {
        const CanFrame *frame = traffic_frame(traffic, i);
        *forged += traffic_is_forged(traffic, i);
        if (*forged > 0)
            replay_suspect(replay, frame->time_us);
        copies[traffic_is_forged(traffic, i)] +=
            replay_see(replay, frame, frame->time_us).copy == COPY_YES;
    }
    replay_free(replay);
}

/* Each of two seconds' frames comes again, up to `jitter_us` off a lag that suits no period. */
static Traffic *replayed(int jitter_us)
{
    Traffic *traffic = trial_drive(20, 2);
    g_autoptr(GRand) random = g_rand_new_with_seed(1);
    for (guint i = 0, next = 0; traffic_frame(traffic, i)->time_us < DRIVE_START_US + 9 * SECOND_US;
         i++) {
        CanFrame copy = *traffic_frame(traffic, i);
        if (copy.time_us < DRIVE_START_US + 7 * SECOND_US)
            continue;
        copy.time_us += 5004321 + g_rand_int_range(random, 0, jitter_us + 1);
        while (traffic_frame(traffic, next)->time_us < copy.time_us)
            next++;
        bool is_forged = true;
        g_array_insert_val(traffic->frames, next, copy);
        g_array_insert_val(traffic->forged, next, is_forged);
    }
    return traffic;
}

static void test_copies(void)
{
    for (int jitter_us = 0; jitter_us <= 300; jitter_us += 300) {
        g_autoptr(Traffic) traffic = replayed(jitter_us);
        guint copies[2] = {0};
        guint forged = 0;
        count_copies(traffic, copies, &forged);
        g_assert_cmpuint(copies[true], >, forged * 9 / 10);
        g_assert_cmpuint(copies[false], <, forged / 50);
    }
}

static void test_other_attacks_are_no_replay(void)
{
    const AttackClass classes[] = {CLASS_FLOODING, CLASS_FUZZING, CLASS_SPOOFING};
    for (size_t i = 0; i < G_N_ELEMENTS(classes); i++) {
        g_autoptr(Traffic) traffic = trial_attack(&(Attack){.attack_class = classes[i]});
        guint copies[2] = {0};
        guint forged = 0;
        count_copies(traffic, copies, &forged);
        g_assert_cmpuint(copies[false] + copies[true], ==, 0);
    }
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/replay/copies", test_copies);
    g_test_add_func("/replay/other-attacks", test_other_attacks_are_no_replay);
    return g_test_run();
}
