// The MPI library in this process.
#pragma once

#include <stdbool.h>

// Whether MPI has been initialised, and not yet finalised.
bool dp_mpi_running(void);
// Its name and version on one line; the caller frees it.
char *dp_mpi_description(void);
