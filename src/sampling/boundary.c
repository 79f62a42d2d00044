#include "sampling/boundary.h"

#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "optimize/vector.h"

enum { MAX_POOL = 1 << 17, POOL_PER_POINT_AND_AXIS = 8, MOVES_PER_AXIS = 4, MAX_MOVES = 32 };
enum { MOVE_WORK = 400 }; // coordinates that the moves of one point may change in all

// The target of adapted points. The forcing keeps them on a feature once it is fitted.
enum { RESIDUAL, FORCING, PARTS };

static bool is_continuum(const dp_term *term) {
    return term->kind == DP_TERM_BOUNDARY && dp_place_point_count(term->place) == 0;
}

void dp_apportion_boundary(const dp_problem *problem, int64_t total, int64_t *counts) {
    double area = 0, continua = 0, reached = 0;
    for (int t = 0; t < problem->term_count; t++) {
        const dp_term *term = &problem->terms[t];
        counts[t] = term->kind == DP_TERM_BOUNDARY ? dp_place_point_count(term->place) : 0;
        total -= counts[t];
        continua += is_continuum(term);
        area += is_continuum(term) ? dp_place_area(term->place) : 0;
    }
    double spare = fmax(0, (double)total - continua); // after one for each
    for (int t = 0; t < problem->term_count; t++) {
        if (!is_continuum(&problem->terms[t]))
            continue;
        double by_area = area > 0 ? dp_place_area(problem->terms[t].place) / area : 1 / continua;
        double next = reached + spare * (by_area + 1 / continua) / 2;
        counts[t] = 1 + llround(next) - llround(reached);
        reached = next;
    }
}

static int keep_accepted(void *context, int64_t first, int count, double *candidates,
                         const bool *accepted, double *made) {
    (void)first;
    int width = ((const dp_source *)context)->layout.width, made_count = 0;
    for (int i = 0; i < count; i++)
        if (accepted[i])
            memcpy(made + made_count++ * width, candidates + i * width, width * sizeof *made);
    return made_count;
}

bool dp_draw_isolated_points(dp_points *points, dp_source *source) {
    dp_map_candidates(points, source, dp_place_point_count(source->term->place), keep_accepted,
                      source);
    return points->count > 0;
}

// Resample, then move: a uniform pool is resampled by its scores, and Metropolis moves along the
// place then part the copies and carry them up into features that the pool only grazed.
typedef struct {
    dp_source *source;
    dp_scorer scorers[PARTS];
    double factors[PARTS]; // that make the parts equal, and give their sum a mean of one
    double copies_per_target;
} adaptation;

static void find_targets(const adaptation *job, int count, const double *records, double *targets) {
    memset(targets, 0, (size_t)count * sizeof *targets);
    for (int part = 0; part < PARTS; part++) {
        double scores[DP_CHUNK];
        dp_score(&job->scorers[part], count, records, job->source->layout.width, scores, NULL);
        dp_add_scaled(count, targets, job->factors[part], scores, targets);
    }
}

// A pool's record keeps its scores in the places of its density and its weight.
static int place_of(const adaptation *job, int part) {
    return part == RESIDUAL ? job->source->layout.log_density : job->source->layout.weight;
}

static int make_pool(void *context, int64_t first, int count, double *candidates,
                     const bool *accepted, double *made) {
    const adaptation *job = context;
    int width = job->source->layout.width;
    count = keep_accepted(job->source, first, count, candidates, accepted, made);
    for (int part = 0; part < PARTS; part++) {
        double scores[DP_CHUNK];
        dp_score(&job->scorers[part], count, made, width, scores, NULL);
        for (int i = 0; i < count; i++)
            made[i * width + place_of(job, part)] = scores[i];
    }
    return count;
}

static void add_scores(const void *context, const double *record, double *sums) {
    for (int part = 0; part < PARTS; part++)
        sums[part] += record[place_of(context, part)];
}

// A part that is this far below the other is rounding, or the far tail of a feature elsewhere.
// Returns false if both vanish.
static bool equalize_parts(adaptation *job, const dp_points *pool) {
    double totals[PARTS];
    dp_points_sum(pool, add_scores, job, totals, PARTS);
    double least = fmax(1e-200, 1e-20 * fmax(totals[RESIDUAL], totals[FORCING]));
    int present = (totals[RESIDUAL] > least) + (totals[FORCING] > least);
    for (int part = 0; part < PARTS; part++)
        if (totals[part] > least)
            job->factors[part] = (double)pool->count / totals[part] / present;
    return present > 0;
}

static dp_random random_for(const adaptation *job, dp_purpose purpose, int64_t index) {
    dp_streams streams = job->source->streams;
    streams.purpose = purpose;
    return dp_random_at(streams, index);
}

static int64_t resample(void *context, int64_t index, double *record) {
    const adaptation *job = context;
    dp_random random = random_for(job, DP_FOR_SELECTION, index);
    double target = 0;
    for (int part = 0; part < PARTS; part++)
        target += job->factors[part] * record[place_of(job, part)];
    return (int64_t)(job->copies_per_target * target + dp_random_uniform(&random));
}

// A move past the end of a face is clamped, and accepting those would pile points up on its edge.
static bool reached_an_edge(const dp_domain *domain, const double *trial, const double *start) {
    int faces = 0;
    for (int axis = 0; axis < domain->dimension; axis++)
        faces += (trial[axis] == domain->lower[axis] || trial[axis] == domain->upper[axis]) -
                 (start[axis] == domain->lower[axis] || start[axis] == domain->upper[axis]);
    return faces > 0;
}

static void move_once(const adaptation *job, int count, double *records, double *targets,
                      dp_random *randoms, double *trials) {
    int width = job->source->layout.width;
    size_t bytes = (size_t)width * sizeof *records;
    double distances[DP_CHUNK], trial_targets[DP_CHUNK];
    memcpy(trials, records, count * bytes);
    for (int i = 0; i < count; i++)
        dp_jitter(job->source->domain, 0.25 * pow(0.01, dp_random_uniform(&randoms[i])),
                  &randoms[i], trials + i * width);
    dp_source_project(job->source, count, trials, distances);
    find_targets(job, count, trials, trial_targets);
    for (int i = 0; i < count; i++) {
        bool accept = trial_targets[i] > targets[i] * dp_random_uniform(&randoms[i]);
        if (accept && isfinite(distances[i]) &&
            !reached_an_edge(job->source->domain, trials + i * width, records + i * width)) {
            memcpy(records + i * width, trials + i * width, bytes);
            targets[i] = trial_targets[i];
        }
    }
}

// Moves the points before `moved`, and gives all of them the mixture's density.
static void settle_lane(const adaptation *job, dp_points *points, int64_t lane, int64_t moved) {
    dp_record_layout layout = job->source->layout;
    size_t bytes = (size_t)layout.width * sizeof(double);
    int dimension = job->source->domain->dimension;
    int moves = DP_MIN(DP_MIN(MAX_MOVES, MOVES_PER_AXIS * dimension), MOVE_WORK / dimension + 1);
    double share = (double)moved / (double)points->count, targets[DP_CHUNK];
    double *records = DP_NEW(double, 2 * DP_CHUNK * layout.width);
    dp_random randoms[DP_CHUNK];
    int64_t end = dp_points_in_lane(points, lane, points->count);
    for (int64_t first = 0; first < end; first += DP_CHUNK) {
        int count = (int)DP_MIN(end - first, DP_CHUNK);
        int moving = (int)DP_MIN(dp_points_in_lane(points, lane, moved) - first, count);
        for (int i = 0; i < count; i++) {
            memcpy(records + i * layout.width, dp_points_record(points, lane, first + i), bytes);
            randoms[i] = random_for(job, DP_FOR_MOVES, (first + i) * points->lanes + lane);
        }
        find_targets(job, count, records, targets);
        for (int move = 0; moving > 0 && move < moves; move++)
            move_once(job, moving, records, targets, randoms, records + DP_CHUNK * layout.width);
        for (int i = 0; i < count; i++) {
            double *record = records + i * layout.width;
            record[layout.log_density] = log(1 - share + share * targets[i]);
            memcpy(dp_points_record(points, lane, first + i), record, bytes);
        }
    }
    free(records);
}

bool dp_draw_adapted_boundary(dp_points *points, dp_source *source, const dp_scorer *scorer,
                              int64_t count, double uniform_share) {
    dp_source candidates = *source;
    candidates.streams.purpose = DP_FOR_CANDIDATES;
    adaptation job = {.source = &candidates, .scorers = {*scorer, *scorer}};
    job.scorers[RESIDUAL].resting_unknowns = NULL;
    int64_t pool_size = POOL_PER_POINT_AND_AXIS * count * (source->domain->dimension - 1);
    pool_size = DP_MIN(pool_size, MAX_POOL * 8 / DP_MAX(8, source->layout.width / 2));
    dp_points pool = dp_points_make(points->comm, points->lanes, points->width);
    dp_map_candidates(&pool, &candidates, pool_size, make_pool, &job);

    if (equalize_parts(&job, &pool)) {
        job.copies_per_target = (1 - uniform_share) * (double)count / (double)pool.count;
        dp_copy_points(points, &pool, resample, &job);
    }
    dp_points_clear(&pool);

    int64_t moved = points->count = DP_MIN(points->count, count - 1);
    if (!dp_draw_points(points, source, count - moved, NULL))
        return false;
    for (int64_t lane = points->my_lanes.first; moved > 0 && lane < points->my_lanes.end; lane++)
        settle_lane(&job, points, lane, moved);
    return true;
}
