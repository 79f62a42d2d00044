// Anderson acceleration of the iteration x ← x - M⁻¹ f(x), for a positive definite M.
#pragma once

#include <stdint.h>

enum { DP_ANDERSON_DEPTH = 32 }; // the most iterations

typedef struct {
    int64_t size;
    int count;
    double *history; // for each iteration: the plain next x, then M⁻¹ f
    double products[DP_ANDERSON_DEPTH][DP_ANDERSON_DEPTH]; // f_i · M⁻¹ f_j
} dp_anderson;

void dp_anderson_begin(dp_anderson *anderson, int64_t size);
void dp_anderson_end(dp_anderson *anderson);

// Replaces `x` by the combination of all plain next iterates whose f is least in the norm of M⁻¹.
void dp_anderson_advance(dp_anderson *anderson, const double *f, const double *solved, double *x);
