// RAR and RAD: points chosen from uniform candidates by their scores.
#pragma once

#include "loss/indicator.h"
#include "sampling/draw.h"

typedef enum {
    DP_SELECT_LARGEST,  // RAR
    DP_SELECT_WEIGHTED, // RAD: with odds |r| / mean |r| + 1, and no point twice
} dp_selection;

// Collective. Appends `count` of the interior source's first `candidates`. It keeps one number for
// each candidate, and makes the chosen ones again.
void dp_select_points(dp_points *points, dp_source *source, const dp_scorer *scorer,
                      dp_selection selection, int64_t count, int64_t candidates);
