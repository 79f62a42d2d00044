// The points that one stage drew, as an HDF5 file. Both calls are collective, and move a few
// megabytes a rank at a time.
//
// A group holds its terms one after the other in /GROUP/x and /GROUP/log_density. Any further
// stored columns of a term are in /terms/NAME/extra.
#pragma once

#include "case/problem.h"
#include "parallel/points.h"

typedef struct {
    const char *name;
    dp_term_kind kind; // chooses the group: interior, boundary or data
    dp_points *points;
    int stored_width; // the coordinates, the log density and any others
} dp_sample_set;

// The points of one term in one file. A checkpoint keeps these, to know its own files by.
typedef struct {
    int64_t first, end; // in the term's set
    int64_t checksum;
} dp_sample_block;

typedef struct {
    dp_comm *comm;
    const char *path;
    int dimension, term_count;
    const dp_sample_set *sets; // one for each term
    dp_sample_block *blocks;   // likewise
} dp_sample_file;

// Writes the points that the blocks name, and fills in their checksums.
bool dp_samples_write(const dp_sample_file *file, int64_t stage, dp_error *error);
// Checks a term's block against its checksum, and appends those of its points that come before
// `end` to the term's set. The rest of each record is zero.
bool dp_samples_read(const dp_sample_file *file, int term, int64_t end, dp_error *error);
