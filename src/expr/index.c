#include "expr/index.h"

#include "base/memory.h"

uint64_t dp_index_mix(uint64_t hash, uint64_t word) {
    hash = (hash ^ word ^ (word >> 32)) * 0x9e3779b97f4a7c15U;
    return hash ^ (hash >> 29);
}

static dp_index_slot *slot_at(const dp_index *index, uint64_t key, size_t probe) {
    return &index->slots[(dp_index_mix(0, key) + probe) & (index->capacity - 1)];
}

static void place(dp_index *index, dp_index_slot slot) {
    size_t probe = 0;
    while (slot_at(index, slot.key, probe)->used)
        probe++;
    *slot_at(index, slot.key, probe) = slot;
}

static void grow(dp_index *index) {
    dp_index old = *index;
    index->capacity = DP_MAX(2 * old.capacity, 64);
    index->slots = DP_NEW(dp_index_slot, index->capacity);
    for (size_t i = 0; i < old.capacity; i++)
        if (old.slots[i].used)
            place(index, old.slots[i]);
    free(old.slots);
}

void dp_index_add(dp_index *index, uint64_t key, int32_t value) {
    if (2 * ++index->count > index->capacity)
        grow(index);
    place(index, (dp_index_slot){key, value, true});
}

int32_t dp_index_next(const dp_index *index, uint64_t key, size_t *probe) {
    while (index->capacity) {
        const dp_index_slot *slot = slot_at(index, key, (*probe)++);
        if (!slot->used)
            break;
        if (slot->key == key)
            return slot->value;
    }
    return -1;
}
