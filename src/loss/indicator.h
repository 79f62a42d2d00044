// A nonnegative number that says how much a point needs attention: Σ (multiplier × equation)².
#pragma once

#include "loss/tile.h"

// A range of one coordinate. Zeroed, it holds every point.
typedef struct {
    bool bounded;
    int axis;
    double lower, upper;
} dp_window;

static inline bool dp_in_window(dp_window window, const double *x) {
    return !window.bounded || (x[window.axis] >= window.lower && x[window.axis] <= window.upper);
}

// Borrows its members. The tile's network must hold `parameters`.
typedef struct {
    dp_tile *tile;
    const double *multipliers;
    const double *parameters;
    // If not NULL, the unknowns rest at these values, so the score is that of the forcing.
    const double *resting_unknowns, *resting_inferred;
    dp_window window; // outside it the score is 0
} dp_scorer;

// Scores records that are `stride` apart, of which it reads the stored part alone. A
// score that is not finite becomes 0. `gradient`, count × dimension, may be NULL, and otherwise
// needs a formula with position partials.
void dp_score(const dp_scorer *scorer, int count, const double *records, int stride, double *scores,
              double *gradient);

// The first derivatives of all unknowns by all coordinates, by unknown; the caller frees the list.
dp_expr_list dp_gradient_expressions(const dp_problem *problem);
