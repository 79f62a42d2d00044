// Fills sharded sets from a source. The ranks make candidates side by side, a bounded round at a
// time, and deal out the ones they keep. All calls are collective.
#pragma once

#include "parallel/points.h"
#include "sampling/source.h"

// Appends the first `count` accepted candidates. `outside`, if not NULL, gets the records of the
// candidates that were passed over on the way. False if the source accepts next to none.
bool dp_draw_points(dp_points *points, dp_source *source, int64_t count, dp_points *outside);

// Turns a chunk of candidates into records of another set, and returns how many it made: at most
// `count`. `first` is the number of the first candidate.
typedef int dp_chunk_function(void *context, int64_t first, int count, double *candidates,
                              const bool *accepted, double *made);
// Appends what `make` gives for the first `count` candidates.
void dp_map_candidates(dp_points *points, dp_source *source, int64_t count, dp_chunk_function *make,
                       void *context);

// Returns how many copies of point `index` to make, and may change its record first.
typedef int64_t dp_copy_function(void *context, int64_t index, double *record);
// Appends copies of the leading part of each record of `from`.
void dp_copy_points(dp_points *points, const dp_points *from, dp_copy_function *copies,
                    void *context);
