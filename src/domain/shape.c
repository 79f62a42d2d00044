#include "domain/solid.h"

#include <math.h>
#include <string.h>

#include "base/memory.h"

dp_shape *dp_shape_create(dp_shape_kind kind, int dimension) {
    dp_shape *shape = DP_NEW(dp_shape, 1);
    *shape = (dp_shape){.kind = kind,
                        .dimension = dimension,
                        .lower = DP_NEW(double, dimension),
                        .upper = DP_NEW(double, dimension)};
    for (int j = 0; j < dimension; j++) {
        shape->lower[j] = -INFINITY;
        shape->upper[j] = INFINITY;
    }
    return shape;
}

static double *copy_numbers(const double *numbers, int count) {
    return numbers ? dp_duplicate(numbers, (size_t)count, sizeof *numbers) : NULL;
}

dp_shape *dp_shape_copy(const dp_shape *shape) {
    dp_shape *copy = dp_duplicate(shape, 1, sizeof *shape);
    copy->lower = copy_numbers(shape->lower, shape->dimension);
    copy->upper = copy_numbers(shape->upper, shape->dimension);
    copy->center = copy_numbers(shape->center, shape->dimension);
    copy->vertices = copy_numbers(shape->vertices, 2 * (shape->vertex_count + 1));
    return copy;
}

void dp_shape_destroy(dp_shape *shape) {
    if (!shape)
        return;
    free(shape->lower);
    free(shape->upper);
    free(shape->center);
    free(shape->vertices);
    free(shape);
}

static bool check_ball(int dimension, const double *center, double radius, dp_location where,
                       dp_error *error) {
    if (dimension < 1)
        return dp_fail_at(error, where, "a ball needs coordinates under 'space'");
    if (!(radius > 0 && isfinite(radius)))
        return dp_fail_at(error, where, "a ball's radius must be a positive number");
    for (int j = 0; j < dimension; j++)
        if (!isfinite(center[j]))
            return dp_fail_at(error, where, "a ball's center must be finite");
    return true;
}

dp_shape *dp_shape_ball(int dimension, const double *center, double radius, dp_location where,
                        dp_error *error) {
    if (!check_ball(dimension, center, radius, where, error))
        return NULL;
    dp_shape *ball = dp_shape_create(dimension == 1 ? DP_BOX : DP_BALL, dimension);
    ball->center = copy_numbers(center, dimension);
    ball->radius = radius;
    for (int j = 0; j < dimension; j++) {
        ball->lower[j] = center[j] - radius;
        ball->upper[j] = center[j] + radius;
    }
    return ball;
}

static bool check_box(int dimension, const double *lower, const double *upper, dp_location where,
                      dp_error *error) {
    if (dimension < 1)
        return dp_fail_at(error, where, "a box needs coordinates under 'space'");
    for (int j = 0; j < dimension; j++)
        if (!(lower[j] < upper[j]))
            return dp_fail_at(error, where,
                              "the box is empty along coordinate %d: a range must ascend", j + 1);
    return true;
}

dp_shape *dp_shape_box(int dimension, const double *lower, const double *upper, dp_location where,
                       dp_error *error) {
    if (!check_box(dimension, lower, upper, where, error))
        return NULL;
    dp_shape *box = dp_shape_create(DP_BOX, dimension);
    memcpy(box->lower, lower, (size_t)dimension * sizeof *lower);
    memcpy(box->upper, upper, (size_t)dimension * sizeof *upper);
    return box;
}

bool dp_shape_holds(const dp_shape *shape, const double *x) {
    for (int j = 0; j < shape->dimension; j++)
        if (x[j] < shape->lower[j] || x[j] > shape->upper[j])
            return false;
    if (shape->kind != DP_BALL)
        return shape->kind == DP_BOX || dp_polygon_holds(shape, x);
    double square = 0;
    for (int j = 0; j < shape->dimension; j++)
        square += (x[j] - shape->center[j]) * (x[j] - shape->center[j]);
    return square <= shape->radius * shape->radius;
}

// V(d) = V(d - 2) 2 pi / d. lgamma would write the global signgam.
double dp_ball_log_volume(int dimension, double radius) {
    double sum = dimension * log(radius) + (dimension % 2 ? log(2) : 0);
    for (int d = dimension; d >= 2; d -= 2)
        sum += log(2 * M_PI / d);
    return sum;
}
