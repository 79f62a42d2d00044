#include "case/doubts.h"

#include <stdio.h>

#include "base/memory.h"
#include "expr/calculus.h"

enum { DRAWS = 128 };

// What the equations need of the conditions, or what those give.
typedef struct {
    int instants; // equations that hold at one instant
    bool boundary;
} supply;

static int order_along(dp_derivative derivative, int axis) {
    int order = 0;
    for (int i = 0; i < derivative.order; i++)
        order += derivative.axes[i] == axis;
    return order;
}

static bool needs_boundary(const dp_domain *domain, dp_derivative derivative) {
    for (int i = 0; i < derivative.order; i++) {
        int axis = derivative.axes[i];
        if (axis < domain->space_dimension && !domain->periodic[axis] &&
            order_along(derivative, axis) > 1)
            return true;
    }
    return false;
}

// A system's order in time is at most the sum over its equations, and over its unknowns.
static supply needed(const dp_problem *problem) {
    const dp_domain *domain = &problem->domain;
    dp_expr_list equations = problem->terms[0].residuals;
    int *of_unknowns = DP_NEW(int, problem->unknown_count), by_equations = 0, by_unknowns = 0;
    supply need = {0};
    for (int e = 0; e < equations.count; e++) {
        dp_expr_list fields =
            dp_expr_symbols(problem->graph, (dp_expr_list){1, &equations.items[e]}, DP_FIELD);
        int highest = 0;
        for (int i = 0; i < fields.count; i++) {
            dp_symbol field;
            dp_expr_is_symbol(problem->graph, fields.items[i], &field);
            int order = order_along(field.derivative, domain->time_axis);
            highest = DP_MAX(highest, order);
            of_unknowns[field.index] = DP_MAX(of_unknowns[field.index], order);
            need.boundary |= needs_boundary(domain, field.derivative);
        }
        by_equations += highest;
        free(fields.items);
    }
    for (int k = 0; k < problem->unknown_count; k++)
        by_unknowns += of_unknowns[k];
    free(of_unknowns);
    if (domain->time_axis >= 0 && !domain->periodic[domain->time_axis])
        need.instants = DP_MIN(by_equations, by_unknowns);
    return need;
}

// Among draws from a place, a time that repeats is an instant, and any other is on a boundary.
static void add_condition(const dp_domain *domain, const dp_term *term, supply *given) {
    double times[DRAWS], *x = DP_NEW(double, domain->dimension + domain->space_dimension);
    int count = 0;
    for (int index = 0; index < DRAWS; index++) {
        dp_random random = dp_random_at((dp_streams){.purpose = DP_FOR_PROBE}, index);
        if (dp_place_draw(term->place, index, &random, x, x + domain->dimension))
            times[count++] = x[domain->time_axis];
    }
    free(x);
    for (int i = 0; i < count; i++) {
        int before = 0, after = 0;
        for (int j = 0; j < count; j++)
            *(j < i ? &before : &after) += j != i && times[j] == times[i];
        given->instants += before == 0 && after > 0 ? term->residuals.count : 0;
        given->boundary |= before + after == 0;
    }
}

static bool has_data(const dp_problem *problem) {
    for (int t = 1; t < problem->term_count; t++)
        if (problem->terms[t].kind == DP_TERM_DATA)
            return true;
    return false;
}

dp_doubts dp_problem_doubts(const dp_problem *problem) {
    dp_doubts doubts = {0};
    if (has_data(problem))
        return doubts;
    bool steady = problem->domain.time_axis < 0;
    supply need = needed(problem), given = {.boundary = steady && problem->term_count > 1};
    for (int t = 1; !steady && t < problem->term_count; t++)
        add_condition(&problem->domain, &problem->terms[t], &given);

    size_t size = sizeof doubts.sentences[0];
    int equations = problem->terms[0].residuals.count;
    if (equations < problem->unknown_count)
        snprintf(doubts.sentences[doubts.count++], size,
                 "the solution may not be unique: there are %d unknowns, but only %d equation%s",
                 problem->unknown_count, equations, equations == 1 ? "" : "s");
    if (given.instants < need.instants)
        snprintf(doubts.sentences[doubts.count++], size,
                 "the solution may not be unique: the derivatives in time call for %d initial or "
                 "terminal condition%s, and the case has %d",
                 need.instants, need.instants == 1 ? "" : "s", given.instants);
    if (need.boundary && !given.boundary)
        snprintf(doubts.sentences[doubts.count++], size,
                 "the solution may not be unique: the equations have second derivatives in space, "
                 "and no condition holds on the boundary");
    return doubts;
}
