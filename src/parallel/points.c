#include "parallel/points.h"

#include <string.h>

#include "base/memory.h"
#include "parallel/tree_sum.h"

dp_points dp_points_make(dp_comm *comm, int64_t lanes, int width) {
    return (dp_points){.comm = comm,
                       .width = width,
                       .lanes = lanes,
                       .my_lanes = dp_share(lanes, comm->size, comm->rank)};
}

void dp_points_clear(dp_points *points) {
    free(points->records);
    points->records = NULL;
    points->count = points->capacity = 0;
}

// How many of the points before `end` a rank holds. It stores them in ascending order.
static int64_t held_before(const dp_points *points, int rank, int64_t end) {
    dp_range lanes = dp_share(points->lanes, points->comm->size, rank);
    int64_t held = lanes.end - lanes.first, rest = end % points->lanes - lanes.first;
    return end / points->lanes * held + DP_MAX(0, DP_MIN(rest, held));
}

int64_t dp_points_held(const dp_points *points, int64_t end) {
    return held_before(points, points->comm->rank, end);
}

// For the points of a range: counts[r] of them belong to rank r, and sorted by rank, point i of the
// range is number order[i]. The caller frees the order.
static int64_t *sort_by_rank(const dp_points *points, dp_range range, int64_t *counts) {
    int ranks = points->comm->size;
    int64_t *next = DP_NEW(int64_t, ranks), *order = DP_NEW(int64_t, range.end - range.first);
    for (int rank = 0; rank < ranks; rank++) {
        counts[rank] =
            held_before(points, rank, range.end) - held_before(points, rank, range.first);
        next[rank] = rank == 0 ? 0 : next[rank - 1] + counts[rank - 1];
    }
    for (int64_t i = range.first; i < range.end; i++)
        order[i - range.first] = next[dp_share_owner(points->lanes, ranks, i % points->lanes)]++;
    free(next);
    return order;
}

// Pages that no point has reached yet cost nothing, so generous growth is free.
static void reserve(dp_points *points, int64_t held) {
    if (held <= points->capacity)
        return;
    points->capacity = DP_MAX(held, points->capacity + points->capacity / 4);
    points->records = dp_resize(points->records, (size_t)points->capacity,
                                (size_t)points->width * sizeof(double));
}

void dp_points_append(dp_points *points, const double *records, int64_t count) {
    int64_t total = 0, received = 0, width = points->width;
    size_t bytes = (size_t)width * sizeof(double);
    int64_t first = points->count + dp_comm_prefix(points->comm, count, &total);
    int64_t *counts = DP_NEW(int64_t, points->comm->size);
    int64_t *order = sort_by_rank(points, (dp_range){first, first + count}, counts);
    double *outgoing = dp_resize(NULL, (size_t)count, bytes);
    for (int64_t i = 0; i < count; i++)
        memcpy(outgoing + order[i] * width, records + i * width, bytes);
    double *incoming = dp_comm_exchange(points->comm, outgoing, counts, points->width, &received);

    int64_t held = dp_points_held(points, points->count);
    reserve(points, held + received);
    if (received > 0)
        memcpy(points->records + held * width, incoming, (size_t)received * bytes);
    points->count += total;
    free(counts);
    free(order);
    free(outgoing);
    free(incoming);
}

static dp_range share_of(const dp_points *points, dp_range range, int rank) {
    dp_range share = dp_share(range.end - range.first, points->comm->size, rank);
    return (dp_range){range.first + share.first, range.first + share.end};
}

double *dp_points_fetch(const dp_points *points, dp_range range) {
    int64_t received = 0, width = points->width, *counts = DP_NEW(int64_t, points->comm->size);
    for (int rank = 0; rank < points->comm->size; rank++) {
        dp_range theirs = share_of(points, range, rank);
        counts[rank] = dp_points_held(points, theirs.end) - dp_points_held(points, theirs.first);
    }
    const double *outgoing =
        points->records ? points->records + dp_points_held(points, range.first) * width : NULL;
    double *incoming = dp_comm_exchange(points->comm, outgoing, counts, points->width, &received);

    size_t bytes = (size_t)width * sizeof(double);
    int64_t *order = sort_by_rank(points, share_of(points, range, points->comm->rank), counts);
    double *records = dp_resize(NULL, (size_t)received, bytes);
    for (int64_t i = 0; i < received; i++)
        memcpy(records + i * width, incoming + order[i] * width, bytes);
    free(counts);
    free(order);
    free(incoming);
    return records;
}

double *dp_points_replicate(const dp_points *points, int64_t first, int count, int64_t spacing) {
    size_t width = (size_t)points->width;
    double *records = DP_NEW(double, count *width);
    for (int i = 0; i < count; i++) {
        int64_t index = first + i * spacing, lane = index % points->lanes;
        if (lane >= points->my_lanes.first && lane < points->my_lanes.end)
            memcpy(records + i * width, dp_points_record(points, lane, index / points->lanes),
                   width * sizeof *records);
    }
    dp_comm_sum(points->comm, records, count * width); // exact, since the other ranks add zeros
    return records;
}

typedef struct {
    const dp_points *points;
    dp_record_function *add;
    const void *context;
    int length;
} reduction;

static void reduce_lanes(void *context, dp_range lanes, double *sums) {
    const reduction *job = context;
    memset(sums, 0, (size_t)job->length * sizeof *sums);
    for (int64_t lane = lanes.first; lane < lanes.end; lane++) {
        int64_t count = dp_points_in_lane(job->points, lane, job->points->count);
        for (int64_t position = 0; position < count; position++)
            job->add(job->context, dp_points_record(job->points, lane, position), sums);
    }
}

void dp_points_sum(const dp_points *points, dp_record_function *add, const void *context,
                   double *sums, int length) {
    dp_tree_sum *tree = dp_tree_sum_create(points->comm, true);
    dp_tree_sum_run(tree, points->lanes, reduce_lanes, &(reduction){points, add, context, length},
                    sums, (size_t)length);
    dp_tree_sum_destroy(tree);
}
