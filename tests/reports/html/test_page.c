/* canids report. */
#include "tests/support/case.h"

#include <string.h>

static void test_each_incident_has_its_picture(void)
{
    case_make();
    g_free(output_of(1, "canids report -p car.json -o r.html attacks.pcap drive.pcap"));
    g_autofree char *html = read_file("r.html");
    assert_contains(html, "3 incidents in 2 captures");
    assert_contains(html, "Gaps between frames of ID 0x120, ms");
    assert_contains(html, ">overdue<");
    assert_contains(html, "EngineSpeed, rpm <span class='key band'>allowed band");
    g_assert_null(strstr(html, "http:"));
    g_assert_null(strstr(html, "<script"));
    must_run("canids report -p car.json -o r.html drive.pcap");
}

static void test_filters_work(void)
{
    case_make();
    g_free(output_of(1, "canids report -p car.json -o r.html attacks.pcap"));
    g_autofree char *lines = output_of(0, "grep -oE '<code>(frame|canids)[^<]*' r.html | cut -c 7- "
                                          "| sed 's/&amp;/\\&/g; s/&gt;/>/; s/&lt;/</'");
    g_auto(GStrv) filters = g_strsplit(g_strchomp(lines), "\n", -1);
    g_assert_cmpuint(g_strv_length(filters), ==, 6);
    for (char **filter = filters; *filter; filter++) {
        g_autofree char *rows =
            tshark_output("-r attacks.pcap -o canids.profile:car.json -Y '%s'", *filter);
        g_assert_cmpstr(rows, !=, "");
    }
}

static void test_names_stay_text(void)
{
    case_make();
    must_run("sed 's/\"EngineSpeed\"/\"<img src=x>\"/; s/\"rpm\"/\"\\x27><img>\"/' car.json "
             ">'<img>.json'");
    must_run("canids convert attacks.pcap -o a.log && sed 's/can0/<img>/' a.log >'<img>.log'");
    g_free(output_of(2, "canids report -p '<img>.json' -o r.html '<img>.log' '<img>.none'"));
    g_autofree char *html = read_file("r.html");
    assert_contains(html, "&lt;img src=x&gt;, &apos;&gt;&lt;img&gt;");
    g_assert_null(strstr(html, "<img"));
}

/* A reset every minute for eight days. */
static void test_size_is_bounded(void)
{
    must_run("awk 'BEGIN { for (i = 0; i < 12000; i++) printf \"(%%d.000100) can0 "
             "7E0#0211010000000000\\n\", 60 * i }' >many.log");
    g_free(output_of(1, "canids report -o r.html many.log"));
    g_autofree char *html = read_file("r.html");
    g_assert_cmpuint(strlen(html), <, 5000000);
    assert_contains(html, "of them are not listed");
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/page/each-incident-has-its-picture", test_each_incident_has_its_picture);
    g_test_add_func("/page/filters-work", test_filters_work);
    g_test_add_func("/page/names-stay-text", test_names_stay_text);
    g_test_add_func("/page/size-is-bounded", test_size_is_bounded);
    return run_tests_in_scratch_folder();
}
