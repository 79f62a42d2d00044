#include "flow/tile.h"

#include <math.h>
#include <string.h>

#include "base/memory.h"

enum {
    MAX_FACTORS = 16, // their product stays within the range of a double
    PARTS = 8,        // independent partial sums, which the compiler can vectorise
};

void *dp_flow_allocate_rows(int rows, size_t real_size) {
    return dp_allocate_aligned((size_t)(rows + DP_FLOW_SPARE_ROWS) * DP_FLOW_TILE, real_size);
}

void dp_flow_tile_create(dp_flow_tile *tile, int dimension) {
    tile->values = dp_flow_allocate_rows(dimension, sizeof(double));
    tile->adjoints = dp_flow_allocate_rows(dimension, sizeof(double));
    tile->scratch = dp_flow_allocate_rows(2 * dimension, sizeof(double));
}

void dp_flow_tile_release(dp_flow_tile *tile) {
    free(tile->values);
    free(tile->adjoints);
    free(tile->scratch);
}

void dp_flow_tile_start(dp_flow_tile *tile, int dimension, int count) {
    tile->count = count;
    tile->lanes = (count + DP_FLOW_LANE_GROUP - 1) / DP_FLOW_LANE_GROUP * DP_FLOW_LANE_GROUP;
    memset(tile->values, 0, (size_t)dimension * sizeof(dp_flow_row));
    memset(tile->adjoints, 0, (size_t)dimension * sizeof(dp_flow_row));
    tile->shared_log = 0;
    tile->factor_count = 0;
    for (int p = 0; p < DP_FLOW_TILE; p++) {
        tile->weights[p] = tile->logs[p] = 0;
        tile->product[p] = 1;
    }
}

void dp_flow_tile_multiply(dp_flow_tile *tile, const double *factors) {
    if (tile->factor_count == MAX_FACTORS) {
        for (int p = 0; p < tile->count; p++) {
            tile->logs[p] += log(tile->product[p]);
            tile->product[p] = 1;
        }
        tile->factor_count = 0;
    }
    for (int p = 0; p < tile->count; p++)
        tile->product[p] *= factors[p];
    tile->factor_count++;
}

void dp_flow_tile_log_density(const dp_flow_tile *tile, double *log_density) {
    for (int p = 0; p < tile->count; p++)
        log_density[p] = tile->shared_log + tile->logs[p] + log(tile->product[p]);
}

static double total(const double part[PARTS]) {
    return ((part[0] + part[4]) + (part[2] + part[6])) +
           ((part[1] + part[5]) + (part[3] + part[7]));
}

double dp_flow_row_sum(int lanes, const double *row) {
    double part[PARTS] = {0};
    for (const double *end = row + lanes; row < end; row += PARTS)
        for (int i = 0; i < PARTS; i++)
            part[i] += row[i];
    return total(part);
}

double dp_flow_row_dot(int lanes, const double *left, const double *right) {
    double part[PARTS] = {0};
    for (const double *end = left + lanes; left < end; left += PARTS, right += PARTS)
        for (int i = 0; i < PARTS; i++)
            part[i] += left[i] * right[i];
    return total(part);
}
