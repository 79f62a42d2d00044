// y = L U x. Parameters: one square matrix by rows, with L below the diagonal, U above it, and on
// it the logarithm of U's diagonal, which therefore cannot pass through zero.
#include <string.h>

#include "base/memory.h"
#include "flow/layer.h"

typedef struct {
    dp_layer layer;
    int size;
    const dp_flow_kernel *kernel; // in double
    double *factors, *gradient;   // laid out as the parameters, but with U's diagonal itself
    dp_clipped *log_diagonal;
    dp_flow_row *input, *middle; // x and U x
} rotation;

typedef enum { L, U, L_TRANSPOSED, U_TRANSPOSED } factor;
typedef enum { MULTIPLY, SOLVE } operation;

static void set_parameters(dp_layer *layer, const double *parameters) {
    rotation *self = (rotation *)layer;
    memcpy(self->factors, parameters, (size_t)layer->parameter_count * sizeof(double));
    for (int i = 0; i < self->size; i++) {
        double *diagonal = &self->factors[(size_t)i * (self->size + 1)];
        self->log_diagonal[i] = dp_clip(*diagonal, DP_MAX_LOG_SCALE);
        *diagonal = exp(self->log_diagonal[i].value);
    }
}

static bool is_upper(factor which) {
    return which == U || which == L_TRANSPOSED;
}

// Row i of the factor, without its diagonal, times `rows`.
static void off_diagonal_product(const rotation *self, factor which, int i, dp_flow_row *rows,
                                 int lanes, double *out) {
    bool transposed = which == L_TRANSPOSED || which == U_TRANSPOSED;
    int row_step = transposed ? 1 : self->size, column_step = transposed ? self->size : 1;
    int count = is_upper(which) ? self->size - 1 - i : i;
    int first = is_upper(which) && count > 0 ? i + 1 : 0;
    dp_flow_product product = {.rows = 1,
                               .columns = count,
                               .column_step = column_step,
                               .matrix = self->factors + i * row_step + first * column_step,
                               .in = rows + first,
                               .out = out};
    self->kernel->multiply(&product, lanes);
}

// In place: a product takes the rows in the order that reads only old ones, a solve only new ones.
static void apply(const rotation *self, operation action, factor which, dp_flow_tile *tile,
                  dp_flow_row *rows) {
    bool ascending = is_upper(which) == (action == MULTIPLY);
    double *rest = tile->scratch[0];
    for (int step = 0; step < self->size; step++) {
        int i = ascending ? step : self->size - 1 - step;
        bool unit = which == L || which == L_TRANSPOSED;
        double diagonal = unit ? 1 : self->factors[(size_t)i * (self->size + 1)];
        double own = action == MULTIPLY ? diagonal : 1 / diagonal;
        double others = action == MULTIPLY ? 1 : -own;
        off_diagonal_product(self, which, i, rows, tile->lanes, rest);
        for (int p = 0; p < tile->lanes; p++)
            rows[i][p] = own * rows[i][p] + others * rest[p];
    }
}

static void keep(const rotation *self, const dp_flow_tile *tile, dp_flow_row *copy) {
    memcpy(copy, tile->values, (size_t)self->size * sizeof(dp_flow_row));
}

static void add_log_determinant(const rotation *self, dp_flow_tile *tile) {
    for (int i = 0; i < self->size; i++)
        tile->shared_log += self->log_diagonal[i].value;
}

static void forward(dp_layer *layer, dp_flow_tile *tile) {
    rotation *self = (rotation *)layer;
    keep(self, tile, self->input);
    apply(self, MULTIPLY, U, tile, tile->values);
    keep(self, tile, self->middle);
    apply(self, MULTIPLY, L, tile, tile->values);
    add_log_determinant(self, tile);
}

static void inverse(dp_layer *layer, dp_flow_tile *tile) {
    rotation *self = (rotation *)layer;
    apply(self, SOLVE, L, tile, tile->values);
    keep(self, tile, self->middle);
    apply(self, SOLVE, U, tile, tile->values);
    keep(self, tile, self->input);
    add_log_determinant(self, tile);
}

// The tile holds the adjoint of L U x.
static void add_lower_gradient(rotation *self, const dp_flow_tile *tile) {
    for (int i = 1; i < self->size; i++)
        self->kernel->add_products(1, i, tile->lanes, tile->adjoints[i], self->middle,
                                   self->gradient + (size_t)i * self->size);
}

// The tile holds the adjoint of U x.
static void add_upper_gradient(rotation *self, const dp_flow_tile *tile) {
    double weight = dp_flow_row_sum(tile->lanes, tile->weights);
    for (int i = 0; i < self->size; i++) {
        size_t diagonal = (size_t)i * (self->size + 1);
        self->kernel->add_products(1, self->size - i, tile->lanes, tile->adjoints[i],
                                   self->input + i, self->gradient + diagonal);
        self->gradient[diagonal] += weight / self->factors[diagonal];
    }
}

static void backward(dp_layer *layer, dp_flow_tile *tile, dp_sweep sweep) {
    rotation *self = (rotation *)layer;
    if (sweep == DP_FIND_INPUT_ADJOINT) {
        add_lower_gradient(self, tile);
        apply(self, MULTIPLY, L_TRANSPOSED, tile, tile->adjoints);
        add_upper_gradient(self, tile);
        apply(self, MULTIPLY, U_TRANSPOSED, tile, tile->adjoints);
    } else {
        apply(self, SOLVE, U_TRANSPOSED, tile, tile->adjoints);
        add_upper_gradient(self, tile);
        apply(self, SOLVE, L_TRANSPOSED, tile, tile->adjoints);
        add_lower_gradient(self, tile);
    }
}

static void take_gradient(dp_layer *layer, double *gradient) {
    rotation *self = (rotation *)layer;
    size_t bytes = (size_t)layer->parameter_count * sizeof(double);
    memcpy(gradient, self->gradient, bytes);
    memset(self->gradient, 0, bytes);
    for (int i = 0; i < self->size; i++) {
        size_t diagonal = (size_t)i * (self->size + 1);
        gradient[diagonal] *= self->factors[diagonal] * self->log_diagonal[i].slope;
    }
}

static void destroy(dp_layer *layer) {
    rotation *self = (rotation *)layer;
    free(self->factors);
    free(self->gradient);
    free(self->log_diagonal);
    free(self->input);
    free(self->middle);
    free(self);
}

dp_layer *dp_rotation_create(int active, dp_kernel_kind kernel) {
    static const dp_layer_methods methods = {NULL,     set_parameters, forward, inverse,
                                             backward, take_gradient,  destroy};
    int64_t count = (int64_t)active * active;
    rotation *self = DP_NEW(rotation, 1);
    *self = (rotation){.layer = {&methods, count},
                       .size = active,
                       .kernel = dp_flow_kernel_for(kernel, DP_DOUBLE),
                       .factors = DP_NEW(double, count),
                       .gradient = DP_NEW(double, count),
                       .log_diagonal = DP_NEW(dp_clipped, active),
                       .input = dp_flow_allocate_rows(active, sizeof(double)),
                       .middle = dp_flow_allocate_rows(active, sizeof(double))};
    return &self->layer;
}
