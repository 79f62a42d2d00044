// What the tests on several ranks share: MPI's life, and a solver made from a case's text.
#pragma once

#include "testing.h"

#include <string.h>

#include "base/memory.h"
#include "solver/state.h"

#define RUN_ON_ALL_RANKS(tests)                                                                    \
    (MPI_Init(NULL, NULL), finish_on_all_ranks(cmocka_run_group_tests(tests, NULL, NULL)))

static inline int finish_on_all_ranks(int failures) {
    if (failures)
        MPI_Abort(MPI_COMM_WORLD, 1);
    return MPI_Finalize();
}

typedef struct {
    dp_comm *comm;
    dp_case *definition;
    dp_solver *solver;
} started_solver;

static inline void expect_success(bool ok, const dp_error *error) {
    if (!ok)
        dp_fatal("%s", error->message);
}

static inline started_solver start_solver(MPI_Comm ranks, const char *text) {
    dp_error error = {0};
    dp_case_source source = {.name = "test", .directory = ".", .bytes = text, .size = strlen(text)};
    started_solver run = {dp_comm_create(ranks), dp_case_parse(&source, &error), NULL};
    expect_success(run.definition && dp_resolve_settings(run.definition, &error), &error);
    run.solver = dp_solver_create(run.comm, run.definition, &error);
    expect_success(run.solver && dp_solver_start(run.solver, NULL, &error), &error);
    return run;
}

static inline void advance_to_stage(started_solver *run, int64_t stage) {
    dp_error error = {0};
    dp_events events;
    const dp_progress *progress = dp_solver_progress(run->solver);
    while (progress->stage < stage && progress->phase != DP_PHASE_DONE)
        expect_success(dp_solver_advance(run->solver, &events, &error), &error);
}

static inline void stop_solver(started_solver *run) {
    dp_solver_destroy(run->solver);
    dp_case_destroy(run->definition);
    dp_comm_destroy(run->comm);
}

// Every record of a set, in order, on every rank; the caller frees them.
static inline double *all_records(const dp_points *points) {
    double *all = DP_NEW(double, points->count * points->width);
    double *mine = dp_points_fetch(points, (dp_range){0, points->count});
    dp_range share = dp_share(points->count, points->comm->size, points->comm->rank);
    memcpy(all + share.first * points->width, mine,
           (size_t)((share.end - share.first) * points->width) * sizeof *all);
    dp_comm_sum(points->comm, all, (size_t)(points->count * points->width));
    free(mine);
    return all;
}
