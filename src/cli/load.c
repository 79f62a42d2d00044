#include <limits.h>
#include <sys/stat.h>

#include "command.h"

static bool same_file(const char *path, const char *other) {
    struct stat a, b;
    return path && other && stat(path, &a) == 0 && stat(other, &b) == 0 && a.st_dev == b.st_dev &&
           a.st_ino == b.st_ino;
}

static bool replaces_input(const cli_arguments *arguments) {
    static const char *const kept[] = {"checkpoint.h5", "checkpoint.prev.h5", "history.csv"};
    for (size_t i = 0; i < sizeof kept / sizeof *kept; i++) {
        char path[PATH_MAX];
        snprintf(path, sizeof path, "%s/%s", arguments->target, kept[i]);
        if (same_file(arguments->output, path))
            return true;
    }
    return same_file(arguments->output, arguments->target) ||
           same_file(arguments->output, arguments->points);
}

daspinn_status cli_load(const cli_arguments *arguments, daspinn_model **model,
                        daspinn_error *error) {
    int refused = replaces_input(arguments);
    MPI_Bcast(&refused, 1, MPI_INT, 0, MPI_COMM_WORLD); // rank 0 is the one that writes
    if (refused)
        return cli_refuse(error, "%s: the output would replace an input; give -o another name",
                          arguments->output);
    daspinn_source source = cli_source(arguments);
    return daspinn_model_load(MPI_COMM_WORLD, &source, stderr, model, error);
}
