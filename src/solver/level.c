// With Σ κᵢ ∂ᵢ²u + f(u) = 0 inside and β ∂ₙu + g(u) = 0 on the boundary, the divergence theorem
// asks that ∫ f = ∮ κₙ g / β. For a constant u that is one equation in one number.
#include "solver/level.h"

#include <math.h>

#include "base/memory.h"

enum { DECADES = 30, BISECTIONS = 50 };
// An imbalance counts if it exceeds the errors of sampling and of the areas.
static const double STANDARD_ERRORS = 4, AREA_ERROR = 0.02;

typedef struct {
    dp_scales *scales;
    const dp_loss *loss;
    const dp_probes *probes;
    int unknown, equation; // the interior equation that diffuses it
    double *diffusivities; // κ, along each axis of space
} budget;

typedef struct {
    double net, gross, variance;
} imbalance;

static int run_at_rest(const budget *job, int term, int first) {
    const dp_loss_term *about = &job->loss->terms[term];
    int count = DP_MIN(job->probes[term].count - first, DP_CHUNK), width = about->points.width;
    const double *tile[DP_CHUNK];
    dp_point_at(job->probes[term].records + first * width, width, count, tile);
    dp_formula_run_at_rest(about->formula, job->scales->offsets, job->scales->inferred, count,
                           tile);
    return count;
}

// The symbol of a partial derivative, if that is of this equation and by this unknown.
static const dp_symbol *own_symbol(const budget *job, const dp_formula *formula, int equation,
                                   int partial) {
    const dp_symbol *symbol = &formula->symbols[formula->partials[partial].symbol];
    bool own = formula->partials[partial].equation == equation && symbol->kind != DP_INFERRED &&
               symbol->index == job->unknown;
    return own ? symbol : NULL;
}

// False if the equation has no second derivative of the unknown in space.
static bool measure_diffusivities(const budget *job) {
    const dp_formula *formula = job->loss->terms[0].formula;
    int count = run_at_rest(job, 0, 0), space = job->loss->field->problem->domain.space_dimension;
    bool any = false;
    for (int p = 0; p < formula->partial_count; p++) {
        const dp_symbol *symbol = own_symbol(job, formula, job->equation, p);
        double mean = 0;
        for (int i = 0; symbol && i < count; i++)
            mean += dp_formula_partial(formula, p)[i] / count;
        for (int axis = 0; symbol && axis < space; axis++) {
            dp_derivative second = {2, {(int16_t)axis, (int16_t)axis}};
            job->diffusivities[axis] +=
                mean * (symbol->kind == DP_LAPLACIAN
                            ? formula->laplacian_weights[axis]
                            : dp_derivative_equal(symbol->derivative, second));
            any |= job->diffusivities[axis] != 0;
        }
    }
    return any;
}

// -κₙ / β at a point of the last run: 0 if the equation is not about this unknown, and infinite if
// it sets the value.
static double flux_factor(const budget *job, int term, int equation, int i, const double *normal) {
    const dp_formula *formula = job->loss->terms[term].formula;
    int space = job->loss->field->problem->domain.space_dimension;
    double beta = 0, kappa = 0;
    bool mentioned = false;
    for (int p = 0; p < formula->partial_count; p++) {
        const dp_symbol *symbol = own_symbol(job, formula, equation, p);
        mentioned |= symbol != NULL;
        if (symbol && symbol->derivative.order == 1 && symbol->derivative.axes[0] < space)
            beta += dp_formula_partial(formula, p)[i] * normal[symbol->derivative.axes[0]];
    }
    for (int axis = 0; axis < space; axis++)
        kappa += job->diffusivities[axis] * normal[axis] * normal[axis];
    return !mentioned ? 0 : beta != 0 ? -kappa / beta : INFINITY;
}

static void add_term(const budget *job, int term, imbalance *total) {
    const dp_formula *formula = job->loss->terms[term].formula;
    const dp_probes *probes = &job->probes[term];
    int space = job->loss->field->problem->domain.space_dimension;
    double sum = 0, squares = 0;
    for (int first = 0; first < probes->count; first += DP_CHUNK) {
        int count = run_at_rest(job, term, first);
        for (int equation = 0; equation < formula->equation_count; equation++) {
            for (int i = 0; i < count; i++) {
                double factor = term == 0 ? equation == job->equation
                                          : flux_factor(job, term, equation, i,
                                                        probes->normals + (first + i) * space);
                double part = dp_formula_value(formula, equation)[i] * factor * probes->measure;
                sum += part;
                squares += part * part;
            }
        }
    }
    double mean = sum / probes->count;
    total->net += mean;
    total->gross += fabs(mean);
    total->variance += fmax(0, squares / probes->count - mean * mean) / probes->count;
}

static imbalance imbalance_at(const budget *job, double level) {
    imbalance total = {0};
    job->scales->offsets[job->unknown] = level;
    for (int term = 0; term < job->loss->term_count; term++)
        add_term(job, term, &total);
    return total;
}

static double bisect(const budget *job, double sign, double near, double far) {
    for (int i = 0; i < BISECTIONS; i++) {
        double middle = (near + far) / 2;
        *(sign * imbalance_at(job, middle).net > 0 ? &near : &far) = middle;
    }
    return far;
}

// The nearest root. Of two as near it takes the upper, since radiation also balances at -T.
static double find_level(const budget *job, double start) {
    imbalance first = imbalance_at(job, start);
    if (!isfinite(first.net) ||
        fabs(first.net) <= STANDARD_ERRORS * sqrt(first.variance) + AREA_ERROR * first.gross)
        return start;
    double sign = copysign(1, first.net);
    for (int decade = -DECADES; decade <= DECADES; decade++) {
        for (int direction = 1; direction >= -1; direction -= 2) {
            double level = start + direction * pow(10, decade);
            if (sign * imbalance_at(job, level).net < 0)
                return bisect(job, sign, start, level);
        }
    }
    return start;
}

void dp_balance_level(dp_scales *scales, const dp_loss *loss, const dp_probes *probes,
                      int unknown) {
    budget job = {.scales = scales,
                  .loss = loss,
                  .probes = probes,
                  .unknown = unknown,
                  .diffusivities = DP_NEW(double, loss->field->problem->domain.space_dimension)};
    int equations = loss->terms[0].formula->equation_count;
    while (job.equation < equations && !measure_diffusivities(&job))
        job.equation++;
    if (job.equation < equations)
        scales->offsets[unknown] = find_level(&job, scales->offsets[unknown]);
    free(job.diffusivities);
}
