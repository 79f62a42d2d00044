// Symbolic derivatives, and the analysis that turns equations into programs.
#pragma once

#include "expr/graph.h"

// The total derivative along a coordinate: fields gain an order, and normals and columns are
// constant. DP_NO_EXPR if a field would pass DP_MAX_ORDER.
dp_expr dp_expr_derivative(dp_graph *graph, dp_expr expr, int axis);

// The partial derivative by each of `symbols`, with all other symbols held fixed.
void dp_expr_partials(dp_graph *graph, dp_expr expr, dp_expr_list symbols, dp_expr *partials);

// The symbols of the kinds in `mask` that the roots use, each once, in ascending order of handle.
dp_expr_list dp_expr_symbols(const dp_graph *graph, dp_expr_list roots, unsigned mask);

// The largest subexpressions of the roots that depend on nothing trained, leaving out plain numbers
// and symbols: sources and coefficients, which are evaluated once for each point.
dp_expr_list dp_expr_coefficients(const dp_graph *graph, dp_expr_list roots);

// If the roots use pure second derivatives only through one sum Σ weights[i] ∂²/∂x_i² over two or
// more axes, with constant weights shared by all unknowns, and use no derivative above the second:
// rewrites them in place to DP_LAPLACIAN symbols and returns true. An axis outside the sum has the
// weight 0, and its second derivative may still be used.
bool dp_expr_collapse_laplacian(dp_graph *graph, dp_expr_list roots, int dimension,
                                double *weights);
