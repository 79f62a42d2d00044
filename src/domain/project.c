#include "domain/surface.h"

#include <math.h>
#include <string.h>

#include "base/memory.h"

enum { BISECTIONS = 24, ON_STACK = 32 };

static double square_distance(const dp_domain *domain, const double *a, const double *b) {
    double square = 0;
    for (int j = 0; j < domain->dimension; j++) {
        double step = (a[j] - b[j]) / dp_domain_range(domain, j);
        square += step * step;
    }
    return square;
}

static void copy_point(const dp_domain *domain, double *to, const double *from) {
    memcpy(to, from, (size_t)domain->dimension * sizeof *to);
}

// Every whole face costs the clamp into the box, and then a step along its own axis. Where the
// clamp reaches several faces, the one passed by most is taken.
static const dp_piece *nearest_face(const dp_pieces *pieces, const dp_domain *domain,
                                    const double *x) {
    const dp_piece *best = NULL;
    double least = INFINITY;
    for (int i = 0; i < pieces->count && pieces->items[i].kind == DP_PIECE_FACE; i++) {
        const dp_piece *face = &pieces->items[i];
        double range = dp_domain_range(domain, face->axis);
        double depth = face->sign * (face->level - x[face->axis]) / range;
        // Beyond the opposite face, the clamp has gone part of the way: depth^2 - (depth - 1)^2.
        double cost = depth <= 0 ? depth : depth <= 1 ? depth * depth : 2 * depth - 1;
        if (cost < least) {
            least = cost;
            best = face;
        }
    }
    return best;
}

static const double *nearest_anchor(const dp_piece *piece, const dp_domain *domain,
                                    const double *x) {
    const double *best = piece->anchors;
    double least = INFINITY;
    for (int i = 0; i < piece->anchor_count; i++) {
        const double *anchor = piece->anchors + i * domain->dimension;
        double square = 0;
        for (int j = 0; j < domain->space_dimension; j++)
            square += pow((anchor[j] - x[j]) / dp_domain_range(domain, j), 2);
        if (square < least) {
            least = square;
            best = anchor;
        }
    }
    return best;
}

static void blend(const dp_piece *piece, const dp_domain *domain, const double *anchor,
                  const double *target, double share, double *x) {
    for (int j = 0; j < domain->space_dimension; j++)
        x[j] = dp_between(anchor[j], target[j], share);
    dp_piece_snap(piece, domain, x);
}

// `x` is on a part of the piece that is cut away. Walks towards it from the nearest anchor, and
// stops just short of the cut, where the normal is still beyond doubt.
static int retreat_to_cut(const dp_surface *surface, const dp_domain *domain, const dp_piece *piece,
                          double *x) {
    const double *anchor = nearest_anchor(piece, domain, x);
    double *target = dp_duplicate(x, (size_t)domain->dimension, sizeof *x);
    int side = dp_surface_side(surface, domain, piece, anchor);
    double reached = 0, step = 1;
    for (int k = 0; k < BISECTIONS; k++) {
        step /= 2;
        blend(piece, domain, anchor, target, reached + step, x);
        if (dp_surface_side(surface, domain, piece, x) == side)
            reached += step;
    }
    blend(piece, domain, anchor, target, fmax(reached - 16 * step, 0), x);
    if (dp_surface_side(surface, domain, piece, x) != side)
        memcpy(x, anchor, (size_t)domain->space_dimension * sizeof *x);
    free(target);
    return side;
}

// Puts the piece's nearest point into `y` and returns the sign there, or 0 if its squared distance
// is above `*square`, which it otherwise replaces.
static int approach(const dp_surface *surface, const dp_domain *domain, const dp_piece *piece,
                    const double *x, double *y, double *square) {
    copy_point(domain, y, x);
    dp_piece_snap(piece, domain, y);
    double found = square_distance(domain, x, y);
    if (!(found <= *square))
        return 0;
    int side = piece->ragged ? dp_surface_side(surface, domain, piece, y) : piece->sign;
    if (side == 0) {
        bool all_of_space = piece->kind == DP_PIECE_SLICE && piece->axis >= domain->space_dimension;
        side =
            all_of_space
                ? isfinite(dp_surface_project(domain->region->boundary, domain, INFINITY, y, NULL))
                : retreat_to_cut(surface, domain, piece, y);
        found = square_distance(domain, x, y);
    }
    if (side == 0 || !(found <= *square))
        return 0;
    *square = found;
    return side;
}

double dp_surface_project(const dp_surface *surface, const dp_domain *domain, double limit,
                          double *x, double *normal) {
    double stack[2 * ON_STACK];
    double *trial = domain->dimension <= ON_STACK ? stack : DP_NEW(double, 2 * domain->dimension);
    double *best = trial + domain->dimension, square = limit * limit;
    const dp_piece *face = nearest_face(&surface->pieces, domain, x), *winner = NULL;
    int sign = 0;
    for (int i = 0; i < surface->pieces.count; i++) {
        const dp_piece *piece = &surface->pieces.items[i];
        if (piece->kind == DP_PIECE_FACE && piece != face)
            continue;
        int side = approach(surface, domain, piece, x, trial, &square);
        if (side != 0 && isfinite(square)) {
            winner = piece;
            sign = side;
            copy_point(domain, best, trial);
        }
    }
    if (winner) {
        copy_point(domain, x, best);
        if (normal)
            dp_piece_normal(winner, domain, x, sign, normal);
    }
    if (trial != stack)
        free(trial);
    return winner ? sqrt(square) : INFINITY;
}

bool dp_surface_normal_at(const dp_surface *surface, const dp_domain *domain, double limit,
                          const double *x, double *normal) {
    double *y = DP_NEW(double, 2 * domain->dimension), *other = y + domain->dimension;
    bool found = false, agreed = true;
    for (int i = 0; agreed && i < surface->pieces.count; i++) {
        const dp_piece *piece = &surface->pieces.items[i];
        double square = limit * limit;
        int side = approach(surface, domain, piece, x, y, &square);
        if (side == 0)
            continue;
        dp_piece_normal(piece, domain, y, side, found ? other : normal);
        for (int j = 0; found && j < domain->space_dimension; j++)
            agreed = agreed && fabs(other[j] - normal[j]) < 1e-3;
        found = true;
    }
    free(y);
    return found && agreed;
}
