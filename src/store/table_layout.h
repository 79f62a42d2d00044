// Reads the top of a text table, down to its first row, to learn how the rest is laid out.
#pragma once

#include "store/table_columns.h"
#include "store/table_lines.h"

typedef struct {
    char delimiter;
    int width;
    int64_t header_line; // 0 without a header
    int64_t first_line;  // 0 without rows
} dp_layout;

// Also sets the wanted columns' positions. The next line is then the first row, which may be
// faulty.
bool dp_find_layout(dp_lines *lines, const dp_wanted *wanted, dp_layout *layout, dp_error *error);
