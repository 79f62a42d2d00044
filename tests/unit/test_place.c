#include "geometry.h"

// Counts by normal, 2 * axis + upper, and checks that each point is exactly on that face.
static void count_faces(const dp_domain *domain, int points, int *counts) {
    dp_place *place = place_of(domain, boundary);
    memset(counts, 0, 2 * (size_t)domain->space_dimension * sizeof *counts);
    for (int i = 0; i < points; i++) {
        double x[101], normal[100];
        draw(place, i, x, normal);
        for (int j = 0; j < domain->space_dimension; j++)
            if (normal[j] != 0) {
                assert_close(fabs(normal[j]), 1, 0);
                assert_close(x[j], normal[j] > 0 ? domain->upper[j] : domain->lower[j], 0);
                counts[2 * j + (normal[j] > 0)]++;
            }
    }
    dp_place_destroy(place);
}

static void equal_faces_take_turns(void **state) {
    (void)state;
    const int dimensions[] = {1, 2, 10, 100};
    for (int i = 0; i < DP_LENGTH(dimensions); i++) {
        int faces = 2 * dimensions[i], counts[200];
        dp_domain domain = cube(dimensions[i], i % 2, -0.1, 0.7);
        for (int rounds = 1; rounds <= 3; rounds += 2) {
            count_faces(&domain, rounds * faces, counts);
            for (int k = 0; k < faces; k++)
                assert_int_equal(counts[k], rounds);
        }
        dp_domain_release(&domain);
    }
}

static void faces_go_by_true_area_above_a_floor(void **state) {
    (void)state;
    int counts[4];
    dp_domain domain = cube(2, false, 0, 1);
    domain.upper[0] = 4;
    count_faces(&domain, 1000, counts);
    for (int k = 0; k < 4; k++)
        assert_close(counts[k], k < 2 ? 100 : 400, 1);
    domain.upper[0] = 100;
    count_faces(&domain, 109, counts);
    for (int k = 0; k < 4; k++)
        assert_close(counts[k], k < 2 ? 5 : 49.5, 1);
    domain.periodic[1] = true;
    count_faces(&domain, 10, counts);
    assert_memory_equal(counts, ((int[]){5, 5, 0, 0}), sizeof counts);
    assert_refused(&domain, face(1, true), "periodic");
    domain.periodic[0] = true;
    assert_refused(&domain, boundary, "periodic");
    dp_domain_release(&domain);
}

static void initial_points_lie_in_the_region_and_get_a_third(void **state) {
    (void)state;
    dp_domain domain = dp_domain_create(2, true, 1);
    set_region(&domain, space_without(only(ball(2, NUMBERS(0.5, 0.5), 0.4))));
    dp_part parts[] = {boundary, face(2, false), face(0, true), face(2, false)};
    dp_place *place = dp_place_create(&domain, parts, DP_LENGTH(parts), &(dp_error){0});
    assert_false(dp_place_has_normal(place));
    assert_close(dp_place_area(place), 4 + 0.8 * M_PI + 1 - 0.16 * M_PI, 3e-3);
    double initial = 0, time = 0, parameter = 0, x[4], normal[2];
    for (int i = 0; i < 900; i++) {
        draw(place, i, x, normal);
        assert_true(hypot(x[0] - 0.5, x[1] - 0.5) >= 0.4 - 1e-15);
        assert_close(hypot(normal[0], normal[1]), x[2] > 0, 1e-14);
        initial += x[2] == 0;
        time += x[2];
        parameter += x[3];
    }
    assert_close(initial, 300, 2);
    assert_close(time / 600, 0.5, 0.05);
    assert_close(parameter / 900, 0.5, 0.05);
    dp_place_destroy(place);

    place = place_of(&domain, face(2, true));
    double y[] = {0.6, 0.5, 0.7, 0.2};
    assert_close(dp_place_project(place, y, normal), hypot(0.3, 0.3), 1e-12);
    assert_close(y[0], 0.9, 1e-12);
    assert_close(y[2], 1, 0);
    dp_place_destroy(place);
    assert_refused(&domain, face(3, true), "only space and time");
    dp_domain_release(&domain);
}

static void assert_projects(const dp_place *place, const double *from, const double *to,
                            const double *outward, double distance) {
    double x[] = {from[0], from[1]}, normal[2];
    assert_close(dp_place_project(place, x, normal), distance, 1e-15);
    assert_memory_equal(x, to, sizeof x);
    assert_memory_equal(normal, outward, sizeof normal);
}

static void projection_clamps_or_takes_the_nearest_face(void **state) {
    (void)state;
    dp_domain domain = cube(2, false, 0, 1);
    domain.upper[0] = 4;
    dp_place *all = place_of(&domain, boundary), *left = place_of(&domain, face(0, false));
    dp_domain_release(&domain);
    assert_projects(all, NUMBERS(5, 0.3), NUMBERS(4, 0.3), NUMBERS(1, 0), 0.25);
    assert_projects(all, NUMBERS(-1.2, 1.4), NUMBERS(0, 1), NUMBERS(0, 1), 0.5);
    assert_projects(all, NUMBERS(0.4, 0.2), NUMBERS(0, 0.2), NUMBERS(-1, 0), 0.1);
    assert_projects(all, NUMBERS(2, 0.2), NUMBERS(2, 0), NUMBERS(0, -1), 0.2);
    assert_projects(left, NUMBERS(1.2, -0.4), NUMBERS(0, 0), NUMBERS(-1, 0), 0.5);
    dp_place_destroy(all);
    dp_place_destroy(left);
}

static void check_point(const dp_domain *domain, const double *fixed, int count, double area,
                        double normal_x) {
    dp_place *place = place_of(domain, point(fixed));
    assert_int_equal(dp_place_point_count(place), count);
    assert_close(dp_place_area(place), area, 0.02 * area);
    assert_int_equal(dp_place_has_normal(place), normal_x != 0);
    double x[2], normal[2];
    draw(place, 0, x, normal);
    assert_true(dp_domain_contains(domain, x));
    assert_close(normal[0], normal_x, 1e-12);
    for (int j = 0; j < 2; j++)
        assert_true(isnan(fixed[j]) || x[j] == fixed[j]);
    dp_place_destroy(place);
}

static void points_have_a_normal_only_on_a_smooth_boundary(void **state) {
    (void)state;
    dp_domain domain = cube(2, false, 0, 1);
    check_point(&domain, NUMBERS(0, 0), 1, 0, 0);
    check_point(&domain, NUMBERS(0.5, 0.5), 1, 0, 0);
    check_point(&domain, NUMBERS(1, 0.5), 1, 0, 1);
    check_point(&domain, NUMBERS(0, NAN), 0, 1, -1);
    set_region(&domain, space_without(only(ball(2, NUMBERS(0.5, 0.5), 0.25))));
    check_point(&domain, NUMBERS(0.75, 0.5), 1, 0, -1);
    check_point(&domain, NUMBERS(0.5, NAN), 0, 0.5, 0);
    dp_domain_release(&domain);
}

static void ends_of_an_interval_are_points(void **state) {
    (void)state;
    for (int has_time = 0; has_time <= 1; has_time++) {
        dp_domain domain = cube(!has_time, has_time, 0, 1);
        dp_part parts[] = {face(0, false), face(0, true), point(NUMBERS(0.25))};
        dp_place *place = dp_place_create(&domain, parts, 3, &(dp_error){0});
        assert_int_equal(dp_place_point_count(place), 3);
        for (int i = 0; i < 3; i++) {
            double x, normal;
            draw(place, i, &x, &normal);
            assert_close(x, i < 2 ? i : 0.25, 0);
        }
        if (has_time)
            assert_refused(&domain, boundary, "without 'space'");
        dp_place_destroy(place);
        dp_domain_release(&domain);
    }
}

static void a_sphere_that_is_mostly_cut_away_keeps_its_share(void **state) {
    (void)state;
    dp_domain domain = cube(3, false, 0, 1);
    set_region(&domain, only(ball(3, NUMBERS(0, 0, 0), 1)));
    dp_place *place = place_of(&domain, boundary);
    int curved = 0;
    for (int i = 0; i < 1000; i++) {
        double x[3], normal[3];
        draw(place, i, x, normal);
        curved += x[0] * x[1] * x[2] > 0;
    }
    assert_close(curved, 400, 20);
    dp_place_destroy(place);
    dp_domain_release(&domain);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(equal_faces_take_turns),
        cmocka_unit_test(faces_go_by_true_area_above_a_floor),
        cmocka_unit_test(initial_points_lie_in_the_region_and_get_a_third),
        cmocka_unit_test(projection_clamps_or_takes_the_nearest_face),
        cmocka_unit_test(points_have_a_normal_only_on_a_smooth_boundary),
        cmocka_unit_test(ends_of_an_interval_are_points),
        cmocka_unit_test(a_sphere_that_is_mostly_cut_away_keeps_its_share)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
