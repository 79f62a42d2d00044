#include "domain/schedule.h"

#include <math.h>

#include "base/memory.h"

// However small, a piece gets this fraction of the share that it would have among equals.
static const double least_share = 0.2;

enum { SHORTEST_CYCLE = 1 << 13, TURNS_PER_PIECE = 64 };

typedef struct {
    double time;
    int piece;
} turn;

// Pieces of the boundary go by true area and together weigh 1. A slice's area is in other units, so
// it weighs as much as one of two ends, or as the boundary if that is a single face.
static double *piece_weights(const dp_pieces *pieces) {
    double measure = 0, claims = 0, boundary_claims = 0, total = 0;
    for (int i = 0; i < pieces->count; i++) {
        const dp_piece *piece = &pieces->items[i];
        measure += piece->measure;
        claims += piece->claim;
        boundary_claims += piece->kind == DP_PIECE_SLICE ? 0 : piece->claim;
    }
    double *weights = DP_NEW(double, pieces->count);
    for (int i = 0; i < pieces->count; i++) {
        const dp_piece *piece = &pieces->items[i];
        if (piece->kind == DP_PIECE_SLICE)
            weights[i] = piece->area > 0 ? 1 / dp_clamp(boundary_claims, 1, 2) : 0;
        else
            weights[i] = measure > 0 ? piece->measure / measure : 0;
        total += weights[i];
    }
    for (int i = 0; i < pieces->count; i++)
        weights[i] =
            fmax(total > 0 ? weights[i] / total : 0, least_share * pieces->items[i].claim / claims);
    return weights;
}

static int compare_turns(const void *a, const void *b) {
    const turn *x = a, *y = b;
    return x->time != y->time ? (x->time > y->time) - (x->time < y->time) : x->piece - y->piece;
}

// A piece with n turns takes them at even intervals. The golden ratio staggers the pieces, so that
// the many short edges of a polygon do not come all at once.
int *dp_schedule_create(const dp_pieces *pieces, bool equal_shares, int *length) {
    double *weights = piece_weights(pieces);
    double cycle = fmax(SHORTEST_CYCLE, (double)TURNS_PER_PIECE * pieces->count);
    turn *turns = DP_NEW(turn, 0);
    *length = 0;
    for (int i = 0; i < pieces->count; i++) {
        // The offset keeps weights that differ by rounding from getting different counts.
        int count = equal_shares ? 1 : (int)fmax(1, floor(weights[i] * cycle + 0.501));
        double phase = equal_shares ? 0 : fmod(0.5 + i * 0.6180339887498949, 1);
        turns = dp_resize(turns, (size_t)*length + (size_t)count, sizeof *turns);
        for (int k = 0; k < count; k++)
            turns[(*length)++] = (turn){(k + phase) / count, i};
    }
    qsort(turns, (size_t)*length, sizeof *turns, compare_turns);
    int *order = DP_NEW(int, *length);
    for (int k = 0; k < *length; k++)
        order[k] = turns[k].piece;
    free(turns);
    free(weights);
    return order;
}
