// The life of the process: MPI, signals and its clock.
#pragma once

#include <signal.h>
#include <stdbool.h>

// Starts MPI, and returns this rank. With `catch_stops`, signals that ask for a stop are only
// noted.
int cli_start(int *argc, char ***argv, bool catch_stops);
void cli_finish(void);

// The number of the signal that was noted, or 0.
const volatile sig_atomic_t *cli_stop_signal(void);
// Whether the reader of a pipe, such as `head`, has left.
bool cli_pipe_closed(void);
double cli_seconds_since_start(void);
