// A point is on the boundary if the region holds just one of two probes, a hair to either side.
// That needs no special case for surfaces that coincide, and it tells which way is out.
#include "domain/surface.h"

#include <math.h>
#include <string.h>

#include "base/memory.h"

enum { FEWEST_DRAWS = 1 << 13, ENOUGH_HITS = 1 << 10, MOST_NUMBERS = 1 << 19, MOST_ANCHORS = 256 };

// With each range as the unit of length, an area grows by this factor over `measure`.
static double stretch(const dp_domain *domain, const double *normal) {
    double square = 0;
    for (int j = 0; j < domain->space_dimension; j++)
        square += normal[j] * dp_domain_range(domain, j) * normal[j] * dp_domain_range(domain, j);
    return sqrt(square);
}

// The face that `x` lies beyond, or -1.
static int face_passed(const dp_domain *domain, const double *x) {
    for (int j = 0; j < domain->space_dimension; j++)
        if (x[j] < domain->lower[j] || x[j] > domain->upper[j])
            return 2 * j + (x[j] > domain->upper[j]);
    return -1;
}

static int compare_probes(const dp_surface *surface, const dp_domain *domain, int source,
                          const double *ahead, const double *behind) {
    int passed_ahead = face_passed(domain, ahead), passed_behind = face_passed(domain, behind);
    int side = (passed_behind < 0 && dp_region_holds(domain->region, behind)) -
               (passed_ahead < 0 && dp_region_holds(domain->region, ahead));
    if (side == 0 || source < 0)
        return side;
    int face = DP_MAX(passed_ahead, passed_behind);
    if (face >= 0 && surface->taken[face])
        return 0;
    for (int k = 0; k < source; k++)
        if (dp_shape_holds(surface->shapes[k], ahead) != dp_shape_holds(surface->shapes[k], behind))
            return 0;
    return side;
}

int dp_surface_side(const dp_surface *surface, const dp_domain *domain, const dp_piece *piece,
                    const double *x) {
    if (piece->kind == DP_PIECE_SLICE)
        return dp_domain_contains(domain, x);
    int d = domain->space_dimension;
    if (piece->kind == DP_PIECE_SPHERE && face_passed(domain, x) >= 0)
        return 0;
    double *normal = DP_NEW(double, 3 * d), *ahead = normal + d, *behind = ahead + d;
    dp_piece_normal(piece, domain, x, 1, normal);
    double scale = surface->resolution / stretch(domain, normal);
    for (int j = 0; j < d; j++) {
        double range = dp_domain_range(domain, j), step = scale * range * range * normal[j];
        double at = x[j];
        // Off the cell's rim, where the probes would run along the next surface.
        if (!piece->ball && normal[j] == 0) {
            double margin =
                fmin(2 * surface->resolution * range, (piece->upper[j] - piece->lower[j]) / 2);
            at = dp_clamp(at, piece->lower[j] + margin, piece->upper[j] - margin);
        }
        ahead[j] = at + step;
        behind[j] = at - step;
    }
    int side = compare_probes(surface, domain, piece->source, ahead, behind);
    free(normal);
    return side;
}

static double stretch_at(const dp_domain *domain, const dp_piece *piece, const double *x,
                         double *normal) {
    dp_piece_normal(piece, domain, x, 1, normal);
    return stretch(domain, normal);
}

// Each of the two surveys returns the mean stretch.
static double survey_ragged(const dp_surface *surface, const dp_domain *domain, dp_piece *piece,
                            dp_random *random, double *x, double *normal) {
    size_t size = (size_t)domain->dimension * sizeof *x;
    piece->anchors = dp_allocate(MOST_ANCHORS, size);
    int hits = 0, draws = 0;
    double sum = 0;
    while (draws < FEWEST_DRAWS ||
           (hits < ENOUGH_HITS && draws < MOST_NUMBERS / domain->dimension)) {
        draws++;
        if (!dp_piece_draw(piece, domain, random, x) || !dp_surface_side(surface, domain, piece, x))
            continue;
        hits++;
        sum += stretch_at(domain, piece, x, normal);
        if (piece->anchor_count < MOST_ANCHORS)
            memcpy(piece->anchors + domain->dimension * piece->anchor_count++, x, size);
    }
    piece->kept = (double)hits / draws;
    return hits ? sum / hits : 0;
}

// One point speaks for all, but not the middle, where another surface is likely to touch. The
// vote guards against such a touch elsewhere.
static double survey_plain(const dp_surface *surface, const dp_domain *domain, dp_piece *piece,
                           dp_random *random, double *x, double *normal) {
    enum { VOTES = 3, ARC_STEPS = 64 };
    int votes = 0;
    for (int k = 0; k < VOTES; k++) {
        dp_piece_draw(piece, domain, random, x);
        votes += dp_surface_side(surface, domain, piece, x);
    }
    piece->sign = votes >= 2 ? 1 : votes <= -2 ? -1 : 0;
    piece->kept = piece->sign != 0;
    if (piece->kind != DP_PIECE_ARC)
        return stretch_at(domain, piece, x, normal);
    double sum = 0;
    for (int k = 0; k < ARC_STEPS; k++) {
        double angle = dp_between(piece->from[0], piece->to[0], (k + 0.5) / ARC_STEPS);
        sum +=
            hypot(dp_domain_range(domain, 0) * cos(angle), dp_domain_range(domain, 1) * sin(angle));
    }
    return sum / ARC_STEPS;
}

// An arc's points are clamped into the box, which would put one that is outside onto a face.
static bool arc_in_box(const dp_piece *arc, const dp_domain *domain) {
    double angle = (arc->from[0] + arc->to[0]) / 2;
    double x[] = {arc->ball->center[0] + arc->ball->radius * cos(angle),
                  arc->ball->center[1] + arc->ball->radius * sin(angle)};
    return x[0] >= domain->lower[0] && x[0] <= domain->upper[0] && x[1] >= domain->lower[1] &&
           x[1] <= domain->upper[1];
}

bool dp_surface_survey(const dp_surface *surface, const dp_domain *domain, dp_piece *piece) {
    if (piece->kind == DP_PIECE_ARC && !arc_in_box(piece, domain))
        return false;
    dp_random random = dp_random_at((dp_streams){.purpose = DP_FOR_GEOMETRY}, 1);
    double *x = DP_NEW(double, 2 * domain->dimension), *normal = x + domain->dimension;
    double mean_stretch =
        (piece->ragged ? survey_ragged : survey_plain)(surface, domain, piece, &random, x, normal);
    free(x);
    piece->measure = piece->kept * dp_piece_measure(piece, domain);
    piece->area = piece->measure * mean_stretch;
    return piece->kept > 0;
}
