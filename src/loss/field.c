#include "loss/field.h"

#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "base/random.h"

// A network that starts nearly at rest leaves the sources as the first residual. At exactly zero,
// nothing before the last layer would have a gradient.
static const double QUIET_OUTPUT = 1e-3;

typedef struct {
    int inputs, outputs;
    double *weights, *biases;
} layer_view;

static double *ones(int count) {
    double *values = DP_NEW(double, count);
    for (int i = 0; i < count; i++)
        values[i] = 1;
    return values;
}

dp_field *dp_field_create(const dp_problem *problem, int depth, int width,
                          dp_activation activation) {
    const dp_domain *domain = &problem->domain;
    dp_field *field = DP_NEW(dp_field, 1);
    field->problem = problem;
    field->shape = (dp_network_shape){domain->dimension, problem->unknown_count, depth, width,
                                      activation,        domain->periodic};
    field->input_center = DP_NEW(double, domain->dimension);
    field->input_scale = ones(domain->dimension);
    field->output_offset = DP_NEW(double, problem->unknown_count);
    field->output_scale = ones(problem->unknown_count);
    field->inferred_scale = ones(problem->inferred_count);
    for (int axis = 0; axis < domain->dimension; axis++)
        if (domain->periodic[axis])
            dp_field_normalize_input(field, axis);
    dp_field_resize(field, width);
    return field;
}

void dp_field_destroy(dp_field *field) {
    if (!field)
        return;
    free(field->input_center);
    free(field->input_scale);
    free(field->output_offset);
    free(field->output_scale);
    free(field->inferred_scale);
    free(field->parameters);
    free(field);
}

void dp_field_normalize_input(dp_field *field, int axis) {
    const dp_domain *domain = &field->problem->domain;
    field->input_center[axis] = (domain->lower[axis] + domain->upper[axis]) / 2;
    field->input_scale[axis] = 2 / (domain->upper[axis] - domain->lower[axis]);
}

void dp_field_resize(dp_field *field, int width) {
    field->shape.width = width;
    field->network_parameter_count = dp_network_parameter_count(&field->shape);
    field->parameter_count = field->network_parameter_count + field->problem->inferred_count;
    free(field->parameters);
    field->parameters = DP_NEW(double, field->parameter_count);
}

// Layer `depth` is the last, linear one.
static layer_view layer_at(const dp_field *field, int index) {
    const dp_network_shape *shape = &field->shape;
    layer_view found = {.outputs = dp_network_features(shape)};
    double *next = field->parameters;
    int reached = 0;
    do {
        found.inputs = found.outputs;
        found.outputs = reached < shape->depth ? shape->width : shape->outputs;
        found.weights = next;
        found.biases = next + (int64_t)found.inputs * found.outputs;
        next = found.biases + found.outputs;
    } while (reached++ < index);
    return found;
}

// Each neuron hears one feature, so that the network starts as a sum of functions of one input.
static void align_with_axes(layer_view first, double gain) {
    memset(first.weights, 0, (size_t)first.inputs * first.outputs * sizeof(double));
    for (int64_t neuron = 0; neuron < first.outputs; neuron++)
        first.weights[neuron % first.inputs * first.outputs + neuron] = gain;
}

void dp_field_initialize(dp_field *field, const dp_settings *settings) {
    int depth = field->shape.depth;
    dp_streams streams = {(uint64_t)settings->seed, DP_FOR_NETWORK, 0, field->shape.width};
    double output_gain = settings->network.initialization == DP_GLOROT ? 1 : QUIET_OUTPUT;
    for (int index = 0; index <= depth; index++) {
        layer_view layer = layer_at(field, index);
        dp_random random = dp_random_at(streams, index);
        double gain = index == 0 ? settings->network.input_gain : index == depth ? output_gain : 1;
        double bound = gain * sqrt(6.0 / (layer.inputs + layer.outputs));
        for (int64_t i = 0; i < (int64_t)layer.inputs * layer.outputs; i++)
            layer.weights[i] = bound * (2 * dp_random_uniform(&random) - 1);
        memset(layer.biases, 0, (size_t)layer.outputs * sizeof(double));
    }
    if (settings->network.initialization == DP_ADDITIVE)
        align_with_axes(layer_at(field, 0), settings->network.input_gain);
    for (int i = 0; i < field->problem->inferred_count; i++)
        field->parameters[field->network_parameter_count + i] =
            field->problem->inferred_guesses[i] / field->inferred_scale[i];
}

// The old neurons keep their weights, and hear nothing from the new ones.
static void embed(layer_view narrow, layer_view wide) {
    size_t row_bytes = (size_t)narrow.outputs * sizeof(double);
    for (int64_t input = 0; input < wide.inputs; input++) {
        double *row = wide.weights + input * wide.outputs;
        if (input < narrow.inputs)
            memcpy(row, narrow.weights + input * narrow.outputs, row_bytes);
        else
            memset(row, 0, row_bytes);
    }
    memcpy(wide.biases, narrow.biases, row_bytes);
}

void dp_field_widen(dp_field *field, int width, const dp_settings *settings) {
    dp_field narrow = *field;
    field->parameters = NULL;
    dp_field_resize(field, width);
    dp_field_initialize(field, settings);
    for (int index = 0; index <= field->shape.depth; index++)
        embed(layer_at(&narrow, index), layer_at(field, index));
    for (int i = 0; i < field->problem->inferred_count; i++)
        field->parameters[field->network_parameter_count + i] =
            narrow.parameters[narrow.network_parameter_count + i];
    free(narrow.parameters);
}

void dp_field_aim_neuron(dp_field *field, int neuron, const double *x, double factor) {
    layer_view first = layer_at(field, 0);
    double sum = 0, *weight = first.weights + neuron;
    for (int axis = 0; axis < field->shape.inputs; axis++) {
        double input = (x[axis] - field->input_center[axis]) * field->input_scale[axis];
        bool periodic = field->shape.periodic[axis];
        double features[2] = {periodic ? cos(M_PI * input) : input, sin(M_PI * input)};
        for (int k = 0; k <= periodic; k++, weight += first.outputs) {
            *weight *= factor;
            sum += *weight * features[k];
        }
    }
    first.biases[neuron] = -sum;
}

void dp_field_rescale(dp_field *field, int unknown, double factor) {
    layer_view last = layer_at(field, field->shape.depth);
    for (int64_t input = 0; input < last.inputs; input++)
        last.weights[input * last.outputs + unknown] /= factor;
    last.biases[unknown] /= factor;
    field->output_scale[unknown] *= factor;
}

double dp_field_inferred(const dp_field *field, int constant) {
    return field->parameters[field->network_parameter_count + constant] *
           field->inferred_scale[constant];
}
