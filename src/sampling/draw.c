#include "sampling/draw.h"

#include <math.h>
#include <string.h>

#include "base/memory.h"

enum { ROUND_NUMBERS = 1 << 18, HOPELESS = 1 << 20 };

// This rank's part of a round of about `wanted` candidates, which begins at chunk `*next`.
static dp_range next_round(const dp_comm *comm, int width, double wanted, int64_t *next) {
    double most = (double)comm->size * DP_MAX(1, ROUND_NUMBERS / DP_CHUNK / width);
    int64_t chunks = (int64_t)fmin(most, ceil(wanted / DP_CHUNK));
    dp_range mine = dp_share(chunks, comm->size, comm->rank);
    mine = (dp_range){*next + mine.first, *next + mine.end};
    *next += chunks;
    return mine;
}

// Appends the candidates up to the last one that is `needed`, and returns how many those were.
static int64_t keep_needed(dp_points *points, double *records, const bool *accepted, int64_t size,
                           int64_t needed, dp_points *outside) {
    int64_t width = points->width, mine = 0, total = 0, kept = 0, passed = 0;
    size_t bytes = (size_t)width * sizeof *records;
    for (int64_t i = 0; i < size; i++)
        mine += accepted[i];
    needed -= dp_comm_prefix(points->comm, mine, &total);
    double *passed_over = dp_resize(NULL, (size_t)(size - mine), bytes);
    for (int64_t i = 0; i < size && kept < needed; i++)
        memmove(accepted[i] ? records + kept++ * width : passed_over + passed++ * width,
                records + i * width, bytes);
    dp_points_append(points, records, kept);
    if (outside)
        dp_points_append(outside, passed_over, passed);
    free(passed_over);
    int64_t tried = kept + passed;
    dp_comm_sum_integers(points->comm, &tried, 1);
    return tried;
}

bool dp_draw_points(dp_points *points, dp_source *source, int64_t count, dp_points *outside) {
    int64_t before = points->count, width = points->width, tried = 0, chunk = 0;
    for (int64_t found = 0; found < count; found = points->count - before) {
        if (tried > HOPELESS && found < tried / HOPELESS)
            return false;
        double wanted = 1.05 * (double)(count - found) * (double)(tried + 1) / (double)(found + 1);
        dp_range mine = next_round(points->comm, points->width, wanted, &chunk);
        int64_t size = (mine.end - mine.first) * DP_CHUNK;
        double *records = DP_NEW(double, size *width);
        bool *accepted = DP_NEW(bool, size);
        for (int64_t at = 0; at < size; at += DP_CHUNK)
            dp_source_draw(source, mine.first + at / DP_CHUNK, records + at * width, accepted + at);
        tried += keep_needed(points, records, accepted, size, count - found, outside);
        free(records);
        free(accepted);
    }
    // A flow's density, given that the draw fell inside.
    if (source->flow && count > 0)
        for (int64_t i = dp_points_held(points, before); i < dp_points_held(points, points->count);
             i++)
            points->records[i * width + source->layout.log_density] +=
                log((double)tried / (double)count);
    return true;
}

void dp_map_candidates(dp_points *points, dp_source *source, int64_t count, dp_chunk_function *make,
                       void *context) {
    double *candidates = DP_NEW(double, source->layout.width *DP_CHUNK);
    bool accepted[DP_CHUNK];
    for (int64_t next = 0; next * DP_CHUNK < count;) {
        dp_range mine =
            next_round(points->comm, points->width, (double)(count - next * DP_CHUNK), &next);
        double *made = DP_NEW(double, (mine.end - mine.first) * DP_CHUNK * points->width);
        int64_t made_count = 0;
        for (int64_t chunk = mine.first; chunk < mine.end; chunk++) {
            int64_t first = chunk * DP_CHUNK;
            dp_source_draw(source, chunk, candidates, accepted);
            made_count += make(context, first, (int)DP_MIN(count - first, DP_CHUNK), candidates,
                               accepted, made + made_count * points->width);
        }
        dp_points_append(points, made, made_count);
        free(made);
    }
    free(candidates);
}

void dp_copy_points(dp_points *points, const dp_points *from, dp_copy_function *copies,
                    void *context) {
    const dp_comm *comm = points->comm;
    size_t bytes = (size_t)points->width * sizeof(double);
    int64_t round = (int64_t)comm->size * DP_MAX(1, ROUND_NUMBERS / from->width);
    for (int64_t first = 0; first < from->count; first += round) {
        int64_t size = DP_MIN(round, from->count - first), made_count = 0, capacity = 0;
        dp_range mine = dp_share(size, comm->size, comm->rank);
        double *records = dp_points_fetch(from, (dp_range){first, first + size}), *made = NULL;
        for (int64_t i = mine.first; i < mine.end; i++) {
            double *record = records + (i - mine.first) * from->width;
            for (int64_t left = copies(context, first + i, record); left > 0; left--) {
                if (made_count == capacity)
                    made = dp_resize(made, (size_t)(capacity = 2 * capacity + DP_CHUNK), bytes);
                memcpy(made + made_count++ * points->width, record, bytes);
            }
        }
        dp_points_append(points, made, made_count);
        free(records);
        free(made);
    }
}
