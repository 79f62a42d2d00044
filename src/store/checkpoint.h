// A bundle as an HDF5 file, each entry a flat array. Both calls are collective.
#pragma once

#include "base/bundle.h"
#include "parallel/comm.h"

// All ranks hold the same bundle, and each writes a block of every entry. If `previous` is not
// NULL, the checkpoint that is replaced moves there.
bool dp_checkpoint_write(dp_comm *comm, const dp_bundle *bundle, const char *path,
                         const char *previous, dp_error *error);
// Fills an empty bundle on every rank, ready for loading. A file that is missing or damaged is a
// DP_FAILURE, and one of a newer format is DP_BAD_INPUT.
bool dp_checkpoint_read(dp_comm *comm, const char *path, dp_bundle *bundle, dp_error *error);
