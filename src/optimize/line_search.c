#include "optimize/line_search.h"

#include <math.h>
#include <stdbool.h>

#include "optimize/vector.h"

static const double DECREASE = 1e-4, CURVATURE = 0.9;
enum { MAX_TRIALS = 30 };

// The minimum of the cubic through both ends, kept away from them; failing that, a shorter step.
static double interpolate(dp_line_point low, dp_line_point high) {
    double width = high.length - low.length;
    double bend = low.slope + high.slope - 3 * (high.loss - low.loss) / width;
    double root = copysign(sqrt(bend * bend - low.slope * high.slope), width);
    double share = 1 - (high.slope + root - bend) / (high.slope - low.slope + 2 * root);
    return low.length + width * (isfinite(share) ? fmin(0.9, fmax(0.1, share)) : 0.25);
}

static dp_line_point probe(const dp_objective *objective, const double *start,
                           const double *direction, double length, double *trial,
                           double *gradient) {
    dp_add_scaled(objective->size, start, length, direction, trial);
    double loss = objective->evaluate(objective->context, trial, gradient);
    return (dp_line_point){length, loss, dp_dot(objective->size, gradient, direction)};
}

dp_line_point dp_line_search(const dp_objective *objective, const double *start,
                             const double *direction, dp_line_point origin, double first_length,
                             double *trial, double *gradient) {
    dp_line_point low = origin, high = {INFINITY, NAN, NAN};
    double length = first_length;
    for (int trials = 0; trials < MAX_TRIALS; trials++) {
        dp_line_point point = probe(objective, start, direction, length, trial, gradient);
        bool lower = point.loss <= origin.loss + DECREASE * length * origin.slope &&
                     point.loss < low.loss && isfinite(point.slope);
        if (!lower) {
            high = point;
        } else if (fabs(point.slope) <= -CURVATURE * origin.slope) {
            return point;
        } else {
            if (point.slope * (high.length - low.length) >= 0)
                high = low;
            low = point;
        }
        length = isinf(high.length) ? 4 * length : interpolate(low, high);
    }
    return low.length > 0 ? probe(objective, start, direction, low.length, trial, gradient) : low;
}
