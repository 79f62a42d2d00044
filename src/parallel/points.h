// A set of points, sharded over the ranks.
//
// Point i lives in lane i mod lanes, and a rank holds a contiguous range of lanes. The lanes do not
// depend on the number of ranks, and every run of consecutive points is spread evenly over them.
#pragma once

#include "parallel/comm.h"

typedef struct {
    dp_comm *comm;
    int width; // doubles in a point's record
    int64_t lanes;
    dp_range my_lanes;
    int64_t count; // on all ranks together
    int64_t capacity;
    double *records;
} dp_points;

dp_points dp_points_make(dp_comm *comm, int64_t lanes, int width);
// Empties the set and frees its memory; it can be filled again.
void dp_points_clear(dp_points *points);

// How many of the points before `end` are in a lane.
static inline int64_t dp_points_in_lane(const dp_points *points, int64_t lane, int64_t end) {
    return (end - lane + points->lanes - 1) / points->lanes;
}

// The record of point `position * lanes + lane`, in one of this rank's lanes.
static inline double *dp_points_record(const dp_points *points, int64_t lane, int64_t position) {
    int64_t held = points->my_lanes.end - points->my_lanes.first;
    return points->records + (position * held + lane - points->my_lanes.first) * points->width;
}

// Collective. Appends the records that the ranks offer, in rank order, and sends each to its lane.
void dp_points_append(dp_points *points, const double *records, int64_t count);
// Collective. Copies out this rank's dp_share of the points in `range`, in order; the caller frees
// them. Both calls need memory for what they move, so large sets go in several.
double *dp_points_fetch(const dp_points *points, dp_range range);

// Collective. The records of `count` points, `spacing` apart from `first` on, on every rank; the
// caller frees them.
double *dp_points_replicate(const dp_points *points, int64_t first, int count, int64_t spacing);

// How many of the points before `end` this rank holds. They are its first records, in order.
int64_t dp_points_held(const dp_points *points, int64_t end);

// Collective. Lets `add` add each record's part to `length` sums, in a fixed order.
typedef void dp_record_function(const void *context, const double *record, double *sums);
void dp_points_sum(const dp_points *points, dp_record_function *add, const void *context,
                   double *sums, int length);
