// A table of the unknowns' values at points: measurements, or a reference solution.
#pragma once

#include "case/problem.h"
#include "store/table.h"

// Its rows are the coordinates, which must be there, and then the unknowns. NULL on error.
dp_table *dp_field_table_open(const dp_problem *problem, const char *path, dp_error *error);
