#include "domain/solid.h"

#include <math.h>
#include <string.h>

#include "base/memory.h"

// Even-odd rule, on a ray along the first coordinate.
bool dp_polygon_holds(const dp_shape *polygon, const double *x) {
    bool inside = false;
    for (int i = 0; i < polygon->vertex_count; i++) {
        const double *a = polygon->vertices + 2 * i, *b = a + 2;
        if ((a[1] > x[1]) != (b[1] > x[1]))
            inside ^= x[0] < a[0] + (x[1] - a[1]) / (b[1] - a[1]) * (b[0] - a[0]);
    }
    return inside;
}

// 1 if c is to the left of the line from a to b, -1 if to the right, 0 if on it within rounding.
static int turn(const double *a, const double *b, const double *c) {
    double left = (b[0] - a[0]) * (c[1] - a[1]), right = (b[1] - a[1]) * (c[0] - a[0]);
    if (fabs(left - right) <= 1e-12 * (fabs(left) + fabs(right)))
        return 0;
    return left > right ? 1 : -1;
}

// Each edge is two consecutive pairs.
static bool edges_meet(const double *a, const double *b) {
    for (int j = 0; j < 2; j++)
        if (DP_MAX(a[j], a[j + 2]) < DP_MIN(b[j], b[j + 2]) ||
            DP_MAX(b[j], b[j + 2]) < DP_MIN(a[j], a[j + 2]))
            return false;
    return turn(a, a + 2, b) * turn(a, a + 2, b + 2) <= 0 &&
           turn(b, b + 2, a) * turn(b, b + 2, a + 2) <= 0;
}

// `numbers` holds each vertex's position in the user's list.
static bool check_outline(const dp_shape *polygon, const int *numbers, dp_location where,
                          dp_error *error) {
    int count = polygon->vertex_count;
    const double *vertex = polygon->vertices;
    if (count < 3)
        return dp_fail_at(error, where, "a polygon needs at least 3 different vertices");
    bool flat = true;
    for (int i = 2; i < count; i++)
        flat = flat && turn(vertex, vertex + 2, vertex + 2 * i) == 0;
    if (flat)
        return dp_fail_at(error, where, "the polygon has no area: its vertices lie on one line");
    for (int i = 0; i < count; i++)
        for (int k = i + 2; k < count - (i == 0); k++)
            if (edges_meet(vertex + 2 * i, vertex + 2 * k))
                return dp_fail_at(error, where,
                                  "the polygon crosses itself: the edges from vertices %d and %d "
                                  "meet (list the vertices in order around it)",
                                  numbers[i], numbers[k]);
    return true;
}

static bool check_vertices(int dimension, const double *vertices, int count, dp_location where,
                           dp_error *error) {
    if (dimension < 2)
        return dp_fail_at(error, where, "a polygon needs two coordinates under 'space'");
    if (count > DP_MAX_VERTICES)
        return dp_fail_at(error, where, "a polygon may have at most %d vertices", DP_MAX_VERTICES);
    for (int i = 0; i < 2 * count; i++)
        if (!isfinite(vertices[i]))
            return dp_fail_at(error, where, "vertex %d of the polygon is not finite", i / 2 + 1);
    return true;
}

// Within rounding, since an outline computed from sines and cosines does not close exactly.
static bool same_vertex(const dp_shape *polygon, const double *a, const double *b) {
    return fabs(a[0] - b[0]) <= 1e-13 * (polygon->upper[0] - polygon->lower[0]) &&
           fabs(a[1] - b[1]) <= 1e-13 * (polygon->upper[1] - polygon->lower[1]);
}

static void set_outline(dp_shape *polygon, const double *vertices, int count, int *numbers) {
    for (int i = 0; i < 2 * count; i++) {
        polygon->lower[i % 2] = i < 2 ? vertices[i] : fmin(polygon->lower[i % 2], vertices[i]);
        polygon->upper[i % 2] = i < 2 ? vertices[i] : fmax(polygon->upper[i % 2], vertices[i]);
    }
    double *kept = polygon->vertices = DP_NEW(double, 2 * (count + 1));
    int n = 0;
    for (int i = 0; i < count; i++)
        if (n == 0 || !same_vertex(polygon, kept + 2 * (n - 1), vertices + 2 * i)) {
            memcpy(kept + 2 * n, vertices + 2 * i, 2 * sizeof *kept);
            numbers[n++] = i + 1;
        }
    if (n > 1 && same_vertex(polygon, kept, kept + 2 * (n - 1)))
        n--;
    memmove(kept + 2 * n, kept, 2 * sizeof *kept);
    polygon->vertex_count = n;
}

dp_shape *dp_shape_polygon(int dimension, const double *vertices, int count, dp_location where,
                           dp_error *error) {
    if (!check_vertices(dimension, vertices, count, where, error))
        return NULL;
    dp_shape *polygon = dp_shape_create(DP_POLYGON, dimension);
    int *numbers = DP_NEW(int, count);
    set_outline(polygon, vertices, count, numbers);
    bool simple = check_outline(polygon, numbers, where, error);
    free(numbers);
    if (simple)
        return polygon;
    dp_shape_destroy(polygon);
    return NULL;
}
