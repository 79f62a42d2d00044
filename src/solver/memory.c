// An estimate of the solver's memory, made from the same layouts that it allocates.
#include <math.h>

#include "base/memory.h"
#include "loss/jacobian.h"
#include "sampling/boundary.h"
#include "solver/state.h"

static const double BUFFER_BYTES = 8e6; // the rounds in which points are drawn and dealt

// In doubles, on all ranks together.
static double training_points(const dp_case *definition) {
    const dp_problem *problem = &definition->problem;
    int64_t *counts = DP_NEW(int64_t, problem->term_count);
    dp_apportion_boundary(problem, definition->settings.sampling.boundary_points, counts);
    counts[0] = definition->settings.sampling.points;
    double numbers = 0;
    for (int t = 0; t < problem->term_count; t++) {
        dp_formula *formula = dp_term_formula(problem, &problem->terms[t]);
        numbers += (double)counts[t] * formula->layout.width;
        dp_formula_destroy(formula);
    }
    free(counts);
    return numbers;
}

// The flow's pool or the keys of the candidates, likewise.
static double refinement(const dp_case *definition) {
    const dp_settings *settings = &definition->settings;
    double points = (double)settings->sampling.points, stages = (double)settings->sampling.stages;
    if (stages == 1 || settings->sampling.method == DP_UNIFORM)
        return 0;
    if (dp_method_uses_flow(settings->sampling.method))
        return (settings->flow.pool ? (double)settings->flow.pool : points) *
               (definition->problem.domain.dimension + DP_POOL_EXTRA);
    return points * (double)settings->sampling.candidates /
           (settings->sampling.method == DP_RAR ? stages : 1);
}

// In doubles, on each rank. A sum keeps one buffer for each level of the tree that a rank adds.
static double optimizer(const dp_case *definition, double lanes_held) {
    const dp_settings *settings = &definition->settings;
    const dp_problem *problem = &definition->problem;
    double size = (double)dp_network_parameter_count(&(dp_network_shape){
        problem->domain.dimension, problem->unknown_count, (int)settings->network.depth,
        (int)settings->network.max_width, settings->network.activation, problem->domain.periodic});
    double buffers = ceil(log2(lanes_held)) + (lanes_held < (double)settings->lanes);
    double numbers = (32 + buffers) * size;
    if (settings->training.optimizer == DP_LBFGS)
        numbers += 4 * DP_LBFGS_PAIRS * size; // the pairs, and their copy in a checkpoint
    if (settings->training.optimizer == DP_GAUSS_NEWTON && size <= DP_MAX_DENSE_SIZE)
        numbers += size * size * (0.75 + (1 + buffers) / 2) + DP_GRAM_ROWS * size;
    return numbers;
}

double dp_solver_memory(const dp_case *definition, int ranks) {
    double lanes = (double)definition->settings.lanes, held = ceil(lanes / ranks);
    double sharded = (training_points(definition) + refinement(definition)) * held / lanes;
    return BUFFER_BYTES + sizeof(double) * (sharded + optimizer(definition, held));
}
