#include "kernel/activation.h"

#include "kernel/simd_math.h"

// The functions for one vector of neurons at one point take pointers to its value channel.

// How many first and second derivatives there are. Constants here make the special cases.
typedef struct {
    int firsts, seconds;
    bool laplacian, keeps_slopes;
} jet_form;

// d[k] = σ^(k) up to k = 5, from σ and σ′
DP_INLINE void differentiate(dp_activation function, vec value, vec slope, vec d[6]) {
    d[0] = value;
    d[1] = slope;
    if (function == DP_SIN) {
        d[2] = -value;
        d[3] = -slope;
        d[4] = value;
        d[5] = slope;
    } else if (function == DP_TANH) {
        d[2] = -2 * value * slope;
        d[3] = slope * (4 - 6 * slope);
        d[4] = d[2] * (4 - 12 * slope);
        d[5] = slope * (16 - 120 * slope * value * value);
    } else {
        d[2] = slope * (1 - slope);
        d[3] = d[2] * (1 - 2 * slope);
        d[4] = d[2] * (1 - 6 * d[2]);
        d[5] = d[3] * (1 - 12 * d[2]);
    }
}

DP_INLINE vec tanh_slope(vec value) {
    return vfnma(value, value, vsplat(1));
}

// A loop of its own, so that the long chains of several vectors overlap.
DP_INLINE void activate_values(activation_plan plan, dp_activation function, bool keep, int points,
                               const real *bias, real *rows, real *slopes) {
    const ptrdiff_t step = plan.jet->channels * plan.stride;
    for (int column = 0; column < plan.columns; column += LANES) {
        vec shift = vload(bias + column);
        for (ptrdiff_t at = column; at < points * step; at += step) {
            vec z = vload(rows + at) + shift, value, slope;
            if (function == DP_TANH) {
                value = vtanh(z);
                slope = tanh_slope(value);
            } else {
                value = function == DP_SIN ? vsincos(z, &slope) : vsoftplus(z, &slope);
            }
            vstore(rows + at, value);
            if (keep)
                vstore(slopes + at, slope);
        }
    }
}

// Highest first, because a channel is made from those below it and is overwritten.
DP_INLINE void mix_highers(const dp_jet *jet, ptrdiff_t stride, const vec d[6], real *z, real *s) {
    for (int i = jet->highers - 1; i >= 0; i--) {
        const dp_jet_rule *rule = &jet->rules[i];
        vec value = vzero(), slope = vzero();
        for (const dp_jet_term *term = rule->terms; term < rule->terms + rule->term_count; term++) {
            vec product = vload(z + term->factors[0] * stride) * (real)term->multiplicity;
            for (int k = 1; k < term->order; k++)
                product *= vload(z + term->factors[k] * stride);
            value = vfma(d[term->order], product, value);
            slope = vfma(d[term->order + 1], product, slope);
        }
        ptrdiff_t at = (1 + jet->firsts + jet->seconds + i) * stride;
        vstore(z + at, value);
        vstore(s + at, slope);
    }
}

// A second derivative or the Laplacian: σ′ z + σ″ square
DP_INLINE void mix_second(jet_form form, const vec d[6], vec square, real *z, real *s) {
    vec linear = vload(z);
    vstore(z, vfma(d[1], linear, d[2] * square));
    if (form.keeps_slopes)
        vstore(s, vfma(d[2], linear, d[3] * square));
}

DP_INLINE void mix(activation_plan plan, const dp_jet *jet, jet_form form, real *z, real *s) {
    const ptrdiff_t stride = plan.stride;
    vec d[6];
    if (form.keeps_slopes) {
        differentiate(plan.function, vload(z), vload(s), d);
        mix_highers(jet, stride, d, z, s);
    } else {
        differentiate(DP_TANH, vload(z), tanh_slope(vload(z)), d);
    }
    for (int i = 0; i < form.seconds; i++) {
        ptrdiff_t at = (1 + form.firsts + i) * stride;
        dp_jet_pair pair = jet->pairs[i];
        vec square = vload(z + pair.left * stride) * vload(z + pair.right * stride);
        mix_second(form, d, square, z + at, s + at);
    }
    vec squares = vzero();
    for (int i = 0; i < form.firsts; i++) {
        ptrdiff_t at = (1 + i) * stride;
        vec first = vload(z + at);
        if (form.laplacian)
            squares = vfma(first * plan.laplacian_weights[i], first, squares);
        vstore(z + at, d[1] * first);
        if (form.keeps_slopes)
            vstore(s + at, d[2] * first);
    }
    if (form.laplacian) {
        ptrdiff_t at = (jet->channels - 1) * stride;
        mix_second(form, d, squares, z + at, s + at);
    }
}

// Lowest first, so that what is added to a channel is not multiplied again.
DP_INLINE void unmix_highers(const dp_jet *jet, ptrdiff_t stride, const real *s, real *g) {
    for (int i = 0; i < jet->highers; i++) {
        const dp_jet_rule *rule = &jet->rules[i];
        real *own = g + (1 + jet->firsts + jet->seconds + i) * stride;
        vec adjoint = vload(own);
        vstore(own, adjoint * vload(s));
        for (int k = 0; k < rule->split_count; k++) {
            dp_jet_split split = rule->splits[k];
            real *part = g + split.part * stride;
            vec scaled = adjoint * (real)split.multiplicity;
            vstore(part, vfma(scaled, vload(s + split.rest * stride), vload(part)));
        }
    }
}

// `s` holds the slopes if they were kept. Otherwise it holds a = tanh z, and the channels of σ′ are
// −2 a a_i for a first derivative and −2 (a a_ij + a_i a_j) for a second: `scale` is that −2 a.
DP_INLINE void unmix(activation_plan plan, const dp_jet *jet, jet_form form, const real *s,
                     real *g) {
    const ptrdiff_t stride = plan.stride, last = (jet->channels - 1) * stride;
    const vec slope = form.keeps_slopes ? vload(s) : tanh_slope(vload(s));
    const vec scale = form.keeps_slopes ? vsplat(1) : -2 * vload(s);
    vec linear = vzero(), squares = vzero(), cross = vzero();
    vec of_laplacian = form.laplacian ? vload(g + last) : vzero();
    vec to_firsts = (of_laplacian + of_laplacian) * scale;
    if (form.laplacian) {
        linear = of_laplacian * vload(s + last);
        vstore(g + last, of_laplacian * slope);
    }
    for (int i = 0; i < form.firsts; i++) {
        ptrdiff_t at = (1 + i) * stride;
        vec first = vload(s + at), adjoint = vload(g + at), result = adjoint * slope;
        linear = vfma(adjoint, first, linear);
        if (form.laplacian) {
            vec weighted = first * plan.laplacian_weights[i];
            squares = vfma(weighted, first, squares);
            result = vfma(to_firsts, weighted, result);
        }
        vstore(g + at, result);
    }
    if (form.laplacian)
        cross = of_laplacian * squares;
    for (int i = 0; i < form.seconds; i++) {
        ptrdiff_t at = (1 + form.firsts + i) * stride;
        ptrdiff_t left = jet->pairs[i].left * stride, right = jet->pairs[i].right * stride;
        vec adjoint = vload(g + at), scaled = adjoint * scale;
        linear = vfma(adjoint, vload(s + at), linear);
        cross = vfma(adjoint * vload(s + left), vload(s + right), cross);
        vstore(g + at, adjoint * slope);
        vstore(g + left, vfma(scaled, vload(s + right), vload(g + left)));
        vstore(g + right, vfma(scaled, vload(s + left), vload(g + right)));
    }
    vec total = vload(g) * slope;
    if (form.firsts > 0 || form.laplacian)
        total = vfma(scale, linear, total);
    if (!form.keeps_slopes && (form.seconds > 0 || form.laplacian))
        total = vfma(vsplat(-2), cross, total);
    vstore(g, total);
    if (form.keeps_slopes)
        unmix_highers(jet, stride, s, g);
}

// Forward, `slopes` is written and `kept` is unused; in reverse it is the other way round.
typedef struct {
    int points;
    real *rows, *slopes;
    const real *kept;
} block;

DP_INLINE void sweep_form(activation_plan plan, jet_form form, bool reverse, block b) {
    const dp_jet jet = *plan.jet;
    const ptrdiff_t step = jet.channels * plan.stride;
    for (int column = 0; column < plan.columns; column += LANES)
        for (ptrdiff_t at = column; at < b.points * step; at += step)
            if (reverse)
                unmix(plan, &jet, form, b.kept + at, b.rows + at);
            else
                mix(plan, &jet, form, b.rows + at, b.slopes + at);
}

DP_INLINE void sweep(const activation_plan *plan, bool reverse, block b) {
    const int firsts = plan->jet->firsts, seconds = plan->jet->seconds;
    const bool laplacian = plan->laplacian_weights != NULL;
    if (keeps_slopes(plan))
        sweep_form(*plan, (jet_form){firsts, seconds, laplacian, true}, reverse, b);
    else if (laplacian && seconds == 0 && firsts == 2)
        sweep_form(*plan, (jet_form){2, 0, true, false}, reverse, b);
    else if (laplacian && seconds == 0)
        sweep_form(*plan, (jet_form){firsts, 0, true, false}, reverse, b);
    else if (laplacian)
        sweep_form(*plan, (jet_form){firsts, seconds, true, false}, reverse, b);
    else if (seconds > 0)
        sweep_form(*plan, (jet_form){firsts, seconds, false, false}, reverse, b);
    else if (firsts > 0)
        sweep_form(*plan, (jet_form){firsts, 0, false, false}, reverse, b);
    else
        sweep_form(*plan, (jet_form){0, 0, false, false}, reverse, b);
}

void activate(const activation_plan *plan, int points, const real *bias, real *rows, real *slopes) {
    if (!keeps_slopes(plan))
        activate_values(*plan, DP_TANH, false, points, bias, rows, slopes);
    else
        activate_values(*plan, plan->function, true, points, bias, rows, slopes);
    if (plan->jet->channels > 1)
        sweep(plan, false, (block){.points = points, .rows = rows, .slopes = slopes});
}

void activate_reverse(const activation_plan *plan, int points, const real *rows, const real *slopes,
                      real *adjoints) {
    const real *kept = keeps_slopes(plan) ? slopes : rows;
    sweep(plan, true, (block){.points = points, .rows = adjoints, .kept = kept});
}
