// The data and validation files that a case names, and their copies in a run folder. A copy has the
// checksum of its bytes in its name, so whatever holds the case also vouches for the files.
#pragma once

#include "run/run.h"

// Collective. One checksum for each term of the problem, to free: that of its data file, and for
// the interior that of the validation file. NULL if a copy does not match its name. A file that
// cannot be read is left for its reader to name.
uint64_t *dp_input_checksums(dp_comm *comm, const dp_case *definition, dp_error *error);

// The case as a folder holds it, naming the copies; the caller frees it. `checksums` is NULL for a
// case that came from a folder and names copies already.
char *dp_folder_case_text(const dp_case *definition, const uint64_t *checksums);
// Not collective. Writes the copies, and then the case.
bool dp_folder_write_case(const char *folder, const dp_case *definition, const uint64_t *checksums,
                          dp_error *error);
