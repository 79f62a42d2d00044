#include "geometry.h"

// Checks the area, that a step along each normal leaves the domain and a step back enters it, and
// that projection lands on the domain's boundary and beats the points drawn.
static void check_place(const dp_domain *domain, dp_part part, double area, double tolerance) {
    enum { COUNT = 300 };
    dp_place *place = place_of(domain, part);
    assert_close(dp_place_area(place), area, tolerance * area);
    assert_true(dp_place_has_normal(place));
    int d = domain->dimension;
    double range = domain->upper[0] - domain->lower[0], x[20], y[20], normal[20];
    dp_random random = dp_random_at((dp_streams){.seed = 1}, 0);
    for (int i = 0; i < COUNT; i++) {
        draw(place, i, x, normal);
        assert_true(dp_domain_contains(domain, x));
        double square = 0, reach = 0;
        for (int side = -1; side <= 1; side += 2) {
            for (int j = 0; j < d; j++)
                y[j] = x[j] + side * 1e-8 * range * normal[j];
            assert_int_equal(dp_domain_contains(domain, y), side < 0);
        }
        for (int j = 0; j < d; j++) {
            square += normal[j] * normal[j];
            y[j] = x[j] + 0.2 * range * dp_random_normal(&random);
            reach += pow((y[j] - x[j]) / range, 2);
        }
        assert_close(square, 1, 1e-9);
        assert_true(dp_place_project(place, y, normal) <= sqrt(reach) + (d > 2 ? 0.1 : 1e-9));
        assert_true(dp_domain_contains(domain, y));
        assert_close(dp_place_project(place, y, normal), 0, 1e-9);
    }
    dp_place_destroy(place);
}

static void a_notch_shares_edges_with_the_box_at_any_scale(void **state) {
    (void)state;
    const double ranges[][2] = {{-1, 1}, {0, 1e-6}, {1000, 1001}, {0, 100}};
    for (int i = 0; i < DP_LENGTH(ranges); i++) {
        double low = ranges[i][0], high = ranges[i][1], middle = (low + high) / 2;
        dp_domain domain = cube(2, false, low, high);
        dp_shape *notch = box(2, NUMBERS(middle, low), NUMBERS(high, middle));
        set_region(&domain, space_without(dp_region_shape(notch)));
        assert_close(dp_domain_fill(&domain), 0.75, 3e-3);
        check_place(&domain, boundary, 4, 1e-9);
        check_place(&domain, (dp_part){.kind = DP_PART_SPACE}, 3, 1e-9);
        check_place(&domain, surface_of(notch), 1, 1e-9);
        check_place(&domain, face(0, true), 0.5, 1e-9);
        assert_true(dp_domain_contains(&domain, NUMBERS(middle, middle)));
        assert_true(dp_domain_contains(&domain, NUMBERS(high, middle)));
        assert_false(dp_domain_contains(&domain, NUMBERS(high, low)));
        assert_false(dp_domain_contains(&domain, NUMBERS((middle + high) / 2, low)));
        dp_shape_destroy(notch);
        dp_domain_release(&domain);
    }
}

static void check_region(int dimension, dp_region *region, double fill, double area,
                         double tolerance) {
    dp_domain domain = cube(dimension, false, 0, 1);
    set_region(&domain, region);
    assert_close(dp_domain_fill(&domain), fill, 5e-3 * fill);
    check_place(&domain, boundary, area, tolerance);
    dp_domain_release(&domain);
}

static dp_region *join(dp_shape *a, dp_shape *b) {
    return dp_region_combine(DP_UNION, only(a), only(b));
}

static void plane_regions_have_their_exact_perimeters(void **state) {
    (void)state;
    const double *middle = NUMBERS(0.5, 0.5);
    check_region(2, only(ball(2, middle, 0.5)), M_PI / 4, M_PI, 1e-9);
    check_region(2, only(ball(2, NUMBERS(0, 0), 1)), M_PI / 4, 2 + M_PI / 2, 1e-9);
    check_region(2, space_without(join(ball(2, middle, 0.1), ball(2, middle, 0.1))),
                 1 - 0.01 * M_PI, 4 + 0.2 * M_PI, 1e-9);
    check_region(2, join(ball(2, NUMBERS(0.4, 0.5), 0.2), ball(2, NUMBERS(0.6, 0.5), 0.2)),
                 0.04 * (4 * M_PI / 3 + sqrt(0.75)), 0.2 * 8 * M_PI / 3, 1e-9);
    // A seam is no boundary, and an edge that two boxes share counts once.
    check_region(2,
                 join(box(2, NUMBERS(0.1, 0.1), NUMBERS(0.3, 0.5)),
                      box(2, NUMBERS(0.1 + 0.2, 0.1), NUMBERS(0.9, 0.5))),
                 0.32, 2.4, 1e-9);
    check_region(2,
                 join(box(2, NUMBERS(0.1, 0.1), NUMBERS(0.6, 0.5)),
                      box(2, NUMBERS(0.4, 0.1), NUMBERS(0.9, 0.5))),
                 0.32, 2.4, 1e-9);
    dp_error error;
    check_region(2, only(dp_shape_polygon(2, NUMBERS(0, 0, 0, 1, 1, 0, 0, 0), 4, nowhere, &error)),
                 0.5, 2 + sqrt(2), 1e-9);
    check_region(2, only(dp_shape_polygon(2, NUMBERS(-1, -1, 2, 2, -1, 2), 3, nowhere, &error)),
                 0.5, 2 + sqrt(2), 1e-9);
}

static void regions_in_other_dimensions_have_their_areas(void **state) {
    (void)state;
    check_region(1, space_without(only(ball(1, NUMBERS(0.5), 0.1))), 0.8, 4, 1e-9);
    check_region(3, space_without(only(box(3, NUMBERS(0.5, 0.5, 0.5), NUMBERS(1, 1, INFINITY)))),
                 0.875, 6, 1e-9);
    check_region(3, only(ball(3, NUMBERS(0, 0, 0), 1)), M_PI / 6, 1.25 * M_PI, 0.02);
    check_region(3, space_without(only(ball(3, NUMBERS(0.5, 0.5, 0), 0.3))), 1 - 0.018 * M_PI,
                 6 + 0.09 * M_PI, 0.01);
    check_region(3, only(ball(3, NUMBERS(0.5, 0.5, -999.5), 1000)), 0.5, 4, 0.02);
    check_region(3,
                 only(dp_shape_polygon(3, NUMBERS(0, 0, 1, 0, 0, 1), 3, nowhere, &(dp_error){0})),
                 0.5, 3 + sqrt(2), 0.01);
    double center[20], volume = pow(M_PI / 4, 10) / 3628800;
    for (int j = 0; j < 20; j++)
        center[j] = 0.5;
    check_region(20, only(ball(20, center, 0.5)), volume, 40 * volume, 1e-9);
}

static void a_narrow_remnant_of_a_face_is_found(void **state) {
    (void)state;
    dp_domain domain = cube(2, false, 0, 1);
    set_region(&domain, space_without(join(box(2, NUMBERS(-INFINITY, 0), NUMBERS(0.5, 0.3)),
                                           box(2, NUMBERS(0, 0.30001), NUMBERS(0.5, 1)))));
    check_place(&domain, face(0, false), 1e-5, 1e-9);
    dp_domain_release(&domain);
}

static void mistakes_in_regions_are_named(void **state) {
    (void)state;
    dp_error error;
    dp_domain domain = cube(2, false, 0, 1);
    dp_location where = {"case.yaml", 3, 5};
    assert_false(dp_domain_set_region(&domain, only(ball(2, NUMBERS(5, 5), 1)), where, &error));
    assert_non_null(strstr(error.message, "case.yaml:3:5: the region is empty"));
    assert_null(dp_shape_ball(2, NUMBERS(0, 0), 0, where, &error));
    assert_null(dp_shape_box(2, NUMBERS(0, 1), NUMBERS(1, 1), where, &error));
    assert_null(dp_shape_polygon(2, NUMBERS(0, 0, 1, 1, 2, 2), 3, where, &error));
    assert_non_null(strstr(error.message, "no area"));
    assert_null(dp_shape_polygon(2, NUMBERS(0, 0, 1, 1, 1, 0, 0, 1), 4, where, &error));
    assert_non_null(strstr(error.message, "vertices 1 and 3"));
    assert_null(dp_shape_polygon(2, NUMBERS(0, 0, 2, 0, 1, 0, 1, 1), 4, where, &error));

    set_region(&domain, only(ball(2, NUMBERS(0.5, 0.5), 0.5)));
    dp_shape *inner = ball(2, NUMBERS(0.5, 0.5), 0.2);
    assert_refused(&domain, surface_of(inner), "no part on the boundary");
    assert_refused(&domain, face(0, false), "no part on the boundary");
    assert_refused(&domain, point(NUMBERS(0.1, 0.1)), "outside");
    assert_refused(&domain, point(NUMBERS(2, NAN)), "outside");
    dp_shape_destroy(inner);
    dp_domain_release(&domain);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_notch_shares_edges_with_the_box_at_any_scale),
        cmocka_unit_test(plane_regions_have_their_exact_perimeters),
        cmocka_unit_test(regions_in_other_dimensions_have_their_areas),
        cmocka_unit_test(a_narrow_remnant_of_a_face_is_found),
        cmocka_unit_test(mistakes_in_regions_are_named)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
