// The `problem` section: what each construct becomes, and the mistakes that can be seen.
#include "case_testing.h"
#include "expr/parse.h"

// Five lines, as ROD.
#define PLATE                                                                                      \
    "problem:\n"                                                                                   \
    "  space: {x: [0, 1], y: [0, 1]}\n"                                                            \
    "  time: {t: [0, 1]}\n"                                                                        \
    "  unknowns: u\n"                                                                              \
    "  equations: u_t = lap(u)\n"

static dp_expr expression(dp_case *definition, const char *text) {
    dp_expr_list list = {0};
    dp_error error;
    assert_true(dp_case_expression(definition, text, (dp_location){0}, &list, &error));
    assert_int_equal(list.count, 1);
    dp_expr expr = list.items[0];
    free(list.items);
    return expr;
}

static void coordinates_are_space_then_time_then_parameters(void **state) {
    (void)state;
    dp_case *definition = case_of("problem:\n"
                                  "  parameters: {eps: [0.1, 0.2]}\n"
                                  "  time: {t: [0, 2*pi]}\n"
                                  "  space: {z: [-L, L], x: {dim: n, range: [0, 1]}}\n"
                                  "  define: {L: 2*n, n: 2, wind: [1, eps, u]}\n"
                                  "  unknowns: u\n"
                                  "  infer: {k: 1/L}\n"
                                  "  equations: u_t = k*dot(wind, grad(u))\n"
                                  "  exact: {u: x2*t}\n",
                                  NULL);
    const dp_problem *problem = &definition->problem;
    const char *const names[] = {"z", "x1", "x2", "t", "eps"};
    assert_int_equal(problem->domain.dimension, 5);
    assert_int_equal(problem->domain.space_dimension, 3);
    assert_int_equal(problem->domain.time_axis, 3);
    for (int i = 0; i < 5; i++)
        assert_string_equal(problem->coordinate_names[i], names[i]);
    assert_close(problem->domain.lower[0], -4, 0);
    assert_close(problem->domain.upper[3], 2 * M_PI, 0);
    assert_close(problem->inferred_guesses[0], 0.25, 0);
    assert_int_equal(problem->term_count, 1);
    assert_int_equal(problem->terms[0].residuals.items[0],
                     expression(definition, "u_t - k*dot([1, eps, u], grad(u))"));
    assert_int_equal(problem->exact[0], expression(definition, "x2*t"));
    dp_case_destroy(definition);
}

static void conditions_become_terms(void **state) {
    (void)state;
    dp_case *definition =
        case_of(PLATE "  conditions:\n"
                      "  - {periodic: y}\n"
                      "  - {at: boundary, where: y > 0.5, weight: 2^3, equations: dn(u) = 0}\n"
                      "  - {at: [{x: 1/4, y: 0.5, t: 0}], equations: [u = 1, u_t = 0]}\n"
                      "  - {data: m.csv}\n",
                NULL);
    const dp_problem *problem = &definition->problem;
    const dp_term *terms = problem->terms;
    assert_true(problem->domain.periodic[1] && !problem->domain.periodic[0]);
    assert_int_equal(problem->term_count, 4);
    assert_string_equal(terms[0].name, "interior");
    assert_string_equal(terms[1].name, "condition_2");
    assert_close(terms[1].weight, 8, 0);
    assert_close(dp_place_area(terms[1].place), 2, 1e-12);
    assert_true(terms[1].where != DP_NO_EXPR && terms[2].where == DP_NO_EXPR);

    double x[3], normal[2];
    dp_random random = dp_random_at((dp_streams){0}, 0);
    assert_true(dp_place_draw(terms[2].place, 0, &random, x, normal));
    assert_true(x[0] == 0.25 && x[1] == 0.5 && x[2] == 0);
    assert_int_equal(terms[2].residuals.count, 2);
    assert_int_equal(terms[2].residuals.items[1], expression(definition, "u_t"));
    assert_int_equal(terms[2].residual_locations[1].column, 55);

    assert_int_equal(terms[3].kind, DP_TERM_DATA);
    assert_int_equal(dp_expr_dependence(problem->graph, terms[3].residuals.items[0]),
                     DP_COLUMN | DP_FIELD);
    dp_case_destroy(definition);
}

static void a_vector_stands_for_all_its_components(void **state) {
    (void)state;
    const char *text = "problem:\n  space: {x: {dim: 3, range: [0, 1]}}\n  unknowns: u\n"
                       "  equations: lap(u) = 1\n  conditions: {at: x_min, equations: u = 0}\n";
    dp_case *faces = case_of(text, SET("problem.space.x.dim=100"));
    assert_close(dp_place_area(faces->problem.terms[1].place), 100, 1e-9);
    dp_case *periodic = case_of(text, SET("problem.conditions={periodic: x}"));
    for (int i = 0; i < 3; i++)
        assert_true(periodic->problem.domain.periodic[i]);
    dp_case_destroy(faces);
    dp_case_destroy(periodic);
}

static void a_place_may_be_in_another_letter_case(void **state) {
    (void)state;
    dp_case *definition =
        case_of(PLATE "  conditions: {at: [Initial, X_MAX, ' y_min '], equations: u = 0}", NULL);
    assert_close(dp_place_area(definition->problem.terms[1].place), 3, 1e-12);
    dp_case_destroy(definition);
    assert_refused(ROD, SET("problem.space.X=[0, 1]", "problem.conditions.0.at=X_MIN"), "--set",
                   "unknown place");
}

static void regions_follow_precedence_and_brackets(void **state) {
    (void)state;
    static const struct {
        const char *region;
        double fill;
    } cases[] = {
        {"space - disc", 1 - M_PI / 16}, {"left + low", 0.75},         {"space − left & low", 0.75},
        {"(space - left) & low", 0.25},  {"space - left + low", 0.75}, {"wedge", 0.5},
    };
    for (int i = 0; i < DP_LENGTH(cases); i++) {
        char *text = dp_format(PLATE "  define: {c: [0.5, 0.5], r: 1/4}\n  shapes:\n"
                                     "    disc: {ball: {center: c, radius: r}}\n"
                                     "    left: {box: {x: [0, 2*r]}}\n"
                                     "    low: {box: {x: [0, 1], y: [0, 0.5]}}\n"
                                     "    wedge: {polygon: [[0, 0], [1, 0], [0, 4*r]]}\n"
                                     "  region: %s",
                               cases[i].region);
        dp_case *definition = case_of(text, NULL);
        assert_close(dp_domain_fill(&definition->problem.domain), cases[i].fill, 0.01);
        dp_case_destroy(definition);
        free(text);
    }
}

static char *base_name(void *context, const char *path) {
    return dp_format("%s%s", (const char *)context, strrchr(path, '/') + 1);
}

static void paths_start_from_the_case_file(void **state) {
    (void)state;
    const char *text = PLATE "  conditions: [{periodic: x}, {data: m.csv}]\n"
                             "validation: {file: /all/r.csv}";
    dp_error error;
    dp_case_source source = {
        .name = "c", .directory = "some/where", .bytes = text, .size = strlen(text)};
    dp_case *definition = dp_case_parse(&source, &error);
    assert_string_equal(definition->problem.terms[1].data_path, "some/where/m.csv");
    assert_string_equal(definition->settings.validation.file, "/all/r.csv");
    char *kept = dp_case_text(definition, NULL, NULL);
    char *renamed = dp_case_text(definition, base_name, "data/");
    assert_non_null(strstr(kept, "- {data: some/where/m.csv}"));
    assert_non_null(strstr(renamed, "- {data: data/m.csv}"));
    assert_non_null(strstr(renamed, "file: data/r.csv"));
    free(kept);
    free(renamed);
    dp_case_destroy(definition);
}

static double doubled(const double *arguments, void *context) {
    (void)context;
    return 2 * arguments[0];
}

static void registered_functions_are_known(void **state) {
    (void)state;
    const char *text = ROD "  exact: {u: doubled(x)}";
    dp_function function = {.name = "doubled", .arity = 1, .evaluate = doubled};
    dp_case_source source = {
        .bytes = text, .size = strlen(text), .functions = &function, .function_count = 1};
    dp_error error;
    dp_case *definition = dp_case_parse(&source, &error);
    assert_non_null(definition);
    assert_int_equal(definition->problem.exact[0], expression(definition, "doubled(x)"));
    dp_case_destroy(definition);
}

#define CONDITION PLATE "  conditions:\n  - "
#define SHAPE PLATE "  shapes:\n    a: "
#define DISC SHAPE "{ball: {center: [0.5, 0.5], radius: 0.1}}\n"

static void mistakes_are_named_with_their_place(void **state) {
    (void)state;
    static const char *const cases[][3] = {
        {CONDITION "{at: bondary, equations: u = 0}", "c.yaml:7:10:", "did you mean 'boundary'?"},
        {CONDITION "{at: z_min, equations: u = 0}", "c.yaml:7:10:", "no coordinate 'z'"},
        {CONDITION "{at: {x: 2, y: 0}, equations: u = 0}", "c.yaml:7:10:", "outside"},
        {CONDITION "{at: {z: 0}, equations: u = 0}", "c.yaml:7:11:", "unknown coordinate 'z'"},
        {CONDITION "{at: [], equations: u = 0}", "c.yaml:7:10:", "a place must be"},
        {CONDITION "{at: initial, equations: 2*dn(u) = 0}", "c.yaml:7:32:", "dn"},
        {CONDITION "{at: initial, equations: x = 0}", "c.yaml:7:30:", "no unknown"},
        {CONDITION "{at: initial, equations: u = u}", "c.yaml:7:30:", "no unknown"},
        {CONDITION "{at: initial, equation: u = 0}", "c.yaml:7:19:", "did you mean 'equations'?"},
        {CONDITION "{at: initial}", "c.yaml:7:5:", "needs 'equations'"},
        {CONDITION "{equations: u = 0}", "c.yaml:7:5:", "needs 'at'"},
        {CONDITION "{at: x_min, equations: u = 0, u_x = 0}", "c.yaml:7:35:", "values in [ ]"},
        {CONDITION "{at: x_min, where: x > 0.5, equations: u = 0}", "c.yaml:7:24:", "nothing"},
        {CONDITION "{at: x_min, where: u > 0, equations: u = 0}", "c.yaml:7:24:", "u"},
        {CONDITION "{at: x_min, equations: u = 0, weight: -1}", "c.yaml:7:43:", "above 0"},
        {CONDITION "{periodic: x, where: y > 0}", "c.yaml:7:19:", "takes no 'where'"},
        {CONDITION "{at: x_min, equations: u = 0}\n  - periodic: x", "c.yaml:7:10:", "periodic"},
        {CONDITION "periodic: e\n  parameters: {e: [0, 1]}", "c.yaml:7:15:", "is a parameter"},
        {PLATE "  infer: {k: 1}", "c.yaml:6:11:", "'k' appears in no equation"},
        {PLATE "  infer: {u: 1}", "c.yaml:6:11:", "'u'"},
        {PLATE "  parameters: {x: [0, 1]}", "c.yaml:6:16:", "'x'"},
        {PLATE "  parameters: {e: [1, 0]}", "c.yaml:6:19:", "range of 'e' is empty"},
        {PLATE "  parameters: {e: [0, x]}", "c.yaml:6:23:", "x"},
        {PLATE "  parameters: {e: 3}", "c.yaml:6:19:", "two ends"},
        {PLATE "  parameters: {e: {dim: 1001, range: [0, 1]}}", "c.yaml:6:25:", "limit of 1000"},
        {PLATE "  exact: {u: grad(x*y)}", "c.yaml:6:14:", "vector"},
        {PLATE "  exact: {w: x}", "c.yaml:6:11:", "unknown field 'w'"},
        {PLATE "  defines: {a: 1}", "c.yaml:6:3:", "did you mean 'define'?"},
        {PLATE "  define: {a: }", "c.yaml:6:", "a define must be"},
        {SHAPE "{circle: {}}", "c.yaml:7:9:", "ball, box, polygon"},
        {SHAPE "{ball: {center: 0, radius: 1}}", "c.yaml:7:24:", "list of 2 numbers"},
        {SHAPE "{box: {t: [0, 1]}}", "c.yaml:7:15:", "not spatial"},
        {PLATE "  shapes: {x_min: {box: {x: [0, 1]}}}", "c.yaml:6:12:", "names a place already"},
        {DISC "  region: a - space", "c.yaml:8:11:", "empty"},
        {DISC "  region: a + spcae", "c.yaml:8:15:", "did you mean 'space'?"},
        {DISC "  region: space * a", "c.yaml:8:17:", "expected +, - or &"},
        {DISC "  region: (space\n    - a", "c.yaml:9:8:", "')'"},
        {DISC "  conditions: {at: a, equations: u = 0}", "c.yaml:8:20:", "boundary"},
        {"problem: {time: {t: [0, 1]}, unknowns: [u, v], equations: u_t = 1}",
         "c.yaml:1:44:", "'v' appears in no equation"},
        {"problem: {unknowns: u, equations: u = 1}", "c.yaml:1:10:", "needs 'space' or 'time'"},
        {"problem: {time: [0, 1]}", "c.yaml:1:17:", "such as {t: [0, 1]}"},
    };
    for (int i = 0; i < DP_LENGTH(cases); i++)
        assert_refused(cases[i][0], NULL, cases[i][1], cases[i][2]);
    assert_refused(ROD, SET("problem.conditions.0.at=initial"), "--set", "no 'time'");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(coordinates_are_space_then_time_then_parameters),
        cmocka_unit_test(conditions_become_terms),
        cmocka_unit_test(a_vector_stands_for_all_its_components),
        cmocka_unit_test(a_place_may_be_in_another_letter_case),
        cmocka_unit_test(regions_follow_precedence_and_brackets),
        cmocka_unit_test(paths_start_from_the_case_file),
        cmocka_unit_test(registered_functions_are_known),
        cmocka_unit_test(mistakes_are_named_with_their_place),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
