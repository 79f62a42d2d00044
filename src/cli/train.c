#include "command.h"
#include "process.h"

daspinn_status cli_train(daspinn_solver *solver, const cli_arguments *arguments,
                         daspinn_error *error) {
    daspinn_run_options options = {.folder = arguments->output,
                                   .overwrite = arguments->given & OPTION_OVERWRITE,
                                   .from = arguments->from,
                                   .log = stdout,
                                   .max_seconds = arguments->max_seconds,
                                   .seconds_used = cli_seconds_since_start(),
                                   .limit_steps = arguments->given & OPTION_MAX_STEPS,
                                   .max_steps = arguments->max_steps,
                                   .stop = cli_stop_signal()};
    daspinn_status status = daspinn_solver_run(solver, &options, error);
    daspinn_solver_destroy(solver);
    return status;
}
