// The rows of a table that is text.
#pragma once

#include "store/table_columns.h"
#include "store/table_lines.h"

typedef struct dp_text_table dp_text_table;

// Borrows both, and sets the wanted columns' positions. NULL on error.
dp_text_table *dp_text_table_open(dp_lines *lines, const dp_wanted *wanted, dp_error *error);
void dp_text_table_close(dp_text_table *table);
// As dp_table_read.
int64_t dp_text_table_read(dp_text_table *table, int64_t capacity, double *rows, int64_t *lines,
                           dp_error *error);
