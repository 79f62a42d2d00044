#pragma once

#include "api/convert.h"

struct daspinn_model {
    dp_comm *comm;
    dp_case *definition;
    const dp_model *model;
    dp_flow *flow; // made for the first draw

    // Of a loaded model. One that belongs to a solver borrows all but its flow.
    dp_api_context context;
    dp_saved saved;
};

// Leaves a model that holds nothing.
void dp_api_model_release(daspinn_model *model);
