// Which piece each candidate falls on. For this folder only.
#pragma once

#include "domain/piece.h"

// A cycle of piece indices in which every stretch gives each piece its share, to about one point.
// Pieces with equal shares take turns. Release with free().
int *dp_schedule_create(const dp_pieces *pieces, bool equal_shares, int *length);
