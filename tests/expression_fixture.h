// A scope for tests of expressions, and a way to evaluate them at a point.
#pragma once

#include "testing.h"

#include "base/memory.h"
#include "expr/calculus.h"
#include "expr/parse.h"
#include "expr/program.h"

// Space x, y (or a vector x), time t, unknowns u and v, and an inferred constant k.
typedef struct {
    dp_graph *graph;
    dp_scope *scope;
    dp_error error;
} fixture;

static inline dp_source source_of(const char *text) {
    return (dp_source){text, {"case.yaml", 7, 1}};
}

// With a vector of this length, or with x and y for 0.
static inline fixture fixture_create(int vector_length) {
    fixture f = {.graph = dp_graph_create()};
    f.scope = dp_scope_create(f.graph);
    dp_location nowhere = {0};
    if (vector_length) {
        assert_true(dp_scope_add_vector(f.scope, "x", vector_length, true, nowhere, &f.error));
    } else {
        assert_true(dp_scope_add_coordinate(f.scope, "x", true, nowhere, &f.error));
        assert_true(dp_scope_add_coordinate(f.scope, "y", true, nowhere, &f.error));
    }
    assert_true(dp_scope_add_coordinate(f.scope, "t", false, nowhere, &f.error));
    assert_true(dp_scope_add_unknown(f.scope, "u", nowhere, &f.error));
    assert_true(dp_scope_add_unknown(f.scope, "v", nowhere, &f.error));
    assert_true(dp_scope_add_inferred(f.scope, "k", nowhere, &f.error));
    return f;
}

static inline void fixture_destroy(fixture *f) {
    dp_scope_destroy(f->scope);
    dp_graph_destroy(f->graph);
}

static inline bool define(fixture *f, const char *name, const char *body) {
    dp_location where = {"case.yaml", 3, 10};
    return dp_scope_add_define(f->scope, name, where, (dp_source){body, where}, &f->error);
}

static inline dp_expr parse(fixture *f, const char *text) {
    dp_expr expr = DP_NO_EXPR;
    if (!dp_parse_scalar(f->scope, source_of(text), DP_ALLOW_BOUNDARY, &expr, &f->error))
        fail_msg("%s: %s", text, f->error.message);
    return expr;
}

// The values of x, y, t, u, v and k.
typedef struct {
    double x, y, t, u, v, k;
} point;

static inline double evaluate(fixture *f, dp_expr expr, point at) {
    static const char *const NAMES[] = {"x", "y", "t", "u", "v", "k"};
    const double values[] = {at.x, at.y, at.t, at.u, at.v, at.k};
    dp_expr inputs[DP_LENGTH(NAMES)];
    for (int i = 0; i < DP_LENGTH(NAMES); i++)
        inputs[i] = parse(f, NAMES[i]);
    dp_program *program = dp_program_create(f->graph, (dp_expr_list){DP_LENGTH(NAMES), inputs},
                                            (dp_expr_list){1, &expr});
    for (int i = 0; i < DP_LENGTH(NAMES); i++)
        *dp_program_input(program, i) = values[i];
    dp_program_run(program, 1);
    double value = *dp_program_output(program, 0);
    dp_program_destroy(program);
    return value;
}

static inline double value_of(fixture *f, const char *text, point at) {
    return evaluate(f, parse(f, text), at);
}

static inline dp_expr partial(fixture *f, dp_expr expr, const char *by) {
    dp_expr symbol = parse(f, by), result;
    dp_expr_partials(f->graph, expr, (dp_expr_list){1, &symbol}, &result);
    return result;
}
