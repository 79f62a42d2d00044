// Signs that a problem has more than one solution. Training would then find one of them, with a
// small residual and no other hint. They are no errors, since counting cannot prove it.
#pragma once

#include "case/problem.h"

enum { DP_MAX_DOUBTS = 3 };

typedef struct {
    int count;
    char sentences[DP_MAX_DOUBTS][256];
} dp_doubts;

dp_doubts dp_problem_doubts(const dp_problem *problem);
