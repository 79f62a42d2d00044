#include "output/quantities.h"

#include "base/memory.h"

dp_expr_list dp_unknown_expressions(const dp_problem *problem) {
    dp_expr_list list = {problem->unknown_count, DP_NEW(dp_expr, problem->unknown_count)};
    for (int k = 0; k < list.count; k++)
        list.items[k] = dp_expr_symbol(problem->graph, (dp_symbol){.kind = DP_FIELD, .index = k});
    return list;
}

dp_evaluator *dp_unknown_evaluator(const dp_field *field, dp_kernel_kind kernel,
                                   dp_precision precision) {
    dp_expr_list unknowns = dp_unknown_expressions(field->problem);
    dp_evaluator *evaluator = dp_evaluator_create(field, unknowns, kernel, precision);
    free(unknowns.items);
    return evaluator;
}
