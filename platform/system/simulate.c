#include "platform/system/simulate.h"

#include "models/wire/cipher.h"
#include "platform/tlm/kernel.h"
#include "platform/util/strings.h"

#include <stdlib.h>
#include <string.h>

enum { TIMERS_BETWEEN_PROGRESS = 200000 };

struct run {
    const struct ufsvp_simulation_client *client;
    struct ufsvp_kernel *kernel;
    struct ufsvp_system *system;
    struct ufsvp_workload *workload;
    bool exercising;
};

static void found_problem(void *context, ufsvp_ps at_ps, const char *text)
{
    struct run *run = context;
    const struct ufsvp_observer *observer = &run->client->recording.observer;
    if (observer->problem)
        observer->problem(observer->context, at_ps, text);
    ufsvp_kernel_pause(run->kernel);
}

static void pass_span(void *context, const char *track, const char *what, ufsvp_ps start_ps,
                      ufsvp_ps end_ps)
{
    const struct ufsvp_observer *observer = &((struct run *)context)->client->recording.observer;
    observer->span(observer->context, track, what, start_ps, end_ps);
}

static void started(void *context)
{
    ufsvp_system_arm_faults(((struct run *)context)->system);
}

// The driver cannot see the exerciser's traffic, and would put the link to sleep under it.
static void exercising(void *context, bool outstanding)
{
    struct run *run = context;
    run->exercising = outstanding;
    ufsvp_driver_hold_awake(run->system->driver, outstanding);
}

static void measuring(void *context)
{
    ufsvp_system_reset_stats(((struct run *)context)->system);
}

static void finished(void *context)
{
    ufsvp_kernel_pause(((struct run *)context)->kernel);
}

static void power_lost(void *context)
{
    ufsvp_workload_power_lost(((struct run *)context)->workload);
}

static void read_unmapped(void *context, uint64_t block, uint8_t *data)
{
    struct ufsvp_system *system = context;
    memset(data, 0, UFSVP_BLOCK_BYTES);
    ufsvp_cipher_block(system->cipher, UFSVP_DECRYPT, ufsvp_device_lba(system->device, block),
                       data);
}

static void create_workload(struct run *run, const struct ufsvp_plan *plan)
{
    struct ufsvp_system *system = run->system;
    struct ufsvp_workload_config config = {
        .jobs = ufsvp_plan_jobs(plan),
        .job_count = ufsvp_plan_job_count(plan),
        .verify = system->config.data == UFSVP_DATA_VERIFY,
        .checker.empty = system->config.media.state == UFSVP_MEDIA_EMPTY,
        .checker.context = system,
        .checker.unmapped = system->cipher ? read_unmapped : NULL,
    };
    run->workload = ufsvp_workload_create(system->env, &config);
    ufsvp_workload_connect(
        run->workload,
        &(struct ufsvp_workload_ports){
            .initiator = system->initiator,
            .exerciser = ufsvp_media_um_exerciser(ufsvp_device_media(system->device)),
            .client = {run, started, measuring, finished, exercising},
        });
}

// Unlike the driver's commands, UM commands have no time-out: they wait in the device for ever.
static char *cause_of_standstill(const struct run *run)
{
    const struct ufsvp_system *system = run->system;
    if (run->exercising && ufsvp_driver_failure(system->driver))
        return ufsvp_format("the driver has given up restarting the device (%s),",
                            ufsvp_driver_failure(system->driver));
    const struct ufsvp_media_stats *media = ufsvp_media_stats(ufsvp_device_media(system->device));
    if (run->exercising && !media->um.outstanding.level)
        return ufsvp_format("the device can no longer use its UM area,");
    return ufsvp_format("events ran out");
}

static void report_unfinished(struct run *run)
{
    char requests[400];
    char commands[400] = "";
    size_t count = ufsvp_workload_unfinished(run->workload, requests, sizeof requests);
    if (run->system->driver)
        ufsvp_driver_describe(run->system->driver, commands, sizeof commands);
    char *cause = cause_of_standstill(run);
    ufsvp_problem(run->system->env, "%s with %zu request%s unfinished: %s%s%s", cause, count,
                  count == 1 ? "" : "s", requests, commands[0] ? "\n" : "", commands);
    free(cause);
}

static void run_to_the_end(struct run *run)
{
    const struct ufsvp_simulation_client *client = run->client;
    while (!run->system->env->problems && !ufsvp_workload_finished(run->workload)) {
        if (client->progress &&
            !client->progress(client->context, ufsvp_workload_progress(run->workload)))
            return;
        if (ufsvp_kernel_run(run->kernel, UFSVP_NEVER, TIMERS_BETWEEN_PROGRESS) ==
            UFSVP_KERNEL_IDLE)
            report_unfinished(run);
    }
}

void ufsvp_measure(struct ufsvp_system *system, const struct ufsvp_workload_stats *totals,
                   struct ufsvp_measurement *measurement)
{
    const struct ufsvp_env *env = system->env;
    struct ufsvp_kernel *kernel = system->options.kernel;
    *measurement = (struct ufsvp_measurement){
        .elapsed_ps = ufsvp_now(env) - system->measured_from_ps,
        .now_ps = ufsvp_now(env),
        .blocks[0] = {ufsvp_workload_stat_table, totals},
        .kernel_events = kernel ? ufsvp_kernel_events(kernel) : 0,
        .timers = env->timers.fired,
    };
    system->payload_bytes = totals ? totals->read.bytes + totals->write.bytes : 0;
    measurement->block_count = 1 + ufsvp_system_stats(system, measurement->blocks + 1);
}

void ufsvp_simulate(const struct ufsvp_config *config, const struct ufsvp_plan *plan,
                    const struct ufsvp_simulation_client *client)
{
    struct run run = {.client = client, .kernel = ufsvp_kernel_create()};
    struct ufsvp_system_options options = {
        .recording = client->recording,
        .kernel = run.kernel,
        .power = {&run, power_lost},
    };
    options.recording.observer = (struct ufsvp_observer){
        &run, found_problem, client->recording.observer.span ? pass_span : NULL};
    run.system = ufsvp_system_create(config, &options);
    create_workload(&run, plan);

    ufsvp_system_start(run.system);
    ufsvp_workload_start(run.workload);
    run_to_the_end(&run);
    if (ufsvp_plan_failure(plan))
        ufsvp_problem(run.system->env, "%s", ufsvp_plan_failure(plan));

    struct ufsvp_measurement measurement;
    ufsvp_measure(run.system, ufsvp_workload_stats(run.workload), &measurement);
    measurement.workload = run.workload;
    client->measured(client->context, &measurement);
    ufsvp_workload_destroy(run.workload);
    ufsvp_system_destroy(run.system);
    ufsvp_kernel_destroy(run.kernel);
}
