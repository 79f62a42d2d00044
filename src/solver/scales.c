#include "solver/scales.h"

#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "solver/forcing.h"
#include "solver/level.h"

enum { NEWTON_STEPS = 20, BALANCE_STEPS = 16, LONGEST_CHAIN = 8 };
// Below this share of what its neighbours ask of it, an unknown's own forcing is only rounding.
static const double NEGLIGIBLE = 1e-6;
static const double MOST_RISE = 10;

dp_scales *dp_scales_create(const dp_loss *loss) {
    const dp_problem *problem = loss->field->problem;
    dp_scales *scales = DP_NEW(dp_scales, 1);
    scales->unknown_count = problem->unknown_count;
    scales->equation_count = loss->equation_count;
    scales->offsets = DP_NEW(double, problem->unknown_count);
    scales->amplitudes = DP_NEW(double, problem->unknown_count);
    scales->inferred =
        dp_duplicate(problem->inferred_guesses, (size_t)problem->inferred_count, sizeof(double));
    scales->responses = DP_NEW(double, loss->equation_count * problem->unknown_count);
    return scales;
}

void dp_scales_destroy(dp_scales *scales) {
    if (!scales)
        return;
    free(scales->offsets);
    free(scales->amplitudes);
    free(scales->inferred);
    free(scales->responses);
    free(scales);
}

void dp_scales_sync(dp_scales *scales, dp_bundle *bundle) {
    dp_sync_reals(bundle, "/scales/offsets", scales->offsets, scales->unknown_count);
    dp_sync_reals(bundle, "/scales/amplitudes", scales->amplitudes, scales->unknown_count);
    dp_sync_reals(bundle, "/scales/responses", scales->responses,
                  (int64_t)scales->equation_count * scales->unknown_count);
}

typedef struct {
    dp_scales *scales;
    const dp_loss *loss;
    const dp_probes *probes;
    double *rates; // the inverse half-widths of the domain
} estimate;

static int first_tile(const estimate *job, int term, const double **tile) {
    int count = DP_MIN(job->probes[term].count, DP_CHUNK);
    dp_point_at(job->probes[term].records, job->loss->terms[term].points.width, count, tile);
    return count;
}

// Adds to a Newton step for one offset: Σ r ∂r/∂u and Σ (∂r/∂u)², each over the square of all that
// the residual responds to. So a flux condition has no say, and units do not matter.
static void add_to_newton_step(const estimate *job, int term, int unknown, double *sums) {
    dp_formula *formula = job->loss->terms[term].formula;
    const double *tile[DP_CHUNK] = {0};
    int count = first_tile(job, term, tile);
    dp_formula_run_at_rest(formula, job->scales->offsets, job->scales->inferred, count, tile);
    for (int equation = 0; equation < formula->equation_count; equation++) {
        for (int i = 0; i < count; i++) {
            double slope = 0, response = 0;
            for (int p = 0; p < formula->partial_count; p++) {
                int s = formula->partials[p].symbol;
                if (formula->partials[p].equation != equation ||
                    formula->symbols[s].kind == DP_INFERRED)
                    continue;
                double partial = dp_formula_partial(formula, p)[i];
                response += fabs(partial) * dp_formula_symbol_size(formula, s, job->rates);
                if (dp_symbol_is_value(formula->symbols[s]) && formula->symbols[s].index == unknown)
                    slope = partial;
            }
            double change = dp_formula_value(formula, equation)[i] / response * (slope / response);
            sums[0] += isfinite(change) ? change / count : 0;
            sums[1] += isfinite(change) ? pow(slope / response, 2) / count : 0;
        }
    }
}

// The interior decides only for an unknown whose value no condition mentions, and only if the value
// weighs in it at least as much as the derivatives do.
static void fit_offset(const estimate *job, int unknown) {
    double sums[2] = {0, 0};
    for (int t = 1; t < job->loss->term_count; t++)
        add_to_newton_step(job, t, unknown, sums);
    double least = sums[1] > 0 ? 0 : 0.25;
    if (sums[1] == 0)
        add_to_newton_step(job, 0, unknown, sums);
    if (sums[1] > least)
        job->scales->offsets[unknown] -= sums[0] / sums[1];
}

// Runs a term's formula on random fields of these amplitudes, as nonlinear terms need.
static int run_on_typical_fields(const estimate *job, int term, const double *amplitudes) {
    dp_formula *formula = job->loss->terms[term].formula;
    const dp_scales *scales = job->scales;
    const double *tile[DP_CHUNK] = {0};
    int count = first_tile(job, term, tile);
    dp_random random = dp_random_at((dp_streams){.purpose = DP_FOR_PROBE, .stage = -2}, term);
    for (int s = 0; s < formula->symbol_count; s++) {
        dp_symbol symbol = formula->symbols[s];
        bool constant = symbol.kind == DP_INFERRED;
        double center = constant                     ? scales->inferred[symbol.index]
                        : dp_symbol_is_value(symbol) ? scales->offsets[symbol.index]
                                                     : 0;
        double spread =
            constant ? center == 0
                     : amplitudes[symbol.index] * dp_formula_symbol_size(formula, s, job->rates);
        for (int i = 0; i < count; i++)
            dp_formula_symbol_row(formula, s)[i] =
                center + spread * (2 * dp_random_uniform(&random) - 1);
    }
    dp_formula_run(formula, count, tile);
    return count;
}

// How much a derivative grows when the field varies over a forcing's width. An equation without a
// forcing has borrowed its width, which then says nothing about time.
static double narrowing(const estimate *job, const dp_symbol *symbol, dp_forcing forcing) {
    int space = job->loss->field->problem->domain.space_dimension;
    int order = symbol->kind == DP_LAPLACIAN ? 2 : 0;
    for (int i = 0; symbol->kind == DP_FIELD && i < symbol->derivative.order; i++)
        order += forcing.size > 0 || symbol->derivative.axes[i] < space;
    return pow(forcing.width, -order);
}

// responses[equation][unknown], for fields that vary over the width of each equation's forcing or,
// with none given, over the domain.
static void measure_responses(const estimate *job, const dp_forcing *forcings,
                              const double *amplitudes, double *responses) {
    int unknowns = job->scales->unknown_count, first = 0;
    memset(responses, 0, (size_t)job->scales->equation_count * unknowns * sizeof *responses);
    for (int t = 0; t < job->loss->term_count; t++) {
        const dp_formula *formula = job->loss->terms[t].formula;
        int count = run_on_typical_fields(job, t, amplitudes);
        for (int p = 0; p < formula->partial_count; p++) {
            int s = formula->partials[p].symbol, equation = first + formula->partials[p].equation;
            dp_symbol symbol = formula->symbols[s];
            if (symbol.kind == DP_INFERRED)
                continue;
            double mean = 0;
            for (int i = 0; i < count; i++) {
                double partial = fabs(dp_formula_partial(formula, p)[i]);
                mean += isfinite(partial) ? partial / count : 0;
            }
            responses[equation * unknowns + symbol.index] +=
                mean * dp_formula_symbol_size(formula, s, job->rates) *
                (forcings ? narrowing(job, &formula->symbols[s], forcings[equation]) : 1);
        }
        first += formula->equation_count;
    }
}

// What the equations ask of an unknown's amplitude. Those in this unknown alone each demand one.
// Any other could be balanced by a neighbour, so it only gives an upper bound.
typedef struct {
    double demand, tightest, second;
} bounds;

// `driving` has the responses with only the amplitudes `found` so far, since a product with this
// unknown drives nothing.
static bounds balance(const dp_scales *scales, const dp_forcing *forcings, const double *driving,
                      const double *found, int unknown) {
    bounds asked = {0, INFINITY, INFINITY};
    for (int equation = 0; equation < scales->equation_count; equation++) {
        const double *row = scales->responses + equation * scales->unknown_count;
        double drive = forcings[equation].size;
        bool alone = true;
        for (int other = 0; other < scales->unknown_count; other++) {
            if (other != unknown && row[other] > 0) {
                alone = false;
                drive =
                    fmax(drive, driving[equation * scales->unknown_count + other] * found[other]);
            }
        }
        if (row[unknown] > 0 && alone) {
            asked.demand = fmax(asked.demand, drive / row[unknown]);
        } else if (row[unknown] > 0 && drive > 0) {
            asked.second = fmin(asked.second, fmax(asked.tightest, drive / row[unknown]));
            asked.tightest = fmin(asked.tightest, drive / row[unknown]);
        }
    }
    return asked;
}

// Bounds disagree when the solution oscillates or is narrower than was assumed, and the truth is
// then between them. They also do when a coupling is weak, so the rise is limited.
static double amplitude_within(bounds asked, double most_rise) {
    if (!isfinite(asked.tightest) || asked.demand >= NEGLIGIBLE * asked.tightest)
        return asked.demand;
    double rise = isfinite(asked.second) ? sqrt(asked.second / asked.tightest) : 1;
    return asked.tightest * fmin(most_rise, rise);
}

// Passes amplitudes from the forced unknowns on to their neighbours. A bound may tighten on the
// way: continuity bounds the flow across a channel only once the flow along it has been found.
// Forced unknowns are exempt, or two that bound each other would shrink together.
static void propagate(const estimate *job, const dp_forcing *forcings, double *driving,
                      double *found, bool *forced) {
    int unknowns = job->scales->unknown_count;
    double *next = DP_NEW(double, unknowns);
    for (int sweep = 0; sweep < DP_MIN(unknowns, LONGEST_CHAIN); sweep++) {
        measure_responses(job, forcings, found, driving);
        for (int k = 0; k < unknowns; k++)
            next[k] = amplitude_within(balance(job->scales, forcings, driving, found, k), 1);
        for (int k = 0; k < unknowns; k++) {
            forced[k] |= sweep == 0 && next[k] > 0;
            if (found[k] < NEGLIGIBLE * next[k] || (!forced[k] && next[k] < found[k] / MOST_RISE))
                found[k] = next[k];
        }
    }
    free(next);
}

// Until the last step, a geometric mean with the last amplitudes damps the iteration for nonlinear
// equations.
static void improve_amplitudes(const estimate *job, const dp_forcing *forcings, bool last) {
    dp_scales *scales = job->scales;
    int unknowns = scales->unknown_count;
    double *found = DP_NEW(double, unknowns);
    double *driving = DP_NEW(double, scales->equation_count *unknowns);
    measure_responses(job, forcings, scales->amplitudes, scales->responses);
    bool *forced = DP_NEW(bool, unknowns);
    propagate(job, forcings, driving, found, forced);
    measure_responses(job, forcings, found, driving);
    for (int k = 0; k < unknowns; k++) {
        double offset = fabs(scales->offsets[k]);
        bounds asked = balance(scales, forcings, driving, found, k);
        double size =
            last && !forced[k] ? fmax(found[k], amplitude_within(asked, MOST_RISE)) : found[k];
        if (!(size > 1e-12 * offset && size > 1e-100 && isfinite(size)))
            size = offset > 0 ? offset : 1;
        scales->amplitudes[k] = last ? size : sqrt(scales->amplitudes[k] * size);
    }
    free(found);
    free(forced);
    free(driving);
}

// An equation without a forcing passes on what the others bring about, over their narrowest width.
static dp_forcing *measure_forcings(const estimate *job) {
    const dp_loss *loss = job->loss;
    dp_forcing *forcings = DP_NEW(dp_forcing, loss->equation_count), *next = forcings;
    double narrowest = 1;
    for (int t = 0; t < loss->term_count; t++) {
        for (int equation = 0; equation < loss->terms[t].formula->equation_count; equation++) {
            *next = dp_measure_forcing(loss, t, equation, &job->probes[t], job->scales);
            narrowest = fmin(narrowest, next++->width);
        }
    }
    for (int equation = 0; equation < loss->equation_count; equation++)
        if (forcings[equation].size == 0)
            forcings[equation].width = narrowest;
    return forcings;
}

void dp_scales_estimate(dp_scales *scales, dp_loss *loss, const dp_probes *probes) {
    const dp_domain *domain = &loss->field->problem->domain;
    estimate job = {scales, loss, probes, DP_NEW(double, domain->dimension)};
    for (int axis = 0; axis < domain->dimension; axis++)
        job.rates[axis] = 2 / (domain->upper[axis] - domain->lower[axis]);
    for (int step = 0; step < NEWTON_STEPS; step++)
        for (int k = 0; k < scales->unknown_count; k++)
            fit_offset(&job, k);
    for (int k = 0; k < scales->unknown_count; k++)
        dp_balance_level(scales, loss, probes, k);

    dp_forcing *forcings = measure_forcings(&job);
    for (int k = 0; k < scales->unknown_count; k++)
        scales->amplitudes[k] = 1;
    for (int step = 0; step < BALANCE_STEPS; step++)
        improve_amplitudes(&job, forcings, step + 1 == BALANCE_STEPS);
    measure_responses(&job, NULL, scales->amplitudes, scales->responses);
    free(forcings);
    free(job.rates);
}
