#include "domain/domain.h"

#include <float.h>
#include <math.h>

#include "base/memory.h"
#include "domain/surface.h"

dp_domain dp_domain_create(int space_dimension, bool has_time, int parameter_count) {
    int dimension = space_dimension + has_time + parameter_count;
    dp_domain domain = {.dimension = dimension,
                        .space_dimension = space_dimension,
                        .time_axis = has_time ? space_dimension : -1,
                        .lower = DP_NEW(double, dimension),
                        .upper = DP_NEW(double, dimension),
                        .periodic = DP_NEW(bool, dimension)};
    for (int j = 0; j < dimension; j++)
        domain.upper[j] = 1;
    return domain;
}

dp_domain dp_domain_copy(const dp_domain *domain) {
    dp_domain copy = *domain;
    size_t count = (size_t)domain->dimension;
    copy.lower = dp_duplicate(domain->lower, count, sizeof(double));
    copy.upper = dp_duplicate(domain->upper, count, sizeof(double));
    copy.periodic = domain->periodic ? dp_duplicate(domain->periodic, count, sizeof(bool))
                                     : DP_NEW(bool, count);
    if (copy.region)
        copy.region->sharers++;
    return copy;
}

void dp_domain_release(dp_domain *domain) {
    free(domain->lower);
    free(domain->upper);
    free(domain->periodic);
    dp_region_destroy(domain->region);
    *domain = (dp_domain){0};
}

bool dp_domain_set_region(dp_domain *domain, dp_region *region, dp_location where,
                          dp_error *error) {
    dp_region_destroy(domain->region);
    domain->region = NULL;
    if (!region->left && !region->shape) {
        dp_region_destroy(region);
        return true;
    }
    domain->region = region;
    dp_region_measure(domain);
    if (region->fill > 0) {
        region->boundary = dp_surface_whole(domain);
        return true;
    }
    dp_region_destroy(region);
    domain->region = NULL;
    return dp_fail_at(error, where,
                      "the region is empty: no part of the box under 'space' lies in it, or too "
                      "thin a part to draw points from");
}

double dp_domain_fill(const dp_domain *domain) {
    return domain->region ? domain->region->fill : 1;
}

// A few rounding errors of a coordinate, as a share of its range.
static double rounding(const dp_domain *domain, int axis) {
    double magnitude = DP_MAX(fabs(domain->lower[axis]), fabs(domain->upper[axis]));
    return 8 * DBL_EPSILON * magnitude / dp_domain_range(domain, axis);
}

static double spatial_rounding(const dp_domain *domain) {
    double largest = 0;
    for (int j = 0; j < domain->space_dimension; j++)
        largest = fmax(largest, rounding(domain, j));
    return largest;
}

double dp_domain_resolution(const dp_domain *domain) {
    return 1e-9 + 4 * spatial_rounding(domain);
}

static bool near_region(const dp_domain *domain, const double *x, double tolerance) {
    // Off the faces, since a shape that is cut out along one takes that part of the face with it.
    double *inner = DP_NEW(double, domain->dimension);
    for (int j = 0; j < domain->dimension; j++) {
        double margin = rounding(domain, j) * dp_domain_range(domain, j);
        inner[j] = dp_clamp(x[j], domain->lower[j] + margin, domain->upper[j] - margin);
    }
    double limit = tolerance + 2 * spatial_rounding(domain);
    bool near = dp_region_holds(domain->region, inner) ||
                isfinite(dp_surface_project(domain->region->boundary, domain, limit, inner, NULL));
    free(inner);
    return near;
}

bool dp_domain_near(const dp_domain *domain, const double *x, double tolerance) {
    bool strictly_inside = true;
    for (int j = 0; j < domain->dimension; j++) {
        if (x[j] > domain->lower[j] && x[j] < domain->upper[j])
            continue;
        strictly_inside = false;
        double margin = (tolerance + rounding(domain, j)) * dp_domain_range(domain, j);
        if (!(x[j] >= domain->lower[j] - margin && x[j] <= domain->upper[j] + margin))
            return false;
    }
    return !domain->region || (strictly_inside && dp_region_holds(domain->region, x)) ||
           near_region(domain, x, tolerance);
}

bool dp_domain_contains(const dp_domain *domain, const double *x) {
    return dp_domain_near(domain, x, 1e-12);
}

static bool draw_in_ball(const dp_domain *domain, dp_random *random, double *x) {
    const dp_shape *ball = domain->region->ball;
    double square = 0;
    for (int j = 0; j < ball->dimension; j++) {
        x[j] = dp_random_normal(random);
        square += x[j] * x[j];
    }
    double radius = ball->radius * pow(dp_random_uniform(random), 1.0 / ball->dimension);
    bool in_box = true;
    for (int j = 0; j < ball->dimension; j++) {
        x[j] = ball->center[j] + radius / sqrt(square) * x[j];
        in_box = in_box && x[j] >= domain->lower[j] && x[j] <= domain->upper[j];
    }
    return in_box;
}

bool dp_domain_draw(const dp_domain *domain, dp_random *random, double *x) {
    const dp_region *region = domain->region;
    const double *lower = region ? region->lower : domain->lower;
    const double *upper = region ? region->upper : domain->upper;
    bool from_ball = region && region->ball;
    for (int j = from_ball ? domain->space_dimension : 0; j < domain->dimension; j++)
        x[j] = dp_between(lower[j], upper[j], dp_random_uniform(random));
    return (!from_ball || draw_in_ball(domain, random, x)) && dp_region_holds(region, x);
}
