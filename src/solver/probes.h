// A few uniform points of every term, the same on all ranks, to examine a problem before training.
#pragma once

#include "loss/loss.h"
#include "sampling/source.h"

typedef struct {
    int count;
    double *records; // prepared
    double *normals; // zero where there is none
    // The place's area with each coordinate's range as the unit, and its area or volume in the
    // problem's units over the volume of the box.
    double area, measure;
} dp_probes;

// Collective. Up to `count` points for each term; data must be loaded. A term whose place they miss
// gets none.
dp_probes *dp_probes_draw(dp_loss *loss, int count);
void dp_probes_destroy(dp_probes *probes, int term_count);

// Names the first equation that is not finite at one of these prepared records, whatever the
// unknowns are. Not collective.
bool dp_check_finite(const dp_problem *problem, const dp_loss_term *term, int64_t count,
                     const double *records, dp_error *error);
bool dp_fail_no_points(const dp_term *term, dp_error *error);
