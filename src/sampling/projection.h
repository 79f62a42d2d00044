// The flow's draws that fell just outside the domain join the nearest conditions.
#pragma once

#include "loss/loss.h"

// Collective. Projects each point of `outside` and appends it to the boundary terms nearest to it.
void dp_project_onto_boundary(dp_loss *loss, const dp_points *outside);
