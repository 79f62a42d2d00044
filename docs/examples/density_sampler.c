// KRnet alone: fits it to a thin ring, and integrates the ring by importance sampling.
#include <daspinn/daspinn.h>
#include <math.h>

enum { DRAWS = 4096 };
static const double RADIUS = 0.6, THICKNESS = 0.05;

// Its integral is (2 pi)^1.5 * RADIUS * THICKNESS = 0.4725.
static double log_ring(const double *x, void *context) {
    (void)context;
    double distance = (hypot(x[0], x[1]) - RADIUS) / THICKNESS;
    return -0.5 * distance * distance;
}

static double integrate(daspinn_sampler *sampler) {
    static double x[DRAWS][2], log_density[DRAWS];
    daspinn_sampler_draw(sampler, 1, 0, DRAWS, &x[0][0], log_density);
    double sum = 0;
    for (int i = 0; i < DRAWS; i++)
        sum += exp(log_ring(x[i], NULL) - log_density[i]);
    return sum / DRAWS;
}

int main(int argc, char **argv) {
    MPI_Init(&argc, &argv);
    daspinn_use_one_blas_thread();
    int rank;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);

    const double lower[] = {-1, -1}, upper[] = {1, 1};
    daspinn_sampler_shape shape = {.dimension = 2, .lower = lower, .upper = upper};
    daspinn_fit_options options = {.log_density = log_ring, .rounds = 4};
    daspinn_sampler *sampler;
    daspinn_error error;
    double efficiency = 0;
    daspinn_status status = daspinn_sampler_create(MPI_COMM_WORLD, &shape, &sampler, &error);
    if (status == DASPINN_OK)
        status = daspinn_sampler_fit(sampler, &options, &efficiency, &error);
    if (rank == 0 && status == DASPINN_OK)
        printf("integral = %.6f, efficiency = %.6f\n", integrate(sampler), efficiency);
    else if (rank == 0)
        fprintf(stderr, "%s\n", error.message);

    daspinn_sampler_destroy(sampler);
    MPI_Finalize();
    return (int)status;
}
