// An endless sequence of candidate points for one term. Nothing here is collective.
#pragma once

#include "flow/flow.h"
#include "loss/formula.h"

// Candidates are always made in the same chunks, so that their bits do not depend on the ranks.
enum { DP_CHUNK = DP_PROGRAM_TILE };

typedef struct {
    const dp_domain *domain;
    const dp_term *term;
    dp_record_layout layout;
    dp_streams streams;
    double log_volume; // of the domain
    dp_program *where;
    double *normals;

    // The interior may mix draws from a flow with its uniform ones.
    dp_flow *flow;
    double uniform_share;
} dp_source;

// A uniform source.
dp_source dp_source_open(const dp_problem *problem, const dp_term *term, dp_record_layout layout,
                         dp_streams streams);
void dp_source_close(dp_source *source);
double dp_log_volume(const dp_domain *domain);

// Fills the stored part of DP_CHUNK records. Those that miss the term's place are not `accepted`.
// The log density is in the problem's units in the interior, and relative to uniform elsewhere.
void dp_source_draw(dp_source *source, int64_t chunk, double *records, bool *accepted);

// Moves up to DP_CHUNK records to the nearest point of the term's place. `distances` gets how far
// each went, as in dp_place_project, or INFINITY if it found no point.
void dp_source_project(dp_source *source, int count, double *records, double *distances);

// A step in a random direction, about `length` long with each coordinate's range as the unit.
void dp_jitter(const dp_domain *domain, double length, dp_random *random, double *x);
void dp_clamp_to_box(const dp_domain *domain, double *x);
