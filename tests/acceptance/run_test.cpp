// What holds for every run: repeatability, honest rates, real traces and refusals.
#include "tests/support/program.h"

#include <cmath>
#include <filesystem>
#include <gtest/gtest.h>
#include <sstream>

using namespace ufsvp_test;

namespace {

const std::vector<std::string> busy_mix = {
    "device.capacity=4GiB", "device.state=steady", "dram.background_load=3GB/s",
    "workload.rw=randrw",   "workload.size=64MiB", "workload.bssplit=4k/70:8k/10:128k/20",
    "workload.iodepth=16",  "workload.fsync=300",  "workload.number_ios=3000"};

Json run_mix(const std::string &setting)
{
    std::vector<std::string> settings = busy_mix;
    settings.push_back(setting);
    return run(settings);
}

TEST(Repeatability, ARerunIsIdenticalAndAnotherSeedIsNot)
{
    Json first = run_mix("seed=7");
    EXPECT_EQ(first.dump("simulator"), run_mix("seed=7").dump("simulator"));
    EXPECT_NE(first["elapsed_ns"], run_mix("seed=8")["elapsed_ns"]);
}

TEST(Repeatability, MovingAndCheckingTheDataChangesNoTime)
{
    Json blank = run_mix("data=none");
    Json real = run_mix("data=verify");
    EXPECT_EQ(real["verify.bytes_checked"], real["read.bytes"]);
    EXPECT_GT(real["um.cached_writes"] * real["um.filled_reads"], 0);
    for (const std::string &key : blank.keys()) {
        if (key != "config" && key != "simulator" && key != "verify" && key != "jobs") {
            EXPECT_EQ(blank.at(key).dump(), real.at(key).dump()) << key;
        }
    }
}

TEST(Rates, ARunShorterThanAMillisecondReportsRightRates)
{
    Json result = run({"workload.rw=randread", "workload.iodepth=1", "workload.number_ios=3"});
    double elapsed_s = result["elapsed_ns"] / 1e9;
    EXPECT_LT(elapsed_s, 1e-3);
    EXPECT_NEAR(result["elapsed_ns"], 3 * result["read.latency_ns.mean"], 0.01);
    EXPECT_NEAR(result["read.iops"], 3 / elapsed_s, 1e-3);
    EXPECT_NEAR(result["read.bytes_per_s"], 3 * 4096 / elapsed_s, 1);
    EXPECT_EQ(result["write.iops"] + result["write.latency_ns.mean"], 0);
}

TEST(IdleTime, CostsNoEvents)
{
    auto idling = [](const std::string &thinktime) {
        return run(
            {"workload.rw=randwrite", "workload.number_ios=50", "workload.thinktime=" + thinktime});
    };
    Json longer = idling("1000s"), shorter = idling("100s");
    EXPECT_LE(longer["simulator.kernel_events"], shorter["simulator.kernel_events"]);
    EXPECT_LE(longer["simulator.timers"], shorter["simulator.timers"]);
}

struct PhoneTrace {
    const char *file;
    double reads, writes, flushes, read_bytes, written_bytes, duration_s;
};

TEST(PhoneTraces, ReplayWithThePublishedCounts)
{
    for (PhoneTrace trace :
         {PhoneTrace{"pixel6a_cod.csv", 4414, 670, 0, 188600320, 51150848, 2976.040408},
          {"pixel4_facebook.blkparse.txt", 1970, 109, 1, 10059776, 2236416, 11.243457475}}) {
        std::string path = std::string(UFSVP_SHARED_DIR "/traces/") + trace.file;
        if (!std::filesystem::exists(path))
            GTEST_SKIP() << path << " is absent";
        Json result = run({"workload.trace=" + path, "data=verify", "monitor=true"});
        EXPECT_EQ(result["read.ios"], trace.reads);
        EXPECT_EQ(result["write.ios"], trace.writes);
        EXPECT_EQ(result["flush.ios"], trace.flushes);
        EXPECT_EQ(result["read.bytes"], trace.read_bytes);
        EXPECT_EQ(result["write.bytes"], trace.written_bytes);
        EXPECT_GE(result["elapsed_ns"] / 1e9, trace.duration_s);
        EXPECT_LT(result["elapsed_ns"] / 1e9, trace.duration_s + 0.1);
    }
}

TEST(Refusal, AnImpossibleDeviceIsNamedWithItsLine)
{
    Scratch scratch;
    for (auto [yaml, words] :
         {std::pair{"seed: 1\ndevice: {overprovision: 0%}\n", "device.overprovision"},
          {"seed: 1\num: {size: 64KiB}\n", "dMinUMAreaSize"},
          {"seed: 1\num: {size: 2MiB}\n", "um.write_buffer"},
          {"seed: 1\ndram: {background_load: 13GB/s}\n", "dram.bandwidth"}}) {
        Outcome outcome = ufsvp({"run", scratch.write("bad.yaml", yaml)});
        EXPECT_EQ(outcome.status, 2);
        EXPECT_EQ(outcome.out, "");
        EXPECT_NE(outcome.err.find("bad.yaml:2"), std::string::npos) << outcome.err;
        EXPECT_NE(outcome.err.find(words), std::string::npos) << outcome.err;
    }
}

TEST(Unfinished, CommandsAreNamedWhenEventsRunOut)
{
    Outcome outcome =
        ufsvp({"run", "--set", "workload.rw=read", "--set", "workload.number_ios=10", "--set",
               "faults.lost_command.count=3", "--set", "host.command_timeout=off"});
    EXPECT_EQ(outcome.status, 1);
    EXPECT_NE(outcome.err.find("1 request unfinished"), std::string::npos) << outcome.err;
    EXPECT_NE(outcome.err.find("tag"), std::string::npos) << outcome.err;
}

TEST(Summary, NamesTheFaultsAndTheDataThatDiedInUm)
{
    Outcome outcome = ufsvp({"run", "--set", "workload={rw: write, number_ios: 20}", "--set",
                             "faults.device_power_loss.count=11"});
    std::istringstream words(outcome.out);
    std::string text;
    for (std::string word; words >> word;)
        text += word + " ";
    EXPECT_NE(text.find("Injected device_power_loss: 1."), std::string::npos) << text;
    EXPECT_NE(text.find("lost: 40.0 KiB in UM"), std::string::npos) << text;
}

TEST(Includes, TheCheckRefusesAModelThatIncludesAnother)
{
    Scratch scratch;
    std::filesystem::create_directories(scratch.path("models/hci"));
    auto check = [&](const std::string &header) {
        scratch.write("models/hci/a.c", "#include " + header + "\n");
        return execute({UFSVP_SOURCE_DIR "/.ci/check-includes", scratch.path("")}).status;
    };
    EXPECT_EQ(check("\"models/wire/upiu.h\""), 0);
    for (const char *header : {"\"models/unipro/unipro.h\"", "\"models/hci/../dram/dram.h\"",
                               "\"platform/tlm/clock.h\"", "<systemc>"})
        EXPECT_EQ(check(header), 1) << header;
}

} // namespace
