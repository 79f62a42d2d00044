// Where a condition holds: pieces of the region's boundary, a face in time, or a point. The
// coordinates that a piece does not fix range over the domain.
#pragma once

#include "base/random.h"
#include "domain/domain.h"

typedef struct dp_place dp_place;

typedef enum {
    DP_PART_BOUNDARY, // all of the region's boundary, but the faces of periodic coordinates
    DP_PART_SPACE,    // what of that lies on the box's faces
    DP_PART_FACE,     // one face, in space or time; `initial` is the lower face of time
    DP_PART_SHAPE,    // what of the region's boundary lies on a shape's surface
    DP_PART_POINT,    // some or all coordinates fixed
} dp_part_kind;

typedef struct {
    dp_part_kind kind;
    const char *name; // as the user wrote it, for messages; may be NULL
    dp_location location;
    int axis; // of a face
    bool upper;
    const dp_shape *shape; // it need not be one of the region's
    const double *point;   // `dimension` numbers, NaN for a coordinate that is left free
} dp_part;

// The union of one or more parts. It copies all it needs, the domain too. NULL with an error at the
// part's location if a part has nothing on the region's boundary, is the face of a periodic
// coordinate or a parameter, or is a point outside the domain.
dp_place *dp_place_create(const dp_domain *domain, const dp_part *parts, int count,
                          dp_error *error);
void dp_place_destroy(dp_place *place);

// Whether every piece has a normal, so that `dn` has a meaning. Faces in time have none. A point
// has one if it lies on the region's boundary, away from corners.
bool dp_place_has_normal(const dp_place *place);

// Candidate `index` of a sequence that spreads points over the pieces by area, yet gives small
// pieces enough. False if it misses the place. `normal` gets the outward unit normal of the region,
// space_dimension numbers, all zero on a piece that has none.
bool dp_place_draw(const dp_place *place, int64_t index, dp_random *random, double *x,
                   double *normal);

// Moves `x`, which may lie outside the box, to a nearest point of the place and returns how far it
// went, with each coordinate's range as the unit of length. INFINITY, and no move, if none is
// found. A sphere is reached along its radius, and a curved cut in three or more dimensions at a
// point close to the nearest.
double dp_place_project(const dp_place *place, double *x, double *normal);

// Its area, with each coordinate's range as the unit of length: 1 for a whole face of the box, and
// 0 for a place of lower dimension than a face.
double dp_place_area(const dp_place *place);

// How many points it consists of, such as 2 for the ends of an interval; 0 for a continuum.
// Candidates 0 to that number less one are those points.
int dp_place_point_count(const dp_place *place);
