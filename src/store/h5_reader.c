#include "store/h5_reader.h"

#include <errno.h>
#include <unistd.h>

#include "base/memory.h"
#include "store/checksum.h"
#include "store/files.h"
#include "store/h5_common.h"

struct dp_h5_reader {
    char *path;
    hid_t file;
    dp_h5_printer printer;
};

// HDF5 leaks what it was loading when it meets a damaged record, and unless it is left silenced it
// prints "infinite loop closing library" at exit.
static bool damaged(dp_h5_reader *reader, const char *part, const char *cause, dp_error *error) {
    reader->printer = (dp_h5_printer){0};
    return dp_fail(error, DP_FAILURE, "%s is damaged: %s %s", reader->path, part, cause);
}

static bool read_integer(hid_t object, const char *name, int64_t *value) {
    hid_t attribute = H5Aopen(object, name, H5P_DEFAULT), space = H5Aget_space(attribute);
    bool ok = H5Sget_simple_extent_npoints(space) == 1 &&
              H5Aread(attribute, H5T_NATIVE_INT64, value) >= 0;
    H5Sclose(space);
    H5Aclose(attribute);
    return ok;
}

static bool check_version(dp_h5_reader *reader, dp_error *error) {
    int64_t version = 0;
    if (reader->file < 0)
        return damaged(reader, "it", "is cut off, or is not an HDF5 file", error);
    if (!read_integer(reader->file, "format_version", &version) || version < 1)
        return damaged(reader, "it", "has no format_version, so daspinn may not have written it",
                       error);
    if (version > DP_FORMAT_VERSION)
        return dp_fail(error, DP_BAD_INPUT,
                       "%s has format version %lld, and daspinn " DP_VERSION
                       " reads up to version %d; use a newer daspinn",
                       reader->path, (long long)version, DP_FORMAT_VERSION);
    return true;
}

dp_h5_reader *dp_h5_open(const char *path, dp_error *error) {
    if (access(path, R_OK) != 0) {
        dp_fail_on_file(error, "read", path, errno);
        return NULL;
    }
    dp_h5_reader *reader = DP_NEW(dp_h5_reader, 1);
    reader->path = dp_format("%s", path);
    reader->printer = dp_h5_silence();
    hid_t properties = dp_h5_access();
    reader->file = H5Fopen(path, H5F_ACC_RDONLY, properties);
    H5Pclose(properties);
    if (check_version(reader, error))
        return reader;
    dp_h5_close(reader);
    return NULL;
}

void dp_h5_close(dp_h5_reader *reader) {
    if (!reader)
        return;
    H5Fclose(reader->file);
    dp_h5_restore(reader->printer);
    free(reader->path);
    free(reader);
}

bool dp_h5_read_rows(dp_h5_reader *reader, const char *name, dp_range rows, int64_t width,
                     double *values, dp_error *error) {
    int64_t count = rows.end - rows.first;
    if (count * width == 0)
        return true;
    hid_t dataset = H5Dopen2(reader->file, name, H5P_DEFAULT), space = H5Dget_space(dataset);
    hid_t memory = dp_h5_select_rows(space, rows.first, count);
    bool ok = H5Sget_select_npoints(memory) == count * width &&
              H5Dread(dataset, H5T_NATIVE_DOUBLE, memory, space, H5P_DEFAULT, values) >= 0;
    H5Sclose(memory);
    H5Sclose(space);
    H5Dclose(dataset);
    return ok || damaged(reader, name, "is missing or has another shape", error);
}

typedef struct {
    dp_h5_reader *reader;
    dp_bundle *bundle;
    dp_error *error;
    uint64_t sum; // of the checksums so far
} traversal;

static dp_element element_of(hid_t dataset) {
    hid_t type = H5Dget_type(dataset);
    dp_element integer = H5Tget_size(type) == 1 ? DP_BYTES : DP_INTEGERS;
    dp_element element = H5Tget_class(type) == H5T_FLOAT ? DP_REALS : integer;
    H5Tclose(type);
    return element;
}

// The number of elements, or -1 if they could not fit in the file.
static int64_t length_of(const dp_h5_reader *reader, hid_t dataset) {
    hid_t space = H5Dget_space(dataset);
    int64_t count = H5Sget_simple_extent_npoints(space);
    H5Sclose(space);
    hsize_t file_size = 0;
    H5Fget_filesize(reader->file, &file_size);
    return count >= 0 && (hsize_t)count <= file_size ? count : -1;
}

static bool read_array(traversal *walk, hid_t dataset, const char *name) {
    dp_element element = element_of(dataset);
    int64_t count = length_of(walk->reader, dataset), checksum = 0;
    if (count < 0 || !read_integer(dataset, "checksum", &checksum))
        return damaged(walk->reader, name, "has no checksum or cannot be read", walk->error);
    void *data = dp_allocate((size_t)count + 1, dp_element_size(element));
    bool ok = H5Dread(dataset, dp_h5_type(element), H5S_ALL, H5S_ALL, H5P_DEFAULT, data) >= 0 &&
              dp_checksum(name, element, data, 0, count) == (uint64_t)checksum;
    dp_bundle_put(walk->bundle, name, element, data, count);
    free(data);
    walk->sum += (uint64_t)checksum;
    return ok || damaged(walk->reader, name, "does not match its checksum", walk->error);
}

// Returns 0 to go on, or 1 after recording an error.
static herr_t visit(hid_t root, const char *link, const H5L_info_t *facts, void *context) {
    traversal *walk = context;
    if (facts->type != H5L_TYPE_HARD)
        return 0;
    char *name = dp_format("/%s", link);
    hid_t object = H5Oopen(root, link, H5P_DEFAULT);
    bool ok = H5Iget_type(object) == H5I_GROUP || read_array(walk, object, name);
    H5Oclose(object);
    free(name);
    return !ok;
}

bool dp_h5_read_all(dp_h5_reader *reader, dp_bundle *bundle, dp_error *error) {
    traversal walk = {reader, bundle, error, 0};
    herr_t result = H5Lvisit(reader->file, H5_INDEX_NAME, H5_ITER_INC, visit, &walk);
    if (result > 0)
        return false;
    int64_t sum = 0;
    if (result < 0 || !read_integer(reader->file, "checksum", &sum) || (uint64_t)sum != walk.sum)
        return damaged(reader, "its list of arrays", "does not match its checksum", error);
    return true;
}
