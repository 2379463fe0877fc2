#pragma once

#include "models/base/memory.h"
#include "models/host/disk/disk.h"
#include "models/host/workload/generator.h"
#include "models/host/workload/workload.h"

enum workload_phase {
    WORKLOAD_WAITING, // behind a stonewall, or for its startdelay
    WORKLOAD_RAMPING,
    WORKLOAD_RUNNING,
    WORKLOAD_ENDED,
};

struct workload_job {
    struct ufsvp_workload *workload;
    struct ufsvp_job spec;
    struct workload_stream *streams; // one for each of numjobs
    uint32_t live_streams;
    enum workload_phase phase;
    struct ufsvp_timer timer; // ends the phases before RUNNING
    bool um;
    bool in_totals;
    bool open_loop; // requests come at their recorded times, whatever the disk does
    uint32_t depth;
    // Of each stream; UINT64_MAX for none.
    uint64_t limit_ios;
    uint64_t limit_bytes;
    ufsvp_ps deadline_ps;

    ufsvp_ps measured_from_ps;
    ufsvp_ps ended_ps;
    struct ufsvp_gauge in_flight;
    double stage_ps[UFSVP_STAGE_COUNT];
    struct ufsvp_workload_stats stats;
};

// One copy of a job.
struct workload_stream {
    struct workload_job *job;
    struct ufsvp_timer timer;
    struct workload_generator generator;
    bool stopping; // it makes no more requests
    bool ended;
    uint32_t in_flight;
    const struct workload_request *barrier; // nothing is issued until this has ended

    bool has_next;
    struct ufsvp_trace_request next;
    ufsvp_ps started_ps;
    uint64_t drawn;
    // Since ramp_time.
    uint64_t ios;
    uint64_t bytes;

    uint32_t until_think;
    ufsvp_ps think_end_ps;
    uint64_t unflushed_writes;
    struct ufsvp_random arrivals;
    double allowed_ps[WORKLOAD_LANES]; // when the rate allows the next request
};

struct workload_request {
    struct ufsvp_disk_request disk;
    struct ufsvp_um_exercise exercise;
    struct ufsvp_list node;
    struct workload_stream *stream;
    struct ufsvp_access *access;
    uint64_t bytes;
    bool measured;
};

struct ufsvp_workload {
    struct ufsvp_env *env;
    struct ufsvp_workload_config config;
    struct ufsvp_workload_ports ports;
    struct ufsvp_disk *disk;
    struct ufsvp_checker *checker; // NULL unless data is verified
    struct workload_job *jobs;
    size_t group_start; // the jobs between two stonewalls run together
    size_t group_end;
    size_t live_jobs;
    struct ufsvp_pool requests;
    struct ufsvp_list unfinished;
    uint32_t exercises; // those of them that are UM commands

    bool started;
    bool measuring;
    bool finished;
    ufsvp_ps measured_from_ps;
    ufsvp_ps finished_ps;
    struct ufsvp_gauge in_flight;
    struct ufsvp_workload_stats totals;
};

void workload_job_init(struct workload_job *job, struct ufsvp_workload *workload,
                       const struct ufsvp_job *spec);
bool workload_job_prepare(struct workload_job *job, const struct ufsvp_plan_target *target,
                          struct ufsvp_refusal *refusal);
void workload_job_start(struct workload_job *job);
void workload_job_stop(struct workload_job *job);
void workload_job_stream_ended(struct workload_job *job);
double workload_job_progress(const struct workload_job *job);
void workload_job_release(struct workload_job *job);

void workload_begin_measuring(struct ufsvp_workload *workload);
void workload_job_ended(struct workload_job *job);

void workload_stream_init(struct workload_stream *stream, struct workload_job *job, uint64_t seed);
// At the start of the job, and again at the end of its ramp_time.
void workload_stream_restart_rate(struct workload_stream *stream);
// Issues all that may be issued now, and sets the timer if only time holds the next request back.
void workload_stream_advance(struct workload_stream *stream);
void workload_stream_request_ended(struct workload_stream *stream,
                                   const struct workload_request *request);

// `start_ps` is now, or when a request of a trace was due.
const struct workload_request *workload_request_issue(struct workload_stream *stream,
                                                      const struct ufsvp_trace_request *what,
                                                      ufsvp_ps start_ps);
