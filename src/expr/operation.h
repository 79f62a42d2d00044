// What each operation computes. Programs and constant folding share this one definition.
#pragma once

#include "expr/parse.h"

// Grouped by the number of operands. A test is 1 where it holds, and 0 elsewhere.
typedef enum {
    DP_OP_NUMBER,
    DP_OP_SYMBOL,

    DP_OP_NEGATE,
    DP_OP_NOT,
    DP_OP_SIGN,
    DP_OP_ABS,
    DP_OP_SQRT,
    DP_OP_EXP,
    DP_OP_LOG,
    DP_OP_SIN,
    DP_OP_COS,
    DP_OP_TAN,
    DP_OP_SINH,
    DP_OP_COSH,
    DP_OP_TANH,
    DP_OP_ASIN,
    DP_OP_ACOS,
    DP_OP_ATAN,
    DP_OP_ASINH,
    DP_OP_ACOSH,
    DP_OP_ATANH,
    DP_OP_ERF,
    DP_OP_ERFC,

    DP_OP_ADD,
    DP_OP_SUBTRACT,
    DP_OP_MULTIPLY,
    DP_OP_DIVIDE,
    DP_OP_POWER,
    DP_OP_ATAN2,
    DP_OP_MIN,
    DP_OP_MAX,
    DP_OP_LESS,
    DP_OP_LESS_EQUAL,
    DP_OP_AND,
    DP_OP_OR,

    DP_OP_WHERE,
    DP_OP_CALL,
} dp_operation;

// A derivative of a user's function is named by its order in each argument, packed into one word.
static inline uint64_t dp_call_order_unit(int argument) {
    return (uint64_t)1 << (4 * argument);
}
int dp_call_order(uint64_t orders);

// Each takes rows of `count` values, and writes a row that overlaps none of them.
void dp_operation_run(dp_operation operation, int count, const double *const *rows, double *result);
void dp_integer_power_run(int exponent, int count, const double *base, double *result);
void dp_call_run(const dp_function *function, uint64_t orders, int count, const double *const *rows,
                 double *result);
