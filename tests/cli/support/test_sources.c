/* train --add, and what a profile records. */
#include "tests/support/case.h"

#define TRAIN "canids train --detectors cadence,conformance --set cadence.silence=0.8 --seed 3 "

/* b.log has a frame that a.log lacks, often enough to raise an alarm. */
static void make_drives(void)
{
    must_run("rm -rf logs && mkdir -p logs profiles && canids simulate -o logs/a.log --seconds 30 "
             "--seed 1");
    must_run("canids simulate -o b.log --seconds 30 --seed 2");
    must_run("awk '{ print } / 120#/ && ++n %% 50 == 0 { sub(/#.*/, \"#0000\"); print }' b.log "
             ">logs/b.log");
    must_run(TRAIN "-o profiles/car.json logs/a.log");
    g_free(output_of(1, "canids scan -p profiles/car.json logs/b.log"));
}

static void test_add_is_training_on_both(void)
{
    make_drives();
    must_run("cd logs && canids train --add -o ../profiles/car.json b.log a.log");
    must_run("canids scan -p profiles/car.json logs/b.log");
    must_run(
        TRAIN
        "-o profiles/both.json logs/a.log logs/b.log && cmp profiles/car.json profiles/both.json");
    must_run("canids show profiles/car.json | grep -x 'Trained on 2 captures: a.log, b.log'");
}

static void test_add_without_the_earlier_captures(void)
{
    make_drives();
    must_run("canids inject logs/a.log -o flood.log --attack flooding --start 5 && rm logs/a.log");
    g_autoptr(Outcome) added = run("canids train --add -o profiles/car.json logs/b.log");
    g_assert_cmpint(added->status, ==, 0);
    assert_contains(added->err, "../logs/a.log, which it was trained on, is gone or has changed");
    must_run("canids scan -p profiles/car.json logs/b.log");
    g_free(output_of(1, "canids scan -p profiles/car.json flood.log"));
}

static void test_moved_capture_is_found(void)
{
    make_drives();
    must_run("mv logs/a.log logs/moved.log && canids train --add -o profiles/car.json logs");
    must_run("canids show profiles/car.json | grep 'learned from 60 s'");
}

static void test_widening_warns_of_an_attack(void)
{
    make_drives();
    must_run("canids inject b.log -o spoof.log --attack spoofing --start 5 && rm logs/a.log");
    must_run("canids train --add -o profiles/car.json spoof.log 2>&1 | grep 'looks attacked'");
}

static void test_add_to_a_released_profile(void)
{
    make_drives();
    must_run("cp '%s/tests/data/profile-format-1.json' old.json", SOURCE_FOLDER);
    g_autoptr(Outcome) added = run("canids train --add -o old.json logs/b.log");
    assert_contains(added->err, "does not record what it was trained on");
    must_run("canids scan -p old.json logs/b.log");
    g_free(output_of(2, "canids train --add -o none.json logs/b.log"));
}

static void test_replacing_is_told(void)
{
    make_drives();
    must_run(TRAIN "-o profiles/car.json logs/b.log 2>&1 | grep 'replaced the earlier file'");
}

static void test_first_screens_are_short(void)
{
    case_make();
    must_run("test $(canids show car.json | wc -l) -le 24 && test $(canids train --help | wc -l) "
             "-le 40");
    must_run("canids show car.json | grep 'signals by other signals: SteeringAngle, EngineSpeed'");
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/sources/add-is-training-on-both", test_add_is_training_on_both);
    g_test_add_func("/sources/add-without-the-earlier-captures",
                    test_add_without_the_earlier_captures);
    g_test_add_func("/sources/add-to-a-released-profile", test_add_to_a_released_profile);
    g_test_add_func("/sources/replacing-is-told", test_replacing_is_told);
    g_test_add_func("/sources/first-screens-are-short", test_first_screens_are_short);
    g_test_add_func("/sources/moved-capture-is-found", test_moved_capture_is_found);
    g_test_add_func("/sources/widening-warns-of-an-attack", test_widening_warns_of_an_attack);
    return run_tests_in_scratch_folder();
}
