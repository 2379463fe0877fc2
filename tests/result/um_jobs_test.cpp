// Bare UM commands pass the driver by, and still depend on it.
#include "tests/support/program.h"

#include <gtest/gtest.h>

namespace {

using namespace ufsvp_test;

TEST(UmJobs, TheLinkSleepsInTheirPausesAndWakesForEachCommand)
{
    const auto with_timer = [](const std::string &idle) {
        return run({"workload={rw: um-read, thinktime: 5ms, number_ios: 20}", "monitor=true",
                    "link.t_hibernate_exit=2ms", "host.hibernate_idle=" + idle});
    };
    const Json sleeping = with_timer("1ms");
    EXPECT_EQ(sleeping["read.ios"], 20);
    EXPECT_EQ(sleeping["link.hibernate_entries"], 19);
    // The rest of each pause, less the negotiation and the entry.
    EXPECT_NEAR(sleeping["link.state_ns.hibernate"], 19 * 4e6, 19 * 0.1e6);
    EXPECT_NEAR(sleeping["read.latency_ns.max"], 2e6, 0.1e6);
    EXPECT_EQ(with_timer("6ms")["link.hibernate_entries"], 0);
}

TEST(UmJobs, TheLinkStaysAwakeUnderThemAndSleepsOnceTheyEnd)
{
    // The UM commands take a millisecond each, and the read comes long after the last.
    const Json result =
        run({"workload=[{rw: um-write, number_ios: 10}, {number_ios: 1, startdelay: 100ms}]",
             "dram.latency=1ms", "host.hibernate_idle=0", "monitor=true"});
    EXPECT_EQ(result["jobs.0.write.ios"], 10);
    EXPECT_NEAR(result["jobs.0.write.latency_ns.p50"], 1e6, 0.05e6);
    EXPECT_EQ(result["link.hibernate_entries"], 1);
}

TEST(UmJobs, WhatStopsThemForGoodIsNamed)
{
    const std::pair<std::string, std::string> cases[] = {
        {"{link_loss.rate: 1}",
         "the driver has given up restarting the device (the link was lost)"},
        // After the reset, the device cannot write the area's signature.
        {"{link_loss.count: 5, um_access.rate: 1}", "the device can no longer use its UM area"}};
    for (const auto &[faults, cause] : cases) {
        const Outcome outcome = ufsvp(
            {"run", "--set", "workload={rw: um-read, iodepth: 8}", "--set", "faults=" + faults});
        EXPECT_EQ(outcome.status, 1);
        EXPECT_NE(outcome.err.find("us: " + cause + ", with 8 requests unfinished"),
                  std::string::npos)
            << outcome.err;
    }
}

} // namespace
