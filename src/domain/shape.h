// The solids that regions are made of, in the spatial coordinates.
#pragma once

#include "base/error.h"

enum { DP_MAX_VERTICES = 10000 };

typedef struct dp_shape dp_shape;

// `dimension` is the domain's space_dimension. Each copies its arrays, and returns NULL with an
// error at `where` for a shape that is degenerate.
dp_shape *dp_shape_ball(int dimension, const double *center, double radius, dp_location where,
                        dp_error *error);
// An end of -INFINITY or INFINITY leaves that side open.
dp_shape *dp_shape_box(int dimension, const double *lower, const double *upper, dp_location where,
                       dp_error *error);
// `count` pairs in the first two coordinates, in either sense; the first may be repeated at the
// end. It must not cross or touch itself. Along further coordinates it is a prism.
dp_shape *dp_shape_polygon(int dimension, const double *vertices, int count, dp_location where,
                           dp_error *error);
// NULL is allowed, here and in the other destructors of this folder.
void dp_shape_destroy(dp_shape *shape);
