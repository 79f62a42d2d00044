// Expressions as a graph with shared subexpressions. Constructors simplify, and an expression that
// exists already is returned again, so equal handles mean equal expressions. Nodes never change,
// and a node's operands have smaller handles than it has.
#pragma once

#include "base/derivative.h"
#include "base/error.h"

typedef struct dp_graph dp_graph;
typedef int32_t dp_expr;
enum { DP_NO_EXPR = -1 };

// The kinds of leaf other than a number. They are bits, so that they combine into masks.
typedef enum {
    DP_COORDINATE = 1,
    DP_NORMAL = 2,     // a component of the outward normal
    DP_COLUMN = 4,     // a number stored with each point, such as a measurement
    DP_INFERRED = 8,   // an unknown constant
    DP_FIELD = 16,     // an unknown, or a partial derivative of one
    DP_LAPLACIAN = 32, // of an unknown; made only by dp_expr_collapse_laplacian
    DP_TRAINED = DP_INFERRED | DP_FIELD | DP_LAPLACIAN,
} dp_symbol_kind;

typedef struct {
    dp_symbol_kind kind;
    int index;                // which coordinate, component, column, constant or unknown
    dp_derivative derivative; // of a field
} dp_symbol;

// Owns `items`, which free() releases.
typedef struct {
    int count;
    dp_expr *items;
} dp_expr_list;

dp_graph *dp_graph_create(void);
void dp_graph_destroy(dp_graph *graph);

dp_expr dp_expr_number(dp_graph *graph, double value);
dp_expr dp_expr_symbol(dp_graph *graph, dp_symbol symbol);
dp_expr dp_expr_add(dp_graph *graph, dp_expr a, dp_expr b);
dp_expr dp_expr_subtract(dp_graph *graph, dp_expr a, dp_expr b);
dp_expr dp_expr_multiply(dp_graph *graph, dp_expr a, dp_expr b);

bool dp_expr_is_number(const dp_graph *graph, dp_expr expr, double *value);
bool dp_expr_is_symbol(const dp_graph *graph, dp_expr expr, dp_symbol *symbol);
// The kinds of symbol that it depends on, as a mask.
unsigned dp_expr_dependence(const dp_graph *graph, dp_expr expr);
