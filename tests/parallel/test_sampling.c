#include "parallel/fixture.h"

#include "optimize/vector.h"

// The source is a bump at (0.5, 0.5), so the residual of a barely trained network is one too.
static const char BUMP[] = "problem:\n"
                           "  space: {x: [-1, 1], y: [-1, 1]}\n"
                           "  unknowns: [u]\n"
                           "  equations: u = 1000*exp(-50*((x - 0.5)^2 + (y - 0.5)^2))\n"
                           "  conditions: [{at: boundary, equations: u = 0}]\n"
                           "recipe: paper\n"
                           "network: {depth: 1, width: 4}\n"
                           "training: {epochs: 1}\n"
                           "flow: {couplings: 2, width: 8, learning_rate: 0.02, pool: 1024, %s}\n"
                           "sampling: {stages: 2, points: 1001, boundary_points: 50, %s}\n";

static started_solver refined(MPI_Comm ranks, const char *flow, const char *sampling) {
    char *text = dp_format(BUMP, flow, sampling);
    started_solver run = start_solver(ranks, text);
    advance_to_stage(&run, 1);
    free(text);
    return run;
}

static double bump(const double *x) {
    return exp(-50 * (pow(x[0] - 0.5, 2) + pow(x[1] - 0.5, 2)));
}

// Also checks that no point comes twice, and that each has its own source.
static double share_of_new_points_on_the_bump(started_solver *run) {
    dp_term_points interior = dp_solver_points(run->solver, 0);
    const dp_points *points = interior.points;
    int source = run->solver->loss->terms[0].formula->layout.coefficients;
    double *all = all_records(points), near = 0;
    assert_int_equal(points->count, 1001);
    for (int64_t i = 0; i < points->count; i++) {
        const double *x = all + i * points->width;
        assert_true(fabs(x[0]) <= 1 && fabs(x[1]) <= 1);
        assert_close(fabs(x[source]), 1000 * bump(x), 1e-9);
        for (int64_t j = 0; j < i; j++)
            assert_true(x[0] != all[j * points->width]);
        near += i >= interior.first_new && bump(x) > exp(-4.5);
    }
    free(all);
    return near / (double)(points->count - interior.first_new);
}

// The disc that counts as the bump is 7% of the square.
static void each_method_finds_the_bump_with_the_same_points_on_any_ranks(void **state) {
    (void)state;
    static const struct {
        const char *sampling;
        double least_share;
    } METHODS[] = {{"method: das-r", 0.8},
                   {"method: das-g", 0.8},
                   {"method: rar", 0.6},
                   {"method: rad", 0.25}};
    for (int m = 0; m < DP_LENGTH(METHODS); m++) {
        started_solver together = refined(MPI_COMM_WORLD, "epochs: 40", METHODS[m].sampling);
        started_solver alone = refined(MPI_COMM_SELF, "epochs: 40", METHODS[m].sampling);
        assert_true(share_of_new_points_on_the_bump(&together) > METHODS[m].least_share);
        for (int t = 0; t < 2; t++) {
            const dp_points *expected = dp_solver_points(alone.solver, t).points;
            const dp_points *points = dp_solver_points(together.solver, t).points;
            double *all = all_records(points);
            assert_int_equal(points->count, expected->count);
            assert_memory_equal(all, expected->records,
                                (size_t)(points->count * points->width) * sizeof *all);
            free(all);
        }
        stop_solver(&together);
        stop_solver(&alone);
    }
}

static void importance_weights_recover_the_uniform_mean(void **state) {
    (void)state;
    started_solver run =
        refined(MPI_COMM_WORLD, "epochs: 40, guard: true", "method: das-r, uniform_share: 0.3");
    const dp_loss_term *interior = &run.solver->loss->terms[0];
    double *all = all_records(&interior->points), one = 0, mean = 0;
    for (int64_t i = 0; i < 1001; i++) {
        const double *record = all + i * interior->points.width;
        one += record[interior->formula->layout.weight] / 1001;
        mean += record[interior->formula->layout.weight] * pow(bump(record), 2) / 1001;
    }
    assert_close(one, 1, 0.1);
    assert_close(mean / (M_PI / 100 / 4), 1, 0.1);
    free(all);
    stop_solver(&run);
}

// With no flow steps and a prior at the edge, many draws land in the margin.
static void outside_draws_join_the_boundary(void **state) {
    (void)state;
    started_solver run =
        refined(MPI_COMM_WORLD, "epochs: 0, prior: [{mean: [0.999, 0], deviation: 0.005}]",
                "method: das-r");
    dp_term_points boundary = dp_solver_points(run.solver, 1);
    assert_int_equal(dp_solver_points(run.solver, 0).points->count, 1001);
    assert_int_equal(boundary.first_new, 50);
    assert_true(boundary.points->count > 100);
    double *all = all_records(boundary.points);
    for (int64_t i = 50; i < boundary.points->count; i++)
        assert_close(fabs(all[i * boundary.points->width]), 1, 0);
    free(all);
    stop_solver(&run);
}

// The ball around the bump is 2e-4 of the initial face.
static void adapted_initial_points_find_a_bump_in_six_dimensions(void **state) {
    (void)state;
    started_solver run = start_solver(
        MPI_COMM_WORLD,
        "problem: {space: {x: {dim: 6, range: [-3, 3]}}, time: {t: [0, 1]}, unknowns: u,\n"
        "  equations: u_t = 0, conditions: [{at: initial, equations: u = 1e9*exp(-5*sum(x^2))}]}\n"
        "recipe: paper\n"
        "network: {depth: 1, width: 4}\n"
        "training: {epochs: 1}\n"
        "sampling: {method: rad, stages: 2, points: 10, boundary_points: 400, adapt_boundary: "
        "true}\n");
    advance_to_stage(&run, 1);
    const dp_points *points = dp_solver_points(run.solver, 1).points;
    double *all = all_records(points);
    int near = 0;
    assert_int_equal(points->count, 400);
    for (int64_t i = 0; i < points->count; i++) {
        const double *x = all + i * points->width;
        assert_close(x[6], 0, 0);
        near += dp_dot(6, x, x) < 1.2;
    }
    assert_in_range(near, 120, 210);
    free(all);
    stop_solver(&run);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_method_finds_the_bump_with_the_same_points_on_any_ranks),
        cmocka_unit_test(importance_weights_recover_the_uniform_mean),
        cmocka_unit_test(outside_draws_join_the_boundary),
        cmocka_unit_test(adapted_initial_points_find_a_bump_in_six_dimensions),
    };
    return RUN_ON_ALL_RANKS(tests);
}
