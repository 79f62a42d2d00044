// The unknowns as functions: u_k(x) = output_offset_k + output_scale_k * network_k(ξ), where
// ξ_i = (x_i - input_center_i) * input_scale_i. An inferred constant is its parameter times its
// scale.
#pragma once

#include "case/problem.h"
#include "case/settings.h"
#include "network/network.h"

typedef struct {
    const dp_problem *problem;
    dp_network_shape shape;
    double *input_center, *input_scale;
    double *output_offset, *output_scale;
    double *inferred_scale;
    int64_t network_parameter_count, parameter_count;
    double *parameters; // the network's, then the inferred constants'
} dp_field;

// With zero parameters, no offsets and unit scales, but for periodic inputs, which map to [-1, 1].
dp_field *dp_field_create(const dp_problem *problem, int depth, int width,
                          dp_activation activation);
void dp_field_destroy(dp_field *field);
// Maps the range of a coordinate to [-1, 1].
void dp_field_normalize_input(dp_field *field, int axis);
// Changes the width, and sets the parameters to zero.
void dp_field_resize(dp_field *field, int width);
// Random weights and zero biases, by the seed, network.initialization and network.input_gain.
void dp_field_initialize(dp_field *field, const dp_settings *settings);
// Adds neurons whose outgoing weights are zero, so that the unknowns stay as they are.
void dp_field_widen(dp_field *field, int width, const dp_settings *settings);
// Multiplies an unknown's scale by `factor`, and divides its last layer by the same.
void dp_field_rescale(dp_field *field, int unknown, double factor);
// Turns a neuron of the first layer so that it changes most steeply at `x`, and makes it steeper by
// `factor`.
void dp_field_aim_neuron(dp_field *field, int neuron, const double *x, double factor);
// In the problem's units.
double dp_field_inferred(const dp_field *field, int constant);
