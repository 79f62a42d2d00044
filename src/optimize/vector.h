// Sums in a fixed order, whatever the alignment, so that every rank computes the same bits.
#pragma once

#include <stdint.h>

static inline double dp_dot(int64_t size, const double *a, const double *b) {
    enum { WAYS = 8 };
    double partial[WAYS] = {0}, sum = 0;
    int64_t i = 0;
    for (; i + WAYS <= size; i += WAYS)
        for (int way = 0; way < WAYS; way++)
            partial[way] += a[i + way] * b[i + way];
    for (; i < size; i++)
        sum += a[i] * b[i];
    for (int way = 0; way < WAYS; way++)
        sum += partial[way];
    return sum;
}

// result = a + factor b. The result may be either operand.
static inline void dp_add_scaled(int64_t size, const double *a, double factor, const double *b,
                                 double *result) {
    for (int64_t i = 0; i < size; i++)
        result[i] = a[i] + factor * b[i];
}

static inline void dp_scale(int64_t size, double factor, const double *a, double *result) {
    for (int64_t i = 0; i < size; i++)
        result[i] = factor * a[i];
}
