// Sweep folders as released versions left them. tests/package opens the finished ones.
#include "tests/support/program.h"

#include <filesystem>
#include <gtest/gtest.h>

namespace {

using namespace ufsvp_test;
namespace fs = std::filesystem;

class Released : public testing::TestWithParam<std::string> {
protected:
    Scratch scratch;
    const std::string out = scratch.path("out");
    const std::string killed = UFSVP_SOURCE_DIR "/tests/sweep/fixtures/" + GetParam();
    const std::string finished = UFSVP_SOURCE_DIR "/tests/package/fixtures/" + GetParam();

    // Sweeps in a copy of the folder, which must keep every result that it had.
    Json resume(const std::string &folder, std::vector<std::string> arguments)
    {
        fs::copy(folder, out, fs::copy_options::recursive);
        arguments.insert(arguments.begin(), {"sweep", "--out", out});
        const Outcome outcome = ufsvp(arguments);
        EXPECT_EQ(outcome.status, 0) << outcome.err;
        for (const fs::path point : fs::directory_iterator(folder + "/points"))
            EXPECT_EQ(read_file(fs::path(out) / "points" / point.filename()), read_file(point));
        EXPECT_NE(ufsvp(arguments).err.find(", 0 to run"), std::string::npos);
        return Json(read_file(out + "/results.json"));
    }
};

TEST_P(Released, AKilledSweepShowsWhatItStoredAndWhatItLacks)
{
    const std::string page = scratch.path("report.html");
    const Outcome outcome = ufsvp({"report", killed + "/killed", "--out", page});
    ASSERT_EQ(outcome.status, 0) << outcome.err;
    const std::string html = read_file(page);
    const size_t start = html.find('[', html.find("id=\"data\">"));
    const Json study =
        Json(html.substr(start, html.find("</script>", start) - start)).at("0.studies.0");
    const Json stored(read_file(fs::directory_iterator(killed + "/killed/points")->path()));

    EXPECT_EQ(study.text("title"), "Length");
    ASSERT_EQ(study.at("rows").size(), 3U);
    const std::string figures = study.at("rows.0.figures").dump();
    for (const std::string key : {"total.iops", "total.latency_ns.p99", "nand.reads"}) {
        const size_t at = figures.find('"' + key + "\":");
        ASSERT_NE(at, std::string::npos) << key;
        EXPECT_NEAR(std::stod(figures.substr(at + key.size() + 3)), stored[key],
                    stored[key] * 1e-6);
    }
    EXPECT_EQ(study.text("rows.1.errors.0"), "workload.number_ios=30000: it has no result");
    EXPECT_EQ(study.text("rows.2.errors.0"), "workload.number_ios=40: it has no result");
}

TEST_P(Released, AKilledSweepGoesOnToItsEnd)
{
    const Json results = resume(killed + "/killed", {killed + "/experiment.yaml"});
    ASSERT_EQ(results.size(), 3U);
    EXPECT_EQ(results["0.read.ios"], 20);
    EXPECT_EQ(results["1.read.ios"], 30000);
    EXPECT_EQ(results["2.read.ios"], 40);
}

TEST_P(Released, AFinishedSweepTakesMorePoints)
{
    const Json results =
        resume(finished + "/sweep", {finished + "/config.yaml", "--set", "sweep.link.lanes=[1, 2]",
                                     "--set", "sweep.link.gear=[2, 3]"});
    ASSERT_EQ(results.size(), 4U);
    for (size_t i = 0; i < results.size(); i++)
        EXPECT_EQ(results.at(i)["total.ios"], 300);
}

INSTANTIATE_TEST_SUITE_P(Each, Released, testing::Values("0.1.0"));

} // namespace
