// Where a condition holds: pieces of the region's boundary, a face in time, or a point. The
// coordinates that a piece does not fix range over the domain.
#pragma once

#include "base/random.h"
#include "domain/domain.h"

typedef struct dp_place dp_place;

// Candidate `index` of a sequence that spreads points over the pieces by area, yet gives small
// pieces enough. False if it misses the place. `normal` gets the outward unit normal of the region,
// space_dimension numbers, all zero on a piece that has none.
bool dp_place_draw(const dp_place *place, int64_t index, dp_random *random, double *x,
                   double *normal);

// Moves `x`, which may lie outside the box, to a nearest point of the place and returns how far it
// went, with each coordinate's range as the unit of length. INFINITY, and no move, if none is
// found.
double dp_place_project(const dp_place *place, double *x, double *normal);

// Its area, with each coordinate's range as the unit of length: 1 for a whole face of the box, and
// 0 for a place of lower dimension than a face.
double dp_place_area(const dp_place *place);

// How many points it consists of, such as 2 for the ends of an interval; 0 for a continuum.
// Candidates 0 to that number less one are those points.
int dp_place_point_count(const dp_place *place);
