#include "expr/operation.h"

#include <float.h>
#include <math.h>

#define EACH(value)                                                                                \
    for (int i = 0; i < count; i++)                                                                \
    result[i] = (value)

static void run_unary(dp_operation operation, int count, const double *restrict a,
                      double *restrict result) {
    switch (operation) {
    case DP_OP_NEGATE: EACH(-a[i]); break;
    case DP_OP_NOT: EACH(a[i] == 0 ? 1.0 : 0.0); break;
    case DP_OP_SIGN: EACH(a[i] == 0 ? 0.0 : copysign(1, a[i])); break;
    case DP_OP_ABS: EACH(fabs(a[i])); break;
    case DP_OP_SQRT: EACH(sqrt(a[i])); break;
    case DP_OP_EXP: EACH(exp(a[i])); break;
    case DP_OP_LOG: EACH(log(a[i])); break;
    case DP_OP_SIN: EACH(sin(a[i])); break;
    case DP_OP_COS: EACH(cos(a[i])); break;
    case DP_OP_TAN: EACH(tan(a[i])); break;
    case DP_OP_SINH: EACH(sinh(a[i])); break;
    case DP_OP_COSH: EACH(cosh(a[i])); break;
    case DP_OP_TANH: EACH(tanh(a[i])); break;
    case DP_OP_ASIN: EACH(asin(a[i])); break;
    case DP_OP_ACOS: EACH(acos(a[i])); break;
    case DP_OP_ATAN: EACH(atan(a[i])); break;
    case DP_OP_ASINH: EACH(asinh(a[i])); break;
    case DP_OP_ACOSH: EACH(acosh(a[i])); break;
    case DP_OP_ATANH: EACH(atanh(a[i])); break;
    case DP_OP_ERF: EACH(erf(a[i])); break;
    default: EACH(erfc(a[i])); break;
    }
}

static inline double choose(bool test, double a, double b) {
    return test ? a : b;
}

// Unlike fmin and fmax, these keep a NaN, so that it is reported.
static void run_binary(dp_operation operation, int count, const double *restrict a,
                       const double *restrict b, double *restrict result) {
    switch (operation) {
    case DP_OP_ADD: EACH(a[i] + b[i]); break;
    case DP_OP_SUBTRACT: EACH(a[i] - b[i]); break;
    case DP_OP_MULTIPLY: EACH(a[i] * b[i]); break;
    case DP_OP_DIVIDE: EACH(a[i] / b[i]); break;
    case DP_OP_POWER: EACH(pow(a[i], b[i])); break;
    case DP_OP_ATAN2: EACH(atan2(a[i], b[i])); break;
    case DP_OP_MIN: EACH(choose(isnan(a[i]), a[i], choose(a[i] < b[i], a[i], b[i]))); break;
    case DP_OP_MAX: EACH(choose(isnan(a[i]), a[i], choose(a[i] > b[i], a[i], b[i]))); break;
    case DP_OP_LESS: EACH(choose(a[i] < b[i], 1, 0)); break;
    case DP_OP_LESS_EQUAL: EACH(choose(a[i] <= b[i], 1, 0)); break;
    case DP_OP_AND: EACH(choose(a[i] != 0, b[i], 0)); break;
    default: EACH(choose(a[i] != 0, 1, b[i])); break;
    }
}

static void run_where(int count, const double *restrict test, const double *restrict a,
                      const double *restrict b, double *restrict result) {
    EACH(choose(test[i] != 0, a[i], b[i]));
}

void dp_operation_run(dp_operation operation, int count, const double *const *rows,
                      double *result) {
    if (operation < DP_OP_ADD)
        run_unary(operation, count, rows[0], result);
    else if (operation < DP_OP_WHERE)
        run_binary(operation, count, rows[0], rows[1], result);
    else
        run_where(count, rows[0], rows[1], rows[2], result);
}

// By repeated squaring. The exponent is 2 or more.
static void run_positive_power(int exponent, int count, const double *restrict base,
                               double *restrict result) {
    if (exponent < 4) {
        EACH(base[i] * base[i]);
    } else {
        run_positive_power(exponent / 2, count, base, result);
        EACH(result[i] * result[i]);
    }
    if (exponent % 2)
        EACH(result[i] * base[i]);
}

void dp_integer_power_run(int exponent, int count, const double *base, double *result) {
    if (exponent > 1 || exponent < -1)
        run_positive_power(exponent < 0 ? -exponent : exponent, count, base, result);
    else
        EACH(exponent ? base[i] : 1);
    if (exponent < 0)
        EACH(1 / result[i]);
}

int dp_call_order(uint64_t orders) {
    int total = 0;
    for (; orders; orders >>= 4)
        total += (int)(orders & 15);
    return total;
}

// Nested central differences, down to a derivative that the function can give itself.
static double call_derivative(const dp_function *function, uint64_t orders, double relative_step,
                              double *arguments) {
    if (!orders)
        return function->evaluate(arguments, function->context);
    int argument = __builtin_ctzll(orders) / 4;
    uint64_t rest = orders - dp_call_order_unit(argument);
    if (!rest && function->partial)
        return function->partial(arguments, argument, function->context);

    // The second step serves near the edge of a domain, as for a root of a small argument.
    double center = arguments[argument], slope = NAN;
    double scales[] = {fmax(fabs(center), 1), fabs(center)};
    for (int attempt = 0; attempt < 2 && !isfinite(slope); attempt++) {
        double step = relative_step * scales[attempt], high = center + step, low = center - step;
        arguments[argument] = high;
        double above = call_derivative(function, rest, relative_step, arguments);
        arguments[argument] = low;
        slope = (above - call_derivative(function, rest, relative_step, arguments)) / (high - low);
    }
    arguments[argument] = center;
    return slope;
}

void dp_call_run(const dp_function *function, uint64_t orders, int count, const double *const *rows,
                 double *result) {
    // n differences have the error h² + ε/hⁿ, which is least near h = ε^(1/(n + 2)).
    int differences = dp_call_order(orders) - (orders && function->partial);
    double relative_step = pow(DBL_EPSILON, 1.0 / (differences + 2));
    double arguments[DP_MAX_ARITY] = {0};
    for (int i = 0; i < count; i++) {
        for (int k = 0; k < function->arity; k++)
            arguments[k] = rows[k][i];
        result[i] = call_derivative(function, orders, relative_step, arguments);
    }
}
