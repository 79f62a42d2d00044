#include "command.h"

static daspinn_status execute(const cli_arguments *arguments, daspinn_error *error) {
    daspinn_source source = cli_source(arguments);
    daspinn_solver *solver = NULL;
    daspinn_status status = daspinn_solver_open(MPI_COMM_WORLD, &source, &solver, error);
    return status == DASPINN_OK ? cli_train(solver, arguments, error) : status;
}

const cli_command cli_resume = {
    .name = "resume",
    .summary = "go on from a run's checkpoint",
    .target = "a run folder",
    .help = "Usage: daspinn resume DIR [OPTIONS]\n\n"
            "Goes on from the checkpoint in DIR, on any number of ranks.\n"
            "'--set sampling.stages=N' extends a finished run.\n\n" HELP_SET HELP_LIMITS,
    .options = OPTION_SET | OPTION_MAX_TIME | OPTION_MAX_STEPS,
    .trains = true,
    .execute = execute,
};
