// Where a problem lives: a box over all coordinates, and a region inside its spatial part.
// Points are in the problem's units. Coordinates are ordered space, time, parameters.
#pragma once

#include "base/error.h"

typedef struct dp_region dp_region;

typedef struct {
    int dimension;
    int space_dimension;
    int time_axis; // -1 without time
    double *lower, *upper;
    bool *periodic;
    dp_region *region; // NULL for the whole box
} dp_domain;

// Whether a point is in the closed domain, allowing for rounding at its boundary.
bool dp_domain_contains(const dp_domain *domain, const double *x);
// The share of the box's volume that the region fills, to a fraction of a percent.
double dp_domain_fill(const dp_domain *domain);
