#include "sampling/source.h"

#include <math.h>
#include <string.h>

#include "base/memory.h"

enum { MAX_ATTEMPTS = 1 << 20 };

// Its inputs are the coordinates and then the normal.
static dp_program *compile_where(const dp_problem *problem, dp_expr where) {
    int dimension = problem->domain.dimension;
    dp_expr_list inputs = {dimension + problem->domain.space_dimension, NULL};
    inputs.items = DP_NEW(dp_expr, inputs.count);
    for (int i = 0; i < inputs.count; i++)
        inputs.items[i] = dp_expr_symbol(
            problem->graph, i < dimension ? (dp_symbol){.kind = DP_COORDINATE, .index = i}
                                          : (dp_symbol){.kind = DP_NORMAL, .index = i - dimension});
    dp_program *program = dp_program_create(problem->graph, inputs, (dp_expr_list){1, &where});
    free(inputs.items);
    return program;
}

double dp_log_volume(const dp_domain *domain) {
    double sum = log(dp_domain_fill(domain));
    for (int axis = 0; axis < domain->dimension; axis++)
        sum += log(domain->upper[axis] - domain->lower[axis]);
    return sum;
}

dp_source dp_source_open(const dp_problem *problem, const dp_term *term, dp_record_layout layout,
                         dp_streams streams) {
    bool narrowed = term->kind == DP_TERM_BOUNDARY && term->where != DP_NO_EXPR;
    return (dp_source){.domain = &problem->domain,
                       .term = term,
                       .layout = layout,
                       .streams = streams,
                       .log_volume = dp_log_volume(&problem->domain),
                       .where = narrowed ? compile_where(problem, term->where) : NULL,
                       .normals = DP_NEW(double, problem->domain.space_dimension *DP_CHUNK),
                       .uniform_share = 1};
}

void dp_source_close(dp_source *source) {
    if (source->where)
        dp_program_destroy(source->where);
    free(source->normals);
}

static bool draw_uniform(const dp_source *source, int64_t index, double *x) {
    dp_random random = dp_random_at(source->streams, index);
    for (int attempt = 0; attempt < MAX_ATTEMPTS; attempt++)
        if (dp_domain_draw(source->domain, &random, x))
            return true;
    return false;
}

static double log_sum(double a, double b) {
    double high = fmax(a, b);
    return isinf(high) ? high : high + log1p(exp(fmin(a, b) - high));
}

static bool within_box(const dp_domain *domain, const double *x) {
    for (int axis = 0; axis < domain->dimension; axis++)
        if (!(x[axis] >= domain->lower[axis] && x[axis] <= domain->upper[axis]))
            return false;
    return true;
}

// Uniform candidates are spaced evenly along the sequence, so every stretch of it has their share.
static void draw_interior(dp_source *source, int64_t first, double *records, bool *accepted) {
    int dimension = source->domain->dimension, uniform_count = 0;
    double share = source->flow ? source->uniform_share : 1, log_flow[DP_CHUNK] = {0};
    double *x = DP_NEW(double, dimension *DP_CHUNK);
    if (share < 1)
        dp_flow_draw(source->flow, source->streams, first, DP_CHUNK, x, log_flow);
    for (int i = 0; i < DP_CHUNK; i++) {
        double *point = x + i * dimension, index = (double)(first + i);
        bool uniform = floor((index + 1) * share) > floor(index * share);
        accepted[i] = uniform ? draw_uniform(source, first + i, point)
                              : within_box(source->domain, point) &&
                                    dp_domain_contains(source->domain, point);
        uniform_count += uniform;
    }
    if (share < 1 && uniform_count > 0)
        dp_flow_log_density(source->flow, DP_CHUNK, x, log_flow);

    double uniform_part = log(share) - source->log_volume, flow_share = log1p(-share);
    for (int i = 0; i < DP_CHUNK; i++) {
        double *record = records + i * source->layout.width;
        memcpy(record, x + i * dimension, (size_t)dimension * sizeof *x);
        record[source->layout.log_density] =
            share < 1 ? log_sum(accepted[i] ? uniform_part : -INFINITY, flow_share + log_flow[i])
                      : uniform_part;
    }
    free(x);
}

// Stores the normals, and clears `accepted` where the condition does not apply.
static void finish_boundary(dp_source *source, int count, double *records, bool *accepted) {
    int dimension = source->domain->dimension, space = source->domain->space_dimension;
    for (int i = 0; i < count; i++) {
        double *record = records + i * source->layout.width;
        const double *normal = source->normals + i * space;
        record[source->layout.log_density] = 0;
        memcpy(record + source->layout.normal, normal,
               source->layout.normal_count * sizeof *normal);
        for (int k = 0; source->where && k < dimension + space; k++)
            dp_program_input(source->where, k)[i] =
                k < dimension ? record[k] : normal[k - dimension];
    }
    if (!source->where)
        return;
    dp_program_run(source->where, count);
    for (int i = 0; i < count; i++)
        accepted[i] = accepted[i] && fabs(dp_program_output(source->where, 0)[i]) > 0;
}

void dp_source_draw(dp_source *source, int64_t chunk, double *records, bool *accepted) {
    int64_t first = chunk * DP_CHUNK;
    if (source->term->kind == DP_TERM_INTERIOR) {
        draw_interior(source, first, records, accepted);
        return;
    }
    for (int i = 0; i < DP_CHUNK; i++) {
        dp_random random = dp_random_at(source->streams, first + i);
        accepted[i] = dp_place_draw(source->term->place, first + i, &random,
                                    records + i * source->layout.width,
                                    source->normals + i * source->domain->space_dimension);
    }
    finish_boundary(source, DP_CHUNK, records, accepted);
}

void dp_source_project(dp_source *source, int count, double *records, double *distances) {
    bool interior = source->term->kind == DP_TERM_INTERIOR, accepted[DP_CHUNK];
    for (int i = 0; i < count; i++) {
        double *x = records + i * source->layout.width;
        distances[i] =
            interior ? 0
                     : dp_place_project(source->term->place, x,
                                        source->normals + i * source->domain->space_dimension);
        accepted[i] = interior
                          ? within_box(source->domain, x) && dp_domain_contains(source->domain, x)
                          : isfinite(distances[i]);
    }
    if (!interior)
        finish_boundary(source, count, records, accepted);
    for (int i = 0; i < count; i++)
        distances[i] = accepted[i] ? distances[i] : INFINITY;
}

void dp_jitter(const dp_domain *domain, double length, dp_random *random, double *x) {
    double bound = length * sqrt(3.0 / domain->dimension);
    for (int axis = 0; axis < domain->dimension; axis++)
        x[axis] += bound * (domain->upper[axis] - domain->lower[axis]) *
                   (2 * dp_random_uniform(random) - 1);
}

void dp_clamp_to_box(const dp_domain *domain, double *x) {
    for (int axis = 0; axis < domain->dimension; axis++)
        x[axis] = fmin(domain->upper[axis], fmax(domain->lower[axis], x[axis]));
}
