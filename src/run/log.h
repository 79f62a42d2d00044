// The log: what will run, its progress, and why it stopped. Nothing here is collective.
#pragma once

#include "run/state.h"

typedef struct {
    FILE *out; // NULL to print nothing
    const dp_run *run;
    bool terminal, bar_shown;
    double began, first_fraction; // of this invocation, for the time left
    double last_row, last_bar;
    int64_t stage, phase; // of the last row
    int warnings_shown;
} dp_log;

// Prints the first part, on rank 0.
dp_log dp_log_open(const dp_run *run, FILE *out);
// Leaves out rows that come in quick succession; history.csv has them all.
void dp_log_row(dp_log *log, const dp_measures *measures, double seconds);
// On a terminal.
void dp_log_bar(dp_log *log);
void dp_log_close(dp_log *log, const dp_outcome *outcome);
