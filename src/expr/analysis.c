// What a set of expressions needs as its inputs.
#include "base/memory.h"
#include "expr/calculus.h"
#include "expr/node.h"

static int compare_handles(const void *a, const void *b) {
    return *(const dp_expr *)a - *(const dp_expr *)b;
}

static dp_expr_list sorted_and_distinct(dp_expr_list list) {
    if (list.count < 2)
        return list;
    qsort(list.items, (size_t)list.count, sizeof(dp_expr), compare_handles);
    int kept = 1;
    for (int i = 1; i < list.count; i++)
        if (list.items[i] != list.items[kept - 1])
            list.items[kept++] = list.items[i];
    return (dp_expr_list){kept, list.items};
}

dp_expr_list dp_expr_symbols(const dp_graph *graph, dp_expr_list roots, unsigned mask) {
    dp_expr_list order = dp_graph_walk(graph, roots, mask, (dp_expr_list){0}), symbols = {0};
    for (int i = 0; mask && i < order.count; i++)
        if (dp_expr_is_symbol(graph, order.items[i], NULL))
            dp_expr_list_append(&symbols, order.items[i]);
    free(order.items);
    return sorted_and_distinct(symbols);
}

static void add_if_coefficient(const dp_graph *graph, dp_expr expr, dp_expr_list *coefficients) {
    if (graph->nodes[expr].operand_count && !(dp_expr_dependence(graph, expr) & DP_TRAINED))
        dp_expr_list_append(coefficients, expr);
}

dp_expr_list dp_expr_coefficients(const dp_graph *graph, dp_expr_list roots) {
    dp_expr_list trained = dp_graph_walk(graph, roots, DP_TRAINED, (dp_expr_list){0});
    dp_expr_list coefficients = {0};
    for (int i = 0; i < roots.count; i++)
        add_if_coefficient(graph, roots.items[i], &coefficients);
    for (int i = 0; i < trained.count; i++)
        for (int k = 0; k < graph->nodes[trained.items[i]].operand_count; k++)
            add_if_coefficient(graph, dp_expr_operand(graph, trained.items[i], k), &coefficients);
    free(trained.items);
    return sorted_and_distinct(coefficients);
}
