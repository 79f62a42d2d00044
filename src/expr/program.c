#include "expr/program.h"

#include <math.h>

#include "base/memory.h"
#include "expr/node.h"

// Past this, the rounding of repeated products would show.
enum { MAX_PRODUCT_EXPONENT = 64 };

typedef struct {
    dp_node node; // its `first_operand` points into the program's `operand_rows`
    int exponent; // of a power that is taken by products, or 0
    int result_row;
} instruction;

// The first rows are the inputs.
struct dp_program {
    int instruction_count, row_count;
    instruction *instructions;
    int *operand_rows, *output_rows;
    dp_function *functions;
    double *rows;
};

// A row is given to another value once the last reader of its value has run.
typedef struct {
    const dp_graph *graph;
    int *row_of, *readers; // by handle; inputs, numbers and outputs have a reader that never runs
    dp_expr_list free_rows;
    int operand_count;
} compiler;

static double *row_at(const dp_program *program, int row) {
    return program->rows + (size_t)row * DP_PROGRAM_TILE;
}

static int product_exponent(const dp_graph *graph, dp_expr expr) {
    double exponent;
    bool by_products = dp_expr_operation(graph, expr) == DP_OP_POWER &&
                       dp_expr_is_number(graph, dp_expr_operand(graph, expr, 1), &exponent) &&
                       exponent == floor(exponent) && fabs(exponent) <= MAX_PRODUCT_EXPONENT;
    return by_products ? (int)exponent : 0;
}

static void emit(dp_program *program, compiler *state, dp_expr expr) {
    dp_expr_list *free_rows = &state->free_rows;
    instruction step = {state->graph->nodes[expr], product_exponent(state->graph, expr),
                        free_rows->count ? free_rows->items[--free_rows->count]
                                         : program->row_count++};
    step.node.first_operand = state->operand_count;
    state->row_of[expr] = step.result_row;
    for (int k = 0; k < step.node.operand_count; k++) {
        dp_expr operand = dp_expr_operand(state->graph, expr, k);
        program->operand_rows[state->operand_count++] = state->row_of[operand];
        if (--state->readers[operand] == 0)
            dp_expr_list_append(free_rows, state->row_of[operand]);
    }
    program->instructions[program->instruction_count++] = step;
}

// Returns the number of operands in all.
static int count_readers(compiler *state, dp_expr_list order) {
    int total = 0;
    for (int i = 0; i < order.count; i++)
        for (int k = 0; k < state->graph->nodes[order.items[i]].operand_count; k++, total++)
            state->readers[dp_expr_operand(state->graph, order.items[i], k)]++;
    return total;
}

static void reserve_row(dp_program *program, compiler *state, dp_expr expr) {
    state->row_of[expr] = program->row_count++;
    state->readers[expr]++;
}

static void compile(dp_program *program, compiler *state, dp_expr_list order) {
    program->instructions = DP_NEW(instruction, order.count);
    program->operand_rows = DP_NEW(int, count_readers(state, order));
    for (int i = 0; i < order.count; i++) {
        dp_expr expr = order.items[i];
        if (dp_expr_is_symbol(state->graph, expr, NULL))
            dp_fatal("internal error: a program uses a symbol that is not among its inputs");
        if (dp_expr_is_number(state->graph, expr, NULL))
            reserve_row(program, state, expr);
        else
            emit(program, state, expr);
    }
}

static void fill_numbers(dp_program *program, const compiler *state, dp_expr_list order) {
    for (int i = 0; i < order.count; i++) {
        double value;
        if (dp_expr_is_number(state->graph, order.items[i], &value))
            for (int point = 0; point < DP_PROGRAM_TILE; point++)
                row_at(program, state->row_of[order.items[i]])[point] = value;
    }
}

dp_program *dp_program_create(const dp_graph *graph, dp_expr_list inputs, dp_expr_list outputs) {
    dp_program *program = DP_NEW(dp_program, 1);
    compiler state = {.graph = graph,
                      .row_of = DP_NEW(int, graph->node_count),
                      .readers = DP_NEW(int, graph->node_count)};
    for (int i = 0; i < inputs.count; i++)
        reserve_row(program, &state, inputs.items[i]);
    for (int i = 0; i < outputs.count; i++)
        state.readers[outputs.items[i]]++;
    dp_expr_list order = dp_graph_walk(graph, outputs, 0, inputs);
    compile(program, &state, order);

    program->rows =
        dp_allocate_aligned((size_t)program->row_count, DP_PROGRAM_TILE * sizeof(double));
    fill_numbers(program, &state, order);
    program->output_rows = DP_NEW(int, outputs.count);
    for (int i = 0; i < outputs.count; i++)
        program->output_rows[i] = state.row_of[outputs.items[i]];
    program->functions =
        dp_duplicate(graph->functions, (size_t)graph->function_count, sizeof(dp_function));

    free(order.items);
    free(state.row_of);
    free(state.readers);
    free(state.free_rows.items);
    return program;
}

void dp_program_destroy(dp_program *program) {
    if (!program)
        return;
    free(program->instructions);
    free(program->operand_rows);
    free(program->output_rows);
    free(program->functions);
    free(program->rows);
    free(program);
}

double *dp_program_input(dp_program *program, int input) {
    return row_at(program, input);
}

const double *dp_program_output(const dp_program *program, int output) {
    return row_at(program, program->output_rows[output]);
}

int dp_program_row_count(const dp_program *program) {
    return program->row_count;
}

void dp_program_run(dp_program *program, int count) {
    const double *rows[DP_MAX_ARITY] = {0};
    for (int i = 0; i < program->instruction_count; i++) {
        const instruction *step = &program->instructions[i];
        const dp_node *node = &step->node;
        double *result = row_at(program, step->result_row);
        for (int k = 0; k < node->operand_count; k++)
            rows[k] = row_at(program, program->operand_rows[node->first_operand + k]);
        if (step->exponent)
            dp_integer_power_run(step->exponent, count, rows[0], result);
        else if (node->operation == DP_OP_CALL)
            dp_call_run(&program->functions[node->index], node->detail, count, rows, result);
        else
            dp_operation_run((dp_operation)node->operation, count, rows, result);
    }
}
