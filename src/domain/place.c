#include "domain/place.h"

#include <math.h>

#include "base/memory.h"
#include "domain/schedule.h"
#include "domain/surface.h"

struct dp_place {
    dp_domain domain;
    dp_surface *surface;
    int cycle_length;
    int *cycle;
};

// A point that only fixes one coordinate of space, at an end of its range, means that face.
static dp_part simplified(const dp_domain *domain, dp_part part) {
    int fixed = 0, axis = 0;
    for (int j = 0; part.kind == DP_PART_POINT && j < domain->dimension; j++)
        if (!isnan(part.point[j])) {
            fixed++;
            axis = j;
        }
    if (fixed != 1 || axis >= domain->space_dimension || domain->periodic[axis])
        return part;
    part.axis = axis;
    part.upper = part.point[axis] == domain->upper[axis];
    if (part.upper || part.point[axis] == domain->lower[axis])
        part.kind = DP_PART_FACE;
    return part;
}

static bool is_slice(const dp_domain *domain, const dp_part *part) {
    return part->kind == DP_PART_POINT ||
           (part->kind == DP_PART_FACE && part->axis >= domain->space_dimension);
}

static dp_surface *spatial_surface(const dp_domain *domain, const dp_part *parts, int count) {
    bool *faces = DP_NEW(bool, 2 * domain->space_dimension), everything = false;
    const dp_shape **shapes = DP_NEW(const dp_shape *, count);
    int shape_count = 0;
    for (const dp_part *part = parts; part < parts + count; part++) {
        everything = everything || part->kind == DP_PART_BOUNDARY;
        if (part->kind == DP_PART_SHAPE)
            shapes[shape_count++] = part->shape;
        for (int face = 0; face < 2 * domain->space_dimension; face++)
            faces[face] |= part->kind == DP_PART_BOUNDARY || part->kind == DP_PART_SPACE ||
                           (part->kind == DP_PART_FACE && face == 2 * part->axis + part->upper);
    }
    if (everything) {
        shape_count = 0;
        dp_region_list_shapes(domain->region, &shapes, &shape_count);
    }
    dp_surface *surface = dp_surface_create(domain, faces, shapes, shape_count, false);
    free(faces);
    free(shapes);
    return surface;
}

static bool refuse(const dp_part *part, const char *cause, dp_error *error) {
    static const char *const nouns[] = {"'boundary'", "'space'", "the face", "the shape",
                                        "the point"};
    if (part->name && part->kind != DP_PART_POINT)
        return dp_fail_at(error, part->location, "'%s' %s", part->name, cause);
    return dp_fail_at(error, part->location, "%s %s", nouns[part->kind], cause);
}

static bool check_face(const dp_domain *domain, const dp_part *part, dp_error *error) {
    if (part->axis < 0 ||
        (part->axis >= domain->space_dimension && part->axis != domain->time_axis))
        return refuse(part, "is no place: only space and time have faces", error);
    if (domain->periodic[part->axis] && part->axis != domain->time_axis)
        return refuse(part, "is no boundary, because its coordinate is periodic", error);
    return true;
}

// Each part must have something of its own, even if others in the list cover it.
static bool check_part(const dp_place *place, const dp_part *part, bool alone, dp_error *error) {
    const dp_domain *domain = &place->domain;
    if (part->kind == DP_PART_FACE && !check_face(domain, part, error))
        return false;
    if (is_slice(domain, part))
        return true;
    if (domain->space_dimension == 0)
        return refuse(part, "is no place in a problem without 'space' (use 'initial' or a point)",
                      error);
    dp_surface *own = alone ? NULL : spatial_surface(domain, part, 1);
    bool empty = (own ? own : place->surface)->pieces.count == 0;
    dp_surface_destroy(own);
    if (!empty)
        return true;
    bool all_periodic = true;
    for (int j = 0; j < domain->space_dimension; j++)
        all_periodic = all_periodic && domain->periodic[j];
    if (all_periodic && part->kind != DP_PART_SHAPE)
        return refuse(part, "is empty, because every coordinate of space is periodic", error);
    return refuse(part, "has no part on the boundary of the region", error);
}

static bool add_slice(dp_place *place, const dp_part *part, dp_error *error) {
    const dp_domain *domain = &place->domain;
    double *fixed = DP_NEW(double, domain->dimension);
    for (int j = 0; j < domain->dimension; j++)
        fixed[j] = part->kind == DP_PART_POINT ? part->point[j] : NAN;
    if (part->kind == DP_PART_FACE)
        fixed[part->axis] = (part->upper ? domain->upper : domain->lower)[part->axis];
    bool found = dp_surface_add_slice(place->surface, domain, fixed);
    free(fixed);
    return found || refuse(part, "lies outside the domain", error);
}

dp_place *dp_place_create(const dp_domain *domain, const dp_part *parts, int count,
                          dp_error *error) {
    dp_place *place = DP_NEW(dp_place, 1);
    place->domain = dp_domain_copy(domain);
    domain = &place->domain;
    dp_part *simple = DP_NEW(dp_part, count);
    for (int i = 0; i < count; i++)
        simple[i] = simplified(domain, parts[i]);
    place->surface = spatial_surface(domain, simple, count);
    bool valid = count > 0 || dp_fail(error, DP_BAD_INPUT, "a list of places is empty");
    for (int i = 0; valid && i < count; i++)
        valid = check_part(place, &simple[i], count == 1, error) &&
                (!is_slice(domain, &simple[i]) || add_slice(place, &simple[i], error));
    free(simple);
    if (!valid) {
        dp_place_destroy(place);
        return NULL;
    }
    place->cycle = dp_schedule_create(&place->surface->pieces, dp_place_point_count(place) > 0,
                                      &place->cycle_length);
    return place;
}

void dp_place_destroy(dp_place *place) {
    if (!place)
        return;
    dp_surface_destroy(place->surface);
    dp_domain_release(&place->domain);
    free(place->cycle);
    free(place);
}

bool dp_place_draw(const dp_place *place, int64_t index, dp_random *random, double *x,
                   double *normal) {
    const dp_domain *domain = &place->domain;
    const dp_piece *piece =
        &place->surface->pieces
             .items[place->cycle[(uint64_t)index % (uint64_t)place->cycle_length]];
    // Trying again on the same piece keeps its share. All tries miss with probability e^-30.
    for (int tries = (int)(30 / piece->kept); tries > 0; tries--) {
        if (!dp_piece_draw(piece, domain, random, x))
            continue;
        int side = piece->ragged ? dp_surface_side(place->surface, domain, piece, x) : piece->sign;
        if (side == 0)
            continue;
        if (normal)
            dp_piece_normal(piece, domain, x, side, normal);
        return true;
    }
    return false;
}

double dp_place_project(const dp_place *place, double *x, double *normal) {
    return dp_surface_project(place->surface, &place->domain, INFINITY, x, normal);
}

double dp_place_area(const dp_place *place) {
    double area = 0;
    for (int i = 0; i < place->surface->pieces.count; i++)
        area += place->surface->pieces.items[i].area;
    return area;
}

bool dp_place_has_normal(const dp_place *place) {
    for (int i = 0; i < place->surface->pieces.count; i++) {
        const dp_piece *piece = &place->surface->pieces.items[i];
        if (piece->kind == DP_PIECE_SLICE && !piece->normal)
            return false;
    }
    return true;
}

int dp_place_point_count(const dp_place *place) {
    const dp_pieces *pieces = &place->surface->pieces;
    for (int i = 0; place->domain.dimension > 1 && i < pieces->count; i++) {
        if (pieces->items[i].kind != DP_PIECE_SLICE)
            return 0;
        for (int j = 0; j < place->domain.dimension; j++)
            if (pieces->items[i].lower[j] < pieces->items[i].upper[j])
                return 0;
    }
    return pieces->count;
}
