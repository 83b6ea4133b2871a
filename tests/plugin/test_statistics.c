/* tshark -z canids,tree, against the scanner's account of the same capture. */
#include "tests/support/tshark.h"

#define ATTACKED "-o canids.profile:car.json -r attacked.pcapng -q "

/* Prints "BRANCH/ROW COUNT" for each row whose count is not zero. */
#define ROWS                                                                                       \
    "awk -F '  +' '/^[A-Z]/ { branch = $1 } /^ / && $2 != 0 { print branch \"/\" substr($1, 2), "  \
    "$2 }'"                                                                                        \
    " | sort"

static void make_captures(void)
{
    if (g_file_test("car.json", G_FILE_TEST_EXISTS))
        return;
    must_run("canids simulate -o benign.pcap --seconds 40 --seed 1");
    must_run("canids train -o car.json --detectors cadence,conformance benign.pcap");
    must_run("canids simulate -o drive.pcap --seconds 12 --seed 2");
    must_run("canids inject drive.pcap -o spoof.pcap --attack spoofing --start 2.5 --seconds 0.4");
    must_run("canids inject spoof.pcap -o replay.pcap --attack replay --start 3 --seconds 1");
    must_run(
        "canids inject replay.pcap -o attacked.pcapng --attack flooding --start 9 --seconds 1");
}

static void assert_counts_agree(const char *scan_option, const char *tshark_option)
{
    g_free(output_of(1, "canids scan -p car.json %s --format frames attacked.pcapng >scan.csv",
                     scan_option));
    g_autofree char *expected = output_of(
        0, "awk -F, 'NR == 1 { for (i = 1; i <= NF; i++) at[$i] = i; next } "
           "$at[\"forged\"] { rows[\"class/\" ($at[\"incident\"] == 1 ? \"replay\" : "
           "\"flooding\")]++; "
           "rows[\"ID/\" $at[\"id\"]]++ } "
           "END { for (row in rows) print \"Forged frames by \" row, rows[row] }' scan.csv | sort");

    g_autofree char *rows = tshark_output(ATTACKED "%s -z canids,tree | %s", tshark_option, ROWS);
    assert_contains(rows, expected);
    assert_contains(rows, "Incidents by class/flooding 1\nIncidents by class/replay 1\n");
    assert_contains(rows, "Incidents by bus/can0 2\n");
    assert_contains(rows, "Incidents by ID/0x000 1\n");
    g_assert_null(strstr(rows, "spoofing"));
}

/* The replay opens as spoofing, so a single pass has to correct its counts. */
static void test_counts_by_final_class(void)
{
    make_captures();
    g_autofree char *expert = tshark_output(ATTACKED "-z expert");
    assert_contains(expert, "proves to be replay");
    assert_counts_agree("--live", "");
    assert_counts_agree("", "-2");
}

static void test_each_tree_has_its_filter(void)
{
    make_captures();
    g_autofree char *rows = tshark_output(
        ATTACKED "-z canids,tree,canids.incident==1 -z canids,tree,canids.incident==2 | %s | "
                 "grep -E 'Incidents by (bus|class)'",
        ROWS);
    g_assert_cmpstr(rows, ==,
                    "Incidents by bus/can0 1\nIncidents by bus/can0 1\n"
                    "Incidents by class/flooding 1\nIncidents by class/replay 1\n");
}

static void test_abuses_of_protocols(void)
{
    must_run("canids simulate --truck -o truck.pcap --seconds 14");
    must_run("canids inject truck.pcap -o one.pcap --attack protocol --method requests --start 1 "
             "--seconds 1");
    must_run("canids inject one.pcap -o two.pcap --attack diagnostic --method output --start 8 "
             "--seconds 1");
    g_autofree char *rows = tshark_output("-r two.pcap -q -z canids,tree | %s", ROWS);
    assert_contains(rows, "Incidents by class/diagnostic 1\nIncidents by class/protocol 1\n");
    g_autofree char *classes =
        tshark_output("-r two.pcap -Y canids.forged -T fields -e canids.class | uniq");
    g_assert_cmpstr(classes, ==, "protocol\ndiagnostic\n");
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/statistics/counts-by-final-class", test_counts_by_final_class);
    g_test_add_func("/statistics/each-tree-has-its-filter", test_each_tree_has_its_filter);
    g_test_add_func("/statistics/abuses-of-protocols", test_abuses_of_protocols);
    return run_tests_in_scratch_folder();
}
