// A partial derivative, named by the coordinates it is taken along.
#pragma once

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

enum { DP_MAX_ORDER = 4 };

// Axes ascend, and those past `order` are zero. Order 0 is the value itself.
typedef struct {
    int16_t order, axes[DP_MAX_ORDER];
} dp_derivative;

static inline bool dp_derivative_equal(dp_derivative a, dp_derivative b) {
    return memcmp(&a, &b, sizeof a) == 0;
}

// One more derivative along `axis`. The order must be below DP_MAX_ORDER.
static inline dp_derivative dp_derivative_along(dp_derivative derivative, int axis) {
    int at = derivative.order++;
    for (; at > 0 && derivative.axes[at - 1] > axis; at--)
        derivative.axes[at] = derivative.axes[at - 1];
    derivative.axes[at] = (int16_t)axis;
    return derivative;
}
