// `shapes`: named balls, boxes and polygons.
#include <math.h>
#include <string.h>

#include "case/problem_reader.h"

static dp_shape *read_ball(const dp_problem_reader *r, const dp_node *node) {
    static const char *const keys[] = {"center", "radius", NULL};
    const dp_reader *in = &r->in;
    if (!dp_check_keys(in, node, "a ball", keys))
        return NULL;
    const dp_node *center = dp_require(in, node, "a ball", "center");
    const dp_node *radius = center ? dp_require(in, node, "a ball", "radius") : NULL;
    int dimension = r->problem->domain.space_dimension;
    bool one_vector = r->groups[0].axes.count == dimension;
    double *point = dp_tree_keep(in->tree, DP_NEW(double, dimension)), size;
    if (!radius || !dp_read_vector(in, center, "the center", dimension, one_vector, point) ||
        !dp_read_positive(in, radius, "the radius", &size))
        return NULL;
    return dp_shape_ball(dimension, point, size, node->where, in->error);
}

static bool read_side(const dp_problem_reader *r, const dp_node *key, const dp_node *node,
                      double *lower, double *upper) {
    dp_axes axes;
    double range[2];
    if (!dp_read_axes(r, key, &axes) || !dp_read_range(&r->in, node, "a range of the box", range))
        return false;
    if (axes.first >= r->problem->domain.space_dimension)
        return dp_fail_at(r->in.error, key->where, "a shape lies in space, and '%s' is not spatial",
                          key->text);
    for (int i = axes.first; i < axes.first + axes.count; i++) {
        lower[i] = range[0];
        upper[i] = range[1];
    }
    return true;
}

static dp_shape *read_box(const dp_problem_reader *r, const dp_node *node) {
    if (node->kind != DP_NODE_MAP || node->count == 0) {
        dp_fail_expected(&r->in, node, "a box", "ranges such as {x: [0, 1], y: [0, 1]}");
        return NULL;
    }
    int dimension = r->problem->domain.space_dimension;
    double *lower = dp_tree_keep(r->in.tree, DP_NEW(double, 2 * dimension));
    double *upper = lower + dimension;
    for (int i = 0; i < dimension; i++) {
        lower[i] = -INFINITY;
        upper[i] = INFINITY;
    }
    for (int i = 0; i < node->count; i++)
        if (!read_side(r, node->keys[i], node->items[i], lower, upper))
            return NULL;
    return dp_shape_box(dimension, lower, upper, node->where, r->in.error);
}

static dp_shape *read_polygon(const dp_problem_reader *r, const dp_node *node) {
    if (node->kind != DP_NODE_LIST || node->count < 3) {
        dp_fail_expected(&r->in, node, "a polygon", "a list of three or more [x, y]");
        return NULL;
    }
    double *vertices = dp_tree_keep(r->in.tree, DP_NEW(double, 2 * node->count));
    for (int i = 0; i < node->count; i++)
        if (!dp_read_vector(&r->in, node->items[i], "a vertex", 2, false, vertices + 2 * i))
            return NULL;
    return dp_shape_polygon(r->problem->domain.space_dimension, vertices, node->count, node->where,
                            r->in.error);
}

static dp_shape *read_shape(const dp_problem_reader *r, const dp_node *node) {
    static const char *const kinds[] = {"ball", "box", "polygon", NULL};
    if (!dp_check_keys(&r->in, node, "a shape", kinds))
        return NULL;
    if (node->count != 1) {
        dp_fail_at(r->in.error, node->where, "a shape is one of ball, box and polygon");
        return NULL;
    }
    if (strcmp(node->keys[0]->text, "ball") == 0)
        return read_ball(r, node->items[0]);
    if (strcmp(node->keys[0]->text, "box") == 0)
        return read_box(r, node->items[0]);
    return read_polygon(r, node->items[0]);
}

static bool check_name(const dp_problem_reader *r, const dp_node *key) {
    const char *name = key->text;
    if (!*name || name[dp_shape_name_size(name)] != '\0')
        return dp_fail_at(r->in.error, key->where,
                          "'%.60s' cannot name a shape: use letters, digits and _", name);
    if (dp_is_built_in_place(r, name))
        return dp_fail_at(r->in.error, key->where,
                          "'%s' cannot name a shape, since it names a place already", name);
    return true;
}

bool dp_read_shapes(dp_problem_reader *r) {
    const dp_node *section;
    if (!dp_read_section(r, "shapes", "{hole: {ball: {center: [0, 0], radius: 0.1}}}",
                         DP_MAX_CASE_ITEMS, &section))
        return false;
    if (!section || section->count == 0)
        return true;
    if (r->problem->domain.space_dimension == 0)
        return dp_fail_at(r->in.error, section->where, "shapes need 'space'");
    r->shape_nodes = section;
    r->shapes = DP_NEW(dp_shape *, section->count);
    for (int i = 0; i < section->count; i++) {
        r->shapes[i] = check_name(r, section->keys[i]) ? read_shape(r, section->items[i]) : NULL;
        if (!r->shapes[i])
            return false;
    }
    return true;
}
