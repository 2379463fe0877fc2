// The system on SystemC against the same system wired in plain C.
#include "platform/system/simulate.h"
#include "platform/tlm/kernel.h"

#include <gtest/gtest.h>
#include <map>
#include <memory>

namespace {

using Settings = std::map<std::string, std::string>;

struct Totals {
    ufsvp_ps end_ps;
    double latency_sum_ps;
    uint64_t timers;
    uint64_t kernel_events;
};

Totals run(const Settings &settings, ufsvp_kernel *kernel)
{
    auto job = std::make_unique<ufsvp_job>();
    ufsvp_config config;
    ufsvp_refusal refusal;
    ufsvp_config_defaults(&config);
    ufsvp_params_defaults(ufsvp_job_params, &job->config);
    for (const auto &[key, value] : settings) {
        const ufsvp_param *param = ufsvp_params_find(ufsvp_job_params, key.c_str());
        EXPECT_TRUE(param ? ufsvp_param_set(param, &job->config, value.c_str(), &refusal)
                          : ufsvp_config_set(&config, key.c_str(), value.c_str(), &refusal))
            << key;
    }
    ufsvp_system_options options{};
    options.kernel = kernel;
    ufsvp_system *system = ufsvp_system_create(&config, &options);
    ufsvp_workload_config jobs{job.get(), 1, false, {}};
    ufsvp_workload *workload = ufsvp_workload_create(system->env, &jobs);
    ufsvp_workload_ports ports{system->initiator, {}, {}};
    ufsvp_workload_connect(workload, &ports);
    ufsvp_system_start(system);
    ufsvp_workload_start(workload);
    if (kernel) {
        // In slices of both kinds, and then to the end.
        EXPECT_EQ(ufsvp_kernel_run(kernel, 3 * UFSVP_MS, UINT64_MAX), UFSVP_KERNEL_REACHED);
        EXPECT_EQ(ufsvp_now(system->env), 3 * UFSVP_MS);
        uint64_t fired = system->env->timers.fired;
        EXPECT_EQ(ufsvp_kernel_run(kernel, UFSVP_S, 1000), UFSVP_KERNEL_PAUSED);
        EXPECT_EQ(system->env->timers.fired, fired + 1000);
        // The pause has left the models ahead of SystemC.
        ufsvp_ps until_ps = ufsvp_now(system->env) + 20 * UFSVP_US;
        EXPECT_EQ(ufsvp_kernel_run(kernel, until_ps, UINT64_MAX), UFSVP_KERNEL_REACHED);
        EXPECT_EQ(ufsvp_now(system->env), until_ps);
        EXPECT_GT(ufsvp_timers_next_ps(&system->env->timers), until_ps);
        EXPECT_EQ(ufsvp_kernel_run(kernel, UFSVP_NEVER, UINT64_MAX), UFSVP_KERNEL_IDLE);
    }
    while (!kernel && ufsvp_timers_step(&system->env->timers)) {
    }
    EXPECT_TRUE(ufsvp_workload_finished(workload));
    const struct ufsvp_workload_stats *stats = ufsvp_workload_stats(workload);
    Totals totals{ufsvp_now(system->env), stats->read.latency_sum_ps + stats->write.latency_sum_ps,
                  system->env->timers.fired, kernel ? ufsvp_kernel_events(kernel) : 0};
    ufsvp_workload_destroy(workload);
    ufsvp_system_destroy(system);
    ufsvp_kernel_destroy(kernel);
    return totals;
}

TEST(Kernel, TheSocketsChangeNoTime)
{
    const Settings mix = {{"um.size", "16MiB"},          {"dram.bandwidth", "500MB/s"},
                          {"workload.rw", "randrw"},     {"workload.bssplit", "4k/80:256k/20"},
                          {"workload.iodepth", "32"},    {"workload.number_ios", "2000"},
                          {"host.hibernate_idle", "1ms"}};
    Totals direct = run(mix, nullptr);
    Totals systemc = run(mix, ufsvp_kernel_create());
    EXPECT_EQ(systemc.end_ps, direct.end_ps);
    EXPECT_EQ(systemc.latency_sum_ps, direct.latency_sum_ps);
    EXPECT_EQ(systemc.timers, direct.timers);
}

// A read's steps: submit, fetch the UTRD, fetch the UPIU, link, firmware; link, DRAM, link for the
// map; sense, transfer; link twice; store the response; interrupt, complete.
TEST(Kernel, ARandomReadCostsATimerForEachStepAndAShareOfOneEvent)
{
    Totals totals = run({{"um.size", "256MiB"},
                         {"device.l2p_cache", "0"},
                         {"workload.size", "64MiB"},
                         {"workload.rw", "randread"},
                         {"workload.iodepth", "32"},
                         {"workload.number_ios", "50000"}},
                        ufsvp_kernel_create());
    EXPECT_LE(static_cast<double>(totals.timers) / 50000, 15);
    // One for each quantum of 1 ms, for elaboration, and for each of the four slices above.
    EXPECT_LE(totals.kernel_events, totals.end_ps / UFSVP_MS + 1 + 4);
    EXPECT_LE(static_cast<double>(totals.kernel_events) / 50000, 0.02);
}

} // namespace
