// libFuzzer: the input is an equation, and after a zero byte the body of the define `a`. What
// parses goes through every later step that an equation does.
#include <stdint.h>

#include "base/memory.h"
#include "expr/calculus.h"
#include "expr/parse.h"
#include "expr/program.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

enum { DIMENSION = 4 };

static double product(const double *arguments, void *context) {
    (void)context;
    return arguments[0] * arguments[1];
}

static bool declare_names(dp_scope *scope, const char *define, dp_error *error) {
    dp_location where = {"fuzz", 1, 1};
    return dp_scope_add_vector(scope, "x", 2, true, where, error) &&
           dp_scope_add_coordinate(scope, "y", true, where, error) &&
           dp_scope_add_coordinate(scope, "t", false, where, error) &&
           dp_scope_add_unknown(scope, "u", where, error) &&
           dp_scope_add_unknown(scope, "v", where, error) &&
           dp_scope_add_inferred(scope, "k", where, error) &&
           dp_scope_add_function(scope, &(dp_function){"f", 2, product, NULL, NULL}, error) &&
           dp_scope_add_define(scope, "a", where, (dp_source){define, where}, error);
}

static void run_with_partials(dp_graph *graph, dp_expr residual) {
    dp_expr_list inputs = dp_expr_symbols(graph, (dp_expr_list){1, &residual}, ~0U);
    dp_expr_list outputs = {inputs.count + 1, DP_NEW(dp_expr, inputs.count + 1)};
    outputs.items[0] = residual;
    dp_expr_partials(graph, residual, inputs, outputs.items + 1);
    free(dp_expr_coefficients(graph, outputs).items);
    dp_program *program = dp_program_create(graph, inputs, outputs);
    dp_program_run(program, 2);
    dp_program_destroy(program);
    free(inputs.items);
    free(outputs.items);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    char *text = DP_NEW(char, size + 2);
    memcpy(text, data, size);
    dp_graph *graph = dp_graph_create();
    dp_scope *scope = dp_scope_create(graph);
    dp_error error = {0};
    if (!declare_names(scope, text + strlen(text) + 1, &error))
        abort();

    dp_source source = {text, {"fuzz", 1, 1}};
    dp_expr_list roots;
    if (dp_parse_equation(scope, source, DP_ALLOW_INTERIOR, &roots, &error) ||
        dp_parse_components(scope, source, DP_ALLOW_BOUNDARY, &roots, &error)) {
        double weights[DIMENSION];
        dp_expr_collapse_laplacian(graph, roots, DIMENSION, weights);
        run_with_partials(graph, roots.items[0]);
        free(roots.items);
    } else if (error.status != DP_BAD_INPUT || strncmp(error.message, "fuzz:", 5) != 0) {
        abort();
    }
    dp_scope_destroy(scope);
    dp_graph_destroy(graph);
    free(text);
    return 0;
}
