// The memory that a run needs, has, and used. All in bytes.
#pragma once

#include "case/case.h"
#include "parallel/comm.h"

// The most that this process has held; 0 where the system does not say.
double dp_peak_memory(void);
// Collective. A prediction for the rank that needs most, the process's own baseline included.
double dp_needed_memory(dp_comm *comm, const dp_case *definition);
// Collective. Refuses a need that exceeds the node's, the control group's or the process's limit.
bool dp_memory_fits(dp_comm *comm, const dp_case *definition, double needed, dp_error *error);
