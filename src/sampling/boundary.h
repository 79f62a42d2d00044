// Points for the conditions. All but the first function are collective.
#pragma once

#include "loss/indicator.h"
#include "sampling/draw.h"

// Shares `total` points among the terms, half by area and half evenly. A place of a few points gets
// just those, and the interior and data get none.
void dp_apportion_boundary(const dp_problem *problem, int64_t total, int64_t *counts);

// Appends the points of a place that has only a few. False if the condition applies at none.
bool dp_draw_isolated_points(dp_points *points, dp_source *source);

// Appends `count` points: `uniform_share` of them uniform, and the rest with a density that follows
// the residual and the forcing, so the scorer needs its resting values. False if the source accepts
// next to none.
bool dp_draw_adapted_boundary(dp_points *points, dp_source *source, const dp_scorer *scorer,
                              int64_t count, double uniform_share);
