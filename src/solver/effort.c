// How much work lies ahead, counted in multiplications. Only ratios of these counts have a meaning.
#include <math.h>

#include "solver/state.h"

// In passes over the points: a gradient, a line search, and the corrections of a Gauss-Newton step.
static const double GRADIENT = 3, LINE_SEARCH = 9, CORRECTIONS = 40;
// A matrix product does this many multiplications in the time that a pass takes for one.
static const double PRODUCT_SPEED = 3;

static double pass_work(const dp_solver *solver, double parameters, double points) {
    return points * parameters * (solver->problem->domain.dimension + 2);
}

static double step_work(const dp_solver *solver, dp_optimizer_kind kind, double parameters,
                        double points) {
    if (kind == DP_ADAM)
        points = fmin(points, 2 * (double)solver->settings->training.batch);
    double pass = pass_work(solver, parameters, points);
    if (kind != DP_GAUSS_NEWTON)
        return (kind == DP_ADAM ? GRADIENT : LINE_SEARCH) * pass;
    if (parameters > DP_MAX_DENSE_SIZE)
        return GRADIENT * CORRECTIONS * pass;
    // Every rank repeats the Cholesky factor.
    double gram = points * solver->problem->terms[0].residuals.count / 2;
    double factor = solver->comm->size * parameters / 6;
    return CORRECTIONS * pass + (gram + factor) * parameters * parameters / PRODUCT_SPEED;
}

static double growth(const dp_solver *solver, double points) {
    const dp_settings *settings = solver->settings;
    const dp_field *field = solver->model->field;
    int64_t widest = dp_parameters_at(solver->problem, settings, settings->network.max_width);
    double more = (double)settings->sampling.points / (double)solver->loss->terms[0].points.count;
    more = fmax(1, more);
    dp_optimizer_kind kind = settings->training.optimizer;
    double last = step_work(solver, kind, (double)widest, kind == DP_ADAM ? points : more * points);
    double now = step_work(solver, kind, (double)field->network_parameter_count, points);
    return (kind == DP_ADAM ? more : 1) * last / now;
}

dp_effort dp_solver_effort(const dp_solver *solver) {
    const dp_settings *settings = solver->settings;
    double parameters = (double)solver->model->field->parameter_count, points = 0;
    for (int t = 0; t < solver->loss->term_count; t++)
        points += (double)solver->loss->terms[t].points.count;
    dp_effort effort = {.kind = DP_OTHER_WORK,
                        .point = pass_work(solver, parameters, 1),
                        .points = points,
                        .fresh_points = (double)dp_fresh_count(solver) *
                                        (1 + (solver->problem->term_count - 1) / 4.0),
                        .growth = growth(solver, points)};
    if (solver->activity == DP_TRAINING && !solver->stalled &&
        solver->step < dp_training_steps(solver)) {
        dp_optimizer_kind kind = settings->training.optimizer;
        effort.kind = kind == DP_ADAM ? DP_BATCH_STEP : DP_WHOLE_SET_STEP;
        effort.next = step_work(solver, kind, parameters, points);
    } else {
        // Scoring a pool or candidates, or drawing and saving the next points.
        bool selects = settings->sampling.method == DP_RAR || settings->sampling.method == DP_RAD;
        double scored = selects ? 2 * (double)settings->sampling.candidates * points : points;
        effort.next =
            GRADIENT * pass_work(solver, parameters, scored + (double)settings->flow.pool);
    }
    return effort;
}
