#include "tests/support/program.h"

#include <cmath>
#include <csignal>
#include <filesystem>
#include <gtest/gtest.h>
#include <sstream>

namespace {

using namespace ufsvp_test;
namespace fs = std::filesystem;

class Sweep : public testing::Test {
protected:
    Scratch scratch;
    const std::string out = scratch.path("out");

    std::string file(const std::string &sweep)
    {
        return scratch.write("s.yaml",
                             "workload: {rw: randread, number_ios: 20}\nsweep:\n" + sweep);
    }

    Outcome sweep(const std::string &yaml, std::vector<std::string> arguments = {})
    {
        arguments.insert(arguments.begin(), {"sweep", file(yaml), "--out", out});
        return ufsvp(arguments);
    }

    // The first cells of every line of a CSV file: "a,b 1,2 1,3".
    std::string cells(size_t count, const std::string &name = "results.csv")
    {
        std::istringstream lines(read_file(out + "/" + name));
        std::string all;
        for (std::string line; std::getline(lines, line);) {
            size_t end = 0;
            for (size_t i = 0; i < count; i++)
                end = line.find(',', end + 1);
            all += (all.empty() ? "" : " ") + line.substr(0, end);
        }
        return all;
    }

    Json results() { return Json(read_file(out + "/results.json")); }
};

bool says(const Outcome &outcome, const std::string &words)
{
    return (outcome.out + outcome.err).find(words) != std::string::npos;
}

TEST_F(Sweep, GivesEveryCombinationTheResultOfItsOwnRun)
{
    const Outcome outcome =
        sweep("  link: {gear: [1, 3]}\n  workload.bs: [4k, 64k]\n", {"-j", "2"});
    ASSERT_EQ(outcome.status, 0) << outcome.err;
    EXPECT_EQ(cells(3), "link.gear,workload.bs,schema 1,4k,1 1,64k,1 3,4k,1 3,64k,1");
    EXPECT_EQ(results().at(1).dump("simulator"),
              run({"link.gear=1", "workload.bs=64k"}, scratch.path("s.yaml")).dump("simulator"));
    EXPECT_NE(read_file(out + "/results.csv").find(",read.latency_ns.p99,"), std::string::npos);
}

TEST_F(Sweep, TakesRanges)
{
    const std::pair<const char *, const char *> cases[] = {
        {"link.gear: 2..4", "link.gear 2 3 4"},
        {"workload.bs: 4k..20k x2", "workload.bs 4KiB 8KiB 16KiB"},
        {"dram.latency: [0, 0.5us..1us step 500ns]", "dram.latency 0 500ns 1us"},
        {"device.overprovision: {from: 10%, to: 30%, step: 10%}",
         "device.overprovision 10% 20% 30%"},
        {"link.bit_error_rate: {from: 1e-9, to: 1e-8, times: 10}",
         "link.bit_error_rate 1e-9 1e-8"}};
    for (const auto &[yaml, expected] : cases) {
        EXPECT_EQ(sweep(std::string("  ") + yaml).status, 0) << yaml;
        EXPECT_EQ(cells(1), expected);
    }
}

TEST_F(Sweep, KeysMoveTogetherAndPointsAreExcluded)
{
    sweep("  together: [{link.gear: 1, link.lanes: 2}, {link: {gear: 3, lanes: 1}}]\n"
          "  workload.bs: [4k, 8k, 16k]\n"
          "  exclude: [{link.gear: 1, workload.bs: [8KiB, 16384]}]\n");
    EXPECT_EQ(cells(3), "link.gear,link.lanes,workload.bs 1,2,4k 3,1,4k 3,1,8k 3,1,16k");
}

TEST_F(Sweep, SetHoldsASweptKeyOrSweepsAnother)
{
    sweep("  link.gear: 1..3\n",
          {"--set", "link.gear=2", "--set", "sweep.extends=[ideal, ufs2.1]"});
    EXPECT_EQ(cells(2), "link.gear,extends 2,ideal 2,ufs2.1");
    EXPECT_EQ(results().text("1.config.um.size"), "0");
}

TEST_F(Sweep, StudiesShareTheFilesAndTheirPoints)
{
    const Outcome outcome = sweep("- {title: First, link.gear: [1, 2], set: {link.lanes: 1}}\n"
                                  "- {title: Second, link.lanes: [1, 2], set: {link.gear: 2}}\n");
    EXPECT_TRUE(says(outcome, "4 points, 3 to run")) << outcome.err;
    EXPECT_TRUE(says(outcome, "First") && says(outcome, "Second"));
    EXPECT_EQ(cells(2), "link.gear,link.lanes 1,1 2,1 2,1 2,2");
}

TEST_F(Sweep, SeedsGiveStudentsInterval)
{
    // Two-sided 95 % quantiles for 2 and 12 degrees of freedom, from the NIST handbook's table.
    for (const auto &[seeds, t] : {std::pair{3, 4.303}, {13, 2.179}}) {
        sweep("  seed: 1.." + std::to_string(seeds), {"--set", "workload.iodepth=8"});
        const Json all = results();
        double sum = 0;
        double squares = 0;
        for (int i = 0; i < seeds; i++) {
            sum += all.at(i)["total.iops"];
            squares += std::pow(all.at(i)["total.iops"], 2);
        }
        const double half = t * std::sqrt((squares - sum * sum / seeds) / (seeds - 1) / seeds);
        std::istringstream summary(cells(7, "summary.csv"));
        std::string header;
        std::string row;
        summary >> header >> row;
        ASSERT_EQ(header.substr(header.rfind(',')), ",total.iops.ci95");
        ASSERT_GT(half, 0);
        EXPECT_NEAR(std::stod(row.substr(row.rfind(',') + 1)), half, half * 1e-3);
    }
}

TEST_F(Sweep, EveryPointIsCheckedBeforeAnyRuns)
{
    const std::pair<const char *, const char *> cases[] = {
        {"  hci.slots:\n  - 8\n  - 40\n", "s.yaml:5: hci.slots is 40; allowed 1..32"},
        {"  um.size: [0, 4k]", "at the point um.size=4k"},
        {"  link.gaer: [1]", "nearest is link.gear"},
        {"  link.gear: []", "no values"},
        {"  plot: [read.iops]", "two result keys"},
        {"  hci.queues: 1,0", "needs brackets"},
        {"  link.gear: 3..1", "does not rise"},
        {"  um.size: 1MiB..9MiB", "needs a step"},
        {"  seed: 1..1e18", "allowed 100000"},
        {"  seed: 1..1000\n  workload.iodepth: 1..1000", "1000000 points"},
        {"  link.gear: [1]\n  together: [{link.gear: 2}]", "swept twice"},
        {"  link.gear: [1]\n  exclude: [{seed: 1}]", "not swept"},
        {"  link.gear: [1]\n  exclude: [{link.gear: 1}]", "every point is excluded"},
        {"  show: [raed.iops]", "nearest is read.iops"}};
    for (const auto &[yaml, words] : cases)
        EXPECT_EQ(refusal_lacks(sweep(yaml), {words}), "");
    EXPECT_FALSE(fs::exists(out));
}

TEST_F(Sweep, RunsOnlyWhatIsMissingOrChanged)
{
    sweep("  link.gear: [1, 2]");
    const std::string first = results().at(0).dump();
    EXPECT_TRUE(says(sweep("  link.gear: [1, 2, 3]"), "3 points, 1 to run"));
    EXPECT_EQ(results().at(0).dump(), first);
    fs::resize_file(fs::directory_iterator(out + "/points")->path(), 100);
    EXPECT_TRUE(says(sweep("  link.gear: [1, 2, 3]"), "3 points, 1 to run"));
    EXPECT_TRUE(says(sweep("  link.gear: [1, 2, 3]", {"--set", "seed=2"}), "3 points, 3 to run"));
}

TEST_F(Sweep, AChangedTraceOrProgramIsNeverServedFromOldResults)
{
    const std::string yaml = scratch.write("t.yaml", "workload.trace: t\nsweep.link.gear: [1]\n");
    for (const int sectors : {16, 32}) {
        scratch.write("t", "8,0 0 1 0.0 7 D R 0 + " + std::to_string(sectors) + " [a]\n");
        ufsvp({"sweep", yaml, "--out", out});
        EXPECT_EQ(results()["0.read.bytes"], 512 * sectors);
    }
    EXPECT_TRUE(says(ufsvp({"sweep", yaml, "--out", out}), "0 to run"));
    const std::string other = scratch.write("other", read_file(program_path()) + "another build");
    fs::permissions(other, fs::perms::owner_all);
    EXPECT_TRUE(says(execute({other, "sweep", yaml, "--out", out}), "1 to run"));
}

TEST_F(Sweep, AChangedPlugInIsNeverServedFromOldResults)
{
    const std::string yaml = "  policy.library: [a.so, b.so]";
    scratch.write("a.so", "one");
    scratch.write("b.so", "two");
    EXPECT_TRUE(says(sweep(yaml), "2 points, 2 to run"));
    scratch.write("b.so", "three");
    EXPECT_TRUE(says(sweep(yaml), "2 points, 1 to run"));
}

TEST_F(Sweep, APlugInThatIsReplacedMeanwhileFailsNoPoint)
{
    // This file appears between the check of the points and their runs.
    const Outcome outcome =
        sweep("  link.gear: [1, 2]", {"--set", "policy.library=" + out + "/sweep.json"});
    EXPECT_EQ(outcome.status, 0) << outcome.err;
}

TEST_F(Sweep, TheSameJobsAreCheckedAgainstEachPointsDevice)
{
    const std::pair<const char *, const char *> cases[] = {
        {"  device.capacity: [128GiB, 8GiB]", "workload.offset=16GiB"},
        {"  um.size: [256MiB, 0]", "workload.rw=um-read"},
        {"  transport: [ufs, uas]", "workload.rw=um-read"},
        {"  crypto.data_unit: [4k, 16k]", "crypto.algorithm=aes-xts"}};
    for (const auto &[yaml, setting] : cases)
        EXPECT_EQ(refusal_lacks(sweep(yaml, {"--set", setting}), {"at the point"}), "") << yaml;
    const Outcome outcome =
        sweep("  um.outstanding: [2, 4]", {"--set", "workload={rw: um-read, iodepth: 8}"});
    ASSERT_EQ(outcome.status, 0) << outcome.err;
    EXPECT_EQ(results()["0.in_flight.max"], 2);
    EXPECT_EQ(results()["1.in_flight.max"], 4);
}

TEST_F(Sweep, KeepsWhatEndedBeforeAKill)
{
    // The second point would take hours. The signal comes once the first is stored.
    const char *const script =
        R"("$0" sweep "$1" -j1 --out "$2" & )"
        R"(until ls "$2"/points/*.json; do kill -0 $! || exit; sleep 0.02; done; )"
        R"(kill -$3 $!; wait $!)";
    for (const int signal : {SIGTERM, SIGKILL}) {
        fs::remove_all(out);
        const Outcome outcome =
            execute({"sh", "-c", script, program_path(), file("  workload.number_ios: [20, 1e10]"),
                     out, std::to_string(signal)});
        EXPECT_EQ(outcome.status, 128 + signal) << outcome.err;
        EXPECT_TRUE(says(sweep("  workload.number_ios: [20, 30]"), "2 points, 1 to run"));
    }
}

TEST_F(Sweep, StopsAtAFullDiskAndGoesOnLater)
{
    sweep("  link.gear: [1]");
    const std::string before = read_file(out + "/results.csv");
    const Outcome full = execute({"prlimit", "--fsize=3000", program_path(), "sweep",
                                  file("  link.gear: [1, 2, 3]"), "--out", out});
    EXPECT_EQ(refusal_lacks(full, {"cannot write", "runs what is missing"}), "");
    EXPECT_EQ(read_file(out + "/results.csv"), before);
    EXPECT_TRUE(says(sweep("  link.gear: [1, 2, 3]"), "3 points, 2 to run"));
}

TEST_F(Sweep, AFailedPointIsReportedAndTheRestGoOn)
{
    const Outcome outcome =
        sweep("  faults.lost_command.count: [9, 0]", {"--set", "host.command_timeout=off"});
    EXPECT_EQ(outcome.status, 1);
    EXPECT_TRUE(says(outcome, "failed: faults.lost_command.count=9")) << outcome.err;
    EXPECT_EQ(results()["1.read.ios"], 20);
}

TEST_F(Sweep, APointWhoseProcessDiesIsReportedAndTheRestGoOn)
{
    const Outcome outcome = execute({"prlimit", "--cpu=1", program_path(), "sweep",
                                     file("  workload.number_ios: [1e10, 20]"), "--out", out});
    EXPECT_EQ(outcome.status, 1);
    EXPECT_TRUE(says(outcome, "1 of 2 points failed")) << outcome.err;
    EXPECT_EQ(cells(2), "workload.number_ios,schema 1e10, 20,1");
}

TEST_F(Sweep, LeavesAFolderThatIsNotItsOwnAlone)
{
    for (const std::string name : {"out/results.csv", "out/sweep.json"}) {
        scratch.write(name, "{}");
        EXPECT_EQ(refusal_lacks(sweep("  link.gear: [1]"), {"not a sweep's folder"}), "");
        EXPECT_EQ(read_file(scratch.path(name)), "{}");
    }
}

TEST_F(Sweep, NamesStayTextInASpreadsheet)
{
    sweep(R"(  workload.name: ['=1+1', 'a;"b"', '@c'])");
    EXPECT_EQ(cells(1), R"(workload.name "'=1+1" "a;""b""" "'@c")");
}

TEST_F(Sweep, ASlurmTaskSaysWhyItCannotReadItsPoint)
{
    const std::string id(32, '0');
    scratch.write("slurm/points.txt", id + " [1]\n");
    const Outcome outcome = execute({"env", "-C", scratch.path(""), program_path(), "sweep-task"});
    EXPECT_EQ(outcome.status, 1);
    EXPECT_TRUE(says(outcome, id + ": points.txt")) << outcome.err;
}

Outcome search(const std::string &vary, const std::string &target)
{
    return ufsvp({"search", "ideal", "--json", "--set", "dram.latency=100us", "--set",
                  "workload={rw: um-read, bs: 64, iodepth: 64, number_ios: 2000}", "--vary", vary,
                  "--target", target});
}

TEST(Search, FindsTheLeastValueThatLittlesLawAllows)
{
    // A round trip of just over 100 us makes each outstanding command worth just under 10,000 IOPS.
    const Outcome outcome = search("um.outstanding=1..64", "read.iops >= 105000");
    ASSERT_EQ(outcome.status, 0) << outcome.err;
    const Json answer(outcome.out);
    EXPECT_EQ(answer.text("value"), "11");
    EXPECT_EQ(answer["result.config.um.outstanding"], 11);
    EXPECT_LE(answer.at("probes").size(), 8U);
}

TEST(Search, SaysWhenNothingMeetsTheTargetOrItMakesNoSense)
{
    const Outcome outcome = search("link.gear=1..3", "read.latency_ns.p99<0.1ms");
    EXPECT_EQ(outcome.status, 3);
    EXPECT_EQ(Json(outcome.out).text("value"), "null");
    EXPECT_EQ(refusal_lacks(search("link.gear=1..3", "write.latency_ns.p99<1s"), {"gives no"}), "");
    for (const char *target : {"distribution_ns.p99<1s", "breakdown_ns.um<1s"})
        EXPECT_EQ(refusal_lacks(search("faults.um_access.rate=[1]", target), {"gives no"}), "");
    EXPECT_EQ(refusal_lacks(search("link.gear=1..3", "read.iops"), {"allowed"}), "");
    EXPECT_EQ(refusal_lacks(search("link.gaer=1..3", "read.iops>1"), {"link.gear"}), "");
}

} // namespace
