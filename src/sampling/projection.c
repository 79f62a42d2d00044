#include "sampling/projection.h"

#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "sampling/draw.h"

// In units of the box. A draw that is further from every condition is dropped.
static const double REACH = 0.05;

typedef struct {
    const dp_loss *loss;
    dp_source *sources; // one for each term
    int term;
    double *scratch;
} projection;

// The distance to a term's place, or INFINITY if the term cannot use the point.
static double project(const projection *job, int term, const double *x, double *record) {
    const dp_term *definition = job->loss->terms[term].definition;
    if (definition->kind != DP_TERM_BOUNDARY || dp_place_point_count(definition->place) > 0)
        return INFINITY;
    double distance = INFINITY;
    memcpy(record, x, (size_t)job->sources[term].domain->dimension * sizeof *x);
    dp_source_project(&job->sources[term], 1, record, &distance);
    bool finite = dp_formula_prepare(job->loss->terms[term].formula, 1, record) < 0;
    return finite ? distance : INFINITY;
}

static int64_t copies_if_nearest(void *context, int64_t index, double *record) {
    (void)index;
    const projection *job = context;
    double nearest = REACH;
    for (int t = 1; t < job->loss->term_count; t++)
        nearest = fmin(nearest, project(job, t, record, job->scratch));
    double distance = project(job, job->term, record, job->scratch);
    memcpy(record, job->scratch, (size_t)job->loss->terms[job->term].points.width * sizeof *record);
    return distance <= nearest * (1 + 1e-9);
}

void dp_project_onto_boundary(dp_loss *loss, const dp_points *outside) {
    projection job = {.loss = loss, .sources = DP_NEW(dp_source, loss->term_count)};
    int widest = outside->width;
    for (int t = 1; t < loss->term_count; t++) {
        const dp_loss_term *term = &loss->terms[t];
        job.sources[t] = dp_source_open(loss->field->problem, term->definition,
                                        term->formula->layout, (dp_streams){0});
        widest = DP_MAX(widest, term->points.width);
    }
    job.scratch = DP_NEW(double, widest);

    // The same points in records with room for any term's.
    dp_points roomy = dp_points_make(outside->comm, outside->lanes, widest);
    roomy.count = outside->count;
    roomy.capacity = dp_points_held(outside, outside->count);
    roomy.records = DP_NEW(double, roomy.capacity *widest);
    for (int64_t i = 0; i < roomy.capacity; i++)
        memcpy(roomy.records + i * widest, outside->records + i * outside->width,
               (size_t)outside->width * sizeof(double));

    for (job.term = 1; job.term < loss->term_count; job.term++)
        dp_copy_points(&loss->terms[job.term].points, &roomy, copies_if_nearest, &job);
    for (int t = 1; t < loss->term_count; t++)
        dp_source_close(&job.sources[t]);
    dp_points_clear(&roomy);
    free(job.sources);
    free(job.scratch);
}
