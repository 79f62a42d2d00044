// Settings: their values, the resolved case, and what a resumed run may change.
#include "base/random.h"
#include "case/settings_table.h"
#include "case_testing.h"

static void values_are_read_as_people_write_them(void **state) {
    (void)state;
    dp_case *definition = case_of(
        ROD "seed: 9223372036854775807\nprecision: DOUBLE\nreproducible: No\n"
            "sampling: {method: DAS_G, points: 5e4, boundary_points: 50_000, uniform_share: 0}\n"
            "training: {optimizer: L-BFGS, learning_rate: 1.d-3, final_learning_rate: 1e−5}\n"
            "flow: {prior: [{mean: 0.5, deviation: 0.1, weight: 3}, {mean: [0], deviation: 2}]}\n"
            "checkpoint: {every: 1.5m}\nstop:\n",
        NULL);
    const dp_settings *s = &definition->settings;
    assert_int_equal(s->seed, INT64_MAX);
    assert_int_equal(s->precision, DP_DOUBLE);
    assert_false(s->reproducible);
    assert_int_equal(s->sampling.method, DP_DAS_G);
    assert_int_equal(s->sampling.points, 50000);
    assert_int_equal(s->sampling.boundary_points, 50000);
    assert_int_equal(s->training.optimizer, DP_LBFGS);
    assert_close(s->training.learning_rate, 1e-3, 0);
    assert_close(s->training.final_learning_rate, 1e-5, 0);
    assert_close(s->checkpoint.every, 90, 0);
    assert_int_equal(s->flow.prior.count, 2);
    assert_close(s->flow.prior.weights[0], 0.75, 0);
    assert_close(s->flow.prior.means[0], 0.5, 0);
    assert_close(s->flow.prior.deviations[1], 2, 0);

    assert_true(dp_settings_given(s, &s->sampling.uniform_share));
    assert_false(dp_settings_given(s, &s->sampling.stages));
    assert_string_equal(dp_settings_key(s, &s->flow.batch), "flow.batch");
    dp_location where = dp_case_setting_location(definition, &s->sampling.points);
    assert_true(where.line == 9 && where.column == 35);
    assert_int_equal(dp_case_setting_location(definition, &s->lanes).line, 0);
    dp_case_destroy(definition);
}

static void bad_settings_are_named(void **state) {
    (void)state;
    static const char *const cases[][3] = {
        {ROD "network: {width: 0}", "c.yaml:6:18:", "network.width must be a whole number from 1"},
        {ROD "network: {width: 2.5}", "c.yaml:6:18:", "not '2.5'"},
        {ROD "network: {width: [2]}", "c.yaml:6:18:", "not a list of 1"},
        {ROD "network: 3", "c.yaml:6:10:", "must be a mapping"},
        {ROD "seed: 9223372036854775808", "c.yaml:6:7:", "whole number"},
        {ROD "seed: -1", "c.yaml:6:7:", "at least 0"},
        {ROD "training: {learning_rate: 0}", "c.yaml:6:27:", "above 0"},
        {ROD "training: {learning_rate: .nan}", "c.yaml:6:27:", "above 0"},
        {ROD "training: {optimizer: adamm}", "c.yaml:6:23:", "did you mean 'adam'?"},
        {ROD "training: {optimiser: adam}", "c.yaml:6:12:", "did you mean 'optimizer'?"},
        {ROD "epochs: 3", "c.yaml:6:1:", "did you mean 'training.epochs'?"},
        {ROD "exact: {u: x}", "c.yaml:6:1:", "did you mean 'problem.exact'?"},
        {ROD "network.width: 3", "c.yaml:6:1:", "network: {width: ...}"},
        {ROD "checkpoint: {every: soon}", "c.yaml:6:21:", "such as 90s"},
        {ROD "validation: {range: [1, 1]}", "c.yaml:6:21:", "is empty"},
        {ROD "flow: {prior: {mean: [0, 0], deviation: 1}}", "c.yaml:6:22:", "one number"},
        {ROD "flow: {prior: {mean: 0, deviation: 0}}", "c.yaml:6:36:", "above 0"},
    };
    for (int i = 0; i < DP_LENGTH(cases); i++)
        assert_refused(cases[i][0], NULL, cases[i][1], cases[i][2]);
}

static void durations(void **state) {
    (void)state;
    static const struct {
        const char *text;
        double seconds;
    } good[] = {{"90", 90},      {"90s", 90},        {"0.5 min", 30},      {"2H", 7200},
                {"1h30m", 5400}, {"01:02:03", 3723}, {"1-00:00:01", 86401}};
    static const char *const bad[] = {"",     "s",     "-1s",     "-1",    "5x",
                                      "1h30", "10:30", "0:61:00", "1e999s"};
    double seconds;
    for (int i = 0; i < DP_LENGTH(good); i++) {
        assert_true(dp_parse_duration(good[i].text, &seconds));
        assert_close(seconds, good[i].seconds, 0);
    }
    for (int i = 0; i < DP_LENGTH(bad); i++)
        assert_false(dp_parse_duration(bad[i], &seconds));
}

static void a_later_validation_source_replaces_an_earlier_one(void **state) {
    (void)state;
    dp_case *file = case_of(ROD "validation: {grid: 9}", SET("validation.file=r.csv"));
    assert_int_equal(file->settings.validation.grid, 0);
    assert_string_equal(file->settings.validation.file, "r.csv");
    dp_case *grid = case_of(ROD "validation: {file: r.csv}", SET("validation.grid=5"));
    assert_int_equal(grid->settings.validation.grid, 5);
    assert_null(grid->settings.validation.file);
    dp_case *points = case_of(ROD "validation: {grid: 9, file: r.csv}", SET("validation.points=7"));
    assert_int_equal(points->settings.validation.grid, 0);
    assert_null(points->settings.validation.file);
    dp_case *kept = case_of(ROD "validation: {file: r.csv}", SET("validation.grid=0"));
    assert_string_equal(kept->settings.validation.file, "r.csv");
    dp_case_destroy(file);
    dp_case_destroy(grid);
    dp_case_destroy(points);
    dp_case_destroy(kept);
}

static double random_magnitude(dp_random *random) {
    return exp(30 * dp_random_normal(random));
}

static char *random_path(dp_random *random) {
    static const char *const pieces[] = {"a",  " ",  ": ", " #", "\"",      "'", "\\",
                                         "“",  "”",  ",",  "\n", "\t",      "[", "é",
                                         "- ", "no", "~",  "*",  "\xC2\xA0"};
    const char *parts[3];
    for (int i = 0; i < 3; i++)
        parts[i] = pieces[dp_random_bits(random) % DP_LENGTH(pieces)];
    uint64_t length = dp_random_bits(random) % 4;
    return length == 0 ? NULL
                       : dp_format("%s%s%s", parts[0], length > 1 ? parts[1] : "",
                                   length > 2 ? parts[2] : "");
}

static dp_prior_settings random_prior(dp_random *random) {
    int count = (int)(dp_random_bits(random) % 4);
    dp_prior_settings prior = {count, DP_NEW(double, 3), DP_NEW(double, 3), DP_NEW(double, 3)};
    double sum = 0;
    for (int k = 0; k < count; k++) {
        sum += prior.weights[k] = dp_random_uniform(random);
        prior.means[k] = dp_random_normal(random);
        prior.deviations[k] = random_magnitude(random);
    }
    for (int k = 0; k < count; k++)
        prior.weights[k] /= sum;
    return prior;
}

// Returns how many bytes of the member can be compared.
static size_t randomise(dp_setting_type type, dp_random *random, void *member) {
    double *real = member, share = dp_random_uniform(random), span = type.most - type.least;
    int choices = 0;
    switch (type.kind) {
    case DP_SETTING_WHOLE:
        *(int64_t *)member = isinf(span) ? (int64_t)(dp_random_bits(random) >> 1)
                                         : (int64_t)(type.least + pow(share, 20) * span);
        return sizeof(int64_t);
    case DP_SETTING_SWITCH: *(bool *)member = share < 0.5; return sizeof(bool);
    case DP_SETTING_CHOICE:
        while (type.choices[choices])
            choices++;
        *(int *)member = (int)(share * choices);
        return sizeof(int);
    case DP_SETTING_RANGE:
        real[0] = share < 0.5 ? 0 : -random_magnitude(random);
        real[1] = share < 0.2 ? 0 : random_magnitude(random);
        return 2 * sizeof(double);
    case DP_SETTING_PATH: *(char **)member = random_path(random); return 0;
    case DP_SETTING_PRIOR: *(dp_prior_settings *)member = random_prior(random); return sizeof(int);
    default:
        *real = type.least + (isinf(span) ? random_magnitude(random) : share * span);
        return sizeof(double);
    }
}

static void assert_same_pointees(const dp_settings *a, const dp_settings *b) {
    assert_string_equal(a->validation.file ? a->validation.file : "",
                        b->validation.file ? b->validation.file : "");
    for (int k = 0; k < a->flow.prior.count; k++) {
        assert_close(a->flow.prior.weights[k], b->flow.prior.weights[k], 0);
        assert_close(a->flow.prior.means[k], b->flow.prior.means[k], 0);
        assert_close(a->flow.prior.deviations[k], b->flow.prior.deviations[k], 0);
    }
}

static void a_resolved_case_reads_back_the_same(void **state) {
    (void)state;
    size_t *sizes = DP_NEW(size_t, dp_setting_count);
    for (int trial = 0; trial < 200; trial++) {
        dp_random random = dp_random_at((dp_streams){.seed = 1}, trial);
        dp_case *first = case_of(ROD, NULL);
        for (int i = 0; i < dp_setting_count; i++)
            sizes[i] = randomise(dp_setting_table[i].type, &random,
                                 (char *)&first->settings + dp_setting_table[i].offset);
        char *text = dp_case_text(first, NULL, NULL);
        dp_case *second = case_of(text, NULL);
        for (int i = 0; i < dp_setting_count; i++)
            assert_memory_equal((char *)&first->settings + dp_setting_table[i].offset,
                                (char *)&second->settings + dp_setting_table[i].offset, sizes[i]);
        assert_same_pointees(&first->settings, &second->settings);
        assert_null(dp_case_unresumable_change(first, second));
        free(text);
        dp_case_destroy(first);
        dp_case_destroy(second);
    }
    free(sizes);
}

static void the_resolved_case_suits_yaml_1_1(void **state) {
    (void)state;
    char *text = resolved_text(
        ROD "  define: {on: 1, v: '[x, 1]'}\ntraining: {learning_rate: 1e-5}\nscaling: yes", NULL);
    assert_non_null(strstr(text, "\n  equations: u_xx = 1\n"));
    assert_non_null(strstr(text, "{\"on\": 1, v: \"[x, 1]\"}"));
    assert_non_null(strstr(text, "\n  learning_rate: 1.0e-05\n"));
    assert_non_null(strstr(text, "\nscaling: true\n"));
    free(text);
}

static void a_resumed_run_takes_up_only_some_changes(void **state) {
    (void)state;
    static const char *const cases[][2] = {
        {"sampling.stages=9", NULL},
        {"sampling.points=9", NULL},
        {"stop.tolerance=1e-3", NULL},
        {"checkpoint.every=1h", NULL},
        {"validation.file=r.csv", NULL},
        {"kernel=blas", NULL},
        {"reproducible=true", NULL},
        {"problem.exact.u=x", NULL},
        {"seed=0", NULL},
        {"seed=1", "seed"},
        {"network.width=9", "network.width"},
        {"flow.prior={mean: 0, deviation: 1}", "flow.prior"},
        {"problem.space.x.1=2", "problem.space.x.1"},
        {"problem.conditions.0.equations=u = 1", "problem.conditions.0.equations"},
    };
    dp_case *stored = case_of(ROD, NULL);
    for (int i = 0; i < DP_LENGTH(cases); i++) {
        dp_case *changed = case_of(ROD, SET(cases[i][0]));
        char *key = dp_case_unresumable_change(stored, changed);
        assert_string_equal(key ? key : "", cases[i][1] ? cases[i][1] : "");
        free(key);
        dp_case_destroy(changed);
    }
    dp_case_destroy(stored);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(values_are_read_as_people_write_them),
        cmocka_unit_test(bad_settings_are_named),
        cmocka_unit_test(durations),
        cmocka_unit_test(a_later_validation_source_replaces_an_earlier_one),
        cmocka_unit_test(a_resolved_case_reads_back_the_same),
        cmocka_unit_test(the_resolved_case_suits_yaml_1_1),
        cmocka_unit_test(a_resumed_run_takes_up_only_some_changes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
