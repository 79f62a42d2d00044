#include "solver/model.h"

#include "base/memory.h"

dp_flow *dp_case_flow(const dp_case *definition, dp_kernel_kind kernel, dp_precision precision) {
    const dp_domain *domain = &definition->problem.domain;
    const dp_settings *settings = &definition->settings;
    dp_flow_shape shape = {.dimension = domain->dimension,
                           .lower = domain->lower,
                           .upper = domain->upper,
                           .blocks = (int)settings->flow.blocks,
                           .couplings = (int)settings->flow.couplings,
                           .width = (int)settings->flow.width,
                           .rotation = settings->flow.rotation,
                           .prior = settings->flow.prior.count > 0 ? &settings->flow.prior : NULL};
    return dp_flow_create(&shape, kernel, precision);
}

dp_model *dp_model_create(dp_case *definition) {
    const dp_settings *settings = &definition->settings;
    dp_model *model = DP_NEW(dp_model, 1);
    model->definition = definition;
    model->field = dp_field_create(&definition->problem, (int)settings->network.depth,
                                   (int)settings->network.width, settings->network.activation);
    dp_field_initialize(model->field, settings);

    dp_flow *flow = dp_case_flow(definition, dp_kernel_best(), DP_SINGLE);
    model->flow_parameter_count = dp_flow_parameter_count(flow);
    model->flow_parameters = DP_NEW(double, model->flow_parameter_count);
    dp_flow_initial_parameters(flow, (uint64_t)settings->seed, model->flow_parameters);
    dp_flow_destroy(flow);
    return model;
}

void dp_model_destroy(dp_model *model) {
    if (!model)
        return;
    dp_field_destroy(model->field);
    free(model->flow_parameters);
    free(model);
}

// The case fixes all of the shape but the width, which may have grown.
static void sync_shape(dp_model *model, dp_bundle *bundle) {
    enum { WIDTH = 3 };
    const dp_network_shape *shape = &model->field->shape;
    int64_t numbers[] = {shape->inputs, shape->outputs, shape->depth, shape->width,
                         shape->activation};
    dp_sync_integers(bundle, "/network/shape", numbers, DP_LENGTH(numbers));
    if (numbers[WIDTH] > shape->width &&
        numbers[WIDTH] <= model->definition->settings.network.max_width)
        dp_field_resize(model->field, (int)numbers[WIDTH]);

    int64_t *periodic = DP_NEW(int64_t, shape->inputs);
    for (int axis = 0; axis < shape->inputs; axis++)
        periodic[axis] = shape->periodic[axis];
    dp_sync_integers(bundle, "/network/periodic", periodic, shape->inputs);
    free(periodic);
}

void dp_model_sync(dp_model *model, dp_bundle *bundle) {
    sync_shape(model, bundle);
    dp_field *field = model->field;
    int inferred = field->problem->inferred_count;
    dp_sync_reals(bundle, "/network/parameters", field->parameters, field->network_parameter_count);
    dp_sync_reals(bundle, "/network/input_center", field->input_center, field->shape.inputs);
    dp_sync_reals(bundle, "/network/input_scale", field->input_scale, field->shape.inputs);
    dp_sync_reals(bundle, "/network/output_offset", field->output_offset, field->shape.outputs);
    dp_sync_reals(bundle, "/network/output_scale", field->output_scale, field->shape.outputs);
    dp_sync_reals(bundle, "/inferred/parameters",
                  field->parameters + field->network_parameter_count, inferred);
    dp_sync_reals(bundle, "/inferred/scale", field->inferred_scale, inferred);
    dp_sync_reals(bundle, "/flow/parameters", model->flow_parameters, model->flow_parameter_count);
}

dp_flow *dp_model_flow(const dp_model *model, dp_precision precision) {
    dp_flow *flow = dp_case_flow(model->definition, dp_kernel_best(), precision);
    dp_flow_set_parameters(flow, model->flow_parameters);
    return flow;
}
