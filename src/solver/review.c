// The end of a stage: what the residual on fresh points says about how to go on.
#include <math.h>
#include <stdio.h>

#include "base/memory.h"
#include "solver/state.h"

enum { FEWEST_FRESH = 4096, MOST_FRESH = 65536 };
// A stage makes progress if it brings the residual below this share of the best. More is asked of a
// network that could be wider, and it widens after this many stages without.
static const double PROGRESS = 0.8, PROGRESS_WHILE_NARROW = 0.6;
enum { STAGES_BEFORE_WIDENING = 2 };
// Without progress at a relative residual above this, a run may sit in a wrong minimum.
static const double FAR_FROM_SOLVED = 0.03;

static void read_stop_rules(const dp_settings *settings, double *rules) {
    rules[0] = (double)settings->sampling.stages;
    rules[1] = settings->stop.tolerance;
    rules[2] = settings->stop.loss;
    rules[3] = (double)settings->stop.patience;
}

static void finish(dp_solver *solver, const char *reason) {
    dp_progress *progress = &solver->progress;
    char *text =
        solver->stalled ? dp_format("%s; %s", reason, progress->reason) : dp_format("%s", reason);
    snprintf(progress->reason, sizeof progress->reason, "%s", text);
    free(text);
    solver->activity = DP_FINISHED;
    read_stop_rules(solver->settings, solver->stop_rules);
}

static bool can_widen(const dp_solver *solver) {
    return solver->model->field->shape.width < solver->settings->network.max_width;
}

static bool out_of_patience(const dp_solver *solver) {
    int64_t patience = solver->settings->stop.patience;
    return patience > 0 && !can_widen(solver) && solver->stages_without_progress >= patience;
}

static void track_progress(dp_solver *solver, double residual) {
    bool narrow = can_widen(solver);
    bool progressed =
        residual < (narrow ? PROGRESS_WHILE_NARROW : PROGRESS) * solver->best_residual;
    solver->stages_without_progress = progressed ? 0 : solver->stages_without_progress + 1;
    if (progressed || narrow)
        solver->best_residual = fmin(solver->best_residual, residual);
}

void dp_review(dp_solver *solver) {
    const dp_settings *settings = solver->settings;
    solver->activity = DP_REVIEWED;
    dp_survey survey = {.relative = INFINITY};
    double loss = INFINITY;
    if (solver->step > 0 && !dp_marching(solver)) {
        int64_t count = DP_MAX(FEWEST_FRESH, solver->loss->terms[0].points.count);
        survey = dp_take_survey(solver, DP_MIN(MOST_FRESH, count), solver->variations);
        loss = dp_loss_evaluate(solver->loss, solver->model->field->parameters, NULL);
        track_progress(solver, survey.relative);
        solver->stuck = solver->stages_without_progress >= STAGES_BEFORE_WIDENING &&
                        survey.relative > FAR_FROM_SOLVED;
    }
    if (survey.relative + 2 * survey.relative_error < settings->stop.tolerance)
        finish(solver, "the relative residual on fresh points is below stop.tolerance");
    else if (loss < settings->stop.loss)
        finish(solver, "the training loss is below stop.loss");
    else if (solver->progress.stage + 1 >= settings->sampling.stages)
        finish(solver, "last stage done");
    else if (out_of_patience(solver))
        finish(solver, "the residual on fresh points has stopped falling");
}

void dp_act_on_review(dp_solver *solver) {
    dp_follow_amplitudes(solver);
    if (dp_march_on(solver)) {
        solver->best_residual = INFINITY;
        solver->stages_without_progress = 0;
    } else if (can_widen(solver) && solver->stages_without_progress >= STAGES_BEFORE_WIDENING) {
        dp_widen(solver);
        solver->stages_without_progress = 0;
    }
}

void dp_reopen_if_extended(dp_solver *solver) {
    double rules[DP_STOP_RULES];
    read_stop_rules(solver->settings, rules);
    bool changed = false;
    for (int i = 0; i < DP_STOP_RULES; i++)
        changed |= rules[i] != solver->stop_rules[i];
    if (solver->activity != DP_FINISHED || !changed ||
        solver->progress.stage + 1 >= solver->settings->sampling.stages)
        return;
    solver->activity = DP_REVIEWED;
    if (out_of_patience(solver))
        solver->stages_without_progress = 0;
}
