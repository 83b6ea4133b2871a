#include "models/rank_test.h"

#include <glib.h>
#include <math.h>

enum {
    MAX_OBSERVATIONS = 200,
    SURVIVAL_AT = 12,
};

static const double PRECISION = 1e-9;

/* A row for each line of rank_test_cases.txt. */
static const struct {
    double log_rank_z, log_rank_p, baseline_survival; /* from rank_test_reference.R */
    double gehan_chi_squared, gehan_p;                /* from rank_test_reference.py */
} REFERENCES[] = {
    {2.27974607682568, 0.022622752809867, 0.8, 4.69565217391304, 0.0302390210161487},
    {1.45428322563034, 0.145867799130524, 0.451282051282051, 1.96418578623391, 0.161066362754957},
    {-2.31491736137442, 0.0206174550400728, 0.457142857142857, 4.63529273867433,
     0.0313208005618734},
    {2.78709773066973, 0.00531824373460453, 0.625, 7.65957446808511, 0.00564718225580674},
    {0.824786098842322, 0.409493040178115, 0, 0.680272108843538, 0.409493040178115},
};

typedef struct {
    CurveStep steps[MAX_OBSERVATIONS];
    Curve curve;
} Sample;

/* Reads "3 5 9+", where + marks a censored duration. */
static const Curve *parse(Sample *sample, const char *text)
{
    Observation observations[MAX_OBSERVATIONS];
    size_t count = 0;
    g_auto(GStrv) words = g_strsplit(text, " ", MAX_OBSERVATIONS);
    for (; words[count]; count++)
        observations[count] = observation_of(g_ascii_strtoll(words[count], NULL, 10),
                                             g_str_has_suffix(words[count], "+"));
    sample->curve.steps = sample->steps;
    kaplan_meier_fit(&sample->curve, observations, count);
    return &sample->curve;
}

/* Runs the plain test, and checks that the table agrees. */
static double both_tests(const Curve *sample, const Curve *baseline, RankWeight weight, int largest)
{
    double z = rank_test(sample, baseline, weight);
    RankTable *table = rank_table_new(baseline, weight, largest);
    g_assert_cmpfloat_with_epsilon(rank_table_test(table, sample), z, PRECISION);
    rank_table_free(table);
    return z;
}

static double survival_at(const Curve *curve, int64_t duration)
{
    double survival = 1;
    for (size_t i = 0; i < curve->count && curve->steps[i].duration <= duration; i++)
        survival *= 1 - (double)curve->steps[i].events / curve->steps[i].at_risk;
    return survival;
}

static void test_references(void)
{
    g_autofree char *text = NULL;
    g_assert_true(
        g_file_get_contents(SOURCE_FOLDER "/tests/models/rank_test_cases.txt", &text, NULL, NULL));
    g_auto(GStrv) cases = g_strsplit(g_strstrip(text), "\n", -1);
    g_assert_cmpuint(g_strv_length(cases), ==, G_N_ELEMENTS(REFERENCES));
    for (size_t i = 0; i < G_N_ELEMENTS(REFERENCES); i++) {
        g_auto(GStrv) sides = g_strsplit(cases[i], " / ", 2);
        Sample samples[2];
        const Curve *sample = parse(&samples[0], sides[0]);
        const Curve *baseline = parse(&samples[1], sides[1]);
        g_assert_cmpfloat_with_epsilon(survival_at(baseline, SURVIVAL_AT),
                                       REFERENCES[i].baseline_survival, PRECISION);

        double z = both_tests(sample, baseline, RANK_LOG_RANK, MAX_OBSERVATIONS);
        g_assert_cmpfloat_with_epsilon(z, REFERENCES[i].log_rank_z, PRECISION);
        g_assert_cmpfloat_with_epsilon(rank_test_p(z), REFERENCES[i].log_rank_p, PRECISION);
        g_assert_cmpfloat_with_epsilon(rank_test_z(REFERENCES[i].log_rank_p), fabs(z), PRECISION);

        z = both_tests(sample, baseline, RANK_GEHAN, MAX_OBSERVATIONS);
        g_assert_cmpfloat_with_epsilon(z * z, REFERENCES[i].gehan_chi_squared, PRECISION);
        g_assert_cmpfloat_with_epsilon(rank_test_p(z), REFERENCES[i].gehan_p, PRECISION);
        g_assert_cmpfloat(z * REFERENCES[i].log_rank_z, >, 0);
    }
}

static const Curve *draw(Sample *sample, GRand *random, int longest)
{
    Observation observations[MAX_OBSERVATIONS];
    size_t count = (size_t)g_rand_int_range(random, 0, MAX_OBSERVATIONS);
    for (size_t i = 0; i < count; i++)
        observations[i] =
            observation_of(g_rand_int_range(random, 0, longest), g_rand_double(random) < 0.2);
    sample->curve.steps = sample->steps;
    kaplan_meier_fit(&sample->curve, observations, count);
    for (size_t i = 1; i < sample->curve.count; i++)
        g_assert_cmpint(sample->steps[i - 1].duration, <, sample->steps[i].duration);
    return &sample->curve;
}

/* Some samples are larger than their table foresees. */
static void test_random_samples(void)
{
    g_autoptr(GRand) random = g_rand_new_with_seed(1);
    for (int i = 0; i < 300; i++) {
        Sample samples[2];
        const Curve *sample = draw(&samples[0], random, 1 + i);
        const Curve *baseline = draw(&samples[1], random, g_rand_int_range(random, 1, 300));
        RankWeight weight = i % 2 ? RANK_GEHAN : RANK_LOG_RANK;
        double z = both_tests(sample, baseline, weight, MAX_OBSERVATIONS * 3 / 4);
        g_assert_cmpfloat_with_epsilon(both_tests(baseline, sample, weight, 0), -z, PRECISION);
    }
}

static void test_no_information(void)
{
    const char *const cases[][2] = {{"", "1 2"}, {"1 2", ""}, {"5 5", "5 5 5"}, {"1+ 2+", "3 4"}};
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        Sample samples[2];
        double z = both_tests(parse(&samples[0], cases[i][0]), parse(&samples[1], cases[i][1]),
                              RANK_GEHAN, MAX_OBSERVATIONS);
        g_assert_cmpfloat(z, ==, 0);
    }
}

static void test_median(void)
{
    Sample sample;
    g_assert_cmpint(kaplan_meier_median(parse(&sample, "9 1 5")), ==, 5);
    g_assert_cmpint(kaplan_meier_median(parse(&sample, "1+ 2+ 3 4 5")), ==, 4);
    g_assert_cmpint(kaplan_meier_median(parse(&sample, "1 2+ 8+")), ==, 8);
    g_assert_cmpint(kaplan_meier_median(parse(&sample, "")), ==, 0);
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/rank_test/references", test_references);
    g_test_add_func("/rank_test/random_samples", test_random_samples);
    g_test_add_func("/rank_test/no_information", test_no_information);
    g_test_add_func("/kaplan_meier/median", test_median);
    return g_test_run();
}
