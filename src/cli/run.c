#include "command.h"

static daspinn_status execute(const cli_arguments *arguments, daspinn_error *error) {
    daspinn_source source = cli_source(arguments);
    daspinn_solver *solver = NULL;
    daspinn_status status = daspinn_solver_create(MPI_COMM_WORLD, &source, &solver, error);
    return status == DASPINN_OK ? cli_train(solver, arguments, error) : status;
}

const cli_command cli_run = {
    .name = "run",
    .summary = "solve a case",
    .target = "a case file",
    .help = "Usage: daspinn run CASE.yaml [OPTIONS]\n\n"
            "Solves a case, and writes the results to a folder.\n\n"
            "  -o, --output DIR   the folder; by default runs/CASE\n"
            "  --overwrite        replace a run that the folder holds\n"
            "  --from OLD_DIR     start from another run's network and flow\n" HELP_SET HELP_LIMITS,
    .options = OPTION_OUTPUT | OPTION_OVERWRITE | OPTION_FROM | OPTION_SET | OPTION_MAX_TIME |
               OPTION_MAX_STEPS,
    .trains = true,
    .execute = execute,
};
