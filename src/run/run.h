// A run: the solver driven from start to stop, with its folder, log and limits. All calls but the
// accessors are collective, and all ranks get the same results. Rank 0 reads the input files.
#pragma once

#include <signal.h>
#include <stdio.h>

#include "solver/solver.h"

// Where a case comes from. Everything is borrowed for the call, but the functions, which must
// outlive what is made from them.
typedef struct {
    // A case file, or for dp_run_open and dp_saved_load a run folder. If `bytes` is not NULL it is
    // the case, and this only names it in messages and is where its relative paths start from.
    const char *path;
    const char *bytes;
    size_t size;
    const char *const *overrides; // "KEY=VALUE", applied in order
    int override_count;
    const dp_function *functions;
    int function_count;
} dp_run_source;

// One row of the history.
typedef struct {
    const dp_progress *progress;
    double loss;
    double seconds; // of the run, earlier invocations included
} dp_run_report;

// Called on every rank at each report. False on any rank stops the run, with a checkpoint.
typedef bool dp_run_callback(void *context, const dp_run_report *report);

typedef struct {
    const char *folder; // of a new run; NULL for runs/CASE
    bool overwrite;     // a run that the folder holds
    const char *from;   // a run folder or checkpoint whose network and flow a new run starts from
    double max_seconds; // of this invocation; 0 for no limit
    double started;     // the dp_clock() that max_seconds counts from; 0 for this call
    bool limit_steps;
    int64_t max_steps; // of this invocation, if limit_steps
    FILE *log;         // written by rank 0; NULL for none
    dp_run_callback *callback;
    void *callback_context;
    // Nonzero on any rank stops the run, with a checkpoint. A handler stores its signal's number.
    const volatile sig_atomic_t *stop;
} dp_run_options;

typedef struct dp_run dp_run;

// Both borrow `comm`, and return NULL on error. A new run from a case, with nothing written yet:
dp_run *dp_run_create(dp_comm *comm, const dp_run_source *source, dp_error *error);
// The run that a folder holds, with the overrides that a resumed run can take up. The folder is
// locked until the run has been executed or destroyed:
dp_run *dp_run_open(dp_comm *comm, const dp_run_source *source, dp_error *error);
void dp_run_destroy(dp_run *run);

// Validates a new run, and prints its resolved case and the memory that it needs on rank 0.
bool dp_run_check(dp_run *run, FILE *out, dp_error *error);
// Trains until the run finishes or is stopped; both are success. A later call goes on from the
// folder's checkpoint, and ignores `folder`, `overwrite` and `from`.
bool dp_run_execute(dp_run *run, const dp_run_options *options, dp_error *error);

// These are valid until the next dp_run_execute.
dp_case *dp_run_case(const dp_run *run);
const dp_model *dp_run_model(const dp_run *run); // NULL before a new run began, and after a failure
const char *dp_run_folder(const dp_run *run);    // NULL for a new run before dp_run_execute
bool dp_run_finished(const dp_run *run);

// A case and what was learnt for it, as a checkpoint holds them.
typedef struct {
    dp_case *definition;
    dp_model *model;
} dp_saved;

// From a run folder or a lone checkpoint file. If a folder's checkpoint is damaged, the one before
// is used, and rank 0 says so on `log`, which may be NULL.
bool dp_saved_load(dp_comm *comm, const dp_run_source *source, FILE *log, dp_saved *saved,
                   dp_error *error);
void dp_saved_release(dp_saved *saved);
