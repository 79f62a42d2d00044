#include "sampling/pool.h"

#include <math.h>
#include <string.h>

#include "base/memory.h"

// A guarded fit rests on at least this share of its pool.
static const double LEAST_EFFECTIVE_SHARE = 0.04;
enum { BISECTIONS = 8 };

// Until they are mixed, a record holds the logarithms of two weights: the target's and the
// memory's.
typedef struct {
    const dp_pool_request *request;
    int dimension;
    double top; // the largest log weight
    double power;
} weighing;

// In the margin the score is that of the nearest point of the box, where the equations are defined.
static int make_records(void *context, int64_t first, int count, double *candidates,
                        const bool *accepted, double *made) {
    (void)first, (void)accepted;
    const weighing *job = context;
    const dp_pool_request *request = job->request;
    const dp_source *source = request->source;
    int d = job->dimension, width = source->layout.width;
    double scores[DP_CHUNK], log_memory[DP_CHUNK] = {0}, *x = DP_NEW(double, count *d);
    for (int i = 0; i < count; i++) {
        memcpy(x + i * d, candidates + i * width, (size_t)d * sizeof *x);
        dp_clamp_to_box(source->domain, candidates + i * width);
    }
    dp_score(request->scorer, count, candidates, width, scores, NULL);
    if (request->memory > 0)
        dp_flow_log_density(request->flow, count, x, log_memory);

    for (int i = 0; i < count; i++) {
        const double *candidate = candidates + i * width;
        double *record = made + i * (d + DP_POOL_EXTRA);
        double cutoff = dp_domain_contains(source->domain, candidate)
                            ? dp_flow_cutoff(request->flow, x + i * d, NULL)
                            : 0;
        double log_factor = log(cutoff) - candidate[source->layout.log_density];
        memcpy(record, x + i * d, (size_t)d * sizeof *x);
        record[d] = log(scores[i]) + log_factor;
        record[d + 1] = log_memory[i] + log_factor;
    }
    free(x);
    return count;
}

static double tempered(const weighing *job, const double *record) {
    return exp(job->power * (record[job->dimension] - job->top));
}

enum { SUM, SQUARES, MEMORY, SUMS };

static void add_weights(const void *context, const double *record, double *sums) {
    const weighing *job = context;
    double weight = tempered(job, record);
    sums[SUM] += weight;
    sums[SQUARES] += weight * weight;
    if (job->request->memory > 0)
        sums[MEMORY] += exp(record[job->dimension + 1]);
}

static double effective_size(weighing *job, const dp_points *points, double power, double *sums) {
    job->power = power;
    dp_points_sum(points, add_weights, job, sums, SUMS);
    return sums[SUM] * sums[SUM] / sums[SQUARES];
}

// Weights to a power below one aim at a density between the proposal and the target.
static void temper(weighing *job, const dp_points *points, double *sums) {
    double low = 0, high = 1;
    for (int i = 0; i < BISECTIONS; i++) {
        double middle = (low + high) / 2;
        bool enough = effective_size(job, points, middle, sums) >=
                      LEAST_EFFECTIVE_SHARE * (double)points->count;
        *(enough ? &low : &high) = middle;
    }
    effective_size(job, points, low > 0 ? low : high, sums);
}

// A point of weight w < 1 stays with probability w and weight 1, so batches waste little work.
static int64_t thin_out(void *context, int64_t index, double *record) {
    const weighing *job = context;
    dp_streams streams = job->request->source->streams;
    streams.purpose = DP_FOR_SELECTION;
    dp_random random = dp_random_at(streams, index);
    double weight = record[job->dimension];
    record[job->dimension] = fmax(1, weight);
    return weight > dp_random_uniform(&random);
}

static void mix_weights(const weighing *job, dp_points *points, const double *sums) {
    double count = (double)points->count, memory = sums[MEMORY] > 0 ? job->request->memory : 0;
    for (int64_t i = 0; i < dp_points_held(points, points->count); i++) {
        double *record = points->records + i * points->width;
        double weight = (1 - memory) * count / sums[SUM] * tempered(job, record);
        if (memory > 0)
            weight += memory * count / sums[MEMORY] * exp(record[job->dimension + 1]);
        record[job->dimension] = weight;
    }
}

void dp_pool_fill(dp_pool *pool, const dp_pool_request *request) {
    dp_points *points = &pool->points;
    weighing job = {request, request->source->domain->dimension, -INFINITY, 1};
    dp_map_candidates(points, request->source, request->size, make_records, &job);
    for (int64_t i = 0; i < dp_points_held(points, points->count); i++)
        job.top = fmax(job.top, points->records[i * points->width + job.dimension]);
    dp_comm_max(points->comm, &job.top, 1);
    pool->effective = pool->mean_score = 0;
    pool->power = 1;
    if (!isfinite(job.top))
        return;

    double sums[SUMS];
    pool->effective = effective_size(&job, points, 1, sums);
    pool->mean_score =
        exp(job.top - request->source->log_volume) * sums[SUM] / (double)points->count;
    if (request->guard && pool->effective < LEAST_EFFECTIVE_SHARE * (double)points->count)
        temper(&job, points, sums);
    pool->power = job.power;
    mix_weights(&job, points, sums);
    if (request->guard) {
        dp_points thinned = dp_points_make(points->comm, points->lanes, points->width);
        dp_copy_points(&thinned, points, thin_out, &job);
        dp_points_clear(points);
        *points = thinned;
    }
}
