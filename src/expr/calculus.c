// Total derivatives go forward and partial ones in reverse, on one table of rules.
#include "expr/calculus.h"

#include <math.h>

#include "base/memory.h"
#include "expr/node.h"

static dp_expr square(dp_graph *graph, dp_expr a) {
    return dp_expr_binary(graph, DP_OP_POWER, a, dp_expr_number(graph, 2));
}

// (sign a² + constant)^exponent
static dp_expr quadric_power(dp_graph *graph, double sign, dp_expr a, double constant,
                             double exponent) {
    dp_expr base = dp_expr_add(graph, dp_expr_number(graph, constant),
                               dp_expr_scale(graph, sign, square(graph, a)));
    return dp_expr_binary(graph, DP_OP_POWER, base, dp_expr_number(graph, exponent));
}

// The slope of y = f(a), for the functions whose slope is not a quotient.
static dp_expr unary_slope(dp_graph *graph, dp_expr y, dp_expr a) {
    switch (dp_expr_operation(graph, y)) {
    case DP_OP_NEGATE: return dp_expr_number(graph, -1);
    case DP_OP_ABS: return dp_expr_unary(graph, DP_OP_SIGN, a);
    case DP_OP_EXP: return y;
    case DP_OP_SIN: return dp_expr_unary(graph, DP_OP_COS, a);
    case DP_OP_COS: return dp_expr_scale(graph, -1, dp_expr_unary(graph, DP_OP_SIN, a));
    case DP_OP_TAN: return dp_expr_add(graph, DP_ONE, square(graph, y));
    case DP_OP_SINH: return dp_expr_unary(graph, DP_OP_COSH, a);
    case DP_OP_COSH: return dp_expr_unary(graph, DP_OP_SINH, a);
    case DP_OP_TANH: return dp_expr_subtract(graph, DP_ONE, square(graph, y));
    case DP_OP_ASIN: return quadric_power(graph, -1, a, 1, -0.5);
    case DP_OP_ACOS: return dp_expr_scale(graph, -1, quadric_power(graph, -1, a, 1, -0.5));
    case DP_OP_ASINH: return quadric_power(graph, 1, a, 1, -0.5);
    case DP_OP_ACOSH: return quadric_power(graph, 1, a, -1, -0.5);
    case DP_OP_ATANH: return quadric_power(graph, -1, a, 1, -1);
    default: {
        double factor = dp_expr_operation(graph, y) == DP_OP_ERF ? M_2_SQRTPI : -M_2_SQRTPI;
        dp_expr exponent = dp_expr_scale(graph, -1, square(graph, a));
        return dp_expr_scale(graph, factor, dp_expr_unary(graph, DP_OP_EXP, exponent));
    }
    }
}

static dp_expr power_slope(dp_graph *graph, dp_expr y, dp_expr a, dp_expr b, int position) {
    if (position == 0) {
        dp_expr lower = dp_expr_subtract(graph, b, DP_ONE);
        return dp_expr_multiply(graph, b, dp_expr_binary(graph, DP_OP_POWER, a, lower));
    }
    // a^b log a tends to 0 with a.
    dp_expr nonzero =
        dp_expr_binary(graph, DP_OP_LESS, DP_ZERO, dp_expr_unary(graph, DP_OP_ABS, a));
    dp_expr slope = dp_expr_multiply(graph, y, dp_expr_unary(graph, DP_OP_LOG, a));
    return dp_expr_where(graph, nonzero, slope, DP_ZERO);
}

static dp_expr call_slope(dp_graph *graph, dp_expr y, int position) {
    dp_node node = graph->nodes[y];
    dp_expr arguments[DP_MAX_ARITY];
    for (int k = 0; k < node.operand_count; k++)
        arguments[k] = dp_expr_operand(graph, y, k);
    node.detail += dp_call_order_unit(position);
    return dp_expr_apply(graph, node, arguments);
}

// `factor` times the slope of y by one operand, wherever y follows that operand.
static dp_expr chain(dp_graph *graph, dp_expr y, int position, dp_expr factor) {
    dp_expr a = dp_expr_operand(graph, y, 0);
    dp_expr b = dp_expr_operand(graph, y, graph->nodes[y].operand_count - 1);
    switch (dp_expr_operation(graph, y)) {
    case DP_OP_ADD:
    case DP_OP_MIN:
    case DP_OP_MAX:
    case DP_OP_WHERE: return factor;
    case DP_OP_SUBTRACT: return position ? dp_expr_scale(graph, -1, factor) : factor;
    case DP_OP_MULTIPLY: return dp_expr_multiply(graph, factor, position ? a : b);
    case DP_OP_DIVIDE:
        if (position)
            factor = dp_expr_scale(graph, -1, dp_expr_multiply(graph, factor, y));
        return dp_expr_divide(graph, factor, b);
    case DP_OP_POWER: return dp_expr_multiply(graph, factor, power_slope(graph, y, a, b, position));
    case DP_OP_ATAN2: {
        dp_expr radius_squared = square(graph, a);
        radius_squared = dp_expr_add(graph, radius_squared, square(graph, b));
        factor = dp_expr_multiply(graph, factor, position ? dp_expr_scale(graph, -1, a) : b);
        return dp_expr_divide(graph, factor, radius_squared);
    }
    case DP_OP_SQRT: return dp_expr_divide(graph, dp_expr_scale(graph, 0.5, factor), y);
    case DP_OP_LOG: return dp_expr_divide(graph, factor, a);
    case DP_OP_ATAN:
        return dp_expr_divide(graph, factor, dp_expr_add(graph, DP_ONE, square(graph, a)));
    case DP_OP_CALL: return dp_expr_multiply(graph, factor, call_slope(graph, y, position));
    default: return dp_expr_multiply(graph, factor, unary_slope(graph, y, a));
    }
}

// Tests and signs are constant but for jumps.
static bool is_stepwise(const dp_graph *graph, dp_expr y) {
    dp_operation operation = dp_expr_operation(graph, y);
    return operation == DP_OP_NOT || operation == DP_OP_SIGN ||
           (operation >= DP_OP_LESS && operation <= DP_OP_OR);
}

// For an operation that picks one of its last two operands, where it picks the former.
static dp_expr selector(dp_graph *graph, dp_expr y) {
    dp_expr a = dp_expr_operand(graph, y, 0);
    switch (dp_expr_operation(graph, y)) {
    case DP_OP_WHERE: return a;
    case DP_OP_MIN: return dp_expr_binary(graph, DP_OP_LESS, a, dp_expr_operand(graph, y, 1));
    case DP_OP_MAX: return dp_expr_binary(graph, DP_OP_LESS, dp_expr_operand(graph, y, 1), a);
    default: return DP_NO_EXPR;
    }
}

// `value` where `guard` holds, and zero elsewhere, whatever `value` is there. Keeping the two apart
// is what stops the 0 × NaN of a branch that is not taken.
typedef struct {
    dp_expr guard, value;
} guarded;

static dp_expr unguard(dp_graph *graph, guarded term) {
    return dp_expr_where(graph, term.guard, term.value, DP_ZERO);
}

static guarded as_guarded(const dp_graph *graph, dp_expr expr) {
    if (dp_expr_operation(graph, expr) == DP_OP_WHERE && dp_expr_operand(graph, expr, 2) == DP_ZERO)
        return (guarded){dp_expr_operand(graph, expr, 0), dp_expr_operand(graph, expr, 1)};
    return (guarded){DP_ONE, expr};
}

static guarded add_guarded(dp_graph *graph, guarded a, guarded b) {
    if (a.value == DP_ZERO || b.value == DP_ZERO)
        return a.value == DP_ZERO ? b : a;
    if (a.guard == b.guard)
        return (guarded){a.guard, dp_expr_add(graph, a.value, b.value)};
    dp_expr guard = dp_expr_binary(graph, DP_OP_OR, a.guard, b.guard), first = unguard(graph, a);
    return (guarded){guard, dp_expr_add(graph, first, unguard(graph, b))};
}

static uint64_t derivative_key(dp_expr expr, int axis) {
    return (uint64_t)expr << 16 | (uint64_t)axis;
}

// DP_NO_EXPR if it has not been worked out yet.
static dp_expr known_derivative(const dp_graph *graph, dp_expr expr, int axis) {
    const dp_node *node = &graph->nodes[expr];
    if (axis < node->first_axis || axis > node->last_axis || is_stepwise(graph, expr))
        return DP_ZERO;
    size_t probe = 0;
    return dp_index_next(&graph->derivatives, derivative_key(expr, axis), &probe);
}

static dp_expr differentiate_symbol(dp_graph *graph, dp_symbol symbol, int axis) {
    if (symbol.kind == DP_COORDINATE)
        return DP_ONE;
    if (symbol.kind == DP_LAPLACIAN || symbol.derivative.order == DP_MAX_ORDER)
        return DP_NO_EXPR;
    symbol.derivative = dp_derivative_along(symbol.derivative, axis);
    return dp_expr_symbol(graph, symbol);
}

// From the derivatives of its operands, which are known.
static dp_expr differentiate(dp_graph *graph, dp_expr y, int axis) {
    dp_symbol symbol;
    if (dp_expr_is_symbol(graph, y, &symbol))
        return differentiate_symbol(graph, symbol, axis);
    dp_node node = graph->nodes[y];
    if (node.operation == DP_OP_CALL && dp_call_order(node.detail) >= DP_MAX_ORDER)
        return DP_NO_EXPR;

    dp_expr slopes[DP_MAX_ARITY] = {0}, test = selector(graph, y);
    for (int k = 0; k < node.operand_count; k++)
        slopes[k] = known_derivative(graph, dp_expr_operand(graph, y, k), axis);
    if (test != DP_NO_EXPR) {
        const dp_expr *branches = slopes + (node.operation == DP_OP_WHERE);
        return dp_expr_where(graph, test, branches[0], branches[1]);
    }
    guarded sum = {DP_ONE, DP_ZERO};
    for (int k = 0; k < node.operand_count; k++) {
        if (slopes[k] == DP_ZERO)
            continue;
        guarded term = as_guarded(graph, slopes[k]);
        term.value = chain(graph, y, k, term.value);
        sum = add_guarded(graph, sum, term);
    }
    return unguard(graph, sum);
}

// Returns false when there is none to add.
static bool push_pending_operands(const dp_graph *graph, dp_expr y, int axis, dp_expr_list *stack) {
    int before = stack->count;
    for (int k = graph->nodes[y].operand_count - 1; k >= 0; k--)
        if (known_derivative(graph, dp_expr_operand(graph, y, k), axis) == DP_NO_EXPR)
            dp_expr_list_append(stack, dp_expr_operand(graph, y, k));
    return stack->count > before;
}

dp_expr dp_expr_derivative(dp_graph *graph, dp_expr expr, int axis) {
    dp_expr_list stack = {0};
    dp_expr_list_append(&stack, expr);
    graph->steps++;
    while (stack.count && !dp_graph_exhausted(graph)) {
        dp_expr y = stack.items[stack.count - 1];
        if (known_derivative(graph, y, axis) != DP_NO_EXPR) {
            stack.count--;
        } else if (!push_pending_operands(graph, y, axis, &stack)) {
            dp_expr derivative = differentiate(graph, y, axis);
            if (derivative == DP_NO_EXPR)
                break;
            dp_index_add(&graph->derivatives, derivative_key(y, axis), derivative);
            graph->steps++;
        }
    }
    free(stack.items);
    return known_derivative(graph, expr, axis);
}

// Hands the adjoint of y on to its operands that depend on something in `mask`.
static void propagate(dp_graph *graph, dp_expr y, unsigned mask, guarded *adjoints) {
    int count = graph->nodes[y].operand_count;
    if (!count || adjoints[y].value == DP_ZERO || is_stepwise(graph, y))
        return;
    dp_expr test = selector(graph, y);
    for (int k = test == DP_NO_EXPR ? 0 : count - 2; k < count; k++) {
        dp_expr operand = dp_expr_operand(graph, y, k);
        if (!(dp_expr_dependence(graph, operand) & mask))
            continue;
        guarded term = {adjoints[y].guard, chain(graph, y, k, adjoints[y].value)};
        if (test != DP_NO_EXPR) {
            dp_expr taken = k == count - 2 ? test : dp_expr_unary(graph, DP_OP_NOT, test);
            term.guard = dp_expr_binary(graph, DP_OP_AND, term.guard, taken);
        }
        adjoints[operand] = add_guarded(graph, adjoints[operand], term);
    }
}

void dp_expr_partials(dp_graph *graph, dp_expr expr, dp_expr_list symbols, dp_expr *partials) {
    unsigned mask = 0;
    for (int i = 0; i < symbols.count; i++)
        mask |= dp_expr_dependence(graph, symbols.items[i]);

    guarded *adjoints = DP_NEW(guarded, graph->node_count); // zeroed, so DP_ZERO
    adjoints[expr] = (guarded){DP_ONE, DP_ONE};
    dp_expr_list order = dp_graph_walk(graph, (dp_expr_list){1, &expr}, mask, (dp_expr_list){0});
    for (int i = order.count - 1; i >= 0; i--)
        propagate(graph, order.items[i], mask, adjoints);
    for (int i = 0; i < symbols.count; i++)
        partials[i] = unguard(graph, adjoints[symbols.items[i]]);
    free(order.items);
    free(adjoints);
}
