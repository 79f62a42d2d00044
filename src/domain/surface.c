#include "domain/surface.h"

#include <math.h>
#include <string.h>

#include "base/memory.h"

// A polygon with more edges stands for a curve, and claims no more points than this many faces.
enum { MOST_CLAIMS = 8 };

typedef struct {
    dp_surface *surface;
    const dp_domain *domain;
    const dp_shape **cutters; // the region's shapes and the surface's own
    int cutter_count;
    double *lower, *upper; // the cell of the patch in hand
} builder;

// Keeps the parts of a patch that are on the surface, and shares its claim among them.
static void add_patch(const builder *build, dp_piece patch, double claim) {
    dp_pieces *pieces = &build->surface->pieces;
    int first = pieces->count, kept = first;
    patch.lower = build->lower;
    patch.upper = build->upper;
    if (patch.kind == DP_PIECE_SPHERE)
        dp_piece_set_cap(&patch, build->domain);
    dp_piece_cut(&patch, build->domain, build->cutters, build->cutter_count, pieces);

    double total = 0;
    for (int i = first; i < pieces->count; i++) {
        if (dp_surface_survey(build->surface, build->domain, &pieces->items[i])) {
            total += pieces->items[i].measure;
            pieces->items[kept++] = pieces->items[i];
        } else {
            dp_piece_release(&pieces->items[i]);
        }
    }
    pieces->count = kept;
    for (int i = first; i < kept; i++)
        pieces->items[i].claim = total > 0 ? claim * pieces->items[i].measure / total : claim;
}

static void set_cell(const builder *build, const double *lower, const double *upper, int count) {
    const dp_domain *domain = build->domain;
    for (int j = 0; j < domain->dimension; j++) {
        build->lower[j] = j < count ? fmax(lower[j], domain->lower[j]) : domain->lower[j];
        build->upper[j] = j < count ? fmin(upper[j], domain->upper[j]) : domain->upper[j];
    }
}

static void add_edge(const builder *build, int source, const double *from, const double *to,
                     double claim) {
    double dx = to[0] - from[0], dy = to[1] - from[1], length = hypot(dx, dy);
    dp_piece edge = {.kind = DP_PIECE_EDGE,
                     .source = source,
                     .from = {from[0], from[1]},
                     .to = {to[0], to[1]},
                     .across = {dy / length, -dx / length}};
    for (int j = 0; j < 2; j++) {
        build->lower[j] = fmin(from[j], to[j]);
        build->upper[j] = fmax(from[j], to[j]);
    }
    add_patch(build, edge, claim);
}

// The face at `level` along `axis` of the cell in hand.
static void add_side(const builder *build, int source, int axis, double level) {
    const dp_domain *domain = build->domain;
    double inside = dp_clamp(level, domain->lower[axis], domain->upper[axis]);
    if (fabs(level - inside) > build->surface->resolution * dp_domain_range(domain, axis))
        return;
    for (int j = 0; j < domain->space_dimension; j++)
        if (j != axis && build->lower[j] >= build->upper[j])
            return;
    build->lower[axis] = build->upper[axis] = inside;
    if (axis < 2 && domain->space_dimension >= 2) {
        double from[] = {build->lower[0], build->lower[1]};
        double to[] = {build->upper[0], build->upper[1]};
        add_edge(build, source, from, to, 1);
    } else {
        add_patch(build, (dp_piece){.kind = DP_PIECE_FLAT, .source = source, .axis = axis}, 1);
    }
}

static void add_face(const builder *build, int axis, bool upper) {
    const dp_domain *domain = build->domain;
    double level = upper ? domain->upper[axis] : domain->lower[axis];
    if (domain->region) {
        set_cell(build, NULL, NULL, 0);
        add_side(build, -1, axis, level);
        return;
    }
    dp_piece face = {.kind = DP_PIECE_FACE,
                     .source = -1,
                     .axis = axis,
                     .level = level,
                     .sign = upper ? 1 : -1,
                     .kept = 1,
                     .area = 1,
                     .claim = 1};
    face.measure = dp_piece_measure(&face, domain);
    dp_pieces_add(&build->surface->pieces, &face, domain->dimension);
}

static void add_ball(const builder *build, int source, const dp_shape *ball) {
    const dp_region *region = build->domain->region;
    dp_piece patch = {.kind = DP_PIECE_ARC, .source = source, .ball = ball, .to = {2 * M_PI}};
    set_cell(build, NULL, NULL, 0);
    if (ball->dimension > 2) {
        patch.kind = DP_PIECE_SPHERE;
        if (region)
            set_cell(build, region->lower, region->upper, ball->dimension);
    }
    add_patch(build, patch, 1);
}

static void add_shape(const builder *build, int source) {
    const dp_shape *shape = build->surface->shapes[source];
    if (shape->kind == DP_BALL)
        add_ball(build, source, shape);
    for (int side = 0; shape->kind == DP_BOX && side < 2 * shape->dimension; side++) {
        set_cell(build, shape->lower, shape->upper, shape->dimension);
        add_side(build, source, side / 2, (side % 2 ? shape->upper : shape->lower)[side / 2]);
    }
    for (int i = 0; i < shape->vertex_count; i++) {
        set_cell(build, NULL, NULL, 0);
        add_edge(build, source, shape->vertices + 2 * i, shape->vertices + 2 * i + 2,
                 fmin(1, (double)MOST_CLAIMS / shape->vertex_count));
    }
}

static bool same_shape(const dp_shape *a, const dp_shape *b) {
    if (a->kind != b->kind || a->vertex_count != b->vertex_count)
        return false;
    bool same = true;
    for (int j = 0; j < a->dimension; j++)
        same = same && a->lower[j] == b->lower[j] && a->upper[j] == b->upper[j];
    for (int i = 0; i < 2 * a->vertex_count; i++)
        same = same && a->vertices[i] == b->vertices[i];
    return same;
}

static void add_cutter(builder *build, const dp_shape *shape) {
    for (int k = 0; k < build->cutter_count; k++)
        if (same_shape(build->cutters[k], shape))
            return;
    build->cutters =
        dp_resize(build->cutters, (size_t)build->cutter_count + 1, sizeof(const dp_shape *));
    build->cutters[build->cutter_count++] = shape;
}

dp_surface *dp_surface_create(const dp_domain *domain, const bool *faces,
                              const dp_shape *const *shapes, int shape_count, bool with_periodic) {
    dp_surface *surface = DP_NEW(dp_surface, 1);
    *surface = (dp_surface){.taken = DP_NEW(bool, 2 * domain->space_dimension),
                            .shape_count = shape_count,
                            .shapes = DP_NEW(dp_shape *, shape_count),
                            .resolution = dp_domain_resolution(domain)};
    builder build = {.surface = surface,
                     .domain = domain,
                     .lower = DP_NEW(double, domain->dimension),
                     .upper = DP_NEW(double, domain->dimension)};
    dp_region_list_shapes(domain->region, &build.cutters, &build.cutter_count);
    for (int k = 0; k < shape_count; k++) {
        surface->shapes[k] = dp_shape_copy(shapes[k]);
        add_cutter(&build, shapes[k]);
    }

    for (int face = 0; face < 2 * domain->space_dimension; face++) {
        bool hidden = !with_periodic && domain->periodic[face / 2];
        surface->taken[face] = faces[face] || hidden;
        if (faces[face] && !hidden)
            add_face(&build, face / 2, face % 2);
    }
    for (int k = 0; k < shape_count; k++)
        add_shape(&build, k);
    free(build.cutters);
    free(build.lower);
    free(build.upper);
    return surface;
}

dp_surface *dp_surface_whole(const dp_domain *domain) {
    bool *faces = DP_NEW(bool, 2 * domain->space_dimension);
    memset(faces, true, 2 * (size_t)domain->space_dimension);
    const dp_shape **shapes = NULL;
    int count = 0;
    dp_region_list_shapes(domain->region, &shapes, &count);
    dp_surface *surface = dp_surface_create(domain, faces, shapes, count, true);
    free(faces);
    free(shapes);
    return surface;
}

void dp_surface_destroy(dp_surface *surface) {
    if (!surface)
        return;
    for (int i = 0; i < surface->pieces.count; i++)
        dp_piece_release(&surface->pieces.items[i]);
    for (int k = 0; k < surface->shape_count; k++)
        dp_shape_destroy(surface->shapes[k]);
    free(surface->pieces.items);
    free(surface->shapes);
    free(surface->taken);
    free(surface);
}
