// The grids that show a solution: the whole domain, or planes through it.
#pragma once

#include "loss/field.h"

enum { DP_MAX_VIEWS = 5, DP_MESH_AXES = 3 };

typedef struct {
    int axis_count;
    int axes[DP_MESH_AXES]; // the coordinates that vary; the first does so fastest
} dp_view;

typedef struct {
    const dp_domain *domain;
    int count;
    dp_view views[DP_MAX_VIEWS];
    int64_t nodes;  // along each axis of a view
    int64_t frames; // in time; 1 unless there is a series
    double *anchor; // the values of the coordinates that do not vary; release with free()
} dp_views;

// Not collective, and the same on every rank.
dp_views dp_choose_views(const dp_field *field, dp_kernel_kind kernel, dp_precision precision);
// The nodes that those views have, over all frames.
int64_t dp_view_total(const dp_field *field);

// The nodes in one frame of a view.
int64_t dp_view_size(const dp_views *views, int view);
// The value of a coordinate at one of its nodes or frames in a view, and how many it has.
double dp_view_coordinate(const dp_views *views, int view, int axis, int64_t index);
int64_t dp_view_extent(const dp_views *views, int view, int axis);
// Points are numbered through the first frame, then the next.
void dp_view_point(const dp_views *views, int view, int64_t index, double *x);
