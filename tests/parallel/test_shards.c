#include "parallel/fixture.h"

// Terms of such different sizes that any other order of adding them changes the bits.
static void rough_leaves(void *context, dp_range leaves, double *partial) {
    (void)context;
    partial[0] = partial[1] = 0;
    for (int64_t leaf = leaves.first; leaf < leaves.end; leaf++) {
        partial[0] += sin((double)leaf + 1) * pow(10, (double)(leaf % 7));
        partial[1] += (double)leaf;
    }
}

static void sum_on(MPI_Comm ranks, bool reproducible, int64_t leaves, double *sum) {
    dp_comm *comm = dp_comm_create(ranks);
    dp_tree_sum *tree = dp_tree_sum_create(comm, reproducible);
    dp_tree_sum_run(tree, leaves, rough_leaves, NULL, sum, 2);
    dp_tree_sum_destroy(tree);
    dp_comm_destroy(comm);
}

static void a_tree_sum_has_the_bits_of_one_rank(void **state) {
    (void)state;
    for (int64_t leaves = 1; leaves <= 37; leaves++) {
        double alone[2], together[2], unordered[2];
        sum_on(MPI_COMM_SELF, true, leaves, alone);
        sum_on(MPI_COMM_WORLD, true, leaves, together);
        sum_on(MPI_COMM_WORLD, false, leaves, unordered);
        assert_memory_equal(alone, together, sizeof alone);
        assert_close(together[1], (double)(leaves * (leaves - 1)) / 2, 0);
        assert_close(unordered[0], alone[0], 1e-8);
    }
}

static void shares_cover_counts_beyond_32_bits(void **state) {
    (void)state;
    int64_t count = (INT64_C(1) << 61) + 5, next = 0;
    for (int part = 0; part < 1000; part++) {
        dp_range share = dp_share(count, 1000, part);
        assert_true(share.first == next);
        assert_in_range(share.end - share.first, count / 1000, count / 1000 + 1);
        next = share.end;
    }
    assert_true(next == count);
}

// Only the last rank offers points in the second call, as when all accepted draws fall on one.
static dp_points numbered_points(dp_comm *comm, int64_t lanes, int count) {
    dp_points points = dp_points_make(comm, lanes, 1);
    double *numbers = DP_NEW(double, count);
    for (int i = 0; i < count; i++)
        numbers[i] = i;
    dp_range mine = dp_share(count / 2, comm->size, comm->rank);
    dp_points_append(&points, numbers + mine.first, mine.end - mine.first);
    dp_points_append(&points, numbers + count / 2,
                     comm->rank == comm->size - 1 ? count - count / 2 : 0);
    free(numbers);
    return points;
}

static void points_are_dealt_to_their_lanes_and_fetched_in_order(void **state) {
    (void)state;
    dp_comm *comm = dp_comm_create(MPI_COMM_WORLD);
    for (int64_t lanes = 1; lanes <= 8; lanes++) {
        dp_points points = numbered_points(comm, lanes, 101);
        assert_int_equal(points.count, 101);
        for (int64_t lane = points.my_lanes.first; lane < points.my_lanes.end; lane++)
            for (int64_t at = 0; at < dp_points_in_lane(&points, lane, 101); at++)
                assert_close(*dp_points_record(&points, lane, at), (double)(at * lanes + lane), 0);
        double *all = all_records(&points);
        for (int i = 0; i < 101; i++)
            assert_close(all[i], i, 0);
        free(all);
        dp_points_clear(&points);
    }
    dp_comm_destroy(comm);
}

static void an_epoch_of_batches_visits_each_point_once(void **state) {
    (void)state;
    enum { COUNT = 120, BATCH = 30 };
    dp_comm *comm = dp_comm_create(MPI_COMM_WORLD);
    dp_points points = numbered_points(comm, 8, COUNT);
    int64_t visits[COUNT] = {0};
    for (int step = 0; step < 2 * COUNT / BATCH; step++) {
        int64_t taken = 0;
        for (int64_t lane = points.my_lanes.first; lane < points.my_lanes.end; lane++) {
            dp_cursor cursor = dp_cursor_at(&points, lane, (dp_batch){BATCH, step, {.seed = 3}});
            for (const double *record; dp_cursor_next(&cursor, 1, &record); taken++)
                visits[(int)*record]++;
        }
        dp_comm_sum_integers(comm, &taken, 1);
        assert_int_equal(taken, BATCH);
    }
    dp_comm_sum_integers(comm, visits, COUNT);
    for (int i = 0; i < COUNT; i++)
        assert_int_equal(visits[i], 2);
    dp_points_clear(&points);
    dp_comm_destroy(comm);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_tree_sum_has_the_bits_of_one_rank),
        cmocka_unit_test(shares_cover_counts_beyond_32_bits),
        cmocka_unit_test(points_are_dealt_to_their_lanes_and_fetched_in_order),
        cmocka_unit_test(an_epoch_of_batches_visits_each_point_once),
    };
    return RUN_ON_ALL_RANKS(tests);
}
