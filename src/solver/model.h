// What a run has learnt: the network with its scales, the inferred constants and the flow.
#pragma once

#include "base/bundle.h"
#include "case/case.h"
#include "flow/flow.h"
#include "loss/field.h"

typedef struct {
    dp_case *definition; // borrowed, with its settings resolved
    dp_field *field;
    double *flow_parameters;
    int64_t flow_parameter_count;
} dp_model;

// With initial parameters and unit scales.
dp_model *dp_model_create(dp_case *definition);
void dp_model_destroy(dp_model *model);

// Saves or loads /network/{parameters, shape, input_center, input_scale, output_offset,
// output_scale, periodic}, /inferred/{parameters, scale} and /flow/parameters.
// The shape is inputs, outputs, depth, width and activation (0 tanh, 1 sin, 2 softplus).
void dp_model_sync(dp_model *model, dp_bundle *bundle);

// The flow at the model's parameters, on the best kernel here; the caller destroys it.
dp_flow *dp_model_flow(const dp_model *model, dp_precision precision);
// A flow of the case's shape, whose parameters are not yet set; the caller destroys it.
dp_flow *dp_case_flow(const dp_case *definition, dp_kernel_kind kernel, dp_precision precision);
