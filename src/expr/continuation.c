// A first guess may be negative where the solution is not. So roots, powers and logarithms of what
// is trained go on through zero. They stay monotone, so that no false solution appears below it.
#include <math.h>

#include "expr/node.h"

// Its powers down to the fifth derivative's are finite.
static const double TINY = 1e-30;

static dp_expr magnitude(dp_graph *graph, dp_expr a) {
    return dp_expr_binary(graph, DP_OP_MAX, dp_expr_unary(graph, DP_OP_ABS, a),
                          dp_expr_number(graph, TINY));
}

// sign(a) |a|^p
static dp_expr odd_power(dp_graph *graph, dp_expr a, dp_expr exponent) {
    dp_expr power = dp_expr_binary(graph, DP_OP_POWER, magnitude(graph, a), exponent);
    return dp_expr_multiply(graph, dp_expr_unary(graph, DP_OP_SIGN, a), power);
}

// The logarithm, reflected through the point (0, log TINY).
static dp_expr odd_logarithm(dp_graph *graph, dp_expr a) {
    dp_expr above = dp_expr_unary(graph, DP_OP_LOG, magnitude(graph, a));
    dp_expr below = dp_expr_subtract(graph, dp_expr_number(graph, 2 * log(TINY)), above);
    return dp_expr_where(graph, dp_expr_binary(graph, DP_OP_LESS, a, DP_ZERO), below, above);
}

static bool is_integer(const dp_graph *graph, dp_expr expr) {
    double value;
    return dp_expr_is_number(graph, expr, &value) && value == floor(value);
}

dp_expr dp_expr_apply_continued(dp_graph *graph, dp_node node, const dp_expr *operands) {
    if (dp_expr_dependence(graph, operands[0]) & DP_TRAINED) {
        if (node.operation == DP_OP_SQRT)
            return odd_power(graph, operands[0], dp_expr_number(graph, 0.5));
        if (node.operation == DP_OP_POWER && !is_integer(graph, operands[1]))
            return odd_power(graph, operands[0], operands[1]);
        if (node.operation == DP_OP_LOG)
            return odd_logarithm(graph, operands[0]);
    }
    return dp_expr_apply(graph, node, operands);
}
