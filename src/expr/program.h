// Expressions compiled to a short list of instructions, each run on a whole tile in double.
#pragma once

#include "expr/graph.h"

enum { DP_PROGRAM_TILE = 128 }; // the most points in one run

typedef struct dp_program dp_program;

// An input is any expression: the program takes its values as given, and does not look inside.
// Every symbol that the outputs reach in another way must be an input too. Keeps no pointer to the
// graph or the lists.
dp_program *dp_program_create(const dp_graph *graph, dp_expr_list inputs, dp_expr_list outputs);
void dp_program_destroy(dp_program *program);

// Rows of DP_PROGRAM_TILE values, at fixed addresses. A run leaves the inputs as they were.
double *dp_program_input(dp_program *program, int input);
const double *dp_program_output(const dp_program *program, int output);
void dp_program_run(dp_program *program, int count);

// The rows that it holds, inputs included: nearly all of its memory.
int dp_program_row_count(const dp_program *program);
