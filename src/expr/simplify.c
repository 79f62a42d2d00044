// The constructors. No rule regroups a sum, since (x - 1000) + y must keep its digits.
#include <math.h>

#include "expr/node.h"

static bool is(const dp_graph *graph, dp_expr expr, dp_operation operation) {
    return dp_expr_operation(graph, expr) == operation;
}

static dp_expr inner(const dp_graph *graph, dp_expr expr) {
    return dp_expr_operand(graph, expr, 0);
}

static dp_expr negate(dp_graph *graph, dp_expr a) {
    return dp_expr_unary(graph, DP_OP_NEGATE, a);
}

static dp_expr make(dp_graph *graph, dp_operation operation, dp_expr a, dp_expr b) {
    dp_node node = {.operation = (uint8_t)operation, .operand_count = 2};
    return dp_graph_intern(graph, node, (dp_expr[]){a, b});
}

// One order for the operands of a commutative operation: a number first, else the older one.
static bool in_order(const dp_graph *graph, dp_expr a, dp_expr b) {
    return is(graph, a, DP_OP_NUMBER) || (!is(graph, b, DP_OP_NUMBER) && a <= b);
}

static dp_expr make_ordered(dp_graph *graph, dp_operation operation, dp_expr a, dp_expr b) {
    return in_order(graph, a, b) ? make(graph, operation, a, b) : make(graph, operation, b, a);
}

// Whether the expression is `factor * rest`.
static bool is_multiple(const dp_graph *graph, dp_expr expr, double *factor, dp_expr *rest) {
    if (!is(graph, expr, DP_OP_MULTIPLY) || !dp_expr_is_number(graph, inner(graph, expr), factor))
        return false;
    *rest = dp_expr_operand(graph, expr, 1);
    return true;
}

static dp_expr simplify_add(dp_graph *graph, dp_expr a, dp_expr b) {
    if (a == DP_ZERO || b == DP_ZERO)
        return a == DP_ZERO ? b : a;
    if (a == b)
        return dp_expr_scale(graph, 2, a);
    if (is(graph, b, DP_OP_NEGATE))
        return dp_expr_subtract(graph, a, inner(graph, b));
    if (is(graph, a, DP_OP_NEGATE))
        return dp_expr_subtract(graph, b, inner(graph, a));
    return make_ordered(graph, DP_OP_ADD, a, b);
}

static dp_expr simplify_subtract(dp_graph *graph, dp_expr a, dp_expr b) {
    if (b == DP_ZERO)
        return a;
    if (a == DP_ZERO)
        return negate(graph, b);
    if (a == b)
        return DP_ZERO;
    if (is(graph, b, DP_OP_NEGATE))
        return dp_expr_add(graph, a, inner(graph, b));
    return make(graph, DP_OP_SUBTRACT, a, b);
}

static dp_expr simplify_multiple(dp_graph *graph, dp_expr number, double factor, dp_expr a) {
    if (factor == 0 || factor == 1)
        return factor == 0 ? DP_ZERO : a;
    if (factor == -1)
        return negate(graph, a);
    if (is(graph, a, DP_OP_NEGATE))
        return dp_expr_scale(graph, -factor, inner(graph, a));
    double other;
    dp_expr rest;
    if (is_multiple(graph, a, &other, &rest) && isnormal(factor * other))
        return dp_expr_scale(graph, factor * other, rest);
    return make(graph, DP_OP_MULTIPLY, number, a);
}

// Signs move outwards, where a sum absorbs them.
static dp_expr simplify_product(dp_graph *graph, dp_operation operation, dp_expr a, dp_expr b) {
    if (is(graph, a, DP_OP_NEGATE))
        return negate(graph, dp_expr_binary(graph, operation, inner(graph, a), b));
    if (is(graph, b, DP_OP_NEGATE))
        return negate(graph, dp_expr_binary(graph, operation, a, inner(graph, b)));
    return (operation == DP_OP_MULTIPLY ? make_ordered : make)(graph, operation, a, b);
}

static dp_expr simplify_multiply(dp_graph *graph, dp_expr a, dp_expr b) {
    double factor;
    if (dp_expr_is_number(graph, a, &factor))
        return simplify_multiple(graph, a, factor, b);
    if (dp_expr_is_number(graph, b, &factor))
        return simplify_multiple(graph, b, factor, a);
    return simplify_product(graph, DP_OP_MULTIPLY, a, b);
}

static dp_expr simplify_power(dp_graph *graph, dp_expr a, dp_expr b) {
    double exponent;
    if (b == DP_ZERO || a == DP_ONE)
        return DP_ONE;
    if (b == DP_ONE)
        return a;
    if (dp_expr_is_number(graph, b, &exponent) && exponent == 0.5)
        return dp_expr_unary(graph, DP_OP_SQRT, a);
    return make(graph, DP_OP_POWER, a, b);
}

// A number goes second, which is the operand that a tie picks: sqrt(max(0, x)) has the slope 0 at
// 0.
static dp_expr simplify_extreme(dp_graph *graph, dp_operation operation, dp_expr a, dp_expr b) {
    if (a == b)
        return a;
    return in_order(graph, a, b) ? make(graph, operation, b, a) : make(graph, operation, a, b);
}

static dp_expr simplify_logic(dp_graph *graph, dp_operation operation, dp_expr a, dp_expr b) {
    dp_expr decisive = operation == DP_OP_AND ? DP_ZERO : DP_ONE;
    bool opposite = (is(graph, a, DP_OP_NOT) && inner(graph, a) == b) ||
                    (is(graph, b, DP_OP_NOT) && inner(graph, b) == a);
    if (a == decisive || b == decisive || opposite)
        return decisive;
    if (a == b || is(graph, b, DP_OP_NUMBER))
        return a;
    return is(graph, a, DP_OP_NUMBER) ? b : make_ordered(graph, operation, a, b);
}

static dp_expr simplify_binary(dp_graph *graph, dp_operation operation, dp_expr a, dp_expr b) {
    switch (operation) {
    case DP_OP_ADD: return simplify_add(graph, a, b);
    case DP_OP_SUBTRACT: return simplify_subtract(graph, a, b);
    case DP_OP_MULTIPLY: return simplify_multiply(graph, a, b);
    case DP_OP_DIVIDE:
        return a == DP_ZERO || b == DP_ONE ? a : simplify_product(graph, operation, a, b);
    case DP_OP_POWER: return simplify_power(graph, a, b);
    case DP_OP_MIN:
    case DP_OP_MAX: return simplify_extreme(graph, operation, a, b);
    case DP_OP_AND:
    case DP_OP_OR: return simplify_logic(graph, operation, a, b);
    default: return make(graph, operation, a, b);
    }
}

static dp_expr simplify_unary(dp_graph *graph, dp_operation operation, dp_expr a) {
    if ((operation == DP_OP_NEGATE || operation == DP_OP_NOT) && is(graph, a, operation))
        return inner(graph, a);
    double factor;
    dp_expr rest;
    if (operation == DP_OP_NEGATE && is_multiple(graph, a, &factor, &rest))
        return dp_expr_scale(graph, -factor, rest);
    dp_node node = {.operation = (uint8_t)operation, .operand_count = 1};
    return dp_graph_intern(graph, node, &a);
}

// Whatever is zero outside some region takes one form, where(test, a, 0), which the chain rule
// knows.
dp_expr dp_expr_where(dp_graph *graph, dp_expr test, dp_expr a, dp_expr b) {
    if (a == b || is(graph, test, DP_OP_NUMBER))
        return test == DP_ZERO ? b : a;
    if (a == DP_ZERO) {
        test = dp_expr_unary(graph, DP_OP_NOT, test);
        a = b;
        b = DP_ZERO;
    }
    if (b == DP_ZERO && is(graph, a, DP_OP_WHERE) && dp_expr_operand(graph, a, 2) == DP_ZERO) {
        test = dp_expr_binary(graph, DP_OP_AND, test, inner(graph, a));
        a = dp_expr_operand(graph, a, 1);
        if (test == DP_ZERO)
            return DP_ZERO;
    }
    dp_node node = {.operation = DP_OP_WHERE, .operand_count = 3};
    return dp_graph_intern(graph, node, (dp_expr[]){test, a, b});
}

// The number that an operation on numbers gives, or DP_NO_EXPR.
static dp_expr fold(dp_graph *graph, dp_node node, const dp_expr *operands) {
    double values[DP_MAX_ARITY], result;
    const double *rows[DP_MAX_ARITY];
    for (int k = 0; k < node.operand_count; k++) {
        if (!dp_expr_is_number(graph, operands[k], &values[k]))
            return DP_NO_EXPR;
        rows[k] = &values[k];
    }
    if (node.operation == DP_OP_CALL)
        dp_call_run(&graph->functions[node.index], node.detail, 1, rows, &result);
    else
        dp_operation_run((dp_operation)node.operation, 1, rows, &result);
    return dp_expr_number(graph, result);
}

dp_expr dp_expr_apply(dp_graph *graph, dp_node node, const dp_expr *operands) {
    dp_expr folded = fold(graph, node, operands);
    if (folded != DP_NO_EXPR)
        return folded;
    if (node.operation == DP_OP_CALL)
        return dp_graph_intern(graph, node, operands);
    switch (node.operand_count) {
    case 1: return simplify_unary(graph, (dp_operation)node.operation, operands[0]);
    case 2: return simplify_binary(graph, (dp_operation)node.operation, operands[0], operands[1]);
    default: return dp_expr_where(graph, operands[0], operands[1], operands[2]);
    }
}

dp_expr dp_expr_unary(dp_graph *graph, dp_operation operation, dp_expr a) {
    return dp_expr_apply(graph, (dp_node){.operation = (uint8_t)operation, .operand_count = 1}, &a);
}

dp_expr dp_expr_binary(dp_graph *graph, dp_operation operation, dp_expr a, dp_expr b) {
    dp_node node = {.operation = (uint8_t)operation, .operand_count = 2};
    return dp_expr_apply(graph, node, (dp_expr[]){a, b});
}

dp_expr dp_expr_add(dp_graph *graph, dp_expr a, dp_expr b) {
    return dp_expr_binary(graph, DP_OP_ADD, a, b);
}

dp_expr dp_expr_subtract(dp_graph *graph, dp_expr a, dp_expr b) {
    return dp_expr_binary(graph, DP_OP_SUBTRACT, a, b);
}

dp_expr dp_expr_multiply(dp_graph *graph, dp_expr a, dp_expr b) {
    return dp_expr_binary(graph, DP_OP_MULTIPLY, a, b);
}

dp_expr dp_expr_divide(dp_graph *graph, dp_expr a, dp_expr b) {
    return dp_expr_binary(graph, DP_OP_DIVIDE, a, b);
}

dp_expr dp_expr_scale(dp_graph *graph, double factor, dp_expr a) {
    return dp_expr_multiply(graph, dp_expr_number(graph, factor), a);
}
