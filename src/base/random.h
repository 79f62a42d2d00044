// Counter-based random numbers: a stream is a function of its seed, purpose, stage and index alone.
#pragma once

#include <stdint.h>

// Stored runs depend on these values: add to the end.
typedef enum {
    DP_FOR_NETWORK,
    DP_FOR_FLOW,
    DP_FOR_GEOMETRY,
    DP_FOR_POINTS,
    DP_FOR_CANDIDATES,
    DP_FOR_SELECTION,
    DP_FOR_POOL,
    DP_FOR_SHUFFLE,
    DP_FOR_PROBE,
    DP_FOR_VALIDATION,
    DP_FOR_USER,
    DP_FOR_LATENT,
    DP_FOR_MOVES,
} dp_purpose;

// A family of streams, one for each index. `part` tells apart families of one stage and purpose.
typedef struct {
    uint64_t seed;
    dp_purpose purpose;
    int64_t stage, part;
} dp_streams;

typedef struct {
    uint64_t key[2], counter[4], block[4];
    int left;
} dp_random;

dp_random dp_random_at(dp_streams family, int64_t index);
uint64_t dp_random_bits(dp_random *random);
// In the open interval (0, 1).
double dp_random_uniform(dp_random *random);
double dp_random_normal(dp_random *random);
