#include "optimize/gauss_newton.h"

#include <math.h>

#include <string.h>

#include "base/memory.h"
#include "optimize/anderson.h"
#include "optimize/vector.h"

static const double LEAST_DAMPING = 1e-15, MOST_DAMPING = 1e8;
enum { MAX_CORRECTIONS = 24, MAX_SETBACKS = 3, PATH_VECTORS = 5 };
_Static_assert((int)MAX_CORRECTIONS <= (int)DP_ANDERSON_DEPTH, "every correction is remembered");
// Corrections end at this share of the predicted gain, or when one adds less than that share of it.
static const double ENOUGH_GAIN = 0.9, LEAST_CHANGE = 0.03;

typedef struct {
    dp_normal_equations *equations;
    double *move, *trial, *defect, *correction;
    double *best, best_loss;
    double predicted_gain;
} valley_path;

// Returns the loss after the move, and leaves the defect Jᵀr(θ + δ) + λδ.
static double try_move(valley_path *path) {
    const dp_normal_equations *equations = path->equations;
    const dp_objective *objective = equations->objective;
    int64_t n = equations->size;
    dp_add_scaled(n, equations->base, 1, path->move, path->trial);
    double loss =
        objective->pull_back(objective->context, equations->base, path->trial, path->defect);
    dp_add_scaled(n, path->defect, equations->damping, path->move, path->defect);
    if (loss < path->best_loss) {
        path->best_loss = loss;
        memcpy(path->best, path->trial, (size_t)n * sizeof(double));
    }
    return loss;
}

// False if the correction would be longer than the plain step was.
static bool correct(valley_path *path, dp_anderson *anderson, double step_square) {
    int64_t n = path->equations->size;
    memcpy(path->correction, path->defect, (size_t)n * sizeof(double));
    dp_normal_equations_solve(path->equations, path->correction);
    if (!(dp_dot(n, path->correction, path->correction) < step_square))
        return false;
    dp_anderson_advance(anderson, path->defect, path->correction, path->move);
    return true;
}

// The damped step δ solves Jᵀr(θ + δ) + λδ = 0. Its linearisation is the usual step, and repeating
// the solve with the same factor bends that step along the valley: the first correction is the
// geodesic acceleration. A correction costs a pass over the points, far less than JᵀJ does.
static void follow(valley_path *path) {
    dp_normal_equations *equations = path->equations;
    int64_t n = equations->size;
    dp_scale(n, -1, equations->half_gradient, path->move);
    dp_normal_equations_solve(equations, path->move);
    double square = dp_dot(n, path->move, path->move), lowest = INFINITY;
    path->predicted_gain =
        equations->damping * square - dp_dot(n, equations->half_gradient, path->move);

    dp_anderson anderson;
    dp_anderson_begin(&anderson, n);
    int setbacks = 0, most = equations->dense ? MAX_CORRECTIONS : 0;
    for (bool again = true; again;) {
        double loss = try_move(path), gain = equations->loss - loss;
        bool settled =
            gain > ENOUGH_GAIN * path->predicted_gain || fabs(lowest - loss) < LEAST_CHANGE * gain;
        setbacks += !(loss < lowest);
        lowest = fmin(lowest, loss);
        again = !settled && isfinite(loss) && setbacks <= MAX_SETBACKS && anderson.count < most &&
                correct(path, &anderson, square);
    }
    dp_anderson_end(&anderson);
}

// Raises the damping until a step lowers the loss, and adapts it for the next step by Nielsen's
// rule.
static bool search(valley_path *path, double *damping) {
    dp_normal_equations *equations = path->equations;
    for (int failures = 0; *damping < MOST_DAMPING; failures++) {
        if (dp_normal_equations_damp(equations, *damping * equations->mean_diagonal))
            follow(path);
        if (path->best_loss < equations->loss) {
            double gain = (equations->loss - path->best_loss) / path->predicted_gain;
            *damping = fmax(LEAST_DAMPING, *damping * fmax(0.25, 1 - pow(2 * gain - 1, 3)));
            return true;
        }
        *damping *= ldexp(3, failures);
    }
    *damping = DP_FIRST_DAMPING;
    return false;
}

dp_step dp_gauss_newton_step(dp_normal_equations *equations, const dp_objective *objective,
                             double *damping, double *parameters) {
    if (!dp_normal_equations_form(equations, objective, parameters))
        return (dp_step){DP_STEP_NOT_FINITE, equations->loss};

    int64_t n = equations->size;
    double *vectors = DP_NEW(double, PATH_VECTORS *n);
    valley_path path = {.equations = equations,
                        .move = vectors,
                        .trial = vectors + n,
                        .correction = vectors + 2 * n,
                        .defect = vectors + 3 * n,
                        .best = vectors + 4 * n,
                        .best_loss = equations->loss};
    bool moved = search(&path, damping);
    if (moved)
        memcpy(parameters, path.best, (size_t)n * sizeof(double));
    free(vectors);
    return (dp_step){moved ? DP_STEP_TAKEN : DP_STEP_STALLED, path.best_loss};
}
