// The two error paths: a returned error that all ranks can agree on, and a local one that aborts.
#pragma once

#include <stdbool.h>

#define DP_PRINTF(format_at, first_at) __attribute__((format(printf, format_at, first_at)))

// The values are the program's exit statuses.
typedef enum { DP_OK = 0, DP_FAILURE = 1, DP_BAD_INPUT = 2 } dp_status;

typedef struct {
    dp_status status;
    char message[1024];
} dp_error;

// A place in the user's input. `file` is borrowed; a line or column of 0 is left out of messages.
typedef struct {
    const char *file;
    int line, column;
} dp_location;

// Both record an error and return false, so that a caller can `return dp_fail(...)`.
bool dp_fail(dp_error *error, dp_status status, const char *format, ...) DP_PRINTF(3, 4);
// Bad input, as "file:line:column: cause".
bool dp_fail_at(dp_error *error, dp_location where, const char *format, ...) DP_PRINTF(3, 4);

// Ends the whole job with status 1, for a failure that the other ranks cannot learn of.
_Noreturn void dp_fatal(const char *format, ...) DP_PRINTF(1, 2);
