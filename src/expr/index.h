// A hash table from 64-bit keys to non-negative numbers, usually positions in an array.
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct {
    uint64_t key;
    int32_t value;
    bool used;
} dp_index_slot;

// Zero-initialised, an index is empty. free() releases `slots`.
typedef struct {
    size_t count, capacity;
    dp_index_slot *slots;
} dp_index;

uint64_t dp_index_mix(uint64_t hash, uint64_t word);
// A key may be added more than once, as when it is the hash of something longer.
void dp_index_add(dp_index *index, uint64_t key, int32_t value);
// The next value stored under the key, or -1. `*probe` starts at zero.
int32_t dp_index_next(const dp_index *index, uint64_t key, size_t *probe);
