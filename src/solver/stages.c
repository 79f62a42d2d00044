// The stage loop: train the network, review, fit the flow, draw the next points.
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "base/clock.h"
#include "base/memory.h"
#include "base/tune.h"
#include "solver/state.h"

enum { FEWEST_REVIEWED = 4096, MOST_REVIEWED = 65536, FLOW_STEPS_BETWEEN_REPORTS = 5000 };
enum { WIDTH_STEP = 4 };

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

// Returns the relative residual on fresh points, and counts the stages since it last fell.
static double track_progress(dp_solver *solver) {
    int64_t count = solver->loss->terms[0].points.count;
    dp_survey survey =
        dp_take_survey(solver, DP_MIN(MOST_REVIEWED, DP_MAX(FEWEST_REVIEWED, count)));
    double needed = can_widen(solver) ? T("GROWAT", 0.6) : T("STALLAT", 0.9);
    bool progressed = survey.relative < needed * solver->best_residual;
    solver->stages_without_progress = progressed ? 0 : solver->stages_without_progress + 1;
    if (progressed || can_widen(solver))
        solver->best_residual = fmin(solver->best_residual, survey.relative);
    if (T("TRACE", 0) || T("REVIEW", 0))
        fprintf(stderr,
                "review stage %d width %d n %d fresh %.2e train %.2e relative %.2e +- %.1e damping "
                "%.1e ess %.0f rounds %d\n",
                (int)solver->progress.stage, solver->model->field->shape.width, (int)count,
                survey.loss, dp_loss_evaluate(solver->loss, solver->model->field->parameters, NULL),
                survey.relative, survey.relative_error, solver->damping,
                solver->fit->last_effective, (int)solver->fit->round + 1);
    return survey.relative + 2 * survey.relative_error;
}

static void review(dp_solver *solver) {
    const dp_settings *settings = solver->settings;
    double residual = track_progress(solver);
    solver->activity = DP_REVIEWED;
    if (residual < settings->stop.tolerance)
        finish(solver, "the relative residual on fresh points is below stop.tolerance");
    else if (settings->stop.loss > 0 &&
             dp_loss_evaluate(solver->loss, solver->model->field->parameters, NULL) <
                 settings->stop.loss)
        finish(solver, "the training loss is below stop.loss");
    else if (solver->progress.stage + 1 >= settings->sampling.stages)
        finish(solver, "last stage done");
    else if (settings->stop.patience > 0 && !can_widen(solver) &&
             solver->stages_without_progress >= settings->stop.patience)
        finish(solver, "the residual on fresh points has stopped falling");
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
    if (solver->stages_without_progress >= solver->settings->stop.patience && !can_widen(solver) &&
        solver->settings->stop.patience > 0)
        solver->stages_without_progress = 0;
}

// A stage that gained little is taken to be limited by the network's capacity.
static void widen_if_limited(dp_solver *solver) {
    const dp_settings *settings = solver->settings;
    dp_field *field = solver->model->field;
    if (!can_widen(solver) || solver->stages_without_progress < T("GROWAFTER", 2))
        return;
    int width = field->shape.width + DP_MAX(WIDTH_STEP, field->shape.width / 16 * WIDTH_STEP);
    dp_field_widen(field, (int)DP_MIN(width, settings->network.max_width), (uint64_t)settings->seed,
                   settings->network.input_gain);
    dp_solver_rebuild(solver);
    solver->stages_without_progress = 0;
}

static bool begin_next_stage(dp_solver *solver, dp_events *events, dp_error *error) {
    solver->progress.stage++;
    widen_if_limited(solver);
    if (!dp_draw_stage(solver, error))
        return false;
    dp_begin_training(solver);
    events->drew_points = true;
    return true;
}

static bool fit_flow(dp_solver *solver, dp_events *events, dp_error *error) {
    dp_flow_fit *fit = solver->fit;
    dp_scorer scorer = dp_solver_indicator(solver);
    dp_fit_outcome outcome = dp_flow_fit_advance(fit, &scorer);
    if (outcome == DP_FIT_DONE)
        return begin_next_stage(solver, events, error);
    if (outcome == DP_FIT_NOT_FINITE)
        return dp_fail(error, DP_FAILURE,
                       "the flow's loss is not finite (NaN or infinite) in stage %lld; lower "
                       "flow.learning_rate or set flow.guard",
                       (long long)solver->progress.stage);
    solver->progress.flow_steps++;
    solver->progress.epoch = fit->step / dp_flow_fit_steps_per_epoch(fit);
    events->stepped = true;
    events->report = fit->step % FLOW_STEPS_BETWEEN_REPORTS == 0;
    return true;
}

static bool act(dp_solver *solver, dp_events *events, dp_error *error) {
    const dp_settings *settings = solver->settings;
    switch (solver->activity) {
    case DP_TRAINING:
        if (!solver->stalled && solver->step < dp_training_steps(solver))
            return dp_training_step(solver, events, error);
        review(solver);
        return true;
    case DP_REVIEWED:
        if (!dp_method_uses_flow(settings->sampling.method))
            return begin_next_stage(solver, events, error);
        dp_flow_fit_begin(solver->fit, solver->progress.stage,
                          settings->flow.pool ? settings->flow.pool
                                              : solver->loss->terms[0].points.count);
        solver->activity = DP_FITTING;
        solver->progress.epoch = 0;
        return true;
    case DP_FITTING: return fit_flow(solver, events, error);
    default: return true;
    }
}

void dp_update_progress(dp_solver *solver) {
    static const dp_phase PHASES[] = {[DP_TRAINING] = DP_PHASE_NETWORK,
                                      [DP_REVIEWED] = DP_PHASE_NETWORK,
                                      [DP_FITTING] = DP_PHASE_FLOW,
                                      [DP_FINISHED] = DP_PHASE_DONE};
    dp_progress *progress = &solver->progress;
    progress->phase = PHASES[solver->activity];
    double in_stage = solver->activity == DP_TRAINING
                          ? (double)solver->step / fmax(1, (double)dp_training_steps(solver))
                          : 1;
    progress->fraction = solver->activity == DP_FINISHED
                             ? 1
                             : fmin(1, ((double)progress->stage + in_stage) /
                                           (double)solver->settings->sampling.stages);
}

bool dp_solver_advance(dp_solver *solver, dp_events *events, dp_error *error) {
    *events = (dp_events){0};
    double start = dp_clock() - solver->comm->seconds;
    bool ok = act(solver, events, error);
    dp_update_progress(solver);
    double *account = !events->stepped                  ? &solver->seconds.sampling
                      : solver->activity == DP_TRAINING ? &solver->seconds.network
                                                        : &solver->seconds.flow;
    *account += dp_clock() - solver->comm->seconds - start;
    return ok;
}
