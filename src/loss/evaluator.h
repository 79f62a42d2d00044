// Evaluates expressions of coordinates, unknowns and their derivatives, in the problem's units.
#pragma once

#include "loss/field.h"

typedef struct dp_evaluator dp_evaluator;

// Takes the field as it is now: make a new evaluator after training. The expressions use no normal
// and no column.
dp_evaluator *dp_evaluator_create(const dp_field *field, dp_expr_list expressions,
                                  dp_kernel_kind kernel, dp_precision precision);
void dp_evaluator_destroy(dp_evaluator *evaluator);

// `x` is count × dimension, and `values` count × the number of expressions. Not collective. For the
// same bits on any number of ranks, cut the points into the same calls.
void dp_evaluator_run(dp_evaluator *evaluator, int64_t count, const double *x, double *values);
