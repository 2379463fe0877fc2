// The limit is whatever would raise throughput most if it were doubled: the busiest resource, or
// the number of requests in flight. Both gains are estimated from the run's means.
#include "platform/result/bottleneck.h"

#include "models/device/media/geometry.h"
#include "platform/util/strings.h"

#include <math.h>
#include <string.h>

// Beyond this, requests wait for the resource in whatever stage they are.
static const double saturated = 0.9;
// Below this, the resource has room for twice the requests.
static const double roomy = 0.5;

struct resource {
    const char *prefix; // of its key under `utilisation`
    const char *subject;
    const char *advice;
    const char *stages[3]; // under `breakdown_ns`
    const char *name;      // if it is not the key
};

static const struct resource resources[] = {
    {"link_to_host",
     "The link to the host is",
     "a faster gear or another lane will help",
     {"link"},
     NULL},
    {"link",
     "The link to the device is",
     "a faster gear or another lane will help",
     {"link"},
     NULL},
    {"nand_channels",
     "NAND channels are",
     "more or faster channels will help, a faster gear will not",
     {"nand", "map", "buffer"},
     NULL},
    {"nand",
     "NAND dies are",
     "more or faster dies will help, a faster gear will not",
     {"nand", "map", "buffer"},
     NULL},
    {"dram",
     "DRAM is",
     "more bandwidth or less background load will help, a faster gear will not",
     {"link", "hci"},
     NULL},
    {"crypto",
     "The crypto engine is",
     "a faster crypto clock will help, a faster gear will not",
     {"crypto"},
     NULL},
    {"usb",
     "The USB link is",
     "a higher USB speed will help, faster flash will not",
     {"usb"},
     NULL},
    {"firmware_bridge",
     "The bridge's firmware is",
     "less time per command will help, a faster link will not",
     {"firmware"},
     NULL},
    {"firmware",
     "The device's firmware is",
     "more cores or less time per command will help, a faster gear will not",
     {"firmware"},
     NULL},
    {"hci",
     "The host controller is",
     "less time per request will help, a faster gear will not",
     {"hci"},
     "host_controller"},
    {"host",
     "Host software is",
     "larger requests or faster software will help, a faster link will not",
     {"host"},
     NULL},
    {"", "The busiest resource is", "more of it will help", {NULL}, NULL},
};

// The resource of which the workload uses most of what it can get, and that share.
static const char *busiest(const json_t *figures, const struct ufsvp_dram_config *dram,
                           double *load)
{
    const char *found = "";
    const char *key;
    json_t *member;
    *load = 0;
    json_object_foreach (json_object_get(figures, "utilisation"), key, member) {
        double others = strcmp(key, "dram") == 0
                            ? (double)dram->background_bytes_per_s / (double)dram->bytes_per_s
                            : 0;
        double own = others < 1 ? (json_number_value(member) - others) / (1 - others) : 0;
        if (own > *load) {
            *load = own;
            found = key;
        }
    }
    return found;
}

// Twice the resource halves the share of the latency that is spent on it.
static double resource_gain(const json_t *figures, const struct resource *resource, double load)
{
    const json_t *breakdown = json_object_get(figures, "breakdown_ns");
    // Time in the host's queue is spent waiting for the same things as the rest.
    double served_ns =
        ufsvp_json_number(figures, "total.latency_ns.mean") - ufsvp_json_number(breakdown, "queue");
    if (served_ns <= 0)
        return 1;
    // The stage `um` spans link and DRAM. Little's law gives the resource's service time in it.
    double share = fmin(ufsvp_json_number(breakdown, "um") / served_ns,
                        load / fmax(1, ufsvp_json_number(figures, "in_flight.mean")));
    for (size_t i = 0; i < UFSVP_COUNT_OF(resource->stages) && resource->stages[i]; i++)
        share += ufsvp_json_number(breakdown, resource->stages[i]) / served_ns;
    return 1 / (1 - fmin(1, share) / 2);
}

// Twice the requests fill a shared resource in proportion. On NAND they collide sooner, since each
// needs one particular die, which is then an M/D/1 queue (Pollaczek-Khinchine).
static double queue_gain(const char *key, double load)
{
    if (!ufsvp_after_prefix(key, "nand"))
        return 1 / load;
    double present = 2 * (load + load * load / (2 * (1 - load)));
    return (1 + present - sqrt(1 + present * present)) / load;
}

// Whether the jobs issue requests at times of their own, and not as fast as they end.
static bool is_paced(const struct ufsvp_plan *plan)
{
    size_t count = plan ? ufsvp_plan_job_count(plan) : 0;
    for (size_t i = 0; i < count; i++) {
        const struct ufsvp_job_config *job = &ufsvp_plan_jobs(plan)[i].config;
        if (job->trace[0] ? job->replay_no_stall
                          : !job->thinktime_ps && !job->rate_iops && !job->rate_bytes_per_s)
            return false;
    }
    return true;
}

static json_t *explain_queue(const json_t *figures, const struct ufsvp_plan *plan, double load)
{
    const char *cause = "Too few requests are in flight";
    const char *advice = "a deeper queue will help";
    if (is_paced(plan)) {
        cause = "The workload sets the pace";
        advice = "faster parts only shorten its latency";
    } else if (ufsvp_json_number(figures, "breakdown_ns.queue") >
               0.2 * ufsvp_json_number(figures, "total.latency_ns.mean")) {
        cause = "Requests wait in the host for a slot or for the link to wake";
        advice = "more slots or a longer hibernate timer will help";
    }
    return json_sprintf("%s, and no resource is over %.0f %% used; %s.", cause, ceil(100 * load),
                        advice);
}

static bool has_room_for_whole_map(const struct ufsvp_config *config)
{
    const struct ufsvp_media_config *media = &config->media;
    uint64_t map_bytes = media->capacity_bytes / UFSVP_BLOCK_BYTES * MAP_ENTRY_BYTES;
    return media->l2p_cache_bytes >= map_bytes ||
           (config->transport != UFSVP_TRANSPORT_UAS &&
            config->driver.um_bytes >= map_bytes + UM_RING_OFFSET + media->um.write_buffer_bytes);
}

// A sequential reader waits long for the map too, but only behind its own data: the flash then
// moves a thousandth more than is read.
static bool map_loads_the_flash(const json_t *figures)
{
    return ufsvp_json_number(figures, "breakdown_ns.map") >
               ufsvp_json_number(figures, "breakdown_ns.nand") / 2 &&
           ufsvp_json_number(figures, "nand.channel_bytes") >
               1.01 * ufsvp_json_number(figures, "read.bytes");
}

static json_t *explain_resource(const json_t *figures, const struct ufsvp_config *config,
                                const struct resource *resource, const char *key)
{
    double busy = ufsvp_json_number(json_object_get(figures, "utilisation"), key);
    const char *advice = resource->advice;
    if (ufsvp_after_prefix(key, "nand") && map_loads_the_flash(figures))
        advice = has_room_for_whole_map(config)
                     ? "much of that is the first reading of the map, which a longer "
                       "workload.ramp_time leaves out"
                     : "much of that is reading the map, so more UM or a larger map cache will "
                       "help";
    return json_sprintf("%s %.0f %% busy; %s.", resource->subject, 100 * busy, advice);
}

json_t *ufsvp_bottleneck(const json_t *figures, const struct ufsvp_config *config,
                         const struct ufsvp_plan *plan)
{
    double load;
    const char *key = busiest(figures, &config->dram, &load);
    const struct resource *resource = resources;
    while (!ufsvp_after_prefix(key, resource->prefix))
        resource++;
    bool queue = load < roomy || (load < saturated &&
                                  resource_gain(figures, resource, load) < queue_gain(key, load));
    const char *name = resource->name ? resource->name : key;
    json_t *explanation;
    if (ufsvp_json_number(figures, "total.ios") == 0 &&
        ufsvp_json_number(figures, "failed_ios") > 0)
        explanation = json_string("No measured request succeeded, so this says nothing of speed.");
    else if (queue)
        explanation = explain_queue(figures, plan, load);
    else
        explanation = explain_resource(figures, config, resource, key);
    return json_pack("{ss so}", "bottleneck", queue ? "queue" : name, "explanation", explanation);
}
