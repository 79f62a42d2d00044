#include "optimize/gauss_newton.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "base/memory.h"
#include "base/tune.h"
#include "optimize/anderson.h"
#include "optimize/vector.h"

static const double LEAST_DAMPING = 1e-15, MOST_DAMPING = 1e8;

typedef struct {
    dp_normal_equations *equations;
    double *move, *trial, *correction;
    double *best, best_loss;
    double predicted_gain;
    int trials;
} valley_path;

// The damped step δ solves Jᵀr(θ + δ) + λδ = 0. Its linearisation is the usual step, and repeating
// the solve with the same factor bends that step along the valley: the first correction is the
// geodesic acceleration. A correction costs a few passes over the points, far less than JᵀJ does.
static void follow(valley_path *path) {
    dp_normal_equations *equations = path->equations;
    const dp_objective *objective = equations->objective;
    int64_t n = equations->size;
    dp_scale(n, -1, equations->half_gradient, path->move);
    dp_normal_equations_solve(equations, path->move);
    double square = dp_dot(n, path->move, path->move);
    path->predicted_gain =
        equations->damping * square - dp_dot(n, equations->half_gradient, path->move);

    double lowest = INFINITY, first_square = square;
    int most = equations->dense ? (int)T("CHORD", 24) : 0, setbacks = 0;
    dp_anderson anderson;
    dp_anderson_begin(&anderson, n);
    double *solved = DP_NEW(double, n);
    for (int corrections = 0;; corrections++) {
        dp_add_scaled(n, equations->base, 1, path->move, path->trial);
        double loss = objective->pull_back(objective->context, equations->base, path->trial,
                                           path->correction);
        path->trials++;
        if (T("TRACE", 0) > 1)
            fprintf(stderr, "      %.3g\n", loss / equations->loss);
        if (loss < path->best_loss) {
            path->best_loss = loss;
            memcpy(path->best, path->trial, (size_t)n * sizeof(double));
        }
        bool as_predicted = equations->loss - loss > T("ENOUGH", 0.9) * path->predicted_gain;
        bool settled = loss < equations->loss &&
                       fabs(lowest - loss) < T("SETTLE", 0.03) * (equations->loss - loss);
        setbacks += !(loss < lowest);
        if (corrections == most || as_predicted || settled || !isfinite(loss) ||
            setbacks > T("SETBACKS", 3))
            break;
        lowest = fmin(lowest, loss);
        dp_add_scaled(n, path->correction, equations->damping, path->move, path->correction);
        memcpy(solved, path->correction, n * sizeof(double));
        dp_normal_equations_solve(equations, solved);
        if (!(dp_dot(n, solved, solved) < T("BEND", 1) * first_square))
            break;
        if (!T("ANDERSON", 1))
            anderson.count = 0;
        dp_anderson_advance(&anderson, path->correction, solved, path->move);
    }
    free(solved);
    dp_anderson_end(&anderson);
}

// Raises the damping until a step lowers the loss, and adapts it for the next step.
static bool search(valley_path *path, double *damping) {
    dp_normal_equations *equations = path->equations;
    for (double growth = 3; *damping < MOST_DAMPING; growth *= 2) {
        if (dp_normal_equations_damp(equations, *damping * equations->mean_diagonal))
            follow(path);
        if (path->best_loss < equations->loss) {
            double gain = (equations->loss - path->best_loss) / path->predicted_gain;
            if (T("TRACE", 0))
                fprintf(stderr, "loss %.3e damping %.1e gain %.2f trials %d growth %g\n",
                        path->best_loss, *damping, gain, path->trials, growth);
            *damping =
                fmax(LEAST_DAMPING, *damping * fmax(T("DOWN", 0.25), 1 - pow(2 * gain - 1, 3)));
            return true;
        }
        *damping *= growth;
    }
    *damping = DP_FIRST_DAMPING;
    return false;
}

dp_step dp_gauss_newton_step(dp_normal_equations *equations, const dp_objective *objective,
                             double *damping, double *parameters) {
    if (!dp_normal_equations_form(equations, objective, parameters))
        return (dp_step){DP_STEP_NOT_FINITE, equations->loss};

    int64_t n = equations->size;
    double *vectors = DP_NEW(double, 4 * n);
    valley_path path = {.equations = equations,
                        .move = vectors,
                        .trial = vectors + n,
                        .correction = vectors + 2 * n,
                        .best = vectors + 3 * n,
                        .best_loss = equations->loss};
    bool moved = search(&path, damping);
    if (moved)
        memcpy(parameters, path.best, (size_t)n * sizeof(double));
    free(vectors);
    return (dp_step){moved ? DP_STEP_TAKEN : DP_STEP_STALLED, path.best_loss};
}
