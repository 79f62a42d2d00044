// The lines of history.csv, as strings to free. A figure that does not exist is an empty cell.
#pragma once

#include "run/state.h"

char *dp_history_header(const dp_problem *problem);
char *dp_history_row(const dp_run *run, const dp_measures *measures, double seconds);
