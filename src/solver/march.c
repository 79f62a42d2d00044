// Marching in time. A fit of all times at once can settle on a late solution that the start does
// not lead to. The cure is to train on a window that opens at the start and grows stage by stage.
#include <math.h>

#include "solver/state.h"

enum { MARCH_STAGES = 16 };

// Whether a condition holds on a whole face in time: at a probe there, where chance puts none.
static bool has_probe_at(const dp_solver *solver, const dp_probes *probes, double time) {
    int axis = solver->problem->domain.time_axis;
    for (int t = 1; t < solver->problem->term_count; t++)
        for (int i = 0; i < probes[t].count; i++)
            if (probes[t].records[i * solver->loss->terms[t].points.width + axis] == time)
                return true;
    return false;
}

int dp_time_direction(const dp_solver *solver, const dp_probes *probes) {
    const dp_domain *domain = &solver->problem->domain;
    if (domain->time_axis < 0 || domain->periodic[domain->time_axis])
        return 0;
    for (int t = 1; t < solver->problem->term_count; t++)
        if (solver->problem->terms[t].kind == DP_TERM_DATA)
            return 0;
    return has_probe_at(solver, probes, domain->lower[domain->time_axis]) -
           has_probe_at(solver, probes, domain->upper[domain->time_axis]);
}

bool dp_marching(const dp_solver *solver) {
    return solver->march > 0 && solver->march < MARCH_STAGES;
}

// A run marches once, and only if it has the stages for it.
bool dp_march_on(dp_solver *solver) {
    const dp_settings *settings = solver->settings;
    bool begins = solver->march == 0 && solver->stuck && solver->time_direction != 0 &&
                  settings->training.march &&
                  solver->progress.stage + MARCH_STAGES < settings->sampling.stages;
    if (!begins && !dp_marching(solver))
        return false;
    solver->march++;
    return true;
}

dp_window dp_training_window(const dp_solver *solver) {
    const dp_domain *domain = &solver->problem->domain;
    if (!dp_marching(solver))
        return (dp_window){0};
    int axis = domain->time_axis;
    double length =
        (domain->upper[axis] - domain->lower[axis]) * (double)solver->march / MARCH_STAGES;
    return solver->time_direction > 0
               ? (dp_window){true, axis, -INFINITY, domain->lower[axis] + length}
               : (dp_window){true, axis, domain->upper[axis] - length, INFINITY};
}
