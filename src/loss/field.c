#include "loss/field.h"

#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "base/random.h"
#include "base/tune.h"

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
    layer_view found = {0, dp_network_features(shape), NULL, NULL};
    double *next = field->parameters;
    for (int i = 0; i <= index; i++) {
        found.inputs = found.outputs;
        found.outputs = i < shape->depth ? shape->width : shape->outputs;
        found.weights = next;
        found.biases = next + (int64_t)found.inputs * found.outputs;
        next = found.biases + found.outputs;
    }
    return found;
}

void dp_field_initialize(dp_field *field, uint64_t seed, double input_gain) {
    for (int index = 0; index <= field->shape.depth; index++) {
        layer_view layer = layer_at(field, index);
        dp_random random =
            dp_random_at((dp_streams){seed, DP_FOR_NETWORK, 0, field->shape.width}, index);
        double bound = sqrt(6.0 / (layer.inputs + layer.outputs)) * (index == 0 ? input_gain : 1);
        if (index == field->shape.depth)
            bound *= T("OUTGAIN", 1);
        else if (index > 0)
            bound *= T("HIDGAIN", 1);
        for (int64_t i = 0; i < (int64_t)layer.inputs * layer.outputs; i++)
            layer.weights[i] = bound * (2 * dp_random_uniform(&random) - 1);
        for (int i = 0; i < layer.outputs; i++)
            layer.biases[i] = index == 0 && input_gain != 1
                                  ? T("BIAS", 1) * bound * (2 * dp_random_uniform(&random) - 1)
                                  : 0;
    }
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

void dp_field_widen(dp_field *field, int width, uint64_t seed, double input_gain) {
    dp_field narrow = *field;
    field->parameters = NULL;
    dp_field_resize(field, width);
    dp_field_initialize(field, seed, input_gain);
    for (int index = 0; index <= field->shape.depth; index++)
        embed(layer_at(&narrow, index), layer_at(field, index));
    for (int i = 0; i < field->problem->inferred_count; i++)
        field->parameters[field->network_parameter_count + i] =
            narrow.parameters[narrow.network_parameter_count + i];
    free(narrow.parameters);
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
