// The functions that act on a whole vector or field: reductions and derivatives.
#include "expr/calculus.h"
#include "expr/parser.h"

// As a balanced tree, so that the derivative along one axis visits O(log d) nodes.
static dp_expr reduce_range(dp_parser *parser, dp_operation operation, dp_value value, int begin,
                            int end) {
    if (end - begin == 1)
        return dp_value_element(parser, value, begin);
    int middle = begin + (end - begin) / 2;
    dp_expr left = reduce_range(parser, operation, value, begin, middle);
    dp_expr right = reduce_range(parser, operation, value, middle, end);
    return dp_expr_binary(parser->graph, operation, left, right);
}

static dp_expr reduce(dp_parser *parser, dp_operation operation, dp_value value) {
    return reduce_range(parser, operation, value, 0, value.count);
}

bool dp_operator_sum(dp_parser *parser, const dp_call *call, dp_value *result) {
    *result =
        dp_value_single(parser, reduce(parser, DP_OP_ADD, call->arguments[0]), call->name.text);
    return true;
}

bool dp_operator_prod(dp_parser *parser, const dp_call *call, dp_value *result) {
    dp_expr product = reduce(parser, DP_OP_MULTIPLY, call->arguments[0]);
    *result = dp_value_single(parser, product, call->name.text);
    return true;
}

bool dp_operator_dot(dp_parser *parser, const dp_call *call, dp_value *result) {
    dp_value a = call->arguments[0], b = call->arguments[1], terms;
    if (a.count != b.count && !(a.vector && b.vector))
        return DP_REFUSE(parser, a.vector ? b.text : a.text,
                         "'dot' takes two vectors, and this is a number; scale a vector with '*'");
    if (!dp_value_combine(parser, DP_OP_MULTIPLY, a, b, call->name.text, &terms))
        return false;
    *result = dp_value_single(parser, reduce(parser, DP_OP_ADD, terms), call->name.text);
    return true;
}

static bool differentiate(dp_parser *parser, const dp_call *call, int axis, dp_expr *expr) {
    *expr = dp_expr_derivative(parser->graph, *expr, axis);
    return dp_check_growth(parser, call->name.text) &&
           (*expr != DP_NO_EXPR || dp_refuse_order(parser, call->name.text));
}

static bool read_axis(dp_parser *parser, dp_value value, int *axis) {
    dp_symbol symbol;
    if (value.count > 1)
        return DP_REFUSE(parser, value.text,
                         "'diff' takes single coordinates, and this is a vector; name a component, "
                         "or use grad(f)");
    if (!dp_expr_is_symbol(parser->graph, dp_value_element(parser, value, 0), &symbol) ||
        symbol.kind != DP_COORDINATE)
        return DP_REFUSE(parser, value.text,
                         "'diff' needs a coordinate here; repeat it for a higher order, as in "
                         "diff(f, x, x)");
    *axis = symbol.index;
    return true;
}

bool dp_operator_diff(dp_parser *parser, const dp_call *call, dp_value *result) {
    dp_value f = call->arguments[0];
    *result = dp_value_start(parser, f.vector, call->name.text);
    for (int i = 0; i < f.count; i++) {
        dp_expr expr = dp_value_element(parser, f, i);
        for (int k = 1, axis; k < call->count; k++)
            if (!read_axis(parser, call->arguments[k], &axis) ||
                !differentiate(parser, call, axis, &expr))
                return false;
        dp_value_push(parser, result, expr);
    }
    return true;
}

// The vector whose element i is the derivative of this order along the spatial axis i, of `f` or,
// if that is a vector, of its element i.
static bool along_each_axis(dp_parser *parser, const dp_call *call, dp_value f, int order,
                            dp_value *result) {
    if (!parser->scope->space_dimension)
        return DP_REFUSE(parser, call->name.text,
                         "'%.*s' acts on space, and this problem has none; write diff(f, t)",
                         call->name.size, call->name.text);
    *result = dp_value_start(parser, true, call->name.text);
    for (int axis = 0; axis < parser->scope->space_dimension; axis++) {
        dp_expr expr = dp_value_element(parser, f, axis);
        for (int k = 0; k < order; k++)
            if (!differentiate(parser, call, axis, &expr))
                return false;
        dp_value_push(parser, result, expr);
    }
    return true;
}

static dp_value element_of(dp_value value, int position) {
    return (dp_value){.first = value.first + position, .count = 1, .text = value.text};
}

bool dp_operator_grad(dp_parser *parser, const dp_call *call, dp_value *result) {
    return dp_require_single(parser, call->arguments[0]) &&
           along_each_axis(parser, call, element_of(call->arguments[0], 0), 1, result);
}

bool dp_operator_div(dp_parser *parser, const dp_call *call, dp_value *result) {
    dp_value v = call->arguments[0], terms;
    int dimension = parser->scope->space_dimension;
    if (dimension && v.count != dimension)
        return DP_REFUSE(
            parser, v.text,
            "'div' needs a vector of length %d, the dimension of space, and this %s %d", dimension,
            v.vector ? "has length" : "is a number, of length", v.count);
    if (!along_each_axis(parser, call, v, 1, &terms))
        return false;
    *result = dp_value_single(parser, reduce(parser, DP_OP_ADD, terms), call->name.text);
    return true;
}

// Σ weights[i] ∂^order f/∂x_i^order, for each element of the argument.
static bool weighted_sum(dp_parser *parser, const dp_call *call, dp_value weights, int order,
                         dp_value *result) {
    dp_value f = call->arguments[0], terms;
    *result = dp_value_start(parser, f.vector, call->name.text);
    for (int i = 0; i < f.count; i++) {
        if (!along_each_axis(parser, call, element_of(f, i), order, &terms) ||
            !dp_value_combine(parser, DP_OP_MULTIPLY, weights, terms, call->name.text, &terms))
            return false;
        dp_expr sum = reduce(parser, DP_OP_ADD, terms);
        parser->pool->count = result->first + i; // drops the terms
        dp_value_push(parser, result, sum);
    }
    return true;
}

bool dp_operator_lap(dp_parser *parser, const dp_call *call, dp_value *result) {
    return weighted_sum(parser, call, dp_value_single(parser, DP_ONE, call->name.text), 2, result);
}

bool dp_operator_dn(dp_parser *parser, const dp_call *call, dp_value *result) {
    dp_value normal;
    return dp_outward_normal(parser, call->name, &normal) &&
           weighted_sum(parser, call, normal, 1, result);
}
