#include "base/error.h"

#include <stdarg.h>
#include <stdio.h>

bool dp_fail(dp_error *error, dp_status status, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(error->message, sizeof error->message, format, arguments);
    va_end(arguments);
    error->status = status;
    return false;
}

bool dp_fail_at(dp_error *error, dp_location where, const char *format, ...) {
    char cause[sizeof error->message];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);

    if (!where.file)
        return dp_fail(error, DP_BAD_INPUT, "%s", cause);
    if (where.line <= 0)
        return dp_fail(error, DP_BAD_INPUT, "%s: %s", where.file, cause);
    if (where.column <= 0)
        return dp_fail(error, DP_BAD_INPUT, "%s:%d: %s", where.file, where.line, cause);
    return dp_fail(error, DP_BAD_INPUT, "%s:%d:%d: %s", where.file, where.line, where.column,
                   cause);
}
