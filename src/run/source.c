#include "run/source.h"

#include <string.h>
#include <sys/stat.h>

#include "base/memory.h"
#include "run/folder.h"
#include "store/files.h"

#define CASE_ENTRY "/case"

// From rank 0 to all. NULL on error.
static char *read_everywhere(dp_comm *comm, const char *path, size_t *size, dp_error *error) {
    char *bytes = comm->rank == 0 ? dp_file_read(path, DP_MAX_CASE_BYTES, size, error) : NULL;
    if (!dp_comm_agree(comm, bytes || comm->rank != 0, error)) {
        error->status = DP_BAD_INPUT;
        free(bytes);
        return NULL;
    }
    dp_comm_broadcast(comm, size, sizeof *size);
    if (!bytes)
        bytes = DP_NEW(char, *size + 1);
    dp_comm_broadcast(comm, bytes, *size);
    return bytes;
}

// Passes a case on if all ranks find it `ok`, and otherwise destroys it.
static dp_case *agreed(dp_comm *comm, dp_case *definition, bool ok, dp_error *error) {
    if (dp_comm_agree(comm, ok, error))
        return definition;
    dp_case_destroy(definition);
    return NULL;
}

static dp_case *parse(dp_comm *comm, const dp_run_source *source, dp_error *error) {
    const char *path = source->path ? source->path : "case";
    size_t size = source->size;
    char *read = source->bytes ? NULL : read_everywhere(comm, path, &size, error);
    if (!source->bytes && !read)
        return NULL;
    char *directory = dp_path_directory(path);
    dp_case_source text = {.name = path,
                           .directory = directory,
                           .bytes = read ? read : source->bytes,
                           .size = size,
                           .overrides = source->overrides,
                           .override_count = source->override_count,
                           .functions = source->functions,
                           .function_count = source->function_count};
    dp_case *definition = dp_case_parse(&text, error);
    free(directory);
    free(read);
    return agreed(comm, definition, definition != NULL, error);
}

dp_case *dp_source_case(dp_comm *comm, const dp_run_source *source, dp_error *error) {
    dp_case *definition = parse(comm, source, error);
    return agreed(comm, definition, definition && dp_resolve_settings(definition, error), error);
}

static bool take_up_changes(const dp_case *stored, dp_case *changed, dp_error *error) {
    char *key = dp_case_unresumable_change(stored, changed);
    if (key) {
        dp_fail(error, DP_BAD_INPUT,
                "%s cannot change in a run that has begun; to go on from its network with this "
                "change, start a new run with --from",
                key);
        free(key);
        return false;
    }
    dp_extend_settings(&stored->settings, &changed->settings);
    return dp_resolve_settings(changed, error);
}

dp_case *dp_stored_case(dp_comm *comm, const dp_run_source *source, dp_error *error) {
    if (source->override_count == 0)
        return dp_source_case(comm, source, error);
    dp_run_source unchanged = *source;
    unchanged.override_count = 0;
    // Not resolved again: its kernel may be one that this machine lacks, and an override replaces.
    dp_case *stored = parse(comm, &unchanged, error);
    dp_case *changed = stored ? parse(comm, source, error) : NULL;
    changed = agreed(comm, changed, changed && take_up_changes(stored, changed, error), error);
    dp_case_destroy(stored);
    return changed;
}

dp_case *dp_checkpoint_case(dp_comm *comm, const dp_bundle *bundle, const char *path,
                            const dp_run_source *source, dp_error *error) {
    const dp_bundle_entry *entry = dp_bundle_find(bundle, CASE_ENTRY);
    if (!entry || entry->element != DP_BYTES || entry->count == 0) {
        dp_fail(error, DP_FAILURE, "%s is not a checkpoint: it holds no case", path);
        return NULL;
    }
    dp_run_source stored = *source;
    stored.path = path;
    stored.bytes = entry->data;
    stored.size = (size_t)entry->count;
    return dp_stored_case(comm, &stored, error);
}

void dp_checkpoint_put_case(dp_bundle *bundle, const dp_case *definition) {
    char *text = dp_folder_case_text(definition);
    dp_bundle_put(bundle, CASE_ENTRY, DP_BYTES, text, (int64_t)strlen(text));
    free(text);
}

// A case's files are numbered: 0 for the validation file, and a data file by its term.
static const char *input_path(const dp_case *definition, int number) {
    return number ? definition->problem.terms[number].data_path
                  : definition->settings.validation.file;
}

// The name of a file's copy in the run folder. That of a copy is the same again.
static char *copy_name(void *context, const char *path) {
    const dp_case *definition = context;
    int number = definition->problem.term_count - 1;
    while (number > 0 &&
           !(input_path(definition, number) && strcmp(input_path(definition, number), path) == 0))
        number--;
    const char *name = dp_path_name(path);
    int prefix = 0;
    sscanf(name, DP_INPUT_PREFIX "%*[0-9]-%n", &prefix);
    size_t length = strlen(name), most = 100; // the end, which holds the extension
    name += DP_MAX((size_t)prefix, length > most ? length - most : 0);
    char *copy = dp_format(DP_INPUTS_FOLDER "/" DP_INPUT_PREFIX "%d-%s", number, name);
    for (char *letter = copy; *letter; letter++)
        if ((unsigned char)*letter <= ' ' || (unsigned char)*letter > '~')
            *letter = '_';
    return copy;
}

char *dp_folder_case_text(const dp_case *definition) {
    char *body = dp_case_text(definition, copy_name, (void *)definition);
    char *text = dp_format(DP_CASE_HEADING "%s", body);
    free(body);
    return text;
}

static bool same_file(const char *one, const char *other) {
    struct stat a, b;
    return stat(one, &a) == 0 && stat(other, &b) == 0 && a.st_dev == b.st_dev &&
           a.st_ino == b.st_ino;
}

static bool copy_input(const char *folder, const dp_case *definition, const char *path,
                       dp_error *error) {
    char *name = copy_name((void *)definition, path), *copy = dp_path_join(folder, name);
    char *directory = dp_path_directory(copy);
    bool ok = strcmp(path, copy) == 0 || same_file(path, copy) ||
              (dp_directory_make(directory, NULL, error) && dp_file_copy(path, copy, error));
    free(directory);
    free(copy);
    free(name);
    return ok;
}

bool dp_folder_write_case(const char *folder, const dp_case *definition, dp_error *error) {
    for (int number = 0; number < definition->problem.term_count; number++) {
        const char *path = input_path(definition, number);
        if (path && !copy_input(folder, definition, path, error))
            return false;
    }
    char *text = dp_folder_case_text(definition);
    bool ok = dp_folder_write(folder, DP_CASE_FILE, text, error);
    free(text);
    return ok;
}
