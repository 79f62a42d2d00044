#include "loss/evaluator.h"

#include <string.h>

#include "base/memory.h"
#include "loss/tile.h"

struct dp_evaluator {
    const dp_field *field;
    dp_formula *formula;
    dp_network *network;
    dp_tile *tile;
    double *records;
};

dp_evaluator *dp_evaluator_create(const dp_field *field, dp_expr_list expressions,
                                  dp_kernel_kind kernel, dp_precision precision) {
    dp_evaluator *evaluator = DP_NEW(dp_evaluator, 1);
    evaluator->field = field;
    evaluator->formula = dp_formula_create(field->problem, expressions, DP_VALUES, false, 0);
    evaluator->network = dp_network_create(&field->shape, kernel, precision);
    dp_network_set_parameters(evaluator->network, field->parameters);
    evaluator->tile = dp_tile_create(evaluator->formula, field, evaluator->network);
    evaluator->records = DP_NEW(double, evaluator->formula->layout.width *DP_PROGRAM_TILE);
    return evaluator;
}

void dp_evaluator_destroy(dp_evaluator *evaluator) {
    if (!evaluator)
        return;
    dp_tile_destroy(evaluator->tile);
    dp_network_destroy(evaluator->network);
    dp_formula_destroy(evaluator->formula);
    free(evaluator->records);
    free(evaluator);
}

static void run_tile(dp_evaluator *evaluator, int count, const double *x, double *values) {
    dp_formula *formula = evaluator->formula;
    int dimension = formula->dimension, width = formula->layout.width;
    for (int i = 0; i < count; i++)
        memcpy(evaluator->records + i * width, x + i * dimension, dimension * sizeof *x);
    dp_formula_prepare(formula, count, evaluator->records);
    const double *records[DP_PROGRAM_TILE];
    dp_point_at(evaluator->records, width, count, records);
    if (formula->symbol_count > 0)
        dp_tile_evaluate(evaluator->tile, evaluator->field->parameters, count, records);
    else
        dp_formula_run(formula, count, records);
    for (int k = 0; k < formula->equation_count; k++) {
        const double *row = dp_formula_value(formula, k);
        for (int i = 0; i < count; i++)
            values[i * formula->equation_count + k] = row[i];
    }
}

void dp_evaluator_run(dp_evaluator *evaluator, int64_t count, const double *x, double *values) {
    int capacity = dp_tile_capacity(evaluator->tile);
    for (int64_t first = 0; first < count; first += capacity)
        run_tile(evaluator, (int)DP_MIN(count - first, capacity),
                 x + first * evaluator->formula->dimension,
                 values + first * evaluator->formula->equation_count);
}
