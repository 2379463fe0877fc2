// When one copy of a job issues its requests: depth, limits, pauses, rates, flushes, trace times.
#include "models/host/workload/internal.h"

#include <math.h>

static ufsvp_ps now_of(const struct workload_stream *stream)
{
    return ufsvp_now(stream->job->workload->env);
}

static void timer_fired(struct ufsvp_timer *timer)
{
    workload_stream_advance(UFSVP_CONTAINER_OF(timer, struct workload_stream, timer));
}

void workload_stream_init(struct workload_stream *stream, struct workload_job *job, uint64_t seed)
{
    stream->job = job;
    stream->timer.fire = timer_fired;
    stream->until_think = job->spec.config.thinktime_blocks;
    stream->arrivals = ufsvp_random_stream(seed, "arrivals");
}

void workload_stream_restart_rate(struct workload_stream *stream)
{
    for (unsigned lane = 0; lane < WORKLOAD_LANES; lane++)
        stream->allowed_ps[lane] = (double)now_of(stream);
}

static bool at_limit(const struct workload_stream *stream)
{
    const struct workload_job *job = stream->job;
    return stream->ios >= job->limit_ios || now_of(stream) >= job->deadline_ps ||
           stream->bytes + UFSVP_MAX(stream->generator.min_bytes, 1) > job->limit_bytes;
}

// False at the end of a trace.
static bool draw_next(struct workload_stream *stream)
{
    const struct ufsvp_trace_source *trace = &stream->job->spec.trace;
    if (stream->has_next)
        return true;
    if (!trace->next)
        stream->next.recorded_bytes = workload_generator_next(&stream->generator, &stream->next.io);
    else if (!trace->next(trace->context, &stream->next))
        return false;
    stream->drawn++;
    stream->has_next = true;
    return true;
}

static bool rate_applies(const struct workload_stream *stream)
{
    const struct ufsvp_job_config *config = &stream->job->spec.config;
    return (config->rate_bytes_per_s || config->rate_iops) &&
           stream->next.io.operation != UFSVP_BLOCK_FLUSH;
}

// A stream that has fallen behind its rate catches up, as in fio.
static void charge_rate(struct workload_stream *stream)
{
    const struct ufsvp_job_config *config = &stream->job->spec.config;
    double seconds = config->rate_iops ? 1 / (double)config->rate_iops : 0;
    if (config->rate_bytes_per_s)
        seconds =
            fmax(seconds, (double)stream->next.recorded_bytes / (double)config->rate_bytes_per_s);
    if (config->rate_process == UFSVP_RATE_POISSON)
        seconds *= -log(1 - ufsvp_random_real(&stream->arrivals));
    double *allowed_ps = &stream->allowed_ps[stream->next.io.operation];
    *allowed_ps = fmin(*allowed_ps + seconds * (double)UFSVP_S, (double)UFSVP_HORIZON_PS);
}

static ufsvp_ps next_due_ps(const struct workload_stream *stream)
{
    ufsvp_ps due_ps = stream->think_end_ps;
    if (rate_applies(stream))
        due_ps = UFSVP_MAX(due_ps, (ufsvp_ps)stream->allowed_ps[stream->next.io.operation]);
    if (!stream->job->spec.config.replay_no_stall)
        due_ps = UFSVP_MAX(due_ps, stream->started_ps + stream->next.at_ps);
    return due_ps;
}

static void issue_next(struct workload_stream *stream, ufsvp_ps due_ps)
{
    const struct workload_job *job = stream->job;
    enum ufsvp_block_operation operation = stream->next.io.operation;
    bool written_next = stream->generator.trimmed.blocks != 0;
    if (job->phase == WORKLOAD_RUNNING) {
        stream->ios++;
        stream->bytes += written_next ? 0 : stream->next.recorded_bytes;
    }
    if (rate_applies(stream))
        charge_rate(stream);
    if (job->spec.config.thinktime_ps)
        stream->until_think--;
    stream->unflushed_writes += operation == UFSVP_BLOCK_WRITE && !job->um;
    stream->has_next = false;
    stream->in_flight++;
    // A recorded request that found no room has been waiting since its time.
    const struct workload_request *request =
        workload_request_issue(stream, &stream->next, job->open_loop ? due_ps : now_of(stream));
    if (written_next)
        stream->barrier = request;
}

// fsync is a blocking call: the job issues nothing meanwhile.
static void issue_flush(struct workload_stream *stream)
{
    static const struct ufsvp_trace_request flush = {.io.operation = UFSVP_BLOCK_FLUSH};
    stream->unflushed_writes = 0;
    stream->in_flight++;
    stream->barrier = workload_request_issue(stream, &flush, now_of(stream));
}

static void wind_up(struct workload_stream *stream)
{
    stream->stopping = true;
    ufsvp_timer_stop(&stream->job->workload->env->timers, &stream->timer);
    if (stream->in_flight)
        return;
    if (stream->job->spec.config.end_fsync && stream->unflushed_writes) {
        issue_flush(stream);
        return;
    }
    stream->ended = true;
    workload_job_stream_ended(stream->job);
}

static void wait_until(struct workload_stream *stream, ufsvp_ps at_ps)
{
    struct ufsvp_env *env = stream->job->workload->env;
    if (at_ps < UFSVP_HORIZON_PS) {
        ufsvp_timer_start(&env->timers, &stream->timer, at_ps);
        return;
    }
    ufsvp_problem(env, "job %s would run for over 100 days; give it shorter pauses or a runtime",
                  stream->job->spec.config.name);
    wind_up(stream);
}

// False if the stream must wait: for a request to end, or for its timer.
static bool step(struct workload_stream *stream)
{
    const struct workload_job *job = stream->job;
    const struct ufsvp_job_config *config = &job->spec.config;
    if (config->fsync && stream->unflushed_writes >= config->fsync) {
        issue_flush(stream);
        return false;
    }
    if (stream->stopping || at_limit(stream) || !draw_next(stream)) {
        wind_up(stream);
        return false;
    }
    if (!stream->until_think) {
        if (stream->in_flight)
            return false;
        stream->until_think = config->thinktime_blocks;
        stream->think_end_ps = now_of(stream) + config->thinktime_ps;
    }
    ufsvp_ps due_ps = next_due_ps(stream);
    if (due_ps > now_of(stream)) {
        wait_until(stream, UFSVP_MIN(due_ps, job->deadline_ps));
        return false;
    }
    issue_next(stream, due_ps);
    return true;
}

void workload_stream_advance(struct workload_stream *stream)
{
    while (!stream->ended && !stream->barrier && stream->in_flight < stream->job->depth)
        if (!step(stream))
            return;
}

void workload_stream_request_ended(struct workload_stream *stream,
                                   const struct workload_request *request)
{
    stream->in_flight--;
    if (stream->barrier == request)
        stream->barrier = NULL;
    workload_stream_advance(stream);
}
