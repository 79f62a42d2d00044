#include "kernel/layers.h"

#include "base/memory.h"

typedef double doubles __attribute__((vector_size(LANES * sizeof(double)), aligned(8)));

static size_t total_size(const dp_layers *layers) {
    int last = layers->shape.depth;
    return (size_t)(layer_offset(layers, last) + layer_size(layers, last));
}

static dp_layers *create(dp_perceptron_shape shape) {
    enum { CACHE_LINE = 64 / sizeof(real) };
    dp_layers *layers = DP_NEW(dp_layers, 1);
    layers->shape = shape;
    layers->columns = round_up_to_lanes(shape.width);
    // Rows a large power of two apart would compete for a few cache sets.
    layers->stride = layers->columns + (layers->columns % (8 * CACHE_LINE) == 0 ? CACHE_LINE : 0);
    layers->parameters = dp_allocate_aligned(total_size(layers), sizeof(real));
    layers->gradient = dp_allocate_aligned(total_size(layers), sizeof(real));
    layers->transposed = dp_allocate_aligned(total_size(layers), sizeof(real));
    return layers;
}

static void destroy(dp_layers *layers) {
    free(layers->parameters);
    free(layers->gradient);
    free(layers->transposed);
    free(layers);
}

// In bands, so that the lines being read stay in cache.
static void transpose(int width, ptrdiff_t stride, const real *from, real *to) {
    enum { BAND = 32 };
    for (int band = 0; band < width; band += BAND)
        for (int j = 0; j < width; j++)
            for (int i = band; i < DP_MIN(band + BAND, width); i++)
                to[j * stride + i] = from[i * stride + j];
}

static void set_parameters(dp_layers *layers, const double *flat) {
    const int width = layers->shape.width, depth = layers->shape.depth;
    const int outputs = layers->shape.outputs;
    const ptrdiff_t stride = layers->stride;
    real *row = layers->parameters;
    for (ptrdiff_t i = 0; i < rows_before(layers, depth); i++, row += stride, flat += width)
        for (int j = 0; j < width; j++)
            row[j] = (real)flat[j];
    for (int output = 0; output < outputs; output++) {
        for (int j = 0; j < width; j++)
            row[output * stride + j] = (real)flat[j * outputs + output];
        row[outputs * stride + output] = (real)flat[width * outputs + output];
    }
    for (int layer = 1; layer < depth; layer++) {
        ptrdiff_t offset = layer_offset(layers, layer);
        transpose(width, stride, layers->parameters + offset, layers->transposed + offset);
    }
}

DP_INLINE void export_vector(const real *from, double *to) {
    *(doubles *)to = __builtin_convertvector(vload(from), doubles);
}

DP_INLINE void export_run(ptrdiff_t count, const real *from, double *to) {
    if (count < LANES) {
        for (int j = 0; j < count; j++)
            to[j] = from[j];
        return;
    }
    for (ptrdiff_t j = 0; j < count - LANES; j += LANES)
        export_vector(from + j, to + j);
    export_vector(from + count - LANES, to + count - LANES); // may overlap the one before
}

void export_layer(const dp_layers *layers, int layer, const real *values, double *flat) {
    const int width = layers->shape.width, outputs = layers->shape.outputs;
    const ptrdiff_t stride = layers->stride, rows = layer_inputs(layers, layer) + 1;
    flat += rows_before(layers, layer) * width;
    if (layer == layers->shape.depth) {
        for (int output = 0; output < outputs; output++) {
            for (int j = 0; j < width; j++)
                flat[j * outputs + output] = values[output * stride + j];
            flat[width * outputs + output] = values[outputs * stride + output];
        }
    } else if (stride == width) {
        export_run(rows * width, values, flat);
    } else {
        for (ptrdiff_t i = 0; i < rows; i++)
            export_run(width, values + i * stride, flat + i * width);
    }
}

static void take_gradient(dp_layers *layers, double *flat) {
    for (int layer = 0; layer <= layers->shape.depth; layer++) {
        real *values = layers->gradient + layer_offset(layers, layer);
        export_layer(layers, layer, values, flat);
        memset(values, 0, (size_t)layer_size(layers, layer) * sizeof(real));
    }
}

const dp_layers_kernel DP_BUILD(dp_layers_functions) = {create, destroy, set_parameters,
                                                        take_gradient};
