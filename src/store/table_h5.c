#include "store/table_h5.h"

#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "store/h5_common.h"

// The cache holds a large compressed chunk, which would otherwise be unpacked for every block.
enum { BLOCK_NUMBERS = 1 << 16, CHUNK_CACHE = 1 << 24, MOST_MEMBERS = 10000 };

// A dataset that fills `width` wanted columns from `column` on.
typedef struct {
    hid_t dataset, type; // the type in memory
    int column, width;
} source;

struct dp_h5_table {
    const dp_wanted *wanted;
    hid_t file;
    source *sources;
    int source_count;
    int64_t rows, next;
};

// The width is 0 unless the dataset is a vector or a matrix of numbers, or a vector of records.
typedef struct {
    int64_t rows;
    int width;
    bool records;
} extent;

typedef struct {
    char **names;
    int count;
} name_list;

static extent extent_of(hid_t object) {
    if (H5Iget_type(object) != H5I_DATASET)
        return (extent){0};
    hid_t space = H5Dget_space(object), type = H5Dget_type(object);
    hsize_t size[H5S_MAX_RANK] = {0, 1};
    int rank = H5Sget_simple_extent_dims(space, size, NULL);
    H5T_class_t kind = H5Tget_class(type);
    H5Sclose(space);
    H5Tclose(type);
    bool records = kind == H5T_COMPOUND && rank == 1;
    bool numbers = (kind == H5T_FLOAT || kind == H5T_INTEGER) && (rank == 1 || rank == 2);
    if ((!records && !numbers) || size[0] > INT64_MAX)
        return (extent){0};
    return (extent){(int64_t)size[0], (int)DP_MIN(size[1], (hsize_t)INT32_MAX), records};
}

static extent member_extent(hid_t group, const char *name) {
    hid_t object = H5Oopen(group, name, H5P_DEFAULT);
    if (object < 0)
        return (extent){0};
    extent size = extent_of(object);
    H5Oclose(object);
    return size;
}

static void add_name(name_list *list, const char *name) {
    list->names = dp_resize(list->names, (size_t)list->count + 1, sizeof(char *));
    list->names[list->count++] = dp_format("%s", name);
}

static void release_names(name_list *list) {
    for (int i = 0; i < list->count; i++)
        free(list->names[i]);
    free(list->names);
}

// Sorts a group's datasets into single columns and whole tables.
static void list_members(hid_t group, name_list *columns, name_list *tables) {
    H5G_info_t info = {0};
    H5Gget_info(group, &info);
    for (hsize_t i = 0; i < DP_MIN(info.nlinks, (hsize_t)MOST_MEMBERS); i++) {
        char name[256];
        if (H5Lget_name_by_idx(group, ".", H5_INDEX_NAME, H5_ITER_INC, i, name, sizeof name,
                               H5P_DEFAULT) < 0)
            continue;
        extent size = member_extent(group, name);
        if (size.width > 0)
            add_name(size.width == 1 && !size.records ? columns : tables, name);
    }
}

static dp_location whole_file(const dp_h5_table *table) {
    return (dp_location){.file = table->wanted->path};
}

// Reads the dataset `name`, or its `field` if that is not NULL, into the columns from `column` on.
static bool add_source(dp_h5_table *table, hid_t group, const char *name, const char *field,
                       int column, dp_error *error) {
    source *added = &table->sources[table->source_count++];
    added->dataset = H5Dopen2(group, name, H5P_DEFAULT);
    added->type = field ? H5Tcreate(H5T_COMPOUND, sizeof(double)) : H5Tcopy(H5T_NATIVE_DOUBLE);
    if (field)
        H5Tinsert(added->type, field, 0, H5T_NATIVE_DOUBLE);
    extent size = extent_of(added->dataset);
    added->column = column;
    added->width = size.width;
    if (table->source_count > 1 && size.rows != table->rows)
        return dp_fail_at(error, whole_file(table), "'%s' has %lld rows, but '%s' has %lld",
                          table->wanted->names[column], (long long)size.rows,
                          table->wanted->names[table->sources[0].column], (long long)table->rows);
    table->rows = size.rows;
    return true;
}

static bool use_dataset(dp_h5_table *table, hid_t group, const char *name, dp_error *error) {
    const dp_wanted *wanted = table->wanted;
    extent size = member_extent(group, name);
    if (size.width == 0)
        return dp_fail_at(error, whole_file(table), "'%s' is not a vector or a matrix of numbers",
                          name);
    if (!size.records && size.width != wanted->required && size.width != wanted->count)
        return dp_fail_at(error, whole_file(table),
                          "'%s' has %d columns without names, but %d are needed, with a row for "
                          "each point",
                          name, size.width, wanted->count);
    if (!size.records)
        return dp_assume_columns(wanted, size.width, whole_file(table), error) &&
               add_source(table, group, name, NULL, 0, error);

    hid_t dataset = H5Dopen2(group, name, H5P_DEFAULT), type = H5Dget_type(dataset);
    name_list fields = {0};
    for (int i = 0; i < H5Tget_nmembers(type); i++) {
        char *field = H5Tget_member_name(type, (unsigned)i);
        add_name(&fields, field ? field : "");
        H5free_memory(field);
    }
    H5Tclose(type);
    H5Dclose(dataset);
    bool ok = dp_require_columns(wanted, fields.names, fields.count, whole_file(table), error);
    for (int k = 0; ok && fields.names && k < wanted->count; k++)
        if (wanted->positions[k] >= 0)
            ok = add_source(table, group, name, fields.names[wanted->positions[k]], k, error);
    release_names(&fields);
    return ok;
}

// Fills the wanted columns from `first` on from datasets named after them.
static bool use_columns(dp_h5_table *table, hid_t group, const name_list *columns, int first,
                        dp_error *error) {
    const dp_wanted *wanted = table->wanted;
    dp_wanted rest = {wanted->path, wanted->names + first, wanted->count - first,
                      DP_MAX(wanted->required - first, 0), wanted->positions + first};
    bool ok = dp_require_columns(&rest, columns->names, columns->count, whole_file(table), error);
    for (int k = first; ok && columns->names && k < wanted->count; k++)
        if (wanted->positions[k] >= 0)
            ok = add_source(table, group, columns->names[wanted->positions[k]], NULL, k, error);
    return ok;
}

static bool use_group(dp_h5_table *table, hid_t group, dp_error *error) {
    name_list columns = {0}, tables = {0};
    list_members(group, &columns, &tables);
    int ambiguous;
    dp_match_columns(table->wanted, columns.names, columns.count, &ambiguous);
    bool named = dp_missing_column(table->wanted) < 0, ok;
    if (!named && member_extent(group, "interior/x").width > 0)
        ok = use_dataset(table, group, "interior/x", error);
    else if (!named && tables.count == 1)
        ok = use_dataset(table, group, tables.names[0], error) &&
             (member_extent(group, tables.names[0]).records ||
              use_columns(table, group, &columns, table->sources[0].width, error));
    else if (!named && tables.count > 1)
        ok = dp_fail_at(error, whole_file(table),
                        "several datasets could be the table, such as '%s' and '%s'; name one, as "
                        "in FILE.h5:/%s",
                        tables.names[0], tables.names[1], tables.names[0]);
    else
        ok = use_columns(table, group, &columns, 0, error);
    release_names(&columns);
    release_names(&tables);
    return ok;
}

static bool find_sources(dp_h5_table *table, const char *name, dp_error *error) {
    if (table->file < 0)
        return dp_fail_at(error, whole_file(table), "the file is damaged, or not HDF5");
    hid_t object = H5Oopen(table->file, name, H5P_DEFAULT);
    if (object < 0)
        return dp_fail_at(error, whole_file(table), "there is no group or dataset '%s'", name);
    bool ok = H5Iget_type(object) == H5I_GROUP ? use_group(table, object, error)
                                               : use_dataset(table, table->file, name, error);
    H5Oclose(object);
    return ok;
}

dp_h5_table *dp_h5_table_open(const char *file, const char *object, const dp_wanted *wanted,
                              dp_error *error) {
    dp_h5_printer printer = dp_h5_silence();
    hid_t access = dp_h5_access();
    H5Pset_cache(access, 0, 521, CHUNK_CACHE, 1);
    dp_h5_table *table = DP_NEW(dp_h5_table, 1);
    *table = (dp_h5_table){.wanted = wanted,
                           .file = H5Fopen(file, H5F_ACC_RDONLY, access),
                           .sources = DP_NEW(source, wanted->count + 1)};
    H5Pclose(access);
    bool ok = find_sources(table, object, error);
    dp_h5_restore(printer);
    if (ok)
        return table;
    dp_h5_table_close(table);
    return NULL;
}

void dp_h5_table_close(dp_h5_table *table) {
    if (!table)
        return;
    dp_h5_printer printer = dp_h5_silence();
    for (int i = 0; i < table->source_count; i++) {
        H5Dclose(table->sources[i].dataset);
        H5Tclose(table->sources[i].type);
    }
    H5Fclose(table->file);
    dp_h5_restore(printer);
    free(table->sources);
    free(table);
}

static bool read_source(const dp_h5_table *table, const source *from, int64_t count, double *rows,
                        dp_error *error) {
    double *block = DP_NEW(double, count * from->width);
    hid_t space = H5Dget_space(from->dataset);
    hid_t memory = dp_h5_select_rows(space, table->next, count);
    bool ok = H5Dread(from->dataset, from->type, memory, space, H5P_DEFAULT, block) >= 0;
    H5Sclose(memory);
    H5Sclose(space);
    for (int64_t row = 0; row < count; row++)
        memcpy(rows + row * table->wanted->count + from->column, block + row * from->width,
               (size_t)from->width * sizeof *block);
    free(block);
    return ok ||
           dp_fail_at(error, whole_file(table),
                      "cannot read '%s' as numbers: it may be damaged, or compressed in a way "
                      "that this HDF5 library lacks",
                      table->wanted->names[from->column]);
}

static bool read_block(dp_h5_table *table, int64_t count, double *rows, dp_error *error) {
    const dp_wanted *wanted = table->wanted;
    for (int64_t i = 0; i < count * wanted->count; i++)
        rows[i] = NAN;
    for (int i = 0; i < table->source_count; i++)
        if (!read_source(table, &table->sources[i], count, rows, error))
            return false;
    for (int64_t row = 0; row < count; row++)
        for (int k = 0; k < wanted->count; k++) {
            double value = rows[row * wanted->count + k];
            if (isinf(value) || (isnan(value) && k < wanted->required))
                return dp_fail_at(error, whole_file(table),
                                  "row %lld of column '%s' is not a finite number",
                                  (long long)table->next + row + 1, wanted->names[k]);
        }
    table->next += count;
    return true;
}

int64_t dp_h5_table_read(dp_h5_table *table, int64_t capacity, double *rows, int64_t *lines,
                         dp_error *error) {
    int width = table->wanted->count;
    int64_t count = DP_MIN(capacity, table->rows - table->next);
    for (int64_t row = 0; lines && row < count; row++)
        lines[row] = table->next + row + 1;
    dp_h5_printer printer = dp_h5_silence();
    bool ok = true;
    for (int64_t done = 0, step = BLOCK_NUMBERS / (width + 1) + 1; ok && done < count; done += step)
        ok = read_block(table, DP_MIN(step, count - done), rows + done * width, error);
    dp_h5_restore(printer);
    return ok ? count : -1;
}
