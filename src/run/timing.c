#include "run/timing.h"

#include "base/clock.h"

const char *const dp_time_names[DP_TIME_COUNT] = {
    "total", "network", "flow", "sampling", "communication", "io", "validation"};

void dp_timing_begin(dp_timing *timing, dp_comm *comm, double started) {
    *timing = (dp_timing){.comm = comm,
                          .earlier = timing->earlier,
                          .started = started,
                          .communication_before = comm->seconds};
}

double dp_timing_work_clock(const dp_timing *timing) {
    return dp_clock() - timing->comm->seconds;
}

double dp_timing_total(const dp_timing *timing) {
    return timing->earlier.max[DP_TIME_TOTAL] + dp_clock() - timing->started;
}

dp_times dp_timing_gather(const dp_timing *timing, dp_solver_seconds solver) {
    dp_comm *comm = timing->comm;
    dp_times times = {
        .max = {[DP_TIME_TOTAL] = dp_clock() - timing->started,
                [DP_TIME_NETWORK] = solver.network,
                [DP_TIME_FLOW] = solver.flow,
                [DP_TIME_SAMPLING] = solver.sampling,
                [DP_TIME_COMMUNICATION] = comm->seconds - timing->communication_before,
                [DP_TIME_IO] = timing->io,
                [DP_TIME_VALIDATION] = timing->validation}};
    for (int use = 0; use < DP_TIME_COUNT; use++)
        times.mean[use] = times.max[use] / comm->size;
    dp_comm_max(comm, times.max, DP_TIME_COUNT);
    dp_comm_sum(comm, times.mean, DP_TIME_COUNT);
    for (int use = 0; use < DP_TIME_COUNT; use++) {
        times.max[use] += timing->earlier.max[use];
        times.mean[use] += timing->earlier.mean[use];
    }
    return times;
}
