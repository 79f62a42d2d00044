// Whole training steps of the paper's shapes on one core, with the batch, the equation's program,
// the reproducible sum and Adam, as shares of the core's FMA peak.
#include <stdio.h>
#include <string.h>

#include "base/memory.h"
#include "fma_peak.h"
#include "solver/solver.h"

static const char CASE[] = "problem:\n"
                           "  space: {x: {dim: %d, range: [-1, 1]}}\n"
                           "  unknowns: [u]\n"
                           "  equations: -lap(u) = -lap(exp(-10*sum(x^2)))\n"
                           "  conditions: [{at: boundary, equations: u = exp(-10*sum(x^2))}]\n"
                           "recipe: paper\n"
                           "network: {depth: 6, width: %d}\n"
                           "sampling: {method: uniform, stages: 1, points: %d}\n"
                           "training: {batch: %d, epochs: 1000000}\n";

static const struct {
    int dimension, width, batch;
} SHAPES[] = {{2, 32, 500}, {2, 64, 500}, {10, 64, 5000}};

static void take_step(void *solver) {
    dp_events events;
    dp_error error;
    if (!dp_solver_advance(solver, &events, &error))
        dp_fatal("%s", error.message);
}

static double step_seconds(dp_comm *comm, const char *text) {
    dp_error error = {0};
    dp_case_source source = {
        .name = "bench", .directory = ".", .bytes = text, .size = strlen(text)};
    dp_case *definition = dp_case_parse(&source, &error);
    dp_solver *solver = definition && dp_resolve_settings(definition, &error)
                            ? dp_solver_create(comm, definition, &error)
                            : NULL;
    if (!solver || !dp_solver_start(solver, NULL, &error))
        dp_fatal("%s", error.message);
    double seconds = best_seconds(take_step, solver, 2);
    dp_solver_destroy(solver);
    dp_case_destroy(definition);
    return seconds;
}

int main(void) {
    MPI_Init(NULL, NULL);
    dp_comm *comm = dp_comm_create(MPI_COMM_SELF);
    double peak = fma_peak(dp_kernel_best(), DP_SINGLE);
    printf("%s, single precision: the FMA peak is %.1f GFLOP/s\n", dp_kernel_name(dp_kernel_best()),
           1e-9 * peak);
    for (int i = 0; i < DP_LENGTH(SHAPES); i++) {
        int dimension = SHAPES[i].dimension, width = SHAPES[i].width, batch = SHAPES[i].batch;
        char *text = dp_format(CASE, dimension, width, 10 * batch, batch);
        double seconds = step_seconds(comm, text);
        double operations = 6.0 * (dimension + 3) * 5 * width * width * batch;
        printf("%3d-D 6x%d, batch %-5d %8.3f ms %4.0f%% of peak\n", dimension, width, batch,
               1e3 * seconds, 100 * operations / seconds / peak);
        free(text);
    }
    dp_comm_destroy(comm);
    return MPI_Finalize();
}
