// A solver inside an MPI program. The ranks split into two teams, and each solves the heat equation
// of a rod with a source of its own, written in C.
#include <daspinn/daspinn.h>
#include <math.h>

static const double PI = 3.14159265358979323846;

static const char rod[] = "problem:\n"
                          "  space: {x: [0, 1]}\n"
                          "  unknowns: [u]\n"
                          "  equations: -u_xx = heating(x)\n"
                          "  conditions:\n"
                          "    - {at: boundary, equations: u = 0}\n";

// The solution is then power * sin(pi x).
static double heating(const double *x, void *power) {
    return *(const double *)power * PI * PI * sin(PI * x[0]);
}

static bool count_report(const daspinn_progress *progress, void *reports) {
    ++*(int *)reports;
    return progress->seconds < 60; // false stops the run, with a checkpoint
}

static daspinn_status print_result(daspinn_model *model, int team, int reports,
                                   daspinn_error *error) {
    const char *expressions[] = {"u", "u_x"};
    daspinn_query *query;
    daspinn_status status = daspinn_query_create(model, expressions, 2, &query, error);
    if (status != DASPINN_OK)
        return status;
    double x[] = {0, 0.5}, values[2][2];
    daspinn_query_evaluate(query, 2, x, &values[0][0]);
    printf("team %d: u(0.5) = %.4f, u_x(0) = %.4f, after %d reports\n", team, values[1][0],
           values[0][1], reports);
    daspinn_query_destroy(query);
    return DASPINN_OK;
}

static daspinn_status solve(MPI_Comm comm, int team, bool prints, daspinn_error *error) {
    double power = team + 1;
    daspinn_function function = {
        .name = "heating", .arity = 1, .evaluate = heating, .context = &power};
    const char *overrides[] = {"network.depth=2", "network.width=12", "sampling.stages=1",
                               "sampling.points=256"};
    daspinn_source source = {.text = rod,
                             .overrides = overrides,
                             .override_count = 4,
                             .functions = &function,
                             .function_count = 1};
    int reports = 0;
    daspinn_run_options options = {.folder = team == 0 ? "runs/rod-0" : "runs/rod-1",
                                   .overwrite = true,
                                   .progress = count_report,
                                   .context = &reports};
    daspinn_solver *solver;
    daspinn_status status = daspinn_solver_create(comm, &source, &solver, error);
    if (status == DASPINN_OK)
        status = daspinn_solver_run(solver, &options, error);
    if (status == DASPINN_OK && prints)
        status = print_result(daspinn_solver_model(solver), team, reports, error);
    daspinn_solver_destroy(solver);
    return status;
}

int main(int argc, char **argv) {
    MPI_Init(&argc, &argv);
    daspinn_use_one_blas_thread();
    int rank;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    int team = rank % 2;
    bool leads_team = rank < 2;
    MPI_Comm comm;
    MPI_Comm_split(MPI_COMM_WORLD, team, rank, &comm);

    daspinn_error error;
    daspinn_status status = solve(comm, team, leads_team, &error);
    if (status != DASPINN_OK && leads_team)
        fprintf(stderr, "%s\n", error.message);

    MPI_Comm_free(&comm);
    MPI_Finalize();
    return (int)status;
}
