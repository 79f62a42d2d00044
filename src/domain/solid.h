// The inside of shapes and regions, for this folder only.
#pragma once

#include "domain/domain.h"

typedef enum { DP_BALL, DP_BOX, DP_POLYGON } dp_shape_kind;

struct dp_shape {
    dp_shape_kind kind;
    int dimension;
    double *lower, *upper; // the smallest box around it
    double *center, radius;
    int vertex_count;
    double *vertices; // pairs, with the first repeated after the last
};

// Unbounded, with no centre or vertices yet.
dp_shape *dp_shape_create(dp_shape_kind kind, int dimension);
dp_shape *dp_shape_copy(const dp_shape *shape);
// These tests allow nothing for rounding.
bool dp_shape_holds(const dp_shape *shape, const double *x);
bool dp_polygon_holds(const dp_shape *polygon, const double *x);
double dp_ball_log_volume(int dimension, double radius);

// A leaf has no operands, and it is the whole box if it has no shape either.
struct dp_region {
    dp_set_operation operation;
    dp_region *left, *right;
    dp_shape *shape;

    // What dp_domain_set_region finds out, at the root only.
    int sharers;           // other domains that use it
    double *lower, *upper; // a box around it, over all coordinates
    const dp_shape *ball;  // a ball around it, if that is smaller still
    double fill;
    struct dp_surface *boundary; // with the faces of periodic coordinates
};

// Takes the region to go on beyond the box. NULL is all of space.
bool dp_region_holds(const dp_region *region, const double *x);
// Appends its shapes, which stay the region's, to a list that grows.
void dp_region_list_shapes(const dp_region *region, const dp_shape ***shapes, int *count);
// Sets the box and the ball around the domain's region, and its fill.
void dp_region_measure(const dp_domain *domain);

// The copy shares the region.
dp_domain dp_domain_copy(const dp_domain *domain);
// Lengths below this share of a range are not told apart from zero.
double dp_domain_resolution(const dp_domain *domain);

static inline double dp_domain_range(const dp_domain *domain, int axis) {
    return domain->upper[axis] - domain->lower[axis];
}

static inline double dp_clamp(double value, double lower, double upper) {
    return value < lower ? lower : value > upper ? upper : value;
}

// Exact where the ends are equal, and never beyond them.
static inline double dp_between(double from, double to, double share) {
    double value = from + share * (to - from);
    return from < to ? dp_clamp(value, from, to) : dp_clamp(value, to, from);
}
