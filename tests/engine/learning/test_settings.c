#include "engine/learning/settings.h"

/* The default of 8 channels is kept if it is asked for, before the preset or after. */
static void test_preset_spares_what_is_given(void)
{
    static const char *const ASSIGNMENTS[] = {"tcn.channels=8", "tcn.preset=paper"};
    int row = detector_find("tcn");
    for (int first = 0; first < 2; first++) {
        Settings settings;
        settings_init(&settings);
        g_assert_true(settings_assign(&settings, ASSIGNMENTS[first], NULL));
        g_assert_true(settings_assign(&settings, ASSIGNMENTS[1 - first], NULL));
        g_assert_cmpfloat(settings_value(&settings, row, "channels"), ==, 8);
        g_assert_cmpfloat(settings_value(&settings, row, "kernel"), ==, 16);
        g_assert_true(settings_assign(&settings, "tcn.preset=small", NULL));
        g_assert_cmpfloat(settings_value(&settings, row, "kernel"), ==, 2);
    }
}

static void test_text_has_only_what_is_given(void)
{
    Settings settings;
    settings_init(&settings);
    g_assert_true(settings_assign(&settings, "tcn.preset=paper", NULL));
    g_autofree char *text = settings_text(&settings);
    g_assert_cmpstr(text, ==, "tcn.preset=paper");
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/settings/preset-spares-what-is-given", test_preset_spares_what_is_given);
    g_test_add_func("/settings/text-has-only-what-is-given", test_text_has_only_what_is_given);
    return g_test_run();
}
