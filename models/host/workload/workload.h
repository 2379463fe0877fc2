// The workload engine: runs jobs against a disk, measures them and, on request, checks their data.
// It brings its own disk layer (models/host/disk) and checker (models/host/checker).
#pragma once

#include "models/base/env.h"
#include "models/host/checker/checker.h"
#include "models/host/disk/request.h"
#include "models/host/workload/config.h"
#include "models/wire/scsi_initiator.h"
#include "models/wire/um_exerciser.h"

UFSVP_C_BEGIN

struct ufsvp_workload;

struct ufsvp_trace_request {
    ufsvp_ps at_ps; // from the start of the job; never earlier than the request before
    struct ufsvp_block_request io;
    uint64_t recorded_bytes; // as the trace has it, before widening to whole blocks
    bool widened;
};

struct ufsvp_trace_source {
    void *context;
    // False at the end. NULL for a job that makes its own requests.
    bool (*next)(void *context, struct ufsvp_trace_request *request);
    uint64_t requests; // how many there will be, for progress
    // The times are only pauses between requests that were issued as fast as a depth allowed.
    bool untimed;
};

struct ufsvp_job {
    struct ufsvp_job_config config; // has passed ufsvp_job_check
    struct ufsvp_trace_source trace;
};

struct ufsvp_workload_config {
    const struct ufsvp_job *jobs; // copied
    size_t job_count;
    bool verify; // `data: verify`
    struct ufsvp_checker_config checker;
};

// Any callback may be NULL.
struct ufsvp_workload_client {
    void *context;
    // Initialisation is over: the disk has answered and the first jobs start.
    void (*started)(void *context);
    // ramp_time is over. Called once, before `finished`: reset the other models' statistics.
    void (*measuring)(void *context);
    // Every request of every job has ended, or the disk could not be opened (a problem).
    void (*finished)(void *context);
    // Whether um-* jobs have commands outstanding; called when that changes.
    void (*exercising)(void *context, bool outstanding);
};

struct ufsvp_workload_ports {
    struct ufsvp_scsi_initiator_port initiator;
    struct ufsvp_um_exerciser_port exerciser; // needed by um-* jobs only
    struct ufsvp_workload_client client;
};

struct ufsvp_workload *ufsvp_workload_create(struct ufsvp_env *env,
                                             const struct ufsvp_workload_config *config);
void ufsvp_workload_connect(struct ufsvp_workload *workload,
                            const struct ufsvp_workload_ports *ports);
void ufsvp_workload_destroy(struct ufsvp_workload *workload);

// Opens the disk and runs the jobs. The initiator may still be starting up.
void ufsvp_workload_start(struct ufsvp_workload *workload);
// Writes that were neither FUA nor flushed may just have been lost. Call it at the moment of the
// loss, and again when buffered data is given up later.
void ufsvp_workload_power_lost(struct ufsvp_workload *workload);

bool ufsvp_workload_finished(const struct ufsvp_workload *workload);
// An estimate, from 0 to 1.
double ufsvp_workload_progress(const struct ufsvp_workload *workload);
// Returns how many requests are unfinished, and names as many as fit in `text`.
size_t ufsvp_workload_unfinished(const struct ufsvp_workload *workload, char *text,
                                 size_t text_bytes);

// The totals.
const struct ufsvp_workload_stats *ufsvp_workload_stats(struct ufsvp_workload *workload);
size_t ufsvp_workload_job_count(const struct ufsvp_workload *workload);
const char *ufsvp_workload_job_name(const struct ufsvp_workload *workload, size_t job);
const struct ufsvp_workload_stats *ufsvp_workload_job_stats(struct ufsvp_workload *workload,
                                                            size_t job);

UFSVP_C_END
