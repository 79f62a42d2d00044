// Faces in time, and points that fix some or all coordinates. A slice's `axis` is the first it
// fixes.
#include "domain/surface.h"

#include <math.h>

#include "base/memory.h"

static bool same_slice(const dp_piece *a, const dp_piece *b, int dimension) {
    bool same = a->kind == b->kind;
    for (int j = 0; same && j < dimension; j++)
        same = a->lower[j] == b->lower[j] && a->upper[j] == b->upper[j];
    return same;
}

// A slice within the boundary is flat, so it has one normal if all its known points agree on one.
static void find_normal(dp_piece *slice, const dp_domain *domain, const double *points, int count) {
    enum { MOST_POINTS = 32 };
    int d = domain->space_dimension;
    dp_surface *own = domain->region ? NULL : dp_surface_whole(domain);
    const dp_surface *boundary = domain->region ? domain->region->boundary : own;
    double *first = DP_NEW(double, d), *normal = DP_NEW(double, d);
    bool agreed = true;
    for (int i = 0; agreed && i < DP_MIN(count, MOST_POINTS); i++) {
        agreed = dp_surface_normal_at(boundary, domain, DP_TYPED_ROUNDING,
                                      points + i * domain->dimension, i ? normal : first);
        for (int j = 0; i && j < d; j++)
            agreed = agreed && fabs(normal[j] - first[j]) < 1e-6;
    }
    if (agreed)
        slice->normal = dp_duplicate(first, (size_t)d, sizeof *first);
    free(first);
    free(normal);
    dp_surface_destroy(own);
}

static bool survey_slice(const dp_surface *surface, const dp_domain *domain, dp_piece *slice) {
    int fixed = 0, fixed_in_space = 0;
    double *middle = DP_NEW(double, domain->dimension), cell = 1;
    for (int j = 0; j < domain->dimension; j++) {
        bool held = slice->lower[j] == slice->upper[j];
        fixed += held;
        fixed_in_space += held && j < domain->space_dimension;
        middle[j] = dp_between(slice->lower[j], slice->upper[j], 0.5);
        cell *= held ? 1 : (slice->upper[j] - slice->lower[j]) / dp_domain_range(domain, j);
    }
    slice->ragged = domain->region && fixed_in_space < domain->space_dimension;
    bool found = slice->ragged ? dp_surface_survey(surface, domain, slice)
                               : dp_domain_near(domain, middle, DP_TYPED_ROUNDING);
    if (found && fixed_in_space > 0)
        find_normal(slice, domain, slice->ragged ? slice->anchors : middle,
                    slice->ragged ? slice->anchor_count : 1);
    free(middle);
    slice->measure = 0;
    slice->area = fixed > 1 ? 0 : fixed_in_space ? cell * slice->kept : dp_domain_fill(domain);
    return found;
}

// Returns false if a fixed value is outside its range.
static bool set_slice_cell(dp_piece *slice, const dp_domain *domain, const double *fixed) {
    const dp_region *region = domain->region;
    bool inside = true;
    for (int j = domain->dimension - 1; j >= 0; j--) {
        slice->lower[j] = region ? region->lower[j] : domain->lower[j];
        slice->upper[j] = region ? region->upper[j] : domain->upper[j];
        if (isnan(fixed[j]))
            continue;
        double level = dp_clamp(fixed[j], domain->lower[j], domain->upper[j]);
        inside = inside && fabs(level - fixed[j]) <= DP_TYPED_ROUNDING * dp_domain_range(domain, j);
        slice->lower[j] = slice->upper[j] = level;
        slice->axis = j;
    }
    return inside;
}

bool dp_surface_add_slice(dp_surface *surface, const dp_domain *domain, const double *fixed) {
    dp_pieces *pieces = &surface->pieces;
    dp_piece blank = {.kind = DP_PIECE_SLICE,
                      .source = -1,
                      .lower = domain->lower,
                      .upper = domain->upper,
                      .axis = domain->dimension,
                      .sign = 1,
                      .kept = 1,
                      .claim = 1};
    dp_piece *slice = dp_pieces_add(pieces, &blank, domain->dimension);
    bool found = set_slice_cell(slice, domain, fixed), repeated = false;
    for (int i = 0; i < pieces->count - 1; i++)
        repeated = repeated || same_slice(&pieces->items[i], slice, domain->dimension);
    found = found && (repeated || survey_slice(surface, domain, slice));
    if (repeated || !found)
        dp_piece_release(&pieces->items[--pieces->count]);
    return found;
}
