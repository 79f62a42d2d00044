#include "solver/forcing.h"

#include <math.h>
#include <string.h>

#include "base/memory.h"

enum { TRIALS = 64, CLIMBS = 40, HALVINGS = 20 };

typedef struct {
    dp_formula *formula;
    int equation;
    const dp_scales *scales;
    dp_source source;
    dp_random random;
    double *trials, *summit; // records
    double height;
} ascent;

// Raises the summit to the highest of some prepared records, and returns their mean square.
static double visit(ascent *climb, int count, const double *records, const double *distances) {
    int width = climb->formula->layout.width, counted = 0;
    const double *tile[DP_CHUNK];
    dp_point_at(records, width, count, tile);
    dp_formula_run_at_rest(climb->formula, climb->scales->offsets, climb->scales->inferred, count,
                           tile);
    double squares = 0;
    for (int i = 0; i < count; i++) {
        double height = fabs(dp_formula_value(climb->formula, climb->equation)[i]);
        if (!isfinite(height) || (distances && !isfinite(distances[i])))
            continue;
        squares += height * height;
        counted++;
        if (height > climb->height) {
            climb->height = height;
            memcpy(climb->summit, tile[i], (size_t)width * sizeof(double));
        }
    }
    return counted ? squares / counted : 0;
}

// Visits points around the summit, at distances between the two lengths.
static double look_around(ascent *climb, double shortest, double longest) {
    int width = climb->formula->layout.width;
    double distances[TRIALS];
    for (int i = 0; i < TRIALS; i++) {
        double *trial = climb->trials + i * width;
        memcpy(trial, climb->summit, (size_t)width * sizeof *trial);
        double length = shortest * pow(longest / shortest, dp_random_uniform(&climb->random));
        dp_jitter(climb->source.domain, length, &climb->random, trial);
        dp_clamp_to_box(climb->source.domain, trial);
    }
    dp_source_project(&climb->source, TRIALS, climb->trials, distances);
    dp_formula_prepare(climb->formula, TRIALS, climb->trials);
    return visit(climb, TRIALS, climb->trials, distances);
}

// A few uniform points only graze a narrow feature, so climb it from the highest of them.
static double climb_to_summit(ascent *climb) {
    for (int i = 0; i < CLIMBS; i++)
        look_around(climb, 0.003, 0.3);
    double width = 1;
    for (int i = 0; i < HALVINGS; i++, width *= M_SQRT1_2) {
        double height = climb->height;
        if (sqrt(look_around(climb, width / 2, width / 2)) >= height / 2)
            break;
    }
    return width;
}

dp_forcing dp_measure_forcing(const dp_loss *loss, int term, int equation, const dp_probes *probes,
                              const dp_scales *scales) {
    const dp_loss_term *about = &loss->terms[term];
    int width = about->points.width;
    dp_streams streams = {(uint64_t)loss->settings->seed, DP_FOR_MOVES, -1, term};
    ascent climb = {.formula = about->formula,
                    .equation = equation,
                    .scales = scales,
                    .source = dp_source_open(loss->field->problem, about->definition,
                                             about->formula->layout, streams),
                    .random = dp_random_at(streams, equation),
                    .trials = DP_NEW(double, TRIALS *width),
                    .summit = DP_NEW(double, width)};
    double mean_square = 0;
    for (int first = 0; first < probes->count; first += DP_CHUNK) {
        int count = DP_MIN(probes->count - first, DP_CHUNK);
        mean_square +=
            visit(&climb, count, probes->records + first * width, NULL) * count / probes->count;
    }
    dp_forcing forcing = {0, 1};
    if (climb.height > 0 && about->definition->kind != DP_TERM_DATA)
        forcing.width = climb_to_summit(&climb);
    // A flux through a small piece of the boundary, such as a well, acts over that piece's size.
    int space = climb.source.domain->space_dimension;
    if (climb.height > 0 && term > 0 && probes->measure > 0 && space > 1)
        forcing.width = fmin(forcing.width, pow(probes->area, 1.0 / (space - 1)));
    forcing.size = fmax(sqrt(mean_square), climb.height / 2);
    dp_source_close(&climb.source);
    free(climb.trials);
    free(climb.summit);
    return forcing;
}
