// From equations to programs: the Laplacian's collapse, coefficients, and tiles.
#include "expression_fixture.h"

// Every symbol gets an arbitrary value, and a Laplacian the sum that it stands for.
static double symbol_value(dp_graph *graph, dp_expr expr, const double weights[3]) {
    dp_symbol symbol;
    assert_true(dp_expr_is_symbol(graph, expr, &symbol));
    if (symbol.kind != DP_LAPLACIAN)
        return 1.5 + sin(expr);
    double sum = 0;
    for (int16_t axis = 0; axis < 3; axis++) {
        dp_symbol second = {DP_FIELD, symbol.index, {2, {axis, axis}}};
        sum += weights[axis] * symbol_value(graph, dp_expr_symbol(graph, second), weights);
    }
    return sum;
}

static double residual_value(dp_graph *graph, dp_expr expr, const double weights[3]) {
    dp_expr_list root = {1, &expr}, inputs = dp_expr_symbols(graph, root, ~0U);
    dp_program *program = dp_program_create(graph, inputs, root);
    for (int i = 0; i < inputs.count; i++)
        *dp_program_input(program, i) = symbol_value(graph, inputs.items[i], weights);
    dp_program_run(program, 1);
    double value = *dp_program_output(program, 0);
    dp_program_destroy(program);
    free(inputs.items);
    return value;
}

static void laplacians_collapse_to_the_same_values(void **state) {
    (void)state;
    static const struct {
        const char *text;
        double weights[3]; // none if it must not collapse
    } CASES[] = {
        {"u_t - lap(u)", {1, 1, 0}},
        {"u_tt - 4*u_xx", {1, 0, -0.25}},
        {"u_tt - (1 + x^2)*lap(u)", {1, 1, 0}},
        {"div(exp(x*y)*grad(u))", {1, 1, 0}},
        {"div((1 + u^2)*grad(u))", {1, 1, 0}},
        {"div(grad(u)/(1 + x))", {1, 1, 0}},
        {"div(where(x > 0, 1, 10)*grad(u))", {1, 1, 0}},
        {"k*u_xx + k*u_yy", {1, 1, 0}},
        {"x*(k*u_xx + 3*k*u_yy) + u_xy", {1, 3, 0}},
        {"lap(u^1.5) + lap(u*v)", {1, 1, 0}},
        {"lap(u)^2 + where(lap(u) > 0, u, v)", {1, 1, 0}},
        {"[lap(u) + v, k*lap(v) - lap(u), u_x]", {1, 1, 0}},
        {"u_xx", {0}},
        {"x*u_xx + y*u_yy", {0}},
        {"u_xx*u_yy", {0}},
        {"max(u_xx, u_yy)", {0}},
        {"lap(u) + where(u_xx > 0, u, v)", {0}},
        {"[lap(u), v_xx - v_yy]", {0}},
        {"[lap(u), u_xx]", {0}},
        {"lap(u) + v_xxx", {0}},
    };
    for (int i = 0; i < DP_LENGTH(CASES); i++) {
        fixture f = fixture_create(0);
        dp_expr_list roots;
        assert_true(dp_parse_components(f.scope, source_of(CASES[i].text), DP_ALLOW_INTERIOR,
                                        &roots, &f.error));
        dp_expr *before = dp_duplicate(roots.items, (size_t)roots.count, sizeof(dp_expr));
        double weights[3] = {0};
        bool collapsed = dp_expr_collapse_laplacian(f.graph, roots, 3, weights);
        if (collapsed != (CASES[i].weights[0] != 0))
            fail_msg("%s: collapsed is %d", CASES[i].text, collapsed);
        assert_int_equal(collapsed, !!(dp_expr_dependence(f.graph, roots.items[0]) & DP_LAPLACIAN));
        for (int axis = 0; axis < 3; axis++)
            assert_close(weights[axis], CASES[i].weights[axis], 0);
        for (int r = 0; r < roots.count; r++) {
            double expected = residual_value(f.graph, before[r], weights);
            assert_close(residual_value(f.graph, roots.items[r], weights), expected,
                         1e-13 * (1 + fabs(expected)));
        }
        free(before);
        free(roots.items);
        fixture_destroy(&f);
    }
}

static void weighted_laplacians_stay_linear_in_the_dimension(void **state) {
    (void)state;
    enum { D = 1000 };
    fixture f = fixture_create(D);
    dp_expr residual =
        parse(&f, "u_t - div(x*u) - div((1 + sum(x^2))*grad(u)) - lap(exp(-sum(x^2)))");
    dp_expr_list root = {1, &residual};
    double weights[D + 1];
    assert_true(dp_expr_collapse_laplacian(f.graph, root, D + 1, weights));
    assert_true(weights[0] == 1 && weights[D - 1] == 1 && weights[D] == 0);
    assert_in_range(residual, D, 40 * D); // a handle counts the nodes before it
    dp_expr_list fields = dp_expr_symbols(f.graph, root, DP_TRAINED);
    assert_int_equal(fields.count, D + 3); // u, u_t, the gradient and the Laplacian
    free(fields.items);
    fixture_destroy(&f);
}

static void coefficients_are_the_largest_untrained_parts(void **state) {
    (void)state;
    fixture f = fixture_create(0);
    dp_expr roots[] = {parse(&f, "(1 + x^2)*u_x + 2*u*y - sin(x*y)"), parse(&f, "k*(1 + x^2)")};
    dp_expr_list coefficients = dp_expr_coefficients(f.graph, (dp_expr_list){2, roots});
    assert_int_equal(coefficients.count, 2);
    assert_int_equal(coefficients.items[0], parse(&f, "1 + x^2"));
    assert_int_equal(coefficients.items[1], parse(&f, "sin(x*y)"));
    free(coefficients.items);
    fixture_destroy(&f);
}

static void a_program_runs_whole_tiles_and_keeps_its_inputs(void **state) {
    (void)state;
    fixture f = fixture_create(0);
    dp_expr inputs[] = {parse(&f, "u"), parse(&f, "sin(x)")};
    dp_expr outputs[] = {parse(&f, "u^7"), parse(&f, "u^7*sin(x) + u^-4 + u^-1"), inputs[1],
                         parse(&f, "3")};
    dp_program *program =
        dp_program_create(f.graph, (dp_expr_list){2, inputs}, (dp_expr_list){4, outputs});
    fixture_destroy(&f);
    for (int i = 0; i < DP_PROGRAM_TILE; i++) {
        dp_program_input(program, 0)[i] = i - 60.5;
        dp_program_input(program, 1)[i] = i;
    }
    dp_program_run(program, 5);
    dp_program_run(program, DP_PROGRAM_TILE);
    for (int i = 0; i < DP_PROGRAM_TILE; i++) {
        double u = i - 60.5, second = pow(u, 7) * i + pow(u, -4) + 1 / u;
        assert_close(dp_program_output(program, 0)[i], pow(u, 7), 1e-15 * fabs(pow(u, 7)));
        assert_close(dp_program_output(program, 1)[i], second, 1e-14 * fabs(second));
        assert_close(dp_program_output(program, 2)[i], i, 0);
        assert_close(dp_program_output(program, 3)[i], 3, 0);
    }
    dp_program_destroy(program);
}

static void rows_are_reused(void **state) {
    (void)state;
    fixture f = fixture_create(1024);
    dp_expr sum = parse(&f, "sum(sin(2*x)^2 + x)");
    dp_expr_list root = {1, &sum}, inputs = dp_expr_symbols(f.graph, root, DP_COORDINATE);
    dp_program *program = dp_program_create(f.graph, inputs, root);
    assert_in_range(dp_program_row_count(program), 1024, 1024 + 16);
    dp_program_destroy(program);
    free(inputs.items);
    fixture_destroy(&f);
}

static void offsets_keep_their_digits(void **state) {
    (void)state;
    fixture f = fixture_create(0);
    point at = {.x = 1000};
    assert_close(value_of(&f, "(x - 1000) + 1e-20", at), 1e-20, 0);
    assert_close(value_of(&f, "diff(0.1*(x - 1000)^3, x)", at), 0, 0);
    fixture_destroy(&f);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(laplacians_collapse_to_the_same_values),
        cmocka_unit_test(weighted_laplacians_stay_linear_in_the_dimension),
        cmocka_unit_test(coefficients_are_the_largest_untrained_parts),
        cmocka_unit_test(a_program_runs_whole_tiles_and_keeps_its_inputs),
        cmocka_unit_test(rows_are_reused),
        cmocka_unit_test(offsets_keep_their_digits),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
