// The flow's products in vectors. Each lane is one point, and does the same arithmetic as any
// other.
#include "kernel/flow_kernel.h"
#include "kernel/simd_math.h"

enum {
    ROW = DP_FLOW_TILE,
    // The accumulators of a product: rows by vectors of points.
    BLOCK_ROWS = 4,
    BLOCK_VECTORS = VECTOR_REGISTERS >= 32 ? 5 : 3,
    BLOCK_SIZE = BLOCK_ROWS * BLOCK_VECTORS,
    // The accumulators of add_products, each of which is summed over its lanes at the end.
    DOTS = VECTOR_REGISTERS / 2,
    DOT_COLUMNS = 4,
};

static void from_doubles(size_t count, const double *from, void *to) {
    real *reals = to;
    for (size_t i = 0; i < count; i++)
        reals[i] = (real)from[i];
}

static void to_doubles(size_t count, const void *from, double *to) {
    const real *reals = from;
    for (size_t i = 0; i < count; i++)
        to[i] = reals[i];
}

// Loops run over the largest block and skip what a smaller one lacks: Clang takes minutes to unroll
// a loop whose count is known only after inlining.
DP_INLINE bool in_block(int i, int rows, int vectors) {
    return i / BLOCK_VECTORS < rows && i % BLOCK_VECTORS < vectors;
}

DP_INLINE void store_block(const dp_flow_product *product, size_t at, int rows, int vectors,
                           const vec sums[BLOCK_SIZE], dp_flow_finish finish) {
    real *out = product->out;
    const real *gate = product->gate;
    DP_UNROLL
    for (int i = 0; i < BLOCK_SIZE; i++) {
        if (!in_block(i, rows, vectors))
            continue;
        size_t place = at + (size_t)(i / BLOCK_VECTORS * ROW + i % BLOCK_VECTORS * LANES);
        vec sum = sums[i];
        if (finish == DP_FLOW_RELU)
            sum = vmax(vzero(), sum);
        if (finish == DP_FLOW_GATED)
            sum = vselect(vload(gate + place) > 0, sum, vzero());
        vstore(out + place, sum);
    }
}

DP_INLINE void multiply_block(const dp_flow_product *product, int row, int rows, int lane,
                              int vectors) {
    const ptrdiff_t row_step = product->row_step, column_step = product->column_step;
    const real *matrix = (const real *)product->matrix + row * row_step, *bias = product->bias;
    const real *in = (const real *)product->in + lane;
    vec sums[BLOCK_SIZE];
    DP_UNROLL
    for (int i = 0; i < BLOCK_SIZE; i++)
        sums[i] =
            bias && in_block(i, rows, vectors) ? vsplat(bias[row + i / BLOCK_VECTORS]) : vzero();
    for (ptrdiff_t k = 0; k < product->columns; k++, in += ROW) {
        DP_UNROLL
        for (int i = 0; i < BLOCK_SIZE; i++) {
            if (!in_block(i, rows, vectors))
                continue;
            int j = i / BLOCK_VECTORS, v = i % BLOCK_VECTORS;
            vec weight = vsplat(matrix[j * row_step + k * column_step]);
            sums[i] = vfma(weight, vload(in + v * LANES), sums[i]);
        }
    }
    size_t at = (size_t)row * ROW + (size_t)lane;
    if (product->finish == DP_FLOW_RELU)
        store_block(product, at, rows, vectors, sums, DP_FLOW_RELU);
    else if (product->finish == DP_FLOW_GATED)
        store_block(product, at, rows, vectors, sums, DP_FLOW_GATED);
    else
        store_block(product, at, rows, vectors, sums, DP_FLOW_LINEAR);
}

DP_INLINE void multiply_strip(const dp_flow_product *product, int lane, int vectors) {
    int row = 0;
    for (; row + BLOCK_ROWS <= product->rows; row += BLOCK_ROWS)
        multiply_block(product, row, BLOCK_ROWS, lane, vectors);
    for (; row < product->rows; row++)
        multiply_block(product, row, 1, lane, vectors);
}

static void apply_tanh(int rows, int lanes, real *tile) {
    for (int j = 0; j < rows; j++, tile += ROW)
        for (int lane = 0; lane < lanes; lane += LANES)
            vstore(tile + lane, vtanh(vload(tile + lane)));
}

// Narrow strips wait on their own sums, so avoid leaving one at the end.
static int strip_vectors(int left) {
    if (left < BLOCK_VECTORS - 1)
        return 1;
    bool even = left <= 2 * BLOCK_VECTORS && left % (BLOCK_VECTORS - 1) == 0;
    return even ? BLOCK_VECTORS - 1 : BLOCK_VECTORS;
}

static void multiply(const dp_flow_product *product, int lanes) {
    for (int lane = 0; lane < lanes;) {
        int vectors = strip_vectors((lanes - lane) / LANES);
        if (vectors == BLOCK_VECTORS)
            multiply_strip(product, lane, BLOCK_VECTORS);
        else if (vectors == BLOCK_VECTORS - 1)
            multiply_strip(product, lane, BLOCK_VECTORS - 1);
        else
            multiply_strip(product, lane, 1);
        lane += vectors * LANES;
    }
    if (product->finish == DP_FLOW_TANH)
        apply_tanh(product->rows, lanes, product->out);
}

// The sums of neighbouring lanes: a's, then b's.
DP_INLINE vec pair_sums(vec a, vec b) {
#if defined(DP_ISA_AVX512)
    const vbits even = {
        0,
        2,
        4,
        6,
        8,
        10,
        12,
        14,
#if DP_REAL_BITS == 32
        16,
        18,
        20,
        22,
        24,
        26,
        28,
        30
#endif
    };
    return BY_PRECISION(_mm512_permutex2var_ps, _mm512_permutex2var_pd)(a, (__m512i)even, b) +
           BY_PRECISION(_mm512_permutex2var_ps, _mm512_permutex2var_pd)(a, (__m512i)(even + 1), b);
#elif defined(DP_ISA_AVX2)
    vec by_halves = BY_PRECISION(_mm256_hadd_ps, _mm256_hadd_pd)(a, b);
    return (vec)_mm256_permute4x64_pd((__m256d)by_halves, 0xd8);
#else
    return (vec)BY_PRECISION(((vec){a[0] + a[1], a[2] + a[3], b[0] + b[1], b[2] + b[3]}),
                             ((vec){a[0] + a[1], b[0] + b[1]}));
#endif
}

// The dot products of DOTS / columns rows of `left` with `columns` rows of `right`.
DP_INLINE void dot_block(int columns, int lanes, const real *left, const real *right,
                         real dots[DOTS]) {
    vec sums[2 * DOTS];
    DP_UNROLL
    for (int i = 0; i < DOTS; i++)
        sums[i] = vload(left + i / columns * ROW) * vload(right + i % columns * ROW);
    for (int lane = LANES; lane < lanes; lane += LANES) {
        DP_UNROLL
        for (int i = 0; i < DOTS; i++)
            sums[i] = vfma(vload(left + i / columns * ROW + lane),
                           vload(right + i % columns * ROW + lane), sums[i]);
    }
    // A tree of pair sums, level after level, until each dot product has one lane.
    enum { RESULTS = DOTS / LANES, NODES = DOTS - RESULTS };
    DP_UNROLL
    for (int i = 0; i < NODES; i++)
        sums[DOTS + i] = pair_sums(sums[2 * i], sums[2 * i + 1]);
    DP_UNROLL
    for (int i = 0; i < RESULTS; i++)
        vstore(dots + i * LANES, sums[2 * NODES + i]);
}

// sums[j * step] += the dot product of left[j] with the single row `right`.
static void add_column(int rows, int lanes, const real *left, const real *right, real *sums,
                       int step) {
    for (int row = 0; row < rows; row += DOTS) {
        real dots[DOTS];
        dot_block(1, lanes, left + (size_t)row * ROW, right, dots);
        int count = rows - row < DOTS ? rows - row : DOTS;
        for (int j = 0; j < count; j++)
            sums[(size_t)(row + j) * step] += dots[j];
    }
}

// The rows of a block, against every column up to a multiple of DOT_COLUMNS.
static void add_band(int columns, int lanes, const real *left, const real *right, real *sums) {
    typedef real quad
        __attribute__((vector_size(DOT_COLUMNS * sizeof(real)), aligned(sizeof(real))));
    for (int k = 0; k + DOT_COLUMNS <= columns; k += DOT_COLUMNS) {
        real dots[DOTS];
        dot_block(DOT_COLUMNS, lanes, left, right + (size_t)k * ROW, dots);
        DP_UNROLL
        for (int j = 0; j < DOTS / DOT_COLUMNS; j++)
            *(quad *)(sums + (size_t)j * columns + k) += *(const quad *)(dots + j * DOT_COLUMNS);
    }
}

static void add_products(int rows, int columns, int lanes, const void *left_tile,
                         const void *right_tile, void *matrix) {
    enum { BAND = DOTS / DOT_COLUMNS };
    const real *left = left_tile, *right = right_tile;
    real *sums = matrix;
    int banded = columns < DOT_COLUMNS ? rows : rows - rows % BAND;
    for (size_t j = 0; j + BAND <= (size_t)banded; j += BAND)
        add_band(columns, lanes, left + j * ROW, right, sums + j * columns);
    for (size_t k = columns - columns % DOT_COLUMNS; k < (size_t)columns; k++)
        add_column(banded, lanes, left, right + k * ROW, sums + k, columns);
    for (size_t j = banded; j < (size_t)rows; j++)
        add_column(columns, lanes, right, left + j * ROW, sums + j * columns, 1);
}

const dp_flow_kernel DP_BUILD(dp_flow_tiles) = {sizeof(real), from_doubles, to_doubles, multiply,
                                                add_products};
