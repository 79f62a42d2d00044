#include "store/field_table.h"

#include "base/memory.h"

dp_table *dp_field_table_open(const dp_problem *problem, const char *path, dp_error *error) {
    int dimension = problem->domain.dimension, columns = dimension + problem->unknown_count;
    const char **names = DP_NEW(const char *, columns);
    for (int i = 0; i < columns; i++)
        names[i] =
            i < dimension ? problem->coordinate_names[i] : problem->unknown_names[i - dimension];
    dp_table *table = dp_table_open(path, names, columns, dimension, error);
    free(names);
    return table;
}
