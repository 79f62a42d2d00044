// When to stop and when to checkpoint. Ranks see signals, files and clocks at different steps, so
// they agree in a poll, which comes after a number of steps that they agreed on in the one before.
#pragma once

#include "run/forecast.h"

typedef enum {
    DP_GO_ON,
    DP_STOP_AT_STEP_LIMIT,
    DP_STOP_AT_TIME_LIMIT,
    DP_STOP_FOR_CALLBACK,
    DP_STOP_FOR_FILE,
    DP_STOP_FOR_SIGNAL,
} dp_stop;

typedef struct {
    const dp_run *run;
    const dp_run_options *options;

    // This rank's.
    dp_forecast forecast;
    double last_poll, last_look, last_checkpoint;
    bool callback_asks;

    // The same on all ranks.
    int64_t steps, advances_since_poll, interval;
    dp_stop stop;
    int signal;
    double seconds_since_checkpoint; // as of the last poll
} dp_watch;

// Borrows both.
dp_watch dp_watch_make(const dp_run *run, const dp_run_options *options);
// Collective. Sets `stop` and `seconds_since_checkpoint`.
void dp_watch_poll(dp_watch *watch);
// Collective. Counts an advance of the solver and polls if that is due, which it returns.
bool dp_watch_count(dp_watch *watch, const dp_events *events);
// Until the time limit, or INFINITY.
double dp_watch_time_left(const dp_watch *watch);
// Collective. Whether work with a forecast of this many seconds still leaves time to exit.
bool dp_watch_has_time(dp_watch *watch, double seconds);
// Why the run stopped, in words.
void dp_watch_reason(const dp_watch *watch, char *text, size_t capacity);
