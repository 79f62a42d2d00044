#include "loss/formula.h"

#include <math.h>

#include "base/memory.h"
#include "expr/calculus.h"

static void extend(dp_expr_list *list, const dp_expr *items, int count) {
    list->items = dp_resize(list->items, (size_t)list->count + (size_t)count, sizeof *items);
    for (int i = 0; i < count; i++)
        list->items[list->count++] = items[i];
}

static dp_record_layout lay_out(int dimension, int normal_count, int column_count,
                                int coefficient_count) {
    dp_record_layout layout = {.log_density = dimension, .normal_count = normal_count};
    layout.normal = dimension + 1;
    layout.columns = layout.normal + normal_count;
    layout.stored_width = layout.columns + column_count;
    layout.weight = layout.stored_width;
    layout.coefficients = layout.weight + 1;
    layout.width = layout.coefficients + coefficient_count;
    return layout;
}

static void add_partials(dp_formula *formula, dp_graph *graph, dp_expr_list trained,
                         dp_expr_list *outputs) {
    dp_expr *partials = DP_NEW(dp_expr, trained.count);
    formula->partials = DP_NEW(dp_partial, formula->equation_count * trained.count);
    for (int equation = 0; equation < formula->equation_count; equation++) {
        dp_expr_partials(graph, outputs->items[equation], trained, partials);
        for (int symbol = 0; symbol < trained.count; symbol++) {
            double value = 0;
            if (dp_expr_is_number(graph, partials[symbol], &value) && value == 0)
                continue;
            formula->partials[formula->partial_count++] = (dp_partial){equation, symbol};
            extend(outputs, &partials[symbol], 1);
        }
    }
    free(partials);
}

static void add_position_partials(const dp_formula *formula, dp_graph *graph,
                                  dp_expr_list *outputs) {
    dp_expr_list coordinates = {formula->dimension, DP_NEW(dp_expr, formula->dimension)};
    dp_expr *partials = DP_NEW(dp_expr, formula->dimension);
    for (int axis = 0; axis < formula->dimension; axis++)
        coordinates.items[axis] =
            dp_expr_symbol(graph, (dp_symbol){.kind = DP_COORDINATE, .index = axis});
    for (int equation = 0; equation < formula->equation_count; equation++) {
        dp_expr_partials(graph, outputs->items[equation], coordinates, partials);
        extend(outputs, partials, formula->dimension);
    }
    free(coordinates.items);
    free(partials);
}

static void locate_symbols(dp_formula *formula, const dp_graph *graph, dp_expr_list trained,
                           dp_expr_list given) {
    formula->symbol_count = trained.count;
    formula->symbols = DP_NEW(dp_symbol, trained.count);
    for (int i = 0; i < trained.count; i++)
        dp_expr_is_symbol(graph, trained.items[i], &formula->symbols[i]);

    formula->given_count = given.count;
    formula->given_offsets = DP_NEW(int, given.count);
    for (int i = 0; i < given.count; i++) {
        dp_symbol symbol = {0};
        dp_expr_is_symbol(graph, given.items[i], &symbol);
        int first = symbol.kind == DP_NORMAL   ? formula->layout.normal
                    : symbol.kind == DP_COLUMN ? formula->layout.columns
                                               : 0;
        formula->given_offsets[i] = first + symbol.index;
    }
}

// The body's inputs are the trained symbols, the given ones and the coefficients. Its outputs are
// the equations, their partials and their position partials.
dp_formula *dp_formula_create(const dp_problem *problem, dp_expr_list equations,
                              dp_formula_extent extent, bool with_normal, int column_count) {
    dp_graph *graph = problem->graph;
    dp_formula *formula = DP_NEW(dp_formula, 1);
    formula->dimension = problem->domain.dimension;
    formula->equation_count = equations.count;

    dp_expr_list outputs = {0};
    extend(&outputs, equations.items, equations.count);
    double *weights = DP_NEW(double, formula->dimension);
    if (dp_expr_collapse_laplacian(graph, outputs, formula->dimension, weights))
        formula->laplacian_weights = weights;
    else
        free(weights);

    dp_expr_list inputs = dp_expr_symbols(graph, outputs, DP_TRAINED);
    if (extent >= DP_WITH_PARTIALS)
        add_partials(formula, graph, inputs, &outputs);
    if (extent >= DP_WITH_POSITION_PARTIALS)
        add_position_partials(formula, graph, &outputs);
    dp_expr_list given = dp_expr_symbols(graph, outputs, DP_COORDINATE | DP_NORMAL | DP_COLUMN);
    dp_expr_list coefficients = dp_expr_coefficients(graph, outputs);
    formula->coefficient_count = coefficients.count;
    formula->layout = lay_out(formula->dimension, with_normal ? problem->domain.space_dimension : 0,
                              column_count, coefficients.count);
    locate_symbols(formula, graph, inputs, given);

    extend(&inputs, given.items, given.count);
    extend(&inputs, coefficients.items, coefficients.count);
    formula->coefficients = dp_program_create(graph, given, coefficients);
    formula->body = dp_program_create(graph, inputs, outputs);
    free(inputs.items);
    free(outputs.items);
    free(given.items);
    free(coefficients.items);
    return formula;
}

void dp_formula_destroy(dp_formula *formula) {
    if (!formula)
        return;
    dp_program_destroy(formula->coefficients);
    dp_program_destroy(formula->body);
    free(formula->symbols);
    free(formula->laplacian_weights);
    free(formula->partials);
    free(formula->given_offsets);
    free(formula);
}

static void gather(int count, const double *const *records, int offset, double *row) {
    for (int i = 0; i < count; i++)
        row[i] = records[i][offset];
}

int64_t dp_formula_prepare(dp_formula *formula, int64_t count, double *records) {
    int64_t first_bad = count;
    int width = formula->layout.width;
    for (int64_t first = 0; first < count; first += DP_PROGRAM_TILE) {
        int size = (int)DP_MIN(count - first, DP_PROGRAM_TILE);
        const double *tile[DP_PROGRAM_TILE];
        dp_point_at(records + first * width, width, size, tile);
        for (int i = 0; i < formula->given_count; i++)
            gather(size, tile, formula->given_offsets[i],
                   dp_program_input(formula->coefficients, i));
        dp_program_run(formula->coefficients, size);
        for (int k = 0; k < formula->coefficient_count; k++) {
            const double *row = dp_program_output(formula->coefficients, k);
            for (int i = 0; i < size; i++) {
                records[(first + i) * width + formula->layout.coefficients + k] = row[i];
                if (!isfinite(row[i]))
                    first_bad = DP_MIN(first_bad, first + i);
            }
        }
    }
    return first_bad < count ? first_bad : -1;
}

double *dp_formula_symbol_row(dp_formula *formula, int symbol) {
    return dp_program_input(formula->body, symbol);
}

void dp_formula_run(dp_formula *formula, int count, const double *const *records) {
    int input = formula->symbol_count;
    for (int i = 0; i < formula->given_count; i++)
        gather(count, records, formula->given_offsets[i], dp_program_input(formula->body, input++));
    for (int k = 0; k < formula->coefficient_count; k++)
        gather(count, records, formula->layout.coefficients + k,
               dp_program_input(formula->body, input++));
    dp_program_run(formula->body, count);
}

const double *dp_formula_value(const dp_formula *formula, int equation) {
    return dp_program_output(formula->body, equation);
}

const double *dp_formula_partial(const dp_formula *formula, int partial) {
    return dp_program_output(formula->body, formula->equation_count + partial);
}

const double *dp_formula_position_partial(const dp_formula *formula, int equation, int axis) {
    return dp_formula_partial(formula,
                              formula->partial_count + equation * formula->dimension + axis);
}

void dp_formula_run_at_rest(dp_formula *formula, const double *unknowns, const double *inferred,
                            int count, const double *const *records) {
    for (int s = 0; s < formula->symbol_count; s++) {
        dp_symbol symbol = formula->symbols[s];
        double value = symbol.kind == DP_INFERRED   ? inferred[symbol.index]
                       : dp_symbol_is_value(symbol) ? unknowns[symbol.index]
                                                    : 0;
        double *row = dp_formula_symbol_row(formula, s);
        for (int i = 0; i < count; i++)
            row[i] = value;
    }
    dp_formula_run(formula, count, records);
}

double dp_formula_symbol_size(const dp_formula *formula, int symbol, const double *rates) {
    const dp_symbol *about = &formula->symbols[symbol];
    if (about->kind == DP_LAPLACIAN) {
        double sum = 0;
        for (int axis = 0; axis < formula->dimension; axis++)
            sum += fabs(formula->laplacian_weights[axis]) * rates[axis] * rates[axis];
        return sum;
    }
    double product = 1;
    for (int i = 0; about->kind == DP_FIELD && i < about->derivative.order; i++)
        product *= rates[about->derivative.axes[i]];
    return product;
}
