// Where a problem lives: a box over all coordinates, and a region inside its spatial part.
// Points are in the problem's units. Coordinates are ordered space, time, parameters.
#pragma once

#include "base/random.h"
#include "domain/shape.h"

typedef struct dp_region dp_region;

typedef struct {
    int dimension;
    int space_dimension;
    int time_axis; // -1 without time
    double *lower, *upper;
    bool *periodic;
    dp_region *region; // NULL for the whole box
} dp_domain;

typedef enum { DP_UNION, DP_DIFFERENCE, DP_INTERSECTION } dp_set_operation;

// The whole box, which the case file calls `space`.
dp_region *dp_region_space(void);
// Copies the shape.
dp_region *dp_region_shape(const dp_shape *shape);
// Takes over both operands.
dp_region *dp_region_combine(dp_set_operation operation, dp_region *left, dp_region *right);
void dp_region_destroy(dp_region *region);

// The unit box with no periodic coordinate and no region. The caller then sets `lower` < `upper`
// and `periodic`, then the region, and only then makes places.
dp_domain dp_domain_create(int space_dimension, bool has_time, int parameter_count);
// Takes over the region, also on failure: an error at `where` if none of the box is in it.
bool dp_domain_set_region(dp_domain *domain, dp_region *region, dp_location where, dp_error *error);
// Frees the arrays and the region. A zeroed domain is allowed.
void dp_domain_release(dp_domain *domain);

// Whether a point is in the closed domain, allowing for rounding at its boundary.
bool dp_domain_contains(const dp_domain *domain, const double *x);
// The same, allowing `tolerance` times each range. DP_TYPED_ROUNDING suits the coordinates that
// users type or export.
#define DP_TYPED_ROUNDING 1e-6
bool dp_domain_near(const dp_domain *domain, const double *x, double tolerance);
// A uniform candidate from a box or ball that fits closely around the region. False if it misses.
bool dp_domain_draw(const dp_domain *domain, dp_random *random, double *x);
// The share of the box's volume that the region fills, to a fraction of a percent.
double dp_domain_fill(const dp_domain *domain);
