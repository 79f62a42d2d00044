#include "flow/conditioner.h"

#include <math.h>
#include <string.h>

#include "base/memory.h"

enum { DEPTH = 3 };

struct dp_conditioner_space {
    const dp_flow_kernel *kernel;
    int width;
    void *tiles[2]; // a layer reads one and writes the other
    void *ones;     // the input that a bias multiplies
};

typedef struct {
    int inputs, outputs;
    size_t matrix, bias; // places among the parameters
    void *input;
} dense;

struct dp_conditioner {
    dp_conditioner_space *space;
    dense layers[DEPTH];
    size_t parameter_count;
    void *parameters, *gradient;
};

dp_conditioner_space *dp_conditioner_space_create(const dp_flow_kernel *kernel, int width,
                                                  int dimension) {
    dp_conditioner_space *space = DP_NEW(dp_conditioner_space, 1);
    space->kernel = kernel;
    space->width = width;
    for (int i = 0; i < 2; i++)
        space->tiles[i] = dp_flow_allocate_rows(DP_MAX(width, 2 * dimension), kernel->real_size);
    dp_flow_row ones;
    for (int p = 0; p < DP_FLOW_TILE; p++)
        ones[p] = 1;
    space->ones = dp_flow_allocate_rows(1, kernel->real_size);
    kernel->from_doubles(DP_FLOW_TILE, ones, space->ones);
    return space;
}

void dp_conditioner_space_destroy(dp_conditioner_space *space) {
    free(space->tiles[0]);
    free(space->tiles[1]);
    free(space->ones);
    free(space);
}

dp_conditioner *dp_conditioner_create(dp_conditioner_space *space, int inputs, int outputs) {
    dp_conditioner *network = DP_NEW(dp_conditioner, 1);
    const int sizes[DEPTH + 1] = {inputs, space->width, space->width, outputs};
    size_t count = 0, real_size = space->kernel->real_size;
    for (int l = 0; l < DEPTH; l++) {
        size_t bias = count + (size_t)sizes[l] * (size_t)sizes[l + 1];
        network->layers[l] = (dense){sizes[l], sizes[l + 1], count, bias,
                                     dp_flow_allocate_rows(sizes[l], real_size)};
        count = bias + (size_t)sizes[l + 1];
    }
    network->space = space;
    network->parameter_count = count;
    network->parameters = dp_allocate_aligned(count, real_size);
    network->gradient = dp_allocate_aligned(count, real_size);
    return network;
}

void dp_conditioner_destroy(dp_conditioner *network) {
    for (int l = 0; l < DEPTH; l++)
        free(network->layers[l].input);
    free(network->parameters);
    free(network->gradient);
    free(network);
}

int64_t dp_conditioner_parameter_count(const dp_conditioner *network) {
    return (int64_t)network->parameter_count;
}

// Glorot's uniform rule, for the biases too: without them every kink would lie at the origin.
void dp_conditioner_initialise(const dp_conditioner *network, dp_random *random,
                               double *parameters) {
    for (const dense *layer = network->layers; layer < network->layers + DEPTH - 1; layer++) {
        double limit = sqrt(6.0 / (layer->inputs + layer->outputs));
        for (size_t i = layer->matrix; i < layer[1].matrix; i++)
            parameters[i] = limit * (2 * dp_random_uniform(random) - 1);
    }
}

void dp_conditioner_set_parameters(dp_conditioner *network, const double *parameters) {
    network->space->kernel->from_doubles(network->parameter_count, parameters, network->parameters);
}

static void *real_at(const dp_conditioner *network, void *reals, size_t index) {
    return (char *)reals + index * network->space->kernel->real_size;
}

static size_t reals_in(int rows) {
    return (size_t)rows * DP_FLOW_TILE;
}

void dp_conditioner_forward(dp_conditioner *network, int lanes, dp_flow_row *inputs,
                            dp_flow_row *outputs) {
    const dp_flow_kernel *kernel = network->space->kernel;
    const dense *first = network->layers, *last = first + DEPTH - 1;
    void *result = network->space->tiles[0];
    kernel->from_doubles(reals_in(first->inputs), (double *)inputs, first->input);
    for (const dense *layer = first; layer <= last; layer++) {
        dp_flow_product product = {.rows = layer->outputs,
                                   .columns = layer->inputs,
                                   .row_step = layer->inputs,
                                   .column_step = 1,
                                   .matrix = real_at(network, network->parameters, layer->matrix),
                                   .bias = real_at(network, network->parameters, layer->bias),
                                   .in = layer->input,
                                   .out = layer == last ? result : layer[1].input,
                                   .finish = layer == last ? DP_FLOW_TANH : DP_FLOW_RELU};
        kernel->multiply(&product, lanes);
    }
    kernel->to_doubles(reals_in(last->outputs), result, (double *)outputs);
}

void dp_conditioner_backward(dp_conditioner *network, int lanes, dp_flow_row *adjoints) {
    const dp_conditioner_space *space = network->space;
    const dp_flow_kernel *kernel = space->kernel;
    kernel->from_doubles(reals_in(network->layers[DEPTH - 1].outputs), (double *)adjoints,
                         space->tiles[DEPTH % 2]);
    for (int l = DEPTH - 1; l >= 0; l--) {
        const dense *layer = &network->layers[l];
        const void *adjoint = space->tiles[(l + 1) % 2];
        kernel->add_products(layer->outputs, layer->inputs, lanes, adjoint, layer->input,
                             real_at(network, network->gradient, layer->matrix));
        kernel->add_products(layer->outputs, 1, lanes, adjoint, space->ones,
                             real_at(network, network->gradient, layer->bias));
        dp_flow_product product = {.rows = layer->inputs,
                                   .columns = layer->outputs,
                                   .row_step = 1,
                                   .column_step = layer->inputs,
                                   .matrix = real_at(network, network->parameters, layer->matrix),
                                   .in = adjoint,
                                   .gate = layer->input,
                                   .out = space->tiles[l % 2],
                                   .finish = l > 0 ? DP_FLOW_GATED : DP_FLOW_LINEAR};
        kernel->multiply(&product, lanes);
    }
    kernel->to_doubles(reals_in(network->layers[0].inputs), space->tiles[0], (double *)adjoints);
}

void dp_conditioner_take_gradient(dp_conditioner *network, double *gradient) {
    const dp_flow_kernel *kernel = network->space->kernel;
    kernel->to_doubles(network->parameter_count, network->gradient, gradient);
    memset(network->gradient, 0, network->parameter_count * kernel->real_size);
}
