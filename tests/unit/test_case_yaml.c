// Case files as people save them, and the traps of YAML.
#include "case_testing.h"

static void assert_same_case(const char *bytes, size_t size, const char *plain) {
    dp_error error = {0};
    dp_case *definition = try_case(bytes, size, NULL, &error);
    assert_string_equal(error.message, "");
    char *actual = dp_case_text(definition, NULL, NULL), *expected = resolved_text(plain, NULL);
    assert_string_equal(actual, expected);
    free(actual);
    free(expected);
    dp_case_destroy(definition);
}

static void assert_same_text(const char *text, const char *plain) {
    assert_same_case(text, strlen(text), plain);
}

static void encodings_and_line_ends_do_not_matter(void **state) {
    (void)state;
    const char *plain = ROD "seed: 3\n";
    assert_same_text("\xEF\xBB\xBF" ROD "seed: 3", plain);
    assert_same_text("# 20 \xB0, r\xE9sum\xE9 \x85 \x81\n" ROD "seed: 3\n", plain);
    assert_same_text("---\n" ROD "\t\n\t# a note\nseed:\t3\t\n---\n", plain);
    assert_same_text(ROD "seed:\xC2\xA0"
                         "3\n",
                     plain);
    for (int big_endian = 0; big_endian < 2; big_endian++) {
        char wide[1024] = {0};
        size_t size = 2;
        wide[big_endian] = '\xFF', wide[!big_endian] = '\xFE';
        for (const char *c = plain; *c; c++, size += 2) {
            if (*c == '\n')
                wide[size + big_endian] = '\r', size += 2;
            wide[size + big_endian] = *c;
        }
        assert_same_case(wide, size, plain);
    }
}

static void json_is_a_case(void **state) {
    (void)state;
    assert_same_text("{\n\t\"problem\":{\"space\":{\"x\":[0,1]},\"unknowns\":[\"u\"],\n"
                     "\t\t\"equations\":\"u_xx = 1\",\n"
                     "\t\t\"conditions\":[{\"at\":\"boundary\",\"equations\":\"u = 0\"}]},\n"
                     "\t\"reproducible\":true,\"seed\":null\n}",
                     ROD "reproducible: true");
}

static void pasted_quotes_enclose_a_value(void **state) {
    (void)state;
    assert_same_text(ROD "  exact: {u: “max(x, 0)”}\nrecipe: ‘paper’ # it’s “this”\n",
                     ROD "  exact: {u: \"max(x, 0)\"}\nrecipe: paper\n");
    dp_case *definition = case_of(ROD "validation: {file: Ada’s.csv, range: [−1, 1]}", NULL);
    assert_string_equal(definition->settings.validation.file, "Ada’s.csv");
    assert_close(definition->settings.validation.range[0], -1, 0);
    dp_case_destroy(definition);
}

static void merge_keys_yield_to_own_keys_and_earlier_sources(void **state) {
    (void)state;
    assert_same_text("shared: [&a {epochs: 1, batch: 2}, &b {epochs: 3, learning_rate: 4}]\n" ROD
                     "training: {batch: 5, <<: [*a, *b]}\nflow: {<<: *a, epochs: 6}\n",
                     ROD "training: {epochs: 1, batch: 5, learning_rate: 4}\n"
                         "flow: {epochs: 6, batch: 2}\n");
    assert_refused(ROD "flow: {<<: 3}", NULL, "c.yaml:6:12:", "merges a mapping");
    assert_refused(ROD "trainng: &a {epochs: 1}\nflow: *a", NULL, "c.yaml:6:1:", "'training'?");
}

static void yaml_mistakes_name_cause_and_remedy(void **state) {
    (void)state;
    static const char *const cases[][3] = {
        {ROD "seed: 1\nseed: 2", "c.yaml:7:1:", "'seed' is repeated (first on line 6)"},
        {ROD "network:\n\twidth: 3", "c.yaml:7:1:", "tab is used for indentation"},
        {ROD "network:\n  depth: 2\n\twidth: 3", "c.yaml:8:1:", "tab is used for indentation"},
        {ROD "  exact: {u: atan2(x, 1)}", "c.yaml:6:21:", "in quotes"},
        {ROD "  exact: {u: sum([x, 1])}", "c.yaml:6:", "in quotes"},
        {ROD "  define: {k: 0,5}", "c.yaml:6:17:", "a point in a decimal number"},
        {ROD "network: {depth:6}", "c.yaml:6:", "space after the colon"},
        {ROD "  exact:\n    u: - x", "c.yaml:7:8:", "minus sign"},
        {ROD "recipe: \"paper\n", "c.yaml:6:9:", "quote is not closed"},
        {ROD "x-loop: &a [*a]", "c.yaml:6:13:", "inside its own anchor"},
        {ROD "flow: *a", "c.yaml:6:7:", "no anchor"},
        {ROD "---\nseed: 1", "c.yaml:7:1:", "second YAML document"},
        {ROD "seed: \x01", "c.yaml:6:7:", "control characters"},
        {"```yaml\n" ROD "```", "c.yaml:1:1:", "backticks"},
        {"{\n  // a note\n  \"seed\": 1}", "c.yaml:", "starts with #"},
        {"# nothing\n", "c.yaml:", "the key 'problem'"},
    };
    for (int i = 0; i < DP_LENGTH(cases); i++)
        assert_refused(cases[i][0], NULL, cases[i][1], cases[i][2]);
}

static void errors_point_at_the_character(void **state) {
    (void)state;
    static const char *const cases[][2] = {
        {ROD "  exact: {u: 1 + oops}", "c.yaml:6:18:"},
        {ROD "  exact: {u: \"1 + oops\"}", "c.yaml:6:19:"},
        {ROD "  exact: {u: &a '1 − oops'}", "c.yaml:6:22:"},
        {ROD "  exact: {u: \"1 \\u2212 oops\"}", "c.yaml:6:24:"},
        {ROD "  exact:\n    u: 1 +\n       x + oops", "c.yaml:8:12:"},
        {ROD "  exact:\r\n    u: >\r\n      1 + x\r\n      + oops\r\n", "c.yaml:9:9:"},
        {ROD "  define:\n    unused: |\n      1 +\n\n        oops\n", "c.yaml:10:9:"},
        {ROD "  define: {v: [1,   x + oops]}", "c.yaml:6:25:"},
        {ROD "  define:\n    v:\n      - 1\n      - \"oops\"", "c.yaml:9:10:"},
    };
    for (int i = 0; i < DP_LENGTH(cases); i++)
        assert_refused(cases[i][0], NULL, cases[i][1], "'oops'");
    assert_refused(ROD "  exact: {u: 2x}", NULL, "c.yaml:6:", "2*x");
}

static void limits_refuse_quickly(void **state) {
    (void)state;
    enum { TOO_LARGE = (16 << 20) + 1 };
    char *text = DP_NEW(char, TOO_LARGE + 1);
    int used = sprintf(text, "a0: &a0 [x, x]\n");
    for (int i = 1; i < 60; i++)
        used += sprintf(text + used, "a%d: &a%d [*a%d, *a%d]\n", i, i, i - 1, i - 1);
    assert_refused(text, NULL, "c.yaml:", "with aliases expanded");

    used = sprintf(text, "a0: &a0 [x]\n");
    for (int i = 1; i < 100; i++)
        used += sprintf(text + used, "a%d: &a%d [*a%d]\n", i, i, i - 1);
    assert_refused(text, NULL, "c.yaml:", "limit of 64 levels");

    memset(text, '[', 1000000);
    assert_refused(text, NULL, "c.yaml:1:", "limit of 64 levels");
    memset(text, '#', TOO_LARGE);
    assert_refused(text, NULL, "c.yaml: ", "limit of 16 MiB");
    free(text);
}

static void set_reaches_any_path(void **state) {
    (void)state;
    char *actual = resolved_text(ROD "training: &t {epochs: 1}\nflow: *t\nseed: 4\n",
                                 SET("flow.epochs=2", "network.width=5", "network.width=7",
                                     "seed=null", "problem.space.x.1=2*pi",
                                     "problem.conditions[0].at=x_min", "problem.equations.1=u = x",
                                     "problem.conditions.1={at: x_max, equations: u = 1}"));
    char *expected = resolved_text("problem:\n  space: {x: [0, 2*pi]}\n  unknowns: [u]\n"
                                   "  equations: [u_xx = 1, u = x]\n"
                                   "  conditions:\n  - {at: x_min, equations: u = 0}\n"
                                   "  - {at: x_max, equations: u = 1}\n"
                                   "training: {epochs: 1}\nflow: {epochs: 2}\nnetwork: {width: 7}",
                                   NULL);
    assert_string_equal(actual, expected);
    free(actual);
    free(expected);
}

static void set_errors_name_the_flag(void **state) {
    (void)state;
    static const char *const cases[][2] = {
        {"network.width", "KEY=VALUE"},
        {"network.widht=3", "did you mean 'width'?"},
        {"network.widht=", "did you mean 'width'?"},
        {"netwrk.width=3", "did you mean 'network'?"},
        {"network.width=wide", "whole number"},
        {"network..width=3", "path such as"},
        {"network.width=[3", "not valid YAML"},
        {"seed.x=1", "whole number"},
        {"problem.conditions.2.weight=1", "list of 1, counted from 0"},
        {"problem.equations.x=1", "is one value"},
        {"problem.equations=lpa(u) = 0", "did you mean 'lap'?"},
    };
    for (int i = 0; i < DP_LENGTH(cases); i++) {
        char *place = dp_format("--set %s: ", cases[i][0]);
        assert_refused(ROD, SET(cases[i][0]), place, cases[i][1]);
        free(place);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(encodings_and_line_ends_do_not_matter),
        cmocka_unit_test(json_is_a_case),
        cmocka_unit_test(pasted_quotes_enclose_a_value),
        cmocka_unit_test(merge_keys_yield_to_own_keys_and_earlier_sources),
        cmocka_unit_test(yaml_mistakes_name_cause_and_remedy),
        cmocka_unit_test(errors_point_at_the_character),
        cmocka_unit_test(limits_refuse_quickly),
        cmocka_unit_test(set_reaches_any_path),
        cmocka_unit_test(set_errors_name_the_flag),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
