#include "output/view.h"

#include <math.h>

#include "base/memory.h"
#include "base/random.h"
#include "output/quantities.h"

enum { SURVEY_POINTS = 1024, LINE_POINTS = 33, SWEEPS = 2 };

// The search keeps this share of each range away from the faces, where a plane shows only the
// boundary values.
static const double MARGIN = 0.1;
// The grids are coarsened to about this many multiplications for the residual.
static const double WORK = 8e9;

typedef struct {
    const dp_domain *domain;
    int unknowns;
    dp_evaluator *evaluator;
    double *x, *values;
    double *mean, *variance; // of each unknown
} search;

static double inner_node(const dp_domain *domain, int axis, double share) {
    share = MARGIN + (1 - 2 * MARGIN) * share;
    return (1 - share) * domain->lower[axis] + share * domain->upper[axis];
}

// Parameters stay in the middle of their ranges.
static int searched_axes(const dp_domain *domain) {
    return domain->space_dimension + (domain->time_axis >= 0);
}

// Evaluates at the centre and at random points, for each unknown's usual range.
static void survey(search *s, const double *center) {
    int dimension = s->domain->dimension;
    for (int p = 0; p < SURVEY_POINTS; p++) {
        double *x = memcpy(s->x + p * dimension, center, dimension * sizeof *x);
        dp_random random = dp_random_at((dp_streams){.purpose = DP_FOR_VALIDATION, .part = 1}, p);
        for (int i = 0; p > 0 && i < searched_axes(s->domain); i++)
            x[i] = inner_node(s->domain, i, dp_random_uniform(&random));
    }
    dp_evaluator_run(s->evaluator, SURVEY_POINTS, s->x, s->values);
    for (int k = 0; k < s->unknowns; k++) {
        for (int p = 0; p < SURVEY_POINTS; p++)
            s->mean[k] += s->values[p * s->unknowns + k] / SURVEY_POINTS;
        for (int p = 0; p < SURVEY_POINTS; p++)
            s->variance[k] += pow(s->values[p * s->unknowns + k] - s->mean[k], 2) / SURVEY_POINTS;
    }
}

// Moves the anchor to the one of `count` evaluated points that lies most standard deviations from
// the mean, if that beats `best`.
static void keep_best(const search *s, int count, double *anchor, double *best) {
    int dimension = s->domain->dimension;
    for (int p = 0; p < count; p++) {
        double score = 0;
        for (int k = 0; k < s->unknowns; k++)
            if (s->variance[k] > 0)
                score += pow(s->values[p * s->unknowns + k] - s->mean[k], 2) / s->variance[k];
        if (score > *best && dp_domain_contains(s->domain, s->x + p * dimension)) {
            *best = score;
            memcpy(anchor, s->x + p * dimension, dimension * sizeof *anchor);
        }
    }
}

// Random points rarely reach a feature in many dimensions, but ascent along each axis does.
static void climb(search *s, double *anchor) {
    int dimension = s->domain->dimension;
    double best = -1;
    survey(s, anchor);
    keep_best(s, SURVEY_POINTS, anchor, &best);
    for (int sweep = 0; sweep < SWEEPS; sweep++)
        for (int axis = 0; axis < searched_axes(s->domain); axis++) {
            for (int p = 0; p < LINE_POINTS; p++) {
                double *x = memcpy(s->x + p * dimension, anchor, dimension * sizeof *x);
                x[axis] = inner_node(s->domain, axis, p / (LINE_POINTS - 1.0));
            }
            dp_evaluator_run(s->evaluator, LINE_POINTS, s->x, s->values);
            keep_best(s, LINE_POINTS, anchor, &best);
        }
}

static void find_feature(const dp_field *field, dp_kernel_kind kernel, dp_precision precision,
                         double *anchor) {
    const dp_problem *problem = field->problem;
    search s = {.domain = &problem->domain,
                .unknowns = problem->unknown_count,
                .evaluator = dp_unknown_evaluator(field, kernel, precision),
                .x = DP_NEW(double, problem->domain.dimension *SURVEY_POINTS),
                .values = DP_NEW(double, problem->unknown_count *SURVEY_POINTS),
                .mean = DP_NEW(double, problem->unknown_count),
                .variance = DP_NEW(double, problem->unknown_count)};
    climb(&s, anchor);
    dp_evaluator_destroy(s.evaluator);
    free(s.x);
    free(s.values);
    free(s.mean);
    free(s.variance);
}

static bool has_series(const dp_domain *domain) {
    return domain->time_axis >= 0 && domain->space_dimension > 0;
}

// Space, then as many further coordinates as a mesh has room for.
static dp_view whole_view(const dp_domain *domain) {
    dp_view view = {0};
    for (int i = 0; i < domain->dimension && view.axis_count < DP_MESH_AXES; i++)
        if (i != domain->time_axis || !has_series(domain))
            view.axes[view.axis_count++] = i;
    return view;
}

static void choose_resolution(dp_views *views, const dp_field *field) {
    int axes = views->views[0].axis_count;
    int64_t most = axes == 1   ? 513
                   : axes == 2 ? 257
                               : 65,
            fewest = axes == 1   ? 129
                     : axes == 2 ? 33
                                 : 17;
    views->frames = 1;
    if (has_series(views->domain))
        views->frames = axes == 1 ? 51 : axes == 2 && views->count == 1 ? 21 : 11;
    double point_work = (views->domain->dimension + 2.0) * (double)field->network_parameter_count;
    double points = fmin(WORK / point_work, 3e5) / (double)(views->frames * views->count);
    // With 8k + 1 nodes, the middle and the quarters of a range are nodes.
    int64_t nodes = (int64_t)pow(points, 1.0 / axes) / 8 * 8 + 1;
    views->nodes = DP_MIN(DP_MAX(nodes, fewest), most);
}

static dp_views views_without_anchor(const dp_field *field) {
    dp_views views = {.domain = &field->problem->domain};
    int space = views.domain->space_dimension;
    if (space <= DP_MESH_AXES)
        views.views[views.count++] = whole_view(views.domain);
    for (int i = 0; space > DP_MESH_AXES && i < space && views.count < DP_MAX_VIEWS; i += 2) {
        int first = DP_MIN(i, space - 2);
        views.views[views.count++] = (dp_view){2, {first, first + 1}};
    }
    choose_resolution(&views, field);
    return views;
}

dp_views dp_choose_views(const dp_field *field, dp_kernel_kind kernel, dp_precision precision) {
    dp_views views = views_without_anchor(field);
    const dp_domain *domain = views.domain;
    views.anchor = DP_NEW(double, domain->dimension);
    for (int i = 0; i < domain->dimension; i++)
        views.anchor[i] = dp_grid_node(domain->lower[i], domain->upper[i], 1, 0);
    if (domain->space_dimension > DP_MESH_AXES)
        find_feature(field, kernel, precision, views.anchor);
    return views;
}

int64_t dp_view_total(const dp_field *field) {
    dp_views views = views_without_anchor(field);
    return views.count * views.frames * dp_view_size(&views, 0);
}

int64_t dp_view_extent(const dp_views *views, int view, int axis) {
    for (int a = 0; a < views->views[view].axis_count; a++)
        if (views->views[view].axes[a] == axis)
            return views->nodes;
    return axis == views->domain->time_axis ? views->frames : 1;
}

int64_t dp_view_size(const dp_views *views, int view) {
    int64_t size = 1;
    for (int a = 0; a < views->views[view].axis_count; a++)
        size *= views->nodes;
    return size;
}

double dp_view_coordinate(const dp_views *views, int view, int axis, int64_t index) {
    int64_t extent = dp_view_extent(views, view, axis);
    if (extent == 1)
        return views->anchor[axis];
    return dp_grid_node(views->domain->lower[axis], views->domain->upper[axis], extent, index);
}

void dp_view_point(const dp_views *views, int view, int64_t index, double *x) {
    memcpy(x, views->anchor, views->domain->dimension * sizeof *x);
    for (int a = 0; a < views->views[view].axis_count; a++, index /= views->nodes) {
        int axis = views->views[view].axes[a];
        x[axis] = dp_view_coordinate(views, view, axis, index % views->nodes);
    }
    if (views->frames > 1)
        x[views->domain->time_axis] =
            dp_view_coordinate(views, view, views->domain->time_axis, index);
}
