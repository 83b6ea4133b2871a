/* What the fit of the weights relies on, whatever is drawn. */
#include "simulation/car.h"
#include "simulation/scenarios/attacks.h"
#include "simulation/scenarios/logger.h"
#include "simulation/scenarios/oddities.h"

enum {
    SEEDS = 40
};

typedef void (*Change)(Scenario *scenario);

static const Change ATTACKS[] = {attack_one_id, attack_suspend, attack_whole_bus};
static const Change ODDITIES[] = {oddity_of_a_sender, oddity_sleep, oddity_wake};

static Scenario *draw(const GArray *drive, Change change, uint32_t seed)
{
    g_autoptr(GRand) random = g_rand_new_with_seed(seed);
    Scenario *scenario = scenario_new(&g_array_index(drive, CanFrame, 0), drive->len, random);
    change(scenario);
    scenario->random = NULL;
    return scenario;
}

static void everything(Scenario *scenario)
{
    oddity_of_a_sender(scenario);
    attack_one_id(scenario);
    attack_whole_bus(scenario);
    Logger logger = logger_draw(scenario->random);
    logger_record(&logger, scenario->frames, scenario->random);
}

static bool have_same_frames(const Scenario *a, const Scenario *b)
{
    bool same = a->frames->len == b->frames->len;
    for (guint i = 0; same && i < a->frames->len; i++)
        same = frames_are_alike(scenario_frame(a, i), scenario_frame(b, i)) &&
               scenario_frame(a, i)->time_us == scenario_frame(b, i)->time_us &&
               scenario_frame(a, i)->flags == scenario_frame(b, i)->flags;
    return same;
}

static void test_seed_decides(const void *drive)
{
    for (uint32_t seed = 0; seed < SEEDS; seed++) {
        g_autoptr(Scenario) first = draw(drive, everything, seed);
        g_autoptr(Scenario) again = draw(drive, everything, seed);
        g_autoptr(Scenario) other = draw(drive, everything, seed + 1);
        g_assert_true(have_same_frames(first, again));
        g_assert_false(have_same_frames(first, other));
    }
}

static bool has_truth_for(const Scenario *scenario, const CanFrame *frame)
{
    for (guint i = 0; i < scenario->truths->len; i++) {
        const Truth *truth = &g_array_index(scenario->truths, Truth, i);
        if ((truth->kind == TRUTH_ADDED || truth->kind == TRUTH_WIDESPREAD) &&
            frame->time_us >= truth->from_us)
            return true;
    }
    return false;
}

/* Returns the number of forged frames. */
static guint check_frames(const Scenario *scenario)
{
    guint forged = 0;
    for (guint i = 0; i < scenario->frames->len; i++) {
        const CanFrame *frame = scenario_frame(scenario, i);
        if (i > 0)
            g_assert_cmpint(frame->time_us, >=, scenario_frame(scenario, i - 1)->time_us);
        if (frame->flags & FRAME_LABELLED_FORGED) {
            g_assert_true(has_truth_for(scenario, frame));
            forged++;
        }
    }
    return forged;
}

static void test_added_frames_are_labelled(const void *data)
{
    const GArray *drive = data;
    guint all_forged = 0;
    for (uint32_t seed = 0; seed < SEEDS * G_N_ELEMENTS(ATTACKS); seed++) {
        g_autoptr(Scenario) scenario = draw(drive, ATTACKS[seed % G_N_ELEMENTS(ATTACKS)], seed);
        guint forged = check_frames(scenario);
        g_assert_cmpuint(scenario->frames->len - forged, <=, drive->len);
        all_forged += forged;
    }
    g_assert_cmpuint(all_forged, >, 0);
}

static void test_oddities_are_benign(const void *drive)
{
    for (uint32_t seed = 0; seed < SEEDS * G_N_ELEMENTS(ODDITIES); seed++) {
        g_autoptr(Scenario) scenario = draw(drive, ODDITIES[seed % G_N_ELEMENTS(ODDITIES)], seed);
        g_assert_cmpuint(scenario->truths->len, ==, 0);
        g_assert_cmpuint(check_frames(scenario), ==, 0);
    }
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_autoptr(GArray) drive = car_simulate(15, 1, 0);
    g_test_add_data_func("/scenario/seed-decides", drive, test_seed_decides);
    g_test_add_data_func("/scenario/added-frames-are-labelled", drive,
                         test_added_frames_are_labelled);
    g_test_add_data_func("/scenario/oddities-are-benign", drive, test_oddities_are_benign);
    return g_test_run();
}
