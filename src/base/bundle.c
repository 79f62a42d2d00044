#include "base/bundle.h"

#include <string.h>

#include "base/memory.h"

size_t dp_element_size(dp_element element) {
    return element == DP_BYTES ? 1 : 8;
}

void dp_bundle_release(dp_bundle *bundle) {
    for (int i = 0; i < bundle->count; i++) {
        free(bundle->entries[i].name);
        free(bundle->entries[i].data);
    }
    free(bundle->entries);
    *bundle = (dp_bundle){0};
}

static int index_of(const dp_bundle *bundle, const char *name) {
    int at = 0;
    while (at < bundle->count && strcmp(bundle->entries[at].name, name) != 0)
        at++;
    return at;
}

const dp_bundle_entry *dp_bundle_find(const dp_bundle *bundle, const char *name) {
    int at = index_of(bundle, name);
    return at < bundle->count ? &bundle->entries[at] : NULL;
}

void dp_bundle_put(dp_bundle *bundle, const char *name, dp_element element, const void *data,
                   int64_t count) {
    dp_bundle_entry entry = {dp_format("%s", name), element, count,
                             dp_duplicate(data, (size_t)count, dp_element_size(element))};
    int at = index_of(bundle, name);
    if (at < bundle->count) {
        free(bundle->entries[at].name);
        free(bundle->entries[at].data);
    } else {
        bundle->entries = dp_resize(bundle->entries, (size_t)++bundle->count, sizeof entry);
    }
    bundle->entries[at] = entry;
}

// Copies out an entry of `fewest` to `most` elements, and returns how many it had.
static int64_t load(dp_bundle *bundle, const char *name, dp_element element, void *data,
                    int64_t fewest, int64_t most) {
    const dp_bundle_entry *entry = dp_bundle_find(bundle, name);
    if (!entry || entry->element != element || entry->count < fewest || entry->count > most) {
        if (bundle->error.status == DP_OK)
            dp_fail(&bundle->error, DP_FAILURE, "%s %s", name,
                    entry ? "has another type or size than the case needs" : "is missing");
        return 0;
    }
    if (entry->count)
        memcpy(data, entry->data, (size_t)entry->count * dp_element_size(element));
    return entry->count;
}

void dp_sync_reals(dp_bundle *bundle, const char *name, double *values, int64_t count) {
    if (bundle->loading)
        load(bundle, name, DP_REALS, values, count, count);
    else
        dp_bundle_put(bundle, name, DP_REALS, values, count);
}

void dp_sync_integers(dp_bundle *bundle, const char *name, int64_t *values, int64_t count) {
    if (bundle->loading)
        load(bundle, name, DP_INTEGERS, values, count, count);
    else
        dp_bundle_put(bundle, name, DP_INTEGERS, values, count);
}

void dp_sync_text(dp_bundle *bundle, const char *name, char *text, size_t capacity) {
    if (bundle->loading)
        text[load(bundle, name, DP_BYTES, text, 0, (int64_t)capacity - 1)] = '\0';
    else
        dp_bundle_put(bundle, name, DP_BYTES, text, (int64_t)strlen(text));
}
