#include "network/network.h"

#include "base/memory.h"
#include "network/private.h"

int dp_network_features(const dp_network_shape *shape) {
    int features = shape->inputs;
    for (int i = 0; i < shape->inputs; i++)
        features += dp_input_is_periodic(shape, i);
    return features;
}

int64_t dp_network_parameter_count(const dp_network_shape *shape) {
    int64_t width = shape->width;
    return (dp_network_features(shape) + 1) * width + (shape->depth - 1) * (width + 1) * width +
           (width + 1) * shape->outputs;
}

dp_network *dp_network_create(const dp_network_shape *shape, dp_kernel_kind kernel,
                              dp_precision precision) {
    dp_network *network = DP_NEW(dp_network, 1);
    network->shape = *shape;
    if (kernel == DP_KERNEL_REFERENCE) {
        network->parameters = DP_NEW(double, dp_network_parameter_count(shape));
        network->gradient = DP_NEW(double, dp_network_parameter_count(shape));
        return network;
    }
    network->layers_kernel =
        DP_PICK_BUILD(dp_layers_kernel, dp_layers_functions, kernel, precision);
    network->tile_kernel = DP_PICK_BUILD(dp_tile_kernel, dp_tile_functions, kernel, precision);
    network->layers = network->layers_kernel->create((dp_perceptron_shape){
        dp_network_features(shape), shape->outputs, shape->depth, shape->width, shape->activation});
    return network;
}

void dp_network_destroy(dp_network *network) {
    if (!network)
        return;
    if (network->layers)
        network->layers_kernel->destroy(network->layers);
    free(network->parameters);
    free(network->gradient);
    free(network);
}

static size_t parameter_bytes(const dp_network *network) {
    return (size_t)dp_network_parameter_count(&network->shape) * sizeof(double);
}

void dp_network_set_parameters(dp_network *network, const double *parameters) {
    if (network->layers)
        network->layers_kernel->set_parameters(network->layers, parameters);
    else
        memcpy(network->parameters, parameters, parameter_bytes(network));
}

void dp_network_take_gradient(dp_network *network, double *gradient) {
    if (network->layers) {
        network->layers_kernel->take_gradient(network->layers, gradient);
        return;
    }
    memcpy(gradient, network->gradient, parameter_bytes(network));
    memset(network->gradient, 0, parameter_bytes(network));
}
