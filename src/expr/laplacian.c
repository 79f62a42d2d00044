// If ∂r/∂u_ii = w_i g for each axis i of a set, with one g, then r depends on those u_ii only
// through L = Σ w_i u_ii. With w = 1 on the first axis, r is unchanged by putting L for that u_ii
// and 0 for the others.
#include <float.h>
#include <math.h>

#include "base/memory.h"
#include "expr/calculus.h"
#include "expr/node.h"

// factor × core, in a form that two multiples of one expression share. Zeroed, it is zero.
typedef struct {
    double factor;
    dp_expr core;
} multiple;

// ∂r/∂u_ii, with a row for each r and unknown u, and a column for each axis i.
typedef struct {
    int dimension, row_count;
    multiple **rows;
} slope_table;

// The axis i of u_ii, or -1 for any other expression.
static int pure_second_axis(const dp_graph *graph, dp_expr expr) {
    dp_symbol symbol;
    bool pure = dp_expr_is_symbol(graph, expr, &symbol) && symbol.derivative.order == 2 &&
                symbol.derivative.axes[0] == symbol.derivative.axes[1];
    return pure ? symbol.derivative.axes[0] : -1;
}

static multiple add_multiples(dp_graph *graph, multiple a, multiple b) {
    if (a.core == b.core)
        return (multiple){a.factor + b.factor, a.core};
    if (a.factor == 0 || b.factor == 0)
        return a.factor == 0 ? b : a;
    if (a.core > b.core)
        return add_multiples(graph, b, a);
    dp_expr second = dp_expr_scale(graph, b.factor / a.factor, b.core);
    return (multiple){a.factor, dp_expr_add(graph, a.core, second)};
}

static multiple as_multiple(dp_graph *graph, dp_expr expr, const multiple *known) {
    double value;
    if (dp_expr_is_number(graph, expr, &value))
        return (multiple){value, DP_ONE};
    int count = graph->nodes[expr].operand_count;
    if (!count)
        return (multiple){1, expr};
    dp_expr first = dp_expr_operand(graph, expr, 0), last = dp_expr_operand(graph, expr, count - 1);
    multiple a = known[first], b = known[last];
    switch (dp_expr_operation(graph, expr)) {
    case DP_OP_NEGATE: return (multiple){-a.factor, a.core};
    case DP_OP_ADD: return add_multiples(graph, a, b);
    case DP_OP_SUBTRACT: return add_multiples(graph, a, (multiple){-b.factor, b.core});
    case DP_OP_MULTIPLY:
        return (multiple){a.factor * b.factor, dp_expr_multiply(graph, a.core, b.core)};
    case DP_OP_DIVIDE:
        return (multiple){a.factor / b.factor, dp_expr_divide(graph, a.core, b.core)};
    case DP_OP_WHERE:
        a = known[dp_expr_operand(graph, expr, 1)];
        return last == DP_ZERO ? (multiple){a.factor, dp_expr_where(graph, first, a.core, DP_ZERO)}
                               : (multiple){1, expr};
    default: return (multiple){1, expr};
    }
}

// The result is indexed by handle, and holds the roots and all that they reach.
static multiple *as_multiples(dp_graph *graph, dp_expr_list roots) {
    multiple *known = DP_NEW(multiple, graph->node_count);
    dp_expr_list order = dp_graph_walk(graph, roots, 0, (dp_expr_list){0});
    for (int i = 0; i < order.count; i++)
        known[order.items[i]] = as_multiple(graph, order.items[i], known);
    free(order.items);
    return known;
}

static multiple *add_row(slope_table *table) {
    table->rows = dp_make_room(table->rows, table->row_count, sizeof(multiple *));
    return table->rows[table->row_count++] = DP_NEW(multiple, table->dimension);
}

static void add_rows(dp_graph *graph, dp_expr root, dp_expr_list seconds, slope_table *table) {
    dp_expr_list slopes = {seconds.count, DP_NEW(dp_expr, seconds.count)};
    dp_expr_partials(graph, root, seconds, slopes.items);
    multiple *multiples = as_multiples(graph, slopes);
    int unknown_count = 0;
    for (int i = 0; i < seconds.count; i++)
        unknown_count = DP_MAX(unknown_count, graph->nodes[seconds.items[i]].index + 1);
    multiple **row_of_unknown = DP_NEW(multiple *, unknown_count);
    for (int i = 0; i < seconds.count; i++) {
        if (multiples[slopes.items[i]].factor == 0)
            continue;
        multiple **row = &row_of_unknown[graph->nodes[seconds.items[i]].index];
        if (!*row)
            *row = add_row(table);
        (*row)[pure_second_axis(graph, seconds.items[i])] = multiples[slopes.items[i]];
    }
    free(row_of_unknown);
    free(multiples);
    free(slopes.items);
}

// Slopes do not show a jump, so the function whose sign decides one must pass the same test as r.
static void add_jump_rows(dp_graph *graph, dp_expr_list order, dp_expr_list seconds,
                          slope_table *table) {
    for (int i = 0; i < order.count; i++) {
        dp_expr expr = order.items[i];
        dp_operation operation = dp_expr_operation(graph, expr);
        if (operation != DP_OP_SIGN && operation != DP_OP_LESS && operation != DP_OP_LESS_EQUAL)
            continue;
        dp_expr level = operation == DP_OP_SIGN ? DP_ZERO : dp_expr_operand(graph, expr, 1);
        dp_expr margin = dp_expr_subtract(graph, dp_expr_operand(graph, expr, 0), level);
        add_rows(graph, margin, seconds, table);
    }
}

// The w for which the column of `axis` is w times that of `first`, or 0 if there is none.
static double column_ratio(const slope_table *table, int first, int axis) {
    double ratio = 0;
    for (int r = 0; r < table->row_count; r++) {
        multiple a = table->rows[r][first], b = table->rows[r][axis];
        if (a.factor == 0 && b.factor == 0)
            continue;
        double here = b.factor / a.factor;
        if (ratio == 0)
            ratio = here;
        if (a.core != b.core || !isnormal(here) ||
            fabs(here - ratio) > 8 * DBL_EPSILON * fabs(here))
            return 0;
    }
    return ratio;
}

// The first axis of the largest set of two or more proportional columns, or -1.
static int largest_set(const slope_table *table) {
    bool *placed = DP_NEW(bool, table->dimension);
    int best = -1, best_size = 1;
    for (int first = 0; first < table->dimension; first++) {
        if (placed[first] || column_ratio(table, first, first) == 0)
            continue;
        int size = 0;
        for (int axis = first; axis < table->dimension; axis++) {
            if (!placed[axis] && column_ratio(table, first, axis) != 0) {
                placed[axis] = true;
                size++;
            }
        }
        if (size > best_size) {
            best = first;
            best_size = size;
        }
    }
    free(placed);
    return best;
}

static dp_expr rewrite_node(dp_graph *graph, dp_expr expr, const dp_expr *rewritten, int first,
                            const double *weights) {
    dp_node node = graph->nodes[expr];
    int axis = pure_second_axis(graph, expr);
    if (axis == first)
        return dp_expr_symbol(graph, (dp_symbol){.kind = DP_LAPLACIAN, .index = node.index});
    if (!node.operand_count)
        return axis >= 0 && weights[axis] != 0 ? DP_ZERO : expr;
    dp_expr operands[DP_MAX_ARITY];
    for (int k = 0; k < node.operand_count; k++)
        operands[k] = rewritten[dp_expr_operand(graph, expr, k)];
    return dp_expr_apply(graph, node, operands);
}

static void rewrite(dp_graph *graph, dp_expr_list roots, dp_expr_list order, int first,
                    const double *weights) {
    dp_expr *rewritten = DP_NEW(dp_expr, graph->node_count);
    for (dp_expr expr = 0; expr < graph->node_count; expr++)
        rewritten[expr] = expr;
    for (int i = 0; i < order.count; i++)
        rewritten[order.items[i]] = rewrite_node(graph, order.items[i], rewritten, first, weights);
    for (int i = 0; i < roots.count; i++)
        roots.items[i] = rewritten[roots.items[i]];
    free(rewritten);
}

// The pure second derivatives in use, or none if something rules a collapse out.
static dp_expr_list collapsible_symbols(const dp_graph *graph, dp_expr_list order) {
    dp_expr_list seconds = {0};
    for (int i = 0; i < order.count; i++) {
        dp_symbol symbol;
        if (dp_expr_is_symbol(graph, order.items[i], &symbol) &&
            (symbol.kind == DP_LAPLACIAN || symbol.derivative.order > 2))
            return (dp_expr_list){0, seconds.items};
        if (pure_second_axis(graph, order.items[i]) >= 0)
            dp_expr_list_append(&seconds, order.items[i]);
    }
    return seconds;
}

bool dp_expr_collapse_laplacian(dp_graph *graph, dp_expr_list roots, int dimension,
                                double *weights) {
    dp_expr_list order = dp_graph_walk(graph, roots, DP_FIELD | DP_LAPLACIAN, (dp_expr_list){0});
    dp_expr_list seconds = collapsible_symbols(graph, order);
    slope_table table = {.dimension = dimension};
    if (seconds.count > 1) {
        for (int i = 0; i < roots.count; i++)
            add_rows(graph, roots.items[i], seconds, &table);
        add_jump_rows(graph, order, seconds, &table);
    }
    int first = largest_set(&table);
    if (first >= 0) {
        for (int axis = 0; axis < dimension; axis++)
            weights[axis] = column_ratio(&table, first, axis);
        rewrite(graph, roots, order, first, weights);
    }
    for (int r = 0; r < table.row_count; r++)
        free(table.rows[r]);
    free(table.rows);
    free(seconds.items);
    free(order.items);
    return first >= 0;
}
