// The expression language: text to expressions of a graph, with names looked up in a scope.
#pragma once

#include "expr/graph.h"

enum { DP_MAX_ARITY = 16 };

// A user's C function, for use in expressions. It must be pure. `partial` gives the derivative by
// one argument; where it is NULL, and for higher orders, central differences stand in.
typedef struct dp_function {
    const char *name;
    int arity; // from 1 to DP_MAX_ARITY
    double (*evaluate)(const double *arguments, void *context);
    double (*partial)(const double *arguments, int argument, void *context);
    void *context;
} dp_function;

// Text, and the place of its first character. An error adds its offset in characters to the column.
typedef struct {
    const char *text;
    dp_location where;
} dp_source;

// What an expression may use, beyond numbers, functions and defines: a mask of dp_symbol_kind.
enum {
    DP_ALLOW_CONSTANT = 0,
    DP_ALLOW_COORDINATES = DP_COORDINATE,
    DP_ALLOW_INTERIOR = DP_COORDINATE | DP_INFERRED | DP_FIELD,
    DP_ALLOW_BOUNDARY = DP_ALLOW_INTERIOR | DP_NORMAL,
};

typedef struct dp_scope dp_scope;

// The graph is borrowed, and outlives the scope.
dp_scope *dp_scope_create(dp_graph *graph);
void dp_scope_destroy(dp_scope *scope);

// Declarations. They copy names and text, but borrow `file` in a location. Each refuses a name that
// is malformed, reserved or taken. Coordinates, unknowns and inferred constants are each numbered
// in the order of their declaration. Parsing may come between declarations, as for the ends of a
// range, and sees the names declared so far.
//
// `spatial` coordinates come first; they are the ones that grad, div, lap and dn use.
bool dp_scope_add_coordinate(dp_scope *scope, const char *name, bool spatial, dp_location where,
                             dp_error *error);
// A vector `name`, and the next `count` coordinates as its components name1, name2, ...
bool dp_scope_add_vector(dp_scope *scope, const char *name, int count, bool spatial,
                         dp_location where, dp_error *error);
bool dp_scope_add_unknown(dp_scope *scope, const char *name, dp_location where, dp_error *error);
bool dp_scope_add_inferred(dp_scope *scope, const char *name, dp_location where, dp_error *error);
// The body is parsed when it is first used, so defines may come in any order.
bool dp_scope_add_define(dp_scope *scope, const char *name, dp_location where, dp_source body,
                         dp_error *error);
// The context is borrowed for as long as the graph, or any program made from it, lives.
bool dp_scope_add_function(dp_scope *scope, const dp_function *function, dp_error *error);

// Parses every define, so that a mistake in an unused one is reported too.
bool dp_scope_check_defines(dp_scope *scope, dp_error *error);

// In these, `allowed` is a DP_ALLOW_ mask, a list is the caller's to free, and a failure leaves
// nothing to free and the scope usable.

// One component for a number, and one for each element of a vector.
bool dp_parse_components(dp_scope *scope, dp_source source, unsigned allowed,
                         dp_expr_list *components, dp_error *error);
// Refuses a vector of more than one element.
bool dp_parse_scalar(dp_scope *scope, dp_source source, unsigned allowed, dp_expr *expr,
                     dp_error *error);
// `left = right` as left - right: one residual, or one for each element of a vector equation.
bool dp_parse_equation(dp_scope *scope, dp_source source, unsigned allowed, dp_expr_list *residuals,
                       dp_error *error);
// A test such as `y > 0 and x < 1`, as an expression that is 1 where it holds and 0 elsewhere.
bool dp_parse_test(dp_scope *scope, dp_source source, unsigned allowed, dp_expr *test,
                   dp_error *error);
// A finite number such as `2*pi`, which may use defines that are constant.
bool dp_parse_constant(dp_scope *scope, dp_source source, double *value, dp_error *error);
