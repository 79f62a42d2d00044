// The level of an unknown that only fluxes hold, such as the temperature of a body that is heated
// inside and cooled at its surface.
#pragma once

#include "solver/scales.h"

// Moves the unknown's offset to where its sources and the fluxes through the boundary balance.
// Leaves it if a condition sets the value itself, or if no level balances them.
void dp_balance_level(dp_scales *scales, const dp_loss *loss, const dp_probes *probes, int unknown);
