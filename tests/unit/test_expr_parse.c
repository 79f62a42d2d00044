#include "expression_fixture.h"

static void constants_have_their_values(void **state) {
    (void)state;
    const struct {
        const char *text;
        double value;
    } cases[] = {
        {"1 + 2*3 - 4/8", 6.5},
        {"8/4/2 - 1 - 1", -1},
        {"-2^2", -4},
        {"2^3^2", 512},
        {"2**-1*3", 1.5},
        {"2*-3 + +1", -5},
        {"1.d-3 + .5 + 2E1", 20.501},
        {"−2×π·3 ÷ 6", -M_PI},
        {"1e−3", 1e-3},
        {"atan2(1, -1)", 0.75 * M_PI},
        {"min(3, 1, 2) + max(3, 5)", 6},
        {"where(1 < 2 and 3 <= 2 or 2 >= 2, 7, 8)", 7},
        {"where(1 < 3 < 2, 7, 8)", 8},
        {"where(3 > 2 > 1 and not 1 > 2, 7, 1/0)", 7},
        {"sum([1, 2, 3]^2) + prod(2*[1, 2]) + dot([1, 2], [3, 4])", 33},
    };
    fixture f = fixture_create(0);
    for (int i = 0; i < DP_LENGTH(cases); i++) {
        double value = NAN;
        if (!dp_parse_constant(f.scope, source_of(cases[i].text), &value, &f.error))
            fail_msg("%s: %s", cases[i].text, f.error.message);
        assert_close(value, cases[i].value, 1e-14);
    }
    fixture_destroy(&f);
}

static void spellings_of_one_expression_share_a_handle(void **state) {
    (void)state;
    static const char *const PAIRS[][2] = {
        {"u_xt", "diff(u, t, x)"},
        {"lap(u)", "u_yy + u_xx"},
        {"div(grad(u))", "lap(u)"},
        {"dn(u)", "dot(normal, grad(u))"},
        {"sum(lap([u, v]))", "lap(u) + lap(v)"},
        {"div([u, v])", "u_x + v_y"},
        {"1*u + 0*v - (x - x)", "u"},
        {"x + -y", "x - y"},
        {"diff(k*x^3, x, x, x)", "6*k"},
    };
    fixture f = fixture_create(0);
    for (int i = 0; i < DP_LENGTH(PAIRS); i++)
        assert_int_equal(parse(&f, PAIRS[i][0]), parse(&f, PAIRS[i][1]));
    fixture_destroy(&f);
}

static void equations_and_tests(void **state) {
    (void)state;
    fixture f = fixture_create(0);
    dp_expr_list residuals;
    assert_true(dp_parse_equation(f.scope, source_of("grad(u) = 1 + [v, x]"), DP_ALLOW_INTERIOR,
                                  &residuals, &f.error));
    assert_int_equal(residuals.count, 2);
    assert_int_equal(residuals.items[0], parse(&f, "u_x - (1 + v)"));
    assert_int_equal(residuals.items[1], parse(&f, "u_y - (1 + x)"));
    free(residuals.items);

    dp_expr test;
    assert_true(define(&f, "upper", "y > 0"));
    assert_true(dp_parse_test(f.scope, source_of("upper and 0 ≤ x < 1"), DP_ALLOW_COORDINATES,
                              &test, &f.error));
    assert_close(evaluate(&f, test, (point){.x = 0, .y = 1}), 1, 0);
    assert_close(evaluate(&f, test, (point){.x = 1, .y = 1}), 0, 0);
    assert_close(evaluate(&f, test, (point){.x = 0, .y = 0}), 0, 0);
    fixture_destroy(&f);
}

static void defines_take_any_order_and_any_free_name(void **state) {
    (void)state;
    fixture f = fixture_create(0);
    assert_true(define(&f, "k_x", "T_0*diff + max(max, α)") && define(&f, "T_0", "2") &&
                define(&f, "diff", "diff(x^2, x)") && define(&f, "max", "5") &&
                define(&f, "α", "1") && define(&f, "u_0", "1"));
    assert_true(dp_scope_check_defines(f.scope, &f.error));
    assert_close(value_of(&f, "k_x + u_0", (point){.x = 3}), 18, 0);

    static const char *const REFUSED[] = {"u", "T_0", "pi", "and", "2a", "a b", "a-b", ""};
    for (int i = 0; i < DP_LENGTH(REFUSED); i++)
        assert_false(define(&f, REFUSED[i], "1"));
    fixture_destroy(&f);
}

static void expect_message(const fixture *f, const char *expected) {
    assert_int_equal(f->error.status, DP_BAD_INPUT);
    if (!strstr(f->error.message, expected))
        fail_msg("expected \"%s\" in \"%s\"", expected, f->error.message);
}

static void expect_refusal(fixture *f, const char *equation, const char *expected) {
    dp_expr_list residuals;
    assert_false(
        dp_parse_equation(f->scope, source_of(equation), DP_ALLOW_INTERIOR, &residuals, &f->error));
    expect_message(f, expected);
}

static void mistakes_are_named_with_their_place(void **state) {
    (void)state;
    static const char *const CASES[][2] = {
        {"-lpa(u) = 0", "case.yaml:7:2: unknown name 'lpa' (did you mean 'lap'?)"},
        {"u = −π×sourec", "7:8: unknown name 'sourec' (did you mean 'source'?)"},
        {"u =\n  1 + zzz", "8:7: unknown name 'zzz'"},
        {"u = ln(x)", "did you mean 'log'?"},
        {"u = 2x", "7:6: missing operator before 'x'; for a product, write 2*x"},
        {"u = x(1 - x)", "7:5: 'x' is a coordinate, not a function"},
        {"u = sin x", "7:5: 'sin' is a function"},
        {"u = x²", "7:6: unexpected '²'; write ^2"},
        {"u == 0", "7:3: unexpected '=='"},
        {"u = 0 = v", "7:7: unexpected '='"},
        {"lap(u)", "7:1: an equation needs '='"},
        {"u = ", "something must follow '='"},
        {"", "the expression is empty"},
        {"u = sin((x)", "7:8: this '(' is never closed"},
        {"u = (x]", "7:7: this ']' does not match"},
        {"u = 0,5", "7:6: unexpected ','"},
        {"u = atan2(x)", "7:5: 'atan2' takes 2 arguments, not 1"},
        {"grad(grad(u)) = 0", "7:6: this is a vector of 2 elements, where a number is needed"},
        {"grad(u) = [1, 2, 3]", "7:9: these vectors have different lengths, 2 and 3"},
        {"div(u) = 0", "7:5: 'div' needs a vector of length 2"},
        {"dot(u, grad(u)) = 0", "7:5: 'dot' takes two vectors"},
        {"u = (x > 0)*2", "7:6: this is a test, where a number is needed"},
        {"u = where(x, 1, 2)", "7:11: this is a number, where a test is needed"},
        {"1 + dn(u) = 0", "7:5: 'dn' exists only on a boundary"},
        {"2*flux = 0", "7:3: 'flux' uses dn"},
        {"u_xxxxx = 0", "7:1: this is a derivative of order above four"},
        {"u + lap(lap(u_t)) = 0", "7:5: this is a derivative of order above four"},
        {"diff(u, x, 2) = 0", "7:12: 'diff' needs a coordinate"},
        {"u_z = 0", "each letter after '_' must be a coordinate"},
        {"u = source_x", "write diff(source, ...)"},
        {"u = v_t", "'v_t' is both a define and a derivative of 'v'"},
        {"u = egg", "3:14: 'egg' is defined in terms of itself"},
        {"u = x + 1/0", "7:5: this is not finite"},
        {"u = x/0", "7:5: this is not finite"},
        {"u = 1e999", "7:5: this number is too large"},
    };
    fixture f = fixture_create(0);
    assert_true(define(&f, "source", "x*y") && define(&f, "flux", "k*dn(u)") &&
                define(&f, "v_t", "1") && define(&f, "egg", "hen") && define(&f, "hen", "1 + egg"));
    for (int i = 0; i < DP_LENGTH(CASES); i++)
        expect_refusal(&f, CASES[i][0], CASES[i][1]);
    assert_false(dp_scope_check_defines(f.scope, &f.error));

    double value;
    assert_false(dp_parse_constant(f.scope, source_of("2*source"), &value, &f.error));
    expect_message(&f, "7:3: 'source' depends on 'x', a coordinate, but a constant is needed");
    dp_expr expr;
    assert_false(dp_parse_scalar(f.scope, source_of("x*u"), DP_ALLOW_COORDINATES, &expr, &f.error));
    expect_message(&f, "7:3: 'u' is an unknown, but only coordinates");
    fixture_destroy(&f);
}

static char *repeated(const char *piece, int times, const char *end) {
    size_t size = strlen(piece);
    char *text = DP_NEW(char, size *(size_t)times + strlen(end) + 1), *next = text;
    for (int i = 0; i < times; i++)
        next = stpcpy(next, piece);
    stpcpy(next, end);
    return text;
}

static void a_long_sum_needs_no_deep_stack(void **state) {
    (void)state;
    fixture f = fixture_create(0);
    char *text = repeated("x*u+", 50000, "x^2");
    dp_expr sum = parse(&f, text), slope = partial(&f, sum, "u");
    assert_close(evaluate(&f, dp_expr_derivative(f.graph, slope, 0), (point){0}), 50000, 0);
    assert_close(evaluate(&f, sum, (point){.x = 2, .u = 1}), 100004, 0);
    assert_close(
        evaluate(&f, partial(&f, dp_expr_derivative(f.graph, sum, 0), "u_x"), (point){.x = 2}),
        100000, 0);
    free(text);
    fixture_destroy(&f);
}

static void limits_are_enforced(void **state) {
    (void)state;
    static const struct {
        const char *piece;
        int times;
        const char *expected;
    } CASES[] = {
        {"(", 100000, "nested more than"},  {"-", 100000, "nested more than"},
        {"u^", 100000, "nested more than"}, {"a", 1000, "at most 128 bytes"},
        {"1+", 600000, "at most 1048576"},  {"x+", 2000, "grows too large"},
    };
    fixture f = fixture_create(1000);
    for (int i = 0; i < DP_LENGTH(CASES); i++) {
        char *text = repeated(CASES[i].piece, CASES[i].times, "u = 0");
        expect_refusal(&f, text, CASES[i].expected);
        free(text);
    }
    assert_int_equal(parse(&f, "diff(sum(x^2), x7)"), parse(&f, "2*x7"));
    fixture_destroy(&f);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(constants_have_their_values),
        cmocka_unit_test(spellings_of_one_expression_share_a_handle),
        cmocka_unit_test(equations_and_tests),
        cmocka_unit_test(defines_take_any_order_and_any_free_name),
        cmocka_unit_test(mistakes_are_named_with_their_place),
        cmocka_unit_test(a_long_sum_needs_no_deep_stack),
        cmocka_unit_test(limits_are_enforced),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
