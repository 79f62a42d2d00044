#include "sampling/select.h"

#include <math.h>
#include <string.h>

#include "base/memory.h"

typedef struct {
    dp_source *source;
    const dp_scorer *scorer;
    dp_selection selection;
    double mean;      // of |r|
    double threshold; // the smallest key that is chosen
} choice;

static void residual_sizes(const choice *job, int count, const double *candidates, double *sizes) {
    dp_score(job->scorer, count, candidates, job->source->layout.width, sizes, NULL);
    for (int i = 0; i < count; i++)
        sizes[i] = sqrt(sizes[i]);
}

static int make_sizes(void *context, int64_t first, int count, double *candidates,
                      const bool *accepted, double *made) {
    (void)first, (void)accepted;
    residual_sizes(context, count, candidates, made);
    return count;
}

static void add_size(const void *context, const double *record, double *sums) {
    (void)context;
    sums[0] += record[0];
}

static double odds(const choice *job, double size) {
    return job->mean > 0 ? size / job->mean + 1 : 2;
}

// The largest keys odds / Exp(1) are a weighted sample without replacement (Efraimidis and
// Spirakis). For RAR, a relative jitter far below any real difference breaks ties.
static double key_of(const choice *job, int64_t index, double size) {
    dp_streams streams = job->source->streams;
    streams.purpose = DP_FOR_SELECTION;
    dp_random random = dp_random_at(streams, index);
    double uniform = dp_random_uniform(&random);
    return job->selection == DP_SELECT_WEIGHTED ? odds(job, size) / -log(uniform)
                                                : fmax(size, 1e-300) * (1 + 1e-4 * uniform);
}

static void sizes_to_keys(const choice *job, dp_points *sizes) {
    for (int64_t lane = sizes->my_lanes.first; lane < sizes->my_lanes.end; lane++) {
        for (int64_t at = 0; at < dp_points_in_lane(sizes, lane, sizes->count); at++) {
            double *record = dp_points_record(sizes, lane, at);
            *record = key_of(job, at * sizes->lanes + lane, *record);
        }
    }
}

// The key of a given rank from the top, a byte at a time: positive doubles sort as their bits do.
static double largest_key(const dp_points *keys, int64_t rank) {
    uint64_t found = 0, mask = 0;
    int64_t held = dp_points_held(keys, keys->count);
    for (int shift = 56; shift >= 0; shift -= 8) {
        int64_t counts[256] = {0};
        for (int64_t i = 0; i < held; i++) {
            uint64_t bits = 0;
            memcpy(&bits, &keys->records[i], sizeof bits);
            counts[bits >> shift & 255] += (bits & mask) == found;
        }
        dp_comm_sum_integers(keys->comm, counts, 256);
        int byte = 255;
        for (; byte > 0 && counts[byte] < rank; byte--)
            rank -= counts[byte];
        found |= (uint64_t)byte << shift;
        mask |= (uint64_t)255 << shift;
    }
    double key = 0;
    memcpy(&key, &found, sizeof key);
    return key;
}

static int make_chosen(void *context, int64_t first, int count, double *candidates,
                       const bool *accepted, double *made) {
    (void)accepted;
    const choice *job = context;
    dp_record_layout layout = job->source->layout;
    double sizes[DP_CHUNK];
    residual_sizes(job, count, candidates, sizes);
    int made_count = 0;
    for (int i = 0; i < count; i++) {
        if (key_of(job, first + i, sizes[i]) < job->threshold)
            continue;
        double *record = made + made_count++ * layout.width;
        memcpy(record, candidates + i * layout.width, (size_t)layout.width * sizeof *record);
        if (job->selection == DP_SELECT_WEIGHTED)
            record[layout.log_density] += log(odds(job, sizes[i]) / 2);
    }
    return made_count;
}

void dp_select_points(dp_points *points, dp_source *source, const dp_scorer *scorer,
                      dp_selection selection, int64_t count, int64_t candidates) {
    if (count == 0)
        return;
    choice job = {.source = source, .scorer = scorer, .selection = selection};
    dp_points keys = dp_points_make(points->comm, points->lanes, 1);
    dp_map_candidates(&keys, source, candidates, make_sizes, &job);
    dp_points_sum(&keys, add_size, NULL, &job.mean, 1);
    job.mean /= (double)candidates;
    sizes_to_keys(&job, &keys);
    job.threshold = largest_key(&keys, count);
    dp_points_clear(&keys);

    int64_t wanted = points->count + count;
    dp_map_candidates(points, source, candidates, make_chosen, &job);
    points->count = wanted; // drops what a tie at the threshold let in
}
