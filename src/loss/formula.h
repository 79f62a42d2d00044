// Equations compiled for tiles of points, with their partial derivatives. It knows no network: the
// caller supplies the unknowns and their derivatives.
#pragma once

#include "case/problem.h"
#include "expr/program.h"

// Where a point's record keeps what. It begins with the coordinates.
typedef struct {
    int log_density;
    int normal, normal_count;
    int columns;
    int stored_width; // what follows is derived from what comes before
    int weight;       // of its squared residuals in the loss
    int coefficients;
    int width;
} dp_record_layout;

// A partial derivative that is not identically zero.
typedef struct {
    int equation, symbol;
} dp_partial;

typedef enum {
    DP_VALUES,
    DP_WITH_PARTIALS,          // by the trained symbols
    DP_WITH_POSITION_PARTIALS, // and by the coordinates
} dp_formula_extent;

typedef struct {
    int dimension;
    dp_record_layout layout;
    int equation_count;
    int symbol_count;
    dp_symbol *symbols;        // the trained ones
    double *laplacian_weights; // NULL if there is no Laplacian among them
    int partial_count;
    dp_partial *partials;

    int given_count, coefficient_count;
    int *given_offsets; // in a record, of the coordinates, normals and columns in use
    dp_program *coefficients, *body;
} dp_formula;

// Records have room for `column_count` columns, and for a normal if `with_normal`.
dp_formula *dp_formula_create(const dp_problem *problem, dp_expr_list equations,
                              dp_formula_extent extent, bool with_normal, int column_count);
void dp_formula_destroy(dp_formula *formula);

// Evaluates the coefficients of consecutive records. Returns the first record with one that is not
// finite, or -1.
int64_t dp_formula_prepare(dp_formula *formula, int64_t count, double *records);

// For up to DP_PROGRAM_TILE prepared records: fill each symbol's row, run, and read the results.
double *dp_formula_symbol_row(dp_formula *formula, int symbol);
void dp_formula_run(dp_formula *formula, int count, const double *const *records);
const double *dp_formula_value(const dp_formula *formula, int equation);
const double *dp_formula_partial(const dp_formula *formula, int partial);
const double *dp_formula_position_partial(const dp_formula *formula, int equation, int axis);

// Runs with each unknown at a constant value, and so with zero derivatives.
void dp_formula_run_at_rest(dp_formula *formula, const double *unknowns, const double *inferred,
                            int count, const double *const *records);

// How large a symbol is for a field of size one that changes at rates[axis] along each axis.
double dp_formula_symbol_size(const dp_formula *formula, int symbol, const double *rates);

// Points `pointers` at consecutive records.
static inline void dp_point_at(const double *records, int width, int count,
                               const double **pointers) {
    for (int i = 0; i < count; i++)
        pointers[i] = records + (int64_t)i * width;
}

// Whether it is an unknown itself, and not a derivative.
static inline bool dp_symbol_is_value(dp_symbol symbol) {
    return symbol.kind == DP_FIELD && symbol.derivative.order == 0;
}
