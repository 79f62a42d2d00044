#include "kernel/product.h"
#include "kernel/tile.h"

// Only the value channel is a dense product.
static void first_layer(const dp_tile *tile, point_range block, real *rows) {
    const dp_layers *layers = tile->layers;
    const ptrdiff_t step = tile->point_step, source_step = feature_step(tile);
    const real *features = tile->features + block.first * source_step;
    const int columns = layers->columns;
    if (tile->plan.jet->channels > 1)
        memset(rows, 0, (size_t)(block.count * step) * sizeof(real));
    multiply(&(matrix_product){block.count, columns, layers->shape.features, features,
                               layers->parameters, rows, source_step, layers->stride, step,
                               .transpose_a = false, .accumulate = false});
    for (int i = 0; i < tile->plan.entry_count; i++) {
        const dp_feature_entry entry = tile->plan.entries[i];
        for (int j = 0; j < columns; j += LANES) {
            vec weight =
                vload(layers->parameters + entry.feature * layers->stride + j) * (real)entry.scale;
            const real *source = features + entry.source;
            real *row = rows + entry.channel * layers->stride + j;
            for (int point = 0; point < block.count; point++)
                vstore(row + point * step, vfma(vsplat(source[point * source_step]), weight,
                                                vload(row + point * step)));
        }
    }
}

// There are few outputs, so each is a dot product.
static void last_layer(const dp_tile *tile, point_range block, double *outputs) {
    const dp_layers *layers = tile->layers;
    const int depth = layers->shape.depth, channels = tile->plan.jet->channels;
    const real *weights = layers->parameters + layer_offset(layers, depth);
    const real *biases = weights + bias_offset(layers, depth);
    const real *rows = tile->rows + tile_offset(tile, depth - 1, block.first);
    outputs += block.first;
    for (int output = 0; output < layers->shape.outputs; output++, weights += layers->stride)
        for (int channel = 0; channel < channels; channel++) {
            const real *row = rows + channel * layers->stride;
            const real bias = channel == 0 ? biases[output] : 0;
            double *own = outputs + ((ptrdiff_t)output * channels + channel) * tile->capacity;
            for (int point = 0; point < block.count; point++)
                own[point] = dot(layers->columns, row + point * tile->point_step, weights) + bias;
        }
}

void forward_block(dp_tile *tile, point_range block, double *outputs) {
    const dp_layers *layers = tile->layers;
    const ptrdiff_t stride = layers->stride;
    for (int layer = 0; layer < layers->shape.depth; layer++) {
        const real *weights = layers->parameters + layer_offset(layers, layer);
        const ptrdiff_t at = tile_offset(tile, layer, block.first);
        real *rows = tile->rows + at;
        if (layer == 0)
            first_layer(tile, block, rows);
        else
            multiply(&(matrix_product){block.count * tile->plan.jet->channels, layers->columns,
                                       layers->shape.width, rows - tile->layer_step, weights, rows,
                                       stride, stride, stride, .transpose_a = false,
                                       .accumulate = false});
        activate(&tile->activation, block.count, weights + bias_offset(layers, layer), rows,
                 tile->slopes + at);
    }
    last_layer(tile, block, outputs);
}
