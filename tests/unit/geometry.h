// Short ways to build domains and places in tests.
#pragma once

#include "testing.h"

#include <string.h>

#include "base/memory.h"
#include "domain/place.h"

#define NUMBERS(...) ((const double[]){__VA_ARGS__})

static const dp_location nowhere = {0};
static const dp_part boundary = {.kind = DP_PART_BOUNDARY};

static inline dp_domain cube(int space_dimension, bool has_time, double lower, double upper) {
    dp_domain domain = dp_domain_create(space_dimension, has_time, 0);
    for (int j = 0; j < space_dimension; j++) {
        domain.lower[j] = lower;
        domain.upper[j] = upper;
    }
    return domain;
}

static inline dp_shape *ball(int dimension, const double *center, double radius) {
    return dp_shape_ball(dimension, center, radius, nowhere, &(dp_error){0});
}

static inline dp_shape *box(int dimension, const double *lower, const double *upper) {
    return dp_shape_box(dimension, lower, upper, nowhere, &(dp_error){0});
}

static inline dp_region *only(dp_shape *shape) {
    dp_region *region = dp_region_shape(shape);
    dp_shape_destroy(shape);
    return region;
}

static inline dp_region *space_without(dp_region *region) {
    return dp_region_combine(DP_DIFFERENCE, dp_region_space(), region);
}

static inline void set_region(dp_domain *domain, dp_region *region) {
    assert_true(dp_domain_set_region(domain, region, nowhere, &(dp_error){0}));
}

static inline dp_part face(int axis, bool upper) {
    return (dp_part){.kind = DP_PART_FACE, .axis = axis, .upper = upper};
}

static inline dp_part point(const double *x) {
    return (dp_part){.kind = DP_PART_POINT, .point = x};
}

static inline dp_part surface_of(const dp_shape *shape) {
    return (dp_part){.kind = DP_PART_SHAPE, .shape = shape};
}

static inline dp_place *place_of(const dp_domain *domain, dp_part part) {
    dp_place *place = dp_place_create(domain, &part, 1, &(dp_error){0});
    assert_non_null(place);
    return place;
}

static inline void draw(const dp_place *place, int64_t index, double *x, double *normal) {
    dp_random random = dp_random_at((dp_streams){0}, index);
    assert_true(dp_place_draw(place, index, &random, x, normal));
}

static inline void assert_refused(const dp_domain *domain, dp_part part, const char *cause) {
    dp_error error = {0};
    assert_null(dp_place_create(domain, &part, 1, &error));
    assert_int_equal(error.status, DP_BAD_INPUT);
    assert_non_null(strstr(error.message, cause));
}
