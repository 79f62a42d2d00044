#include "base/random.h"

#include <Random123/philox.h>
#include <math.h>
#include <string.h>

dp_random dp_random_at(dp_streams family, int64_t index) {
    return (dp_random){
        .key = {family.seed, (uint64_t)family.purpose},
        .counter = {0, (uint64_t)index, (uint64_t)family.stage, (uint64_t)family.part}};
}

uint64_t dp_random_bits(dp_random *random) {
    if (random->left == 0) {
        philox4x64_key_t key = {{random->key[0], random->key[1]}};
        philox4x64_ctr_t counter;
        memcpy(counter.v, random->counter, sizeof counter.v);
        philox4x64_ctr_t block = philox4x64(counter, key);
        memcpy(random->block, block.v, sizeof block.v);
        random->counter[0]++;
        random->left = 4;
    }
    return random->block[--random->left];
}

double dp_random_uniform(dp_random *random) {
    return ((double)(dp_random_bits(random) >> 12) + 0.5) * 0x1p-52;
}

// Box–Muller.
double dp_random_normal(dp_random *random) {
    double radius = sqrt(-2 * log(dp_random_uniform(random)));
    return radius * cos(2 * M_PI * dp_random_uniform(random));
}
