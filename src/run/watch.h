// When to stop and when to checkpoint. Ranks see signals, files and clocks at different steps, so
// they agree in a poll, which comes after a number of steps that they agreed on in the one before.
#pragma once

#include "run/run.h"

typedef enum {
    DP_GO_ON,
    DP_STOP_AT_STEP_LIMIT,
    DP_STOP_AT_TIME_LIMIT,
    DP_STOP_FOR_CALLBACK,
    DP_STOP_FOR_FILE,
    DP_STOP_FOR_SIGNAL,
} dp_stop;

typedef struct {
    dp_comm *comm;
    const dp_run_options *options;
    const char *folder;
    double started;

    // This rank's. The costs are seconds: of the longest step, the last checkpoint and last report.
    double step_cost, checkpoint_cost, report_cost;
    double last_poll, last_look, last_checkpoint;
    bool callback_asks;

    // The same on all ranks.
    int64_t steps, advances_since_poll, interval;
    dp_stop stop;
    int signal;
    double seconds_since_checkpoint; // as of the last poll
} dp_watch;

// Borrows all. `started` is the dp_clock() that the time limit counts from.
dp_watch dp_watch_make(dp_comm *comm, const dp_run_options *options, const char *folder,
                       double started);
// Collective. Sets `stop` and `seconds_since_checkpoint`.
void dp_watch_poll(dp_watch *watch);
// Collective. Counts an advance of the solver and polls if that is due, which it returns.
bool dp_watch_count(dp_watch *watch, const dp_events *events);
// Collective. Whether work of this many seconds still leaves time to exit.
bool dp_watch_has_time(dp_watch *watch, double seconds);
// Why the run stopped, in words.
void dp_watch_reason(const dp_watch *watch, char *text, size_t capacity);
