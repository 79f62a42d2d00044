#include "run/inputs.h"

#include <inttypes.h>
#include <string.h>
#include <sys/stat.h>

#include "base/memory.h"
#include "run/folder.h"
#include "store/checksum.h"
#include "store/files.h"

enum { CHECKSUM_DIGITS = 16, LONGEST_NAME = 100 };

typedef struct {
    const dp_case *definition;
    const uint64_t *checksums;
} naming;

// A case's files are numbered: 0 for the validation file, and a data file by its term.
static const char *input_path(const dp_case *definition, int number) {
    return number ? definition->problem.terms[number].data_path
                  : definition->settings.validation.file;
}

// A copy is called copy-NUMBER-CHECKSUM-NAME. Returns where NAME begins, or 0 for another file.
static int parse_copy_name(const char *name, uint64_t *checksum) {
    int start = 0, end = 0;
    sscanf(name, DP_INPUT_PREFIX "%*[0-9]-%n%*[0-9a-f]-%n", &start, &end);
    if (end - start != CHECKSUM_DIGITS + 1)
        return 0;
    *checksum = strtoull(name + start, NULL, 16);
    return end;
}

static bool examine(const char *path, uint64_t *checksum, dp_error *error) {
    uint64_t named = 0;
    return !dp_checksum_file(path, checksum) || !parse_copy_name(dp_path_name(path), &named) ||
           named == *checksum ||
           dp_fail(error, DP_FAILURE,
                   "%s is damaged or was edited: it does not match the checksum in its name; copy "
                   "the original over it",
                   path);
}

uint64_t *dp_input_checksums(dp_comm *comm, const dp_case *definition, dp_error *error) {
    int count = definition->problem.term_count;
    uint64_t *checksums = DP_NEW(uint64_t, count);
    bool ok = true;
    for (int number = 0; ok && comm->rank == 0 && number < count; number++)
        if (input_path(definition, number))
            ok = examine(input_path(definition, number), &checksums[number], error);
    if (!dp_comm_agree(comm, ok, error)) {
        free(checksums);
        return NULL;
    }
    dp_comm_broadcast(comm, checksums, (size_t)count * sizeof *checksums);
    return checksums;
}

// The name of a file's copy in the run folder. That of a copy is the same again.
static char *copy_name(void *context, const char *path) {
    const naming *job = context;
    const char *name = dp_path_name(path);
    if (!job->checksums)
        return dp_path_join(DP_INPUTS_FOLDER, name);
    int number = job->definition->problem.term_count - 1;
    for (; number > 0; number--) {
        const char *other = input_path(job->definition, number);
        if (other && strcmp(other, path) == 0)
            break;
    }
    uint64_t named = 0;
    name += parse_copy_name(name, &named);
    if (strlen(name) > LONGEST_NAME)
        name += strlen(name) - LONGEST_NAME; // the end holds the extension
    char *copy = dp_format(DP_INPUTS_FOLDER "/" DP_INPUT_PREFIX "%d-%016" PRIx64 "-%s", number,
                           job->checksums[number], name);
    for (char *letter = copy; *letter; letter++)
        if ((unsigned char)*letter <= ' ' || (unsigned char)*letter > '~')
            *letter = '_';
    return copy;
}

char *dp_folder_case_text(const dp_case *definition, const uint64_t *checksums) {
    char *body = dp_case_text(definition, copy_name, &(naming){definition, checksums});
    char *text = dp_format(DP_CASE_HEADING "%s", body);
    free(body);
    return text;
}

static bool same_file(const char *one, const char *other) {
    struct stat a, b;
    return stat(one, &a) == 0 && stat(other, &b) == 0 && a.st_dev == b.st_dev &&
           a.st_ino == b.st_ino;
}

static bool copy_input(const char *folder, naming *job, const char *path, dp_error *error) {
    char *name = copy_name(job, path), *copy = dp_path_join(folder, name);
    char *directory = dp_path_directory(copy);
    bool ok = strcmp(path, copy) == 0 || same_file(path, copy) ||
              (dp_directory_make(directory, NULL, error) && dp_file_copy(path, copy, error));
    free(directory);
    free(copy);
    free(name);
    return ok;
}

bool dp_folder_write_case(const char *folder, const dp_case *definition, const uint64_t *checksums,
                          dp_error *error) {
    for (int number = 0; number < definition->problem.term_count; number++) {
        const char *path = input_path(definition, number);
        if (path && !copy_input(folder, &(naming){definition, checksums}, path, error))
            return false;
    }
    char *text = dp_folder_case_text(definition, checksums);
    bool ok = dp_folder_write(folder, DP_CASE_FILE, text, error);
    free(text);
    return ok;
}
