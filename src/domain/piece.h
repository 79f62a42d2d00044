// A simple part of a surface, for this folder only. It is a cell over all coordinates, within which
// an edge, an arc or a sphere ties some of the spatial ones together.
#pragma once

#include "domain/solid.h"

typedef enum {
    DP_PIECE_FACE,   // a whole face of a box without a region; it stores no cell
    DP_PIECE_FLAT,   // a cell with no width along `axis`
    DP_PIECE_EDGE,   // a segment in the first two coordinates
    DP_PIECE_ARC,    // of a circle, in two dimensions
    DP_PIECE_SPHERE, // in three or more
    DP_PIECE_SLICE,  // the domain with some coordinates fixed, on its boundary or not
} dp_piece_kind;

typedef struct {
    dp_piece_kind kind;
    int source; // the index of its shape in the surface, or -1
    double *lower, *upper;
    int axis;
    double level;          // of a face along its axis
    double from[2], to[2]; // an edge's ends; an arc's angles are the first of each
    double across[2];      // an edge's unit normal
    const dp_shape *ball;
    double cap;     // a sphere is drawn within this angle of its cell's middle; 0 for all of it
    double *normal; // a slice's, or NULL
    int sign;       // turns the piece's own normal outward

    // Only the share `kept` of a ragged piece counts, so each of its points has to be tested.
    bool ragged;
    double kept;
    int anchor_count;
    double *anchors; // some points that passed

    double measure; // its true area over the box's spatial volume
    double area;    // as in dp_place_area
    double claim;   // how many faces it counts as, where small pieces are given extra points
} dp_piece;

typedef struct {
    int count;
    dp_piece *items;
} dp_pieces;

// Appends a copy of a piece that has no anchors or normal yet, with a cell of its own.
dp_piece *dp_pieces_add(dp_pieces *pieces, const dp_piece *piece, int dimension);
void dp_piece_release(dp_piece *piece);

// A uniform point of the uncut piece; false for a miss.
bool dp_piece_draw(const dp_piece *piece, const dp_domain *domain, dp_random *random, double *x);
// Moves `x` to the nearest point of the uncut piece; to a sphere, along the radius.
void dp_piece_snap(const dp_piece *piece, const dp_domain *domain, double *x);
// Its own unit normal at `x`, times `sign`.
void dp_piece_normal(const dp_piece *piece, const dp_domain *domain, const double *x, int sign,
                     double *normal);
// `measure` before any cut, counting the draws that miss.
double dp_piece_measure(const dp_piece *piece, const dp_domain *domain);
// Narrows the draws on a sphere to a cap over its cell, if that is the smaller.
void dp_piece_set_cap(dp_piece *sphere, const dp_domain *domain);

// Appends parts of `patch` that no surface of the box or of `shapes` crosses, as far as they can be
// cut exactly. The others are marked ragged.
void dp_piece_cut(const dp_piece *patch, const dp_domain *domain, const dp_shape *const *shapes,
                  int shape_count, dp_pieces *parts);
