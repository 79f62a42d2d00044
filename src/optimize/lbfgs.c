#include "optimize/lbfgs.h"

#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "optimize/line_search.h"
#include "optimize/vector.h"

struct dp_lbfgs {
    int64_t size;
    int64_t pair_count; // made so far; the last DP_LBFGS_PAIRS are kept in a ring
    double *pairs;      // each is a move s, the gradient's change y, and s · y
    double loss;        // at the parameters; NaN if it and the gradient are not known
    double *gradient;
    double *direction, *trial, *trial_gradient;
};

static int64_t pair_size(const dp_lbfgs *lbfgs) {
    return 2 * lbfgs->size + 1;
}

static double *pair_at(const dp_lbfgs *lbfgs, int64_t number) {
    return lbfgs->pairs + number % DP_LBFGS_PAIRS * pair_size(lbfgs);
}

dp_lbfgs *dp_lbfgs_create(int64_t size) {
    dp_lbfgs *lbfgs = DP_NEW(dp_lbfgs, 1);
    lbfgs->size = size;
    lbfgs->pairs = DP_NEW(double, pair_size(lbfgs) * DP_LBFGS_PAIRS);
    lbfgs->gradient = DP_NEW(double, 4 * size);
    lbfgs->direction = lbfgs->gradient + size;
    lbfgs->trial = lbfgs->direction + size;
    lbfgs->trial_gradient = lbfgs->trial + size;
    dp_lbfgs_refresh(lbfgs);
    return lbfgs;
}

void dp_lbfgs_destroy(dp_lbfgs *lbfgs) {
    if (!lbfgs)
        return;
    free(lbfgs->pairs);
    free(lbfgs->gradient);
    free(lbfgs);
}

void dp_lbfgs_refresh(dp_lbfgs *lbfgs) {
    lbfgs->loss = NAN;
}

void dp_lbfgs_sync(dp_lbfgs *lbfgs, dp_bundle *bundle) {
    dp_sync_integers(bundle, "/optimizer/lbfgs/pair_count", &lbfgs->pair_count, 1);
    dp_sync_reals(bundle, "/optimizer/lbfgs/pairs", lbfgs->pairs,
                  DP_LBFGS_PAIRS * pair_size(lbfgs));
    dp_sync_reals(bundle, "/optimizer/lbfgs/loss", &lbfgs->loss, 1);
    dp_sync_reals(bundle, "/optimizer/lbfgs/gradient", lbfgs->gradient, lbfgs->size);
}

// The two-loop recursion.
static void choose_direction(dp_lbfgs *lbfgs) {
    int64_t n = lbfgs->size, newest = lbfgs->pair_count - 1;
    int64_t oldest = DP_MAX(0, lbfgs->pair_count - DP_LBFGS_PAIRS);
    double *direction = lbfgs->direction, along[DP_LBFGS_PAIRS] = {0};
    dp_scale(n, -1, lbfgs->gradient, direction);
    for (int64_t i = newest; i >= oldest; i--) {
        const double *pair = pair_at(lbfgs, i);
        along[i - oldest] = dp_dot(n, pair, direction) / pair[2 * n];
        dp_add_scaled(n, direction, -along[i - oldest], pair + n, direction);
    }
    if (newest >= 0) {
        const double *pair = pair_at(lbfgs, newest);
        dp_scale(n, pair[2 * n] / dp_dot(n, pair + n, pair + n), direction, direction);
    }
    for (int64_t i = oldest; i <= newest; i++) {
        const double *pair = pair_at(lbfgs, i);
        double back = dp_dot(n, pair + n, direction) / pair[2 * n];
        dp_add_scaled(n, direction, along[i - oldest] - back, pair, direction);
    }
}

static void accept(dp_lbfgs *lbfgs, dp_line_point point, double origin_slope, double *parameters) {
    int64_t n = lbfgs->size;
    double curvature = point.length * (point.slope - origin_slope);
    if (curvature > 0) {
        double *pair = pair_at(lbfgs, lbfgs->pair_count++);
        dp_scale(n, point.length, lbfgs->direction, pair);
        dp_add_scaled(n, lbfgs->trial_gradient, -1, lbfgs->gradient, pair + n);
        pair[2 * n] = curvature;
    }
    memcpy(parameters, lbfgs->trial, (size_t)n * sizeof(double));
    memcpy(lbfgs->gradient, lbfgs->trial_gradient, (size_t)n * sizeof(double));
    lbfgs->loss = point.loss;
}

static bool descend(dp_lbfgs *lbfgs, const dp_objective *objective, double *parameters) {
    choose_direction(lbfgs);
    dp_line_point origin = {0, lbfgs->loss, dp_dot(lbfgs->size, lbfgs->gradient, lbfgs->direction)};
    if (!(origin.slope < 0))
        return false;
    // With no curvature known, go as far as would bring a linear loss to zero.
    double first_length = lbfgs->pair_count > 0 ? 1 : -origin.loss / origin.slope;
    dp_line_point point = dp_line_search(objective, parameters, lbfgs->direction, origin,
                                         first_length, lbfgs->trial, lbfgs->trial_gradient);
    if (point.length > 0)
        accept(lbfgs, point, origin.slope, parameters);
    return point.length > 0;
}

dp_step dp_lbfgs_step(dp_lbfgs *lbfgs, const dp_objective *objective, double *parameters) {
    if (isnan(lbfgs->loss))
        lbfgs->loss = objective->evaluate(objective->context, parameters, lbfgs->gradient);
    if (!isfinite(lbfgs->loss))
        return (dp_step){DP_STEP_NOT_FINITE, lbfgs->loss};

    bool moved = descend(lbfgs, objective, parameters);
    if (!moved && lbfgs->pair_count > 0) {
        lbfgs->pair_count = 0;
        moved = descend(lbfgs, objective, parameters);
    }
    return (dp_step){moved ? DP_STEP_TAKEN : DP_STEP_STALLED, lbfgs->loss};
}
