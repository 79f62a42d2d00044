#include "command.h"

static daspinn_status execute(const cli_arguments *arguments, daspinn_error *error) {
    daspinn_source source = cli_source(arguments);
    daspinn_solver *solver = NULL;
    daspinn_status status = daspinn_solver_create(MPI_COMM_WORLD, &source, &solver, error);
    if (status == DASPINN_OK)
        status = daspinn_solver_check(solver, stdout, error);
    daspinn_solver_destroy(solver);
    return status;
}

const cli_command cli_check = {
    .name = "check",
    .summary = "validate a case, and print its resolved settings",
    .target = "a case file",
    .help = "Usage: daspinn check CASE.yaml [OPTIONS]\n\n"
            "Validates a case, and prints its resolved settings and the memory needed per rank.\n"
            "Trains nothing.\n\n" HELP_SET,
    .options = OPTION_SET,
    .execute = execute,
};
