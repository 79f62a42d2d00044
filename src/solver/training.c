// The network's phase of a stage.
#include <math.h>
#include <stdio.h>

#include "base/memory.h"
#include "base/tune.h"
#include "loss/jacobian.h"
#include "solver/state.h"

enum { REPORTS_PER_STAGE = 10 };

// Each equation is scaled to respond to the parameters as strongly as the network's outputs do.
// That frees the loss of units, and weighs a derivative by the length over which the solution
// varies.
static void balance_equations(dp_solver *solver) {
    dp_loss *loss = solver->loss;
    const dp_field *field = loss->field;
    double *sensitivities = DP_NEW(double, 2 * loss->equation_count), *next = sensitivities,
           unit = 0;
    double *of_unknowns = DP_NEW(double, 2 * field->shape.outputs);
    dp_loss_sensitivities(loss, &loss->terms[0], solver->values.tile, of_unknowns);
    for (int k = 0; k < field->shape.outputs; k++)
        unit += of_unknowns[2 * k] / pow(field->output_scale[k], 2) / field->shape.outputs;
    for (int t = 0; t < loss->term_count; next += 2 * loss->terms[t++].formula->equation_count)
        dp_loss_sensitivities(loss, &loss->terms[t], loss->terms[t].tile, next);
    for (int e = 0; e < loss->equation_count; e++) {
        double multiplier =
            1 / sqrt(sensitivities[2 * e] / unit + T("CAP", 10) * sensitivities[2 * e + 1]);
        if (isfinite(multiplier) && multiplier > 0)
            loss->multipliers[e] = multiplier;
        if (T("TRACE", 0))
            fprintf(stderr, "multiplier %d %g\n", e, multiplier);
    }
    free(sensitivities);
    free(of_unknowns);
}

void dp_begin_training(dp_solver *solver) {
    solver->activity = DP_TRAINING;
    solver->progress.epoch = solver->step = solver->stalled = 0;
    if (solver->settings->scaling && solver->progress.stage < T("BALANCE_UNTIL", 1e9))
        balance_equations(solver);
    if (solver->lbfgs)
        dp_lbfgs_refresh(solver->lbfgs);
    solver->damping = fmin(DP_FIRST_DAMPING, solver->damping * T("REDAMP", 10));
}

static int64_t warmup_steps(const dp_solver *solver) {
    return solver->progress.stage == 0 ? solver->warmup : 0;
}

dp_optimizer_kind dp_next_optimizer(const dp_solver *solver) {
    return solver->step < warmup_steps(solver) ? DP_ADAM : solver->settings->training.optimizer;
}

static int64_t steps_per_epoch(const dp_solver *solver) {
    const dp_settings *settings = solver->settings;
    if (settings->training.optimizer != DP_ADAM)
        return 1;
    return (solver->loss->terms[0].points.count - 1) / settings->training.batch + 1;
}

// A stronger optimiser would only overfit points that have not yet found the solution's features,
// so after a warm-up it waits for stage 1.
int64_t dp_training_steps(const dp_solver *solver) {
    int64_t warmup = warmup_steps(solver);
    if (warmup > 0 && solver->settings->sampling.stages > 1)
        return warmup;
    return warmup + solver->settings->training.epochs * steps_per_epoch(solver);
}

static dp_step step_by_adam(dp_solver *solver, const dp_objective *objective, int64_t steps) {
    const dp_settings *settings = solver->settings;
    double rate =
        dp_decayed_rate(settings->training.learning_rate, settings->training.final_learning_rate,
                        (double)solver->step / (double)steps);
    dp_loss_use_batch(solver->loss, settings->training.batch, solver->progress.stage, solver->step);
    dp_step step = dp_adam_step(solver->adam, objective, rate, solver->model->field->parameters);
    dp_loss_use_all_points(solver->loss);
    return step;
}

static dp_step take_step(dp_solver *solver, dp_optimizer_kind kind) {
    dp_objective objective = dp_loss_objective(solver->loss);
    double *parameters = solver->model->field->parameters;
    int64_t warmup = warmup_steps(solver);
    switch (kind) {
    case DP_LBFGS: return dp_lbfgs_step(solver->lbfgs, &objective, parameters);
    case DP_GAUSS_NEWTON:
        return dp_gauss_newton_step(solver->normal_equations, &objective, &solver->damping,
                                    parameters);
    default: return step_by_adam(solver, &objective, warmup ? warmup : dp_training_steps(solver));
    }
}

bool dp_training_step(dp_solver *solver, dp_events *events, dp_error *error) {
    static const struct {
        const char *name;
        int64_t least_steps_between_reports;
    } OPTIMIZERS[] = {[DP_ADAM] = {"Adam", 1000},
                      [DP_LBFGS] = {"L-BFGS", 200},
                      [DP_GAUSS_NEWTON] = {"Gauss-Newton", 50}};
    dp_progress *progress = &solver->progress;
    int64_t warmup = warmup_steps(solver), steps = dp_training_steps(solver);
    dp_optimizer_kind kind = dp_next_optimizer(solver);
    dp_step step = take_step(solver, kind);
    if (step.outcome == DP_STEP_NOT_FINITE)
        return dp_fail(
            error, DP_FAILURE,
            "the loss is not finite (NaN or infinite) at step %lld of stage %lld, and %s "
            "could not step back from it; look for a division by an unknown or an "
            "overflow, or lower training.learning_rate",
            (long long)solver->step, (long long)progress->stage, OPTIMIZERS[kind].name);

    solver->step++;
    progress->network_steps++;
    progress->epoch = DP_MAX(0, solver->step - warmup) / steps_per_epoch(solver);
    solver->stalled = step.outcome == DP_STEP_STALLED;
    bool last = solver->stalled || solver->step == steps;
    if (last)
        snprintf(progress->reason, sizeof progress->reason, "%s %s", OPTIMIZERS[kind].name,
                 solver->stalled ? "found no step that lowers the loss" : "took all its steps");
    int64_t interval =
        DP_MAX(steps / REPORTS_PER_STAGE, OPTIMIZERS[kind].least_steps_between_reports);
    events->stepped = true;
    events->report = last || solver->step == warmup || solver->step % interval == 0;
    return true;
}
