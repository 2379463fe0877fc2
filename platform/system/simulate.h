// One experiment, from start-up to its measurement, on SystemC.
#pragma once

#include "platform/system/system.h"

UFSVP_C_BEGIN

struct ufsvp_measurement {
    ufsvp_ps elapsed_ps; // what the blocks' rates and utilisations refer to
    ufsvp_ps now_ps;     // for the mean of a gauge
    // The workload's totals (ufsvp_workload_stat_table), if there is one, and then the system's.
    struct ufsvp_stat_block blocks[1 + UFSVP_MAX_STAT_BLOCKS];
    size_t block_count;
    struct ufsvp_workload *workload; // for its jobs; may be NULL
    uint64_t kernel_events;          // activations of SystemC processes, start-up included
    uint64_t timers;                 // model timers that those fired
};

struct ufsvp_simulation_client {
    struct ufsvp_recording recording;
    void *context;
    // Some tens of times a CPU second, with the share done. False stops the run. May be NULL.
    bool (*progress)(void *context, double share);
    // Once, at the end, also after a problem. The measurement is valid during the call.
    void (*measured)(void *context, const struct ufsvp_measurement *measurement);
};

// Runs the plan's jobs until they end or the first problem is found. Requests that are unfinished
// when events run out are a problem. SystemC elaborates once, so a process can call this once.
void ufsvp_simulate(const struct ufsvp_config *config, const struct ufsvp_plan *plan,
                    const struct ufsvp_simulation_client *client);

// Fills in a measurement, with no jobs, of a system that the caller has run. `totals` may be NULL.
void ufsvp_measure(struct ufsvp_system *system, const struct ufsvp_workload_stats *totals,
                   struct ufsvp_measurement *measurement);

UFSVP_C_END
