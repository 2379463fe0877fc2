#include "tests/support/program.h"

#include <filesystem>
#include <gtest/gtest.h>
#include <map>

namespace {

using namespace ufsvp_test;
using Settings = std::vector<std::string>;

// A system in which every resource can be doubled.
const Settings base = {"extends=ufs2.1",
                       "link.gear=3",
                       "device.nand.channels=4",
                       "device.nand.channel_rate=533MB/s",
                       "device.nand.cache_operations=true",
                       "device.nand.t_read=60us",
                       "workload={size: 256MiB, ramp_time: 20ms, number_ios: 1500}"};

// A key and the factor that doubles the resource.
const std::map<std::string, std::vector<std::pair<std::string, double>>> doublings = {
    {"link", {{"link.gear", 0}}},
    {"nand_dies", {{"device.nand.t_read", 0.5}, {"device.nand.t_program", 0.5}}},
    {"nand_channels", {{"device.nand.channel_rate", 2}}},
    {"dram", {{"dram.bandwidth", 2}}},
    {"crypto", {{"crypto.clock", 2}}},
    {"firmware", {{"device.firmware.read_time", 0.5}, {"device.firmware.write_time", 0.5}}},
    {"host",
     {{"host.submit_time", 0.5}, {"host.completion_time", 0.5}, {"host.interrupt_time", 0.5}}},
    {"queue", {{"workload.iodepth", 2}}},
};

// The next gear is twice as fast; a factor of 0 stands for that.
std::string scaled(const std::string &value, double factor)
{
    size_t digits = 0;
    const double number = std::stod(value, &digits);
    return std::to_string(factor > 0 ? number * factor : number + 1) + value.substr(digits);
}

struct Scenario {
    const char *limit;
    Settings settings;
};

class Bottleneck : public testing::TestWithParam<Scenario> {};

TEST_P(Bottleneck, DoublingItHelpsMoreThanDoublingAnythingElse)
{
    Settings settings = base;
    settings.insert(settings.end(), GetParam().settings.begin(), GetParam().settings.end());
    const Json result = run(settings);
    std::string best;
    std::string gains;
    double best_gain = 0;
    for (const auto &[resource, keys] : doublings) {
        Settings doubled = settings;
        for (const auto &[key, factor] : keys)
            doubled.push_back(key + "=" + scaled(result.at("config").text(key), factor));
        const double gain = run(doubled)["total.iops"] / result["total.iops"];
        gains += " " + resource + " " + std::to_string(gain);
        if (gain > best_gain) {
            best_gain = gain;
            best = resource;
        }
    }
    EXPECT_EQ(result.text("bottleneck").substr(0, best.size()), best) << gains;
    EXPECT_EQ(best, GetParam().limit) << gains;
}

const Scenario scenarios[] = {
    {"link", {"link.gear=1", "workload={rw: read, bs: 64k, iodepth: 8}"}},
    {"nand_dies", {"device.nand.t_read=300us", "workload={rw: randread, iodepth: 32}"}},
    {"nand_channels",
     {"device.nand.channel_rate=100MB/s", "workload={rw: read, bs: 64k, iodepth: 8}"}},
    {"dram", {"dram.bandwidth=200MB/s", "workload={rw: read, bs: 64k, iodepth: 8}"}},
    {"crypto",
     {"crypto={algorithm: aes-xts, clock: 20MHz}", "workload={rw: read, bs: 64k, iodepth: 8}"}},
    {"firmware", {"device.firmware.read_time=100us", "workload={rw: randread, iodepth: 16}"}},
    {"host", {"host={cores: 1, submit_time: 60us}", "workload={rw: randread, iodepth: 16}"}},
    // On either side of the depth at which collisions on the dies take over.
    {"queue", {"workload={rw: randread, iodepth: 2}"}},
    {"nand_dies", {"device.nand.t_read=150us", "workload={rw: randread, iodepth: 8}"}},
};

INSTANTIATE_TEST_SUITE_P(Each, Bottleneck, testing::ValuesIn(scenarios), [](const auto &each) {
    return each.param.limit + std::to_string(each.index);
});

TEST(Explanation, NamesTheResourceItsLoadAndWhatWouldHelp)
{
    const Json busy = run({"link.gear=1", "workload={bs: 512k, iodepth: 8, number_ios: 500}"});
    EXPECT_EQ(busy.text("explanation"),
              "The link to the host is 100 % busy; a faster gear or another lane will help.");
    const Json unmapped =
        run({"um.size=0", "workload={rw: randread, iodepth: 16, number_ios: 500}"});
    EXPECT_NE(unmapped.text("explanation").find("more UM"), std::string::npos);
    const Json paced = run({"workload={thinktime: 1ms, number_ios: 10}"});
    EXPECT_EQ(paced.text("bottleneck"), "queue");
    EXPECT_NE(paced.text("explanation").find("The workload sets the pace"), std::string::npos);
}

TEST(Explanation, AdvisesNoMoreRoomForAMapThatFits)
{
    // 128 GiB have a map of 128 MiB.
    for (const char *room : {"um.size=256MiB", "device.l2p_cache=128MiB"}) {
        const Json cold =
            run({"um.size=0", room, "workload={rw: randread, iodepth: 16, number_ios: 500}"});
        EXPECT_NE(cold.text("explanation").find("workload.ramp_time"), std::string::npos) << room;
    }
}

// One segment of 4 KiB maps 4 MiB.
TEST(Explanation, DoesNotBlameTheMapForASequentialReadersWait)
{
    const Json result = run({"workload={rw: read, bs: 128k, iodepth: 32, number_ios: 2000}"});
    EXPECT_EQ(result.text("bottleneck").rfind("nand", 0), 0U);
    EXPECT_GT(result["breakdown_ns.map"], result["breakdown_ns.nand"] / 2);
    EXPECT_EQ(result.text("explanation").find("map"), std::string::npos);
}

TEST(Explanation, AdvisesNothingIfEveryRequestFailed)
{
    const Outcome outcome =
        ufsvp({"run", "--set", "faults.link_loss.rate=1", "--set", "workload.number_ios=5"});
    EXPECT_NE(outcome.out.find("No measured request succeeded"), std::string::npos) << outcome.out;
    EXPECT_EQ(outcome.out.find("will help"), std::string::npos);
    EXPECT_EQ(outcome.out.find("nJ"), std::string::npos);
}

TEST(Experiments, EveryOneRunsWhenShortened)
{
    size_t count = 0;
    for (const auto &entry : std::filesystem::directory_iterator(UFSVP_SOURCE_DIR "/configs")) {
        if (entry.path().extension() != ".yaml")
            continue;
        const Outcome outcome =
            ufsvp({"sweep", entry.path(), "--set", "workload={number_ios: 20, ramp_time: 0}"});
        EXPECT_EQ(outcome.status, 0) << entry.path() << outcome.err;
        EXPECT_NE(outcome.out.find("MB/s"), std::string::npos) << entry.path();
        count++;
    }
    EXPECT_GE(count, 9U);
}

} // namespace
