// The chain rule for a set of derivative channels, as plain tables.
//
// With a = σ(z), channel c of a is a sum over the partitions of c (Faà di Bruno). Its derivative by
// channel b of z is a multiple of channel c − b of σ′(z) (Leibniz), which gives the reverse pass.
#pragma once

#include "base/derivative.h"

// The channels of the two first derivatives that a second derivative is taken along.
typedef struct {
    int left, right;
} dp_jet_pair;

// multiplicity σ^(order)(z) Π z[factors], with `order` factors
typedef struct {
    int multiplicity, order, factors[DP_MAX_ORDER];
} dp_jet_term;

// ∂a/∂z[part] = multiplicity σ′(z)[rest]
typedef struct {
    int multiplicity, part, rest;
} dp_jet_split;

// A channel of order three or four. A set of four has 15 partitions and 15 proper subsets.
typedef struct {
    int term_count, split_count;
    dp_jet_term terms[15];
    dp_jet_split splits[15];
} dp_jet_rule;

// The channels are the value, the firsts, the seconds, the higher ones in ascending order, and last
// the Laplacian, if there is one.
typedef struct {
    int channels, firsts, seconds, highers;
    double *laplacian_weights; // for each first derivative, or NULL
    dp_jet_pair *pairs;        // for each second derivative
    dp_jet_rule *rules;        // for each higher one
} dp_jet;
