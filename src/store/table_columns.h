// Finds the wanted columns among those that a table offers.
#pragma once

#include "base/error.h"

typedef struct {
    char *path;
    char **names;
    int count, required;
    int *positions; // of each name among the table's columns, or -1
} dp_wanted;

// Sets the positions and returns how many names it found. A label may carry a unit in brackets, and
// differ in case unless another matches exactly. `ambiguous` gets a name that two labels fit
// equally well, or -1.
int dp_match_columns(const dp_wanted *wanted, char *const *labels, int count, int *ambiguous);
// The first required name that has no position, or -1.
int dp_missing_column(const dp_wanted *wanted);
// Matches, and reports a name that is ambiguous or missing.
bool dp_require_columns(const dp_wanted *wanted, char *const *labels, int count, dp_location where,
                        dp_error *error);
// For columns without labels, which must be just the required ones or all.
bool dp_assume_columns(const dp_wanted *wanted, int count, dp_location where, dp_error *error);
