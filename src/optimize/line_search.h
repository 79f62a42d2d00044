// A line search for the strong Wolfe conditions (Nocedal and Wright, algorithms 3.5 and 3.6).
#pragma once

#include "optimize/objective.h"

// The objective at start + length * direction, and its slope along the direction.
typedef struct {
    double length, loss, slope;
} dp_line_point;

// `origin` is at length 0, with a negative slope. Leaves the point that it returns in `trial`, and
// its gradient in `gradient`. A length of 0 means that it found no lower loss. A loss that is not
// finite counts as too high.
dp_line_point dp_line_search(const dp_objective *objective, const double *start,
                             const double *direction, dp_line_point origin, double first_length,
                             double *trial, double *gradient);
