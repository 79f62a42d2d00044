#include "loss/batch.h"

#include "base/memory.h"

enum { MAX_STRIDE = 1 << 20 }; // keeps stride times position within 64 bits

int64_t dp_batch_count(dp_batch batch, const dp_points *points) {
    // A sequence that visits every lane needs a point in each.
    return points->count < points->lanes ? points->count : DP_MIN(batch.size, points->count);
}

dp_cursor dp_cursor_at(const dp_points *points, int64_t lane, dp_batch batch) {
    dp_cursor cursor = {.points = points, .lane = lane, .shuffles = batch.shuffles, .sweep = -1};
    cursor.in_lane = dp_points_in_lane(points, lane, points->count);
    cursor.shuffled = dp_batch_count(batch, points) < points->count;
    cursor.visits = (dp_range){0, cursor.in_lane};
    if (cursor.shuffled)
        cursor.visits = (dp_range){dp_points_in_lane(points, lane, batch.step * batch.size),
                                   dp_points_in_lane(points, lane, (batch.step + 1) * batch.size)};
    return cursor;
}

static int64_t greatest_common_divisor(int64_t a, int64_t b) {
    return b == 0 ? a : greatest_common_divisor(b, a % b);
}

static void begin_sweep(dp_cursor *cursor, int64_t sweep) {
    dp_random random = dp_random_at(cursor->shuffles, sweep * cursor->points->lanes + cursor->lane);
    cursor->sweep = sweep;
    cursor->shift = (int64_t)(dp_random_bits(&random) % (uint64_t)cursor->in_lane);
    cursor->stride = 1 + (int64_t)(dp_random_bits(&random) % MAX_STRIDE);
    while (greatest_common_divisor(cursor->stride, cursor->in_lane) != 1)
        cursor->stride++;
}

static int64_t position_of(dp_cursor *cursor, int64_t visit) {
    if (!cursor->shuffled)
        return visit;
    int64_t in_sweep = visit - cursor->sweep * cursor->in_lane;
    if (in_sweep >= cursor->in_lane) {
        begin_sweep(cursor, visit / cursor->in_lane);
        in_sweep = visit % cursor->in_lane;
    }
    return (cursor->stride * in_sweep + cursor->shift) % cursor->in_lane;
}

int dp_cursor_next(dp_cursor *cursor, int capacity, const double **records) {
    int64_t left = cursor->visits.end - cursor->visits.first;
    if (left <= 0)
        return 0;
    int64_t tiles = (left + capacity - 1) / capacity;
    int count = (int)((left + tiles - 1) / tiles);
    for (int i = 0; i < count; i++)
        records[i] = dp_points_record(cursor->points, cursor->lane,
                                      position_of(cursor, cursor->visits.first++));
    return count;
}
