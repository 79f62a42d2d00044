// The rows of a table in an HDF5 file: a dataset for each column, a matrix, or a dataset of
// records.
#pragma once

#include <stdint.h>

#include "store/table_columns.h"

typedef struct dp_h5_table dp_h5_table;

// `object` is a group or a dataset. Borrows `wanted`, and sets its positions. NULL on error.
dp_h5_table *dp_h5_table_open(const char *file, const char *object, const dp_wanted *wanted,
                              dp_error *error);
void dp_h5_table_close(dp_h5_table *table);
// As dp_table_read.
int64_t dp_h5_table_read(dp_h5_table *table, int64_t capacity, double *rows, int64_t *lines,
                         dp_error *error);
