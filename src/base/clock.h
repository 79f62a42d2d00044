#pragma once

#include <time.h>

// Seconds from an arbitrary start. For reports and time limits: no numerical choice may use it.
static inline double dp_clock(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}
