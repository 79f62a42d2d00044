// The log: what will run, its progress, and why it stopped. Nothing here is collective.
#pragma once

#include "run/state.h"

typedef struct {
    FILE *out; // NULL to print nothing
    const dp_run *run;
    bool terminal, bar_shown;
    // For the time left: the clock, the network's seconds and the share of the run at the start.
    double began, first_network_seconds, first_fraction;
    double fraction, trained; // as of the last bar; the second counts a stage by its work
    double last_row, last_bar;
    int64_t stage, phase; // of the last row
    int warnings_shown;
} dp_log;

// Prints the first part, on rank 0.
dp_log dp_log_open(const dp_run *run, FILE *out);
// Leaves out rows that come in quick succession; history.csv has them all.
void dp_log_row(dp_log *log, const dp_measures *measures, double seconds);
// On a terminal. `limit` is the time until the run is stopped in any case.
void dp_log_bar(dp_log *log, double limit);
void dp_log_close(dp_log *log, const dp_outcome *outcome);
