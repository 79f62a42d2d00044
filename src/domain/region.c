#include "domain/solid.h"

#include <math.h>

#include "base/memory.h"
#include "domain/surface.h"

dp_region *dp_region_space(void) {
    return DP_NEW(dp_region, 1);
}

dp_region *dp_region_shape(const dp_shape *shape) {
    dp_region *region = DP_NEW(dp_region, 1);
    region->shape = dp_shape_copy(shape);
    return region;
}

dp_region *dp_region_combine(dp_set_operation operation, dp_region *left, dp_region *right) {
    dp_region *region = DP_NEW(dp_region, 1);
    *region = (dp_region){.operation = operation, .left = left, .right = right};
    return region;
}

void dp_region_destroy(dp_region *region) {
    if (!region || region->sharers-- > 0)
        return;
    dp_region_destroy(region->left);
    dp_region_destroy(region->right);
    dp_shape_destroy(region->shape);
    dp_surface_destroy(region->boundary);
    free(region->lower);
    free(region->upper);
    free(region);
}

bool dp_region_holds(const dp_region *region, const double *x) {
    if (!region)
        return true;
    if (!region->left)
        return !region->shape || dp_shape_holds(region->shape, x);
    if (!dp_region_holds(region->left, x))
        return region->operation == DP_UNION && dp_region_holds(region->right, x);
    return region->operation == DP_UNION ||
           dp_region_holds(region->right, x) == (region->operation == DP_INTERSECTION);
}

void dp_region_list_shapes(const dp_region *region, const dp_shape ***shapes, int *count) {
    if (!region)
        return;
    dp_region_list_shapes(region->left, shapes, count);
    dp_region_list_shapes(region->right, shapes, count);
    if (region->shape) {
        *shapes = dp_resize(*shapes, (size_t)*count + 1, sizeof(const dp_shape *));
        (*shapes)[(*count)++] = region->shape;
    }
}

// A bound on direction * x[axis] over the region.
static double reach(const dp_region *region, int axis, int direction) {
    if (region->shape)
        return direction > 0 ? region->shape->upper[axis] : -region->shape->lower[axis];
    if (!region->left)
        return INFINITY;
    double left = reach(region->left, axis, direction);
    if (region->operation == DP_DIFFERENCE)
        return left;
    double right = reach(region->right, axis, direction);
    return region->operation == DP_UNION ? fmax(left, right) : fmin(left, right);
}

static const dp_shape *enclosing_ball(const dp_region *region) {
    if (region->shape)
        return region->shape->kind == DP_BALL ? region->shape : NULL;
    if (!region->left || region->operation == DP_UNION)
        return NULL;
    const dp_shape *left = enclosing_ball(region->left);
    const dp_shape *right =
        region->operation == DP_INTERSECTION ? enclosing_ball(region->right) : NULL;
    return !left || (right && right->radius < left->radius) ? right : left;
}

// Returns the share of the domain's box that the smaller of the two takes. In many dimensions a
// ball is so small a part of its box that no draw from the box would hit it.
static double set_envelope(const dp_domain *domain, dp_region *region) {
    region->lower = dp_duplicate(domain->lower, (size_t)domain->dimension, sizeof(double));
    region->upper = dp_duplicate(domain->upper, (size_t)domain->dimension, sizeof(double));
    double log_domain = 0, log_volume = 0;
    for (int j = 0; j < domain->space_dimension; j++) {
        region->lower[j] = fmax(region->lower[j], -reach(region, j, -1));
        region->upper[j] = fmin(region->upper[j], reach(region, j, 1));
        if (!(region->lower[j] < region->upper[j]))
            return 0;
        log_domain += log(dp_domain_range(domain, j));
        log_volume += log(region->upper[j] - region->lower[j]);
    }
    const dp_shape *ball = enclosing_ball(region);
    if (ball && dp_ball_log_volume(ball->dimension, ball->radius) < log_volume) {
        region->ball = ball;
        log_volume = dp_ball_log_volume(ball->dimension, ball->radius);
    }
    return exp(log_volume - log_domain);
}

// Counts hits until their relative standard error, sqrt((1 - p)/hits), is a thousandth.
void dp_region_measure(const dp_domain *domain) {
    enum { FEWEST_DRAWS = 1 << 13, MOST_NUMBERS = 1 << 23 };
    double envelope = set_envelope(domain, domain->region);
    if (envelope == 0)
        return;
    dp_random random = dp_random_at((dp_streams){.purpose = DP_FOR_GEOMETRY}, 0);
    double *x = DP_NEW(double, domain->dimension);
    double hits = 0, draws = 0;
    while (draws < FEWEST_DRAWS ||
           (hits < 1e6 * (1 - hits / draws) && draws * domain->dimension < MOST_NUMBERS)) {
        hits += dp_domain_draw(domain, &random, x);
        draws++;
    }
    free(x);
    domain->region->fill = fmin(envelope * hits / draws, 1);
}
