// The part of a region's boundary that lies on chosen faces and shapes, as pieces that do not
// overlap. For this folder only.
#pragma once

#include "domain/piece.h"

typedef struct dp_surface {
    bool *taken; // for each face, 2 * axis + upper: shapes' pieces on it are left out
    int shape_count;
    dp_shape **shapes; // where two coincide, the piece is the earlier one's
    double resolution;
    dp_pieces pieces;
} dp_surface;

// `faces` marks the faces to include. Without `with_periodic`, no piece lies on a periodic face.
dp_surface *dp_surface_create(const dp_domain *domain, const bool *faces,
                              const dp_shape *const *shapes, int shape_count, bool with_periodic);
// All of the region's boundary, periodic faces too.
dp_surface *dp_surface_whole(const dp_domain *domain);
void dp_surface_destroy(dp_surface *surface);

// The sign that turns the piece's own normal at `x` outward, or 0 if `x` is not on the surface.
int dp_surface_side(const dp_surface *surface, const dp_domain *domain, const dp_piece *piece,
                    const double *x);
// Finds the piece's sign or its anchors, and its size. False if none of it is on the surface.
bool dp_surface_survey(const dp_surface *surface, const dp_domain *domain, dp_piece *piece);

// As dp_place_project, among the points no farther than `limit`. `normal` may be NULL.
double dp_surface_project(const dp_surface *surface, const dp_domain *domain, double limit,
                          double *x, double *normal);
// False unless `x` is within `limit` of the surface, and all pieces there agree on the normal.
bool dp_surface_normal_at(const dp_surface *surface, const dp_domain *domain, double limit,
                          const double *x, double *normal);

// Adds the domain with the coordinates that are not NaN in `fixed` held there. False if that is
// empty.
bool dp_surface_add_slice(dp_surface *surface, const dp_domain *domain, const double *fixed);
