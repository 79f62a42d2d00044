#include "loss/indicator.h"

#include <math.h>
#include <string.h>

#include "base/memory.h"

static void score_tile(const dp_scorer *scorer, int count, double *records, double *cotangents,
                       double *scores, double *gradient) {
    dp_formula *formula = dp_tile_formula(scorer->tile);
    const double *pointers[DP_PROGRAM_TILE];
    dp_formula_prepare(formula, count, records);
    dp_point_at(records, formula->layout.width, count, pointers);
    if (scorer->resting_unknowns)
        dp_formula_run_at_rest(formula, scorer->resting_unknowns, scorer->resting_inferred, count,
                               pointers);
    else
        dp_tile_evaluate(scorer->tile, scorer->parameters, count, pointers);

    memset(scores, 0, (size_t)count * sizeof *scores);
    for (int equation = 0; equation < formula->equation_count; equation++) {
        const double *values = dp_formula_value(formula, equation);
        double multiplier = scorer->multipliers[equation];
        for (int i = 0; i < count; i++) {
            double scaled = multiplier * values[i];
            scores[i] += scaled * scaled;
            cotangents[equation * DP_PROGRAM_TILE + i] = 2 * multiplier * scaled;
        }
    }
    for (int i = 0; i < count; i++)
        scores[i] =
            isfinite(scores[i]) && dp_in_window(scorer->window, pointers[i]) ? scores[i] : 0;
    if (gradient)
        dp_tile_position_gradient(scorer->tile, cotangents, gradient);
}

void dp_score(const dp_scorer *scorer, int count, const double *records, int stride, double *scores,
              double *gradient) {
    const dp_formula *formula = dp_tile_formula(scorer->tile);
    int capacity = dp_tile_capacity(scorer->tile), width = formula->layout.width;
    double *copies = DP_NEW(double, capacity *width);
    double *cotangents = DP_NEW(double, formula->equation_count *DP_PROGRAM_TILE);
    for (int64_t first = 0; first < count; first += capacity) {
        int size = (int)DP_MIN(count - first, capacity);
        for (int i = 0; i < size; i++)
            memcpy(copies + i * width, records + (first + i) * stride,
                   (size_t)formula->layout.stored_width * sizeof *records);
        score_tile(scorer, size, copies, cotangents, scores + first,
                   gradient ? gradient + first * formula->dimension : NULL);
    }
    free(copies);
    free(cotangents);
}

dp_expr_list dp_gradient_expressions(const dp_problem *problem) {
    int dimension = problem->domain.dimension;
    dp_expr_list list = {0, DP_NEW(dp_expr, problem->unknown_count * dimension)};
    for (int unknown = 0; unknown < problem->unknown_count; unknown++)
        for (int axis = 0; axis < dimension; axis++)
            list.items[list.count++] = dp_expr_symbol(
                problem->graph,
                (dp_symbol){DP_FIELD, unknown, dp_derivative_along((dp_derivative){0}, axis)});
    return list;
}
