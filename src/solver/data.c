// Measurements as a term's points. Rank 0 reads the table a piece at a time and deals it out.
#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "solver/state.h"
#include "store/field_table.h"

enum { PIECE = 4096 };

// False if the row measures nothing.
static bool make_record(const dp_problem *problem, dp_record_layout layout, const double *row,
                        double *record) {
    int dimension = problem->domain.dimension;
    bool any = false;
    memcpy(record, row, (size_t)dimension * sizeof *row);
    for (int k = 0; k < problem->unknown_count; k++) {
        bool measured = !isnan(row[dimension + k]);
        record[layout.columns + 2 * k] = measured ? row[dimension + k] : 0;
        record[layout.columns + 2 * k + 1] = measured;
        any |= measured;
    }
    return any;
}

// Returns the number of rows read, or -1 on error.
static int64_t read_piece(const dp_problem *problem, const dp_loss_term *term, dp_table *table,
                          double *records, int64_t *count, dp_error *error) {
    int columns = problem->domain.dimension + problem->unknown_count;
    double *rows = DP_NEW(double, columns *PIECE);
    int64_t *lines = DP_NEW(int64_t, PIECE);
    int64_t read = dp_table_read(table, PIECE, rows, lines, error);
    for (int64_t i = 0; i < read; i++) {
        if (!dp_domain_near(&problem->domain, rows + i * columns, DP_TYPED_ROUNDING)) {
            dp_fail_at(error, (dp_location){term->definition->data_path, (int)lines[i], 0},
                       "this measurement lies outside the domain");
            read = -1;
            break;
        }
        *count += make_record(problem, term->formula->layout, rows + i * columns,
                              records + *count * term->points.width);
    }
    free(rows);
    free(lines);
    return read;
}

bool dp_load_data(dp_solver *solver, int t, dp_error *error) {
    dp_loss_term *term = &solver->loss->terms[t];
    const char *path = term->definition->data_path;
    bool reader = solver->comm->rank == 0;
    dp_table *table = reader ? dp_field_table_open(solver->problem, path, error) : NULL;
    bool ok = dp_comm_agree(solver->comm, !reader || table, error);
    double *records = DP_NEW(double, term->points.width *PIECE);
    for (int64_t read = PIECE; ok && read == PIECE;) {
        int64_t count = 0;
        if (reader)
            read = read_piece(solver->problem, term, table, records, &count, error);
        dp_comm_broadcast(solver->comm, &read, sizeof read);
        ok = dp_comm_agree(solver->comm, read >= 0, error);
        dp_points_append(&term->points, records, count);
    }
    free(records);
    if (table)
        dp_table_close(table);
    if (ok && term->points.count == 0)
        return dp_fail_at(error, (dp_location){path, 0, 0},
                          "no measurement of any unknown: expected a column such as '%s'",
                          solver->problem->unknown_names[0]);
    return ok;
}
