// Named arrays in memory: the content of a checkpoint. Each owner of state has one `sync` function
// that both saves and loads it, so the two directions cannot drift apart.
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "base/error.h"

typedef enum { DP_REALS, DP_INTEGERS, DP_BYTES } dp_element; // double, int64_t, char

typedef struct {
    char *name; // a path, such as "/network/parameters"
    dp_element element;
    int64_t count;
    void *data;
} dp_bundle_entry;

// Zero-initialised, a bundle is empty and saves.
typedef struct {
    bool loading;
    dp_error error; // the first entry that a load missed, or found with another size
    int count;
    dp_bundle_entry *entries;
} dp_bundle;

size_t dp_element_size(dp_element element);
void dp_bundle_release(dp_bundle *bundle);
// Copies the data, and replaces an entry of that name.
void dp_bundle_put(dp_bundle *bundle, const char *name, dp_element element, const void *data,
                   int64_t count);
const dp_bundle_entry *dp_bundle_find(const dp_bundle *bundle, const char *name);

// Into the bundle or, if it is loading, out of it.
void dp_sync_reals(dp_bundle *bundle, const char *name, double *values, int64_t count);
void dp_sync_integers(dp_bundle *bundle, const char *name, int64_t *values, int64_t count);
// Text in a buffer of `capacity` bytes.
void dp_sync_text(dp_bundle *bundle, const char *name, char *text, size_t capacity);
