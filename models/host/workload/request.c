// One request, from the stream that makes it to the statistics that count it.
#include "models/host/workload/internal.h"

#define REQUEST_OF(pointer, member) UFSVP_CONTAINER_OF(pointer, struct workload_request, member)

static void count_in_flight(struct workload_job *job, bool issued)
{
    struct ufsvp_workload *workload = job->workload;
    ufsvp_ps now_ps = ufsvp_now(workload->env);
    uint32_t step = issued ? 1 : UINT32_MAX; // wraps to -1
    ufsvp_gauge_set(&job->in_flight, now_ps, job->in_flight.level + step);
    if (job->in_totals)
        ufsvp_gauge_set(&workload->in_flight, now_ps, workload->in_flight.level + step);
}

static void count_success(struct workload_job *job, const struct workload_request *request,
                          const struct ufsvp_journey *journey)
{
    struct ufsvp_workload_stats *stats = &job->stats;
    struct ufsvp_traffic *traffic[] = {&stats->read, &stats->write, &stats->trim, &stats->flush};
    ufsvp_ps latency_ps = ufsvp_now(job->workload->env) - request->disk.start_ps;
    ufsvp_traffic_add(traffic[request->disk.io.operation], request->bytes, latency_ps);
    if (!journey) {
        job->stage_ps[UFSVP_STAGE_UM] += (double)latency_ps;
        return;
    }
    for (unsigned stage = 0; stage < UFSVP_STAGE_COUNT; stage++)
        job->stage_ps[stage] += (double)(int64_t)journey->spent_ps[stage];
}

static void end(struct workload_request *request, bool failed, const struct ufsvp_journey *journey)
{
    struct workload_stream *stream = request->stream;
    struct workload_job *job = stream->job;
    struct ufsvp_workload *workload = job->workload;
    if (request->access)
        ufsvp_checker_end(workload->checker, request->access, failed);
    if (request->measured) {
        count_in_flight(job, false);
        if (!failed)
            count_success(job, request, journey);
    }
    job->stats.failed_ios += failed;
    ufsvp_list_remove(&request->node);
    workload_stream_request_ended(stream, request);
    ufsvp_pool_give(&workload->requests, request);
}

static void disk_done(struct ufsvp_disk_request *disk, const struct ufsvp_journey *journey)
{
    struct workload_request *request = REQUEST_OF(disk, disk);
    request->stream->job->stats.retries += disk->retries;
    end(request, disk->failed, journey);
}

static void count_exercise(struct ufsvp_workload *workload, bool issued)
{
    const struct ufsvp_workload_client *client = &workload->ports.client;
    uint32_t others = issued ? workload->exercises++ : --workload->exercises;
    if (!others && client->exercising)
        client->exercising(client->context, issued);
}

static void exercise_done(struct ufsvp_um_exercise *exercise)
{
    struct workload_request *request = REQUEST_OF(exercise, exercise);
    struct ufsvp_workload *workload = request->stream->job->workload;
    end(request, exercise->failed, NULL);
    // Only now, so that a command which follows at once leaves no gap.
    count_exercise(workload, false);
}

static void produce(struct ufsvp_disk_request *disk, uint64_t block, uint32_t blocks, uint8_t *data)
{
    const struct workload_request *request = REQUEST_OF(disk, disk);
    ufsvp_checker_fill(request->stream->job->workload->checker, request->access, block, blocks,
                       data);
}

static void consume(struct ufsvp_disk_request *disk, uint64_t block, uint32_t blocks,
                    const uint8_t *data)
{
    const struct workload_request *request = REQUEST_OF(disk, disk);
    struct workload_job *job = request->stream->job;
    job->stats.bytes_checked += (uint64_t)blocks * UFSVP_BLOCK_BYTES;
    job->stats.mismatches +=
        ufsvp_checker_compare(job->workload->checker, request->access, block, blocks, data);
}

static void submit_exercise(struct workload_job *job, struct workload_request *request)
{
    static const enum ufsvp_um_operation operations[] = {UFSVP_UM_READ, UFSVP_UM_WRITE,
                                                         UFSVP_UM_COPY};
    request->exercise = (struct ufsvp_um_exercise){
        .operation = operations[job->spec.config.rw - UFSVP_RW_UM_READ],
        .length_bytes = (uint32_t)request->bytes,
        .done = exercise_done,
    };
    const struct ufsvp_um_exerciser_port *exerciser = &job->workload->ports.exerciser;
    count_exercise(job->workload, true);
    exerciser->submit(exerciser->context, &request->exercise);
}

static void submit_to_disk(struct workload_job *job, struct workload_request *request)
{
    struct ufsvp_checker *checker = job->workload->checker;
    struct ufsvp_disk_request *disk = &request->disk;
    disk->io.fua =
        disk->io.operation == UFSVP_BLOCK_WRITE && (disk->io.fua || job->spec.config.fua);
    disk->produce = checker ? produce : NULL;
    disk->consume = checker ? consume : NULL;
    disk->done = disk_done;
    if (checker)
        request->access = ufsvp_checker_begin(checker, &disk->io);
    ufsvp_disk_submit(job->workload->disk, disk);
}

const struct workload_request *workload_request_issue(struct workload_stream *stream,
                                                      const struct ufsvp_trace_request *what,
                                                      ufsvp_ps start_ps)
{
    struct workload_job *job = stream->job;
    struct workload_request *request = ufsvp_pool_take(&job->workload->requests);
    request->disk.io = what->io;
    request->disk.start_ps = start_ps;
    request->stream = stream;
    request->access = NULL;
    request->bytes = what->recorded_bytes;
    request->measured = job->phase == WORKLOAD_RUNNING && job->spec.config.stats;
    ufsvp_list_append(&job->workload->unfinished, &request->node);
    if (request->measured)
        count_in_flight(job, true);
    if (request->measured && what->widened) {
        job->stats.widened_ios++;
        job->stats.widened_bytes += (uint64_t)what->io.blocks * UFSVP_BLOCK_BYTES - request->bytes;
    }
    if (job->um)
        submit_exercise(job, request);
    else
        submit_to_disk(job, request);
    return request;
}
