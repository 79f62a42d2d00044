// The flow's step and draw on the paper's shapes, in CPU time on one core.
//
// Usage: bench_flow [KERNEL [single|double]]
#include <stdio.h>
#include <string.h>
#include <time.h>

#include "base/memory.h"
#include "flow/flow.h"

enum { MAX_DIMENSION = 100, TRIALS = 7 };

typedef struct {
    int dimension, blocks, couplings, width, batch;
    int shard; // the points between two calls of dp_flow_take_gradient, as in a run
} workload;

typedef struct {
    workload load;
    dp_flow *flow;
    double *parameters, *gradient, *x, *weights, *log_density;
} fixture;

static const dp_streams STREAMS = {.seed = 1, .purpose = DP_FOR_POINTS};

static double cpu_seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static void cross_entropy_step(fixture *run) {
    dp_flow_set_parameters(run->flow, run->parameters);
    for (int first = 0; first < run->load.batch; first += run->load.shard) {
        dp_flow_cross_entropy(run->flow, DP_MIN(run->load.shard, run->load.batch - first),
                              run->x + first * run->load.dimension, run->weights + first);
        dp_flow_take_gradient(run->flow, run->gradient);
    }
}

static void flat_target(void *context, int count, const double *x, double *log_target,
                        double *gradient) {
    (void)x;
    const fixture *run = context;
    memset(log_target, 0, (size_t)count * sizeof(double));
    memset(gradient, 0, (size_t)count * run->load.dimension * sizeof(double));
}

static void reverse_kl_step(fixture *run) {
    dp_flow_set_parameters(run->flow, run->parameters);
    for (int first = 0; first < run->load.batch; first += run->load.shard) {
        int count = DP_MIN(run->load.shard, run->load.batch - first);
        dp_flow_reverse_kl(run->flow, STREAMS, first, count, flat_target, run);
        dp_flow_take_gradient(run->flow, run->gradient);
    }
}

static void draw(fixture *run) {
    dp_flow_draw(run->flow, STREAMS, 0, run->load.batch, run->x, run->log_density);
}

// The best of several trials, each of at least 10 ms.
static double milliseconds(void (*task)(fixture *), fixture *run) {
    double best = 0;
    for (int trial = 0; trial < TRIALS; trial++) {
        double start = cpu_seconds(), elapsed = 0;
        int repeats = 0;
        for (; elapsed < 0.01; repeats++) {
            task(run);
            elapsed = cpu_seconds() - start;
        }
        best = trial ? DP_MIN(best, elapsed / repeats) : elapsed / repeats;
    }
    return 1e3 * best;
}

static void measure(workload load, dp_kernel_kind kernel, dp_precision precision) {
    double lower[MAX_DIMENSION], upper[MAX_DIMENSION];
    for (int i = 0; i < load.dimension; i++)
        lower[i] = -(upper[i] = 1);
    dp_flow_shape shape = {load.dimension, lower,      upper, load.blocks,
                           load.couplings, load.width, true,  NULL};
    dp_flow *flow = dp_flow_create(&shape, kernel, precision);
    int size = (int)dp_flow_parameter_count(flow);
    fixture run = {.load = load,
                   .flow = flow,
                   .parameters = DP_NEW(double, size),
                   .gradient = DP_NEW(double, size),
                   .x = dp_allocate((size_t)load.batch * load.dimension, sizeof(double)),
                   .weights = DP_NEW(double, load.batch),
                   .log_density = DP_NEW(double, load.batch)};
    dp_flow_initial_parameters(flow, 1, run.parameters);
    dp_random random = dp_random_at(STREAMS, -1);
    for (int i = 0; i < size; i++)
        run.parameters[i] += 0.01 * dp_random_normal(&random);
    for (int p = 0; p < load.batch; p++)
        run.weights[p] = 1.0 / load.batch;
    dp_flow_set_parameters(flow, run.parameters);

    printf("%4d %2d %2d %5d %6d %10d", load.dimension, load.blocks, load.couplings, load.width,
           load.batch, size);
    printf(" %9.3f", milliseconds(draw, &run));
    printf(" %13.3f", milliseconds(cross_entropy_step, &run));
    printf(" %10.3f\n", milliseconds(reverse_kl_step, &run));
    dp_flow_destroy(flow);
    free(run.parameters);
    free(run.gradient);
    free(run.x);
    free(run.weights);
    free(run.log_density);
}

int main(int argc, char **argv) {
    dp_kernel_kind kernel = DP_KERNEL_AUTO;
    while (argc > 1 && kernel <= DP_KERNEL_REFERENCE &&
           strcmp(argv[1], dp_kernel_name(kernel)) != 0)
        kernel++;
    bool in_double = argc > 2 && strcmp(argv[2], "double") == 0;
    bool known = kernel <= DP_KERNEL_REFERENCE && dp_kernel_available(kernel);
    if (!known || (argc > 2 && !in_double && strcmp(argv[2], "single") != 0)) {
        fputs("usage: bench_flow [KERNEL [single|double]], with a kernel that runs here\n", stderr);
        return 2;
    }
    const workload loads[] = {{2, 2, 6, 24, 500, 63},
                              {2, 2, 8, 48, 500, 63},
                              {10, 3, 6, 64, 5000, 79},
                              {1, 1, 6, 24, 500, 63},
                              {100, 3, 6, 64, 500, 63}};
    printf("%s, %s precision, milliseconds a batch\n", dp_kernel_name(dp_kernel_resolve(kernel)),
           in_double ? "double" : "single");
    puts("   d  K  L width  batch parameters      draw cross-entropy reverse-kl");
    for (int i = 0; i < DP_LENGTH(loads); i++)
        measure(loads[i], kernel, in_double ? DP_DOUBLE : DP_SINGLE);
    return 0;
}
