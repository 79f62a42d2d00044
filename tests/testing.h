// cmocka, with the headers it needs before it and a comparison of doubles.
#pragma once

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

static inline void check_close(double actual, double expected, double tolerance, const char *file,
                               int line) {
    if (!(fabs(actual - expected) <= tolerance)) {
        print_error("%.17g is not within %.3g of %.17g\n", actual, tolerance, expected);
        _fail(file, line);
    }
}

#define assert_close(actual, expected, tolerance)                                                  \
    check_close(actual, expected, tolerance, __FILE__, __LINE__)
