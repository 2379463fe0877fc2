#include "tests/support/program.h"

#include <filesystem>
#include <gtest/gtest.h>

namespace {

using namespace ufsvp_test;
namespace fs = std::filesystem;

class Output : public testing::Test {
protected:
    Scratch scratch;

    Outcome run_to(const std::string &out, const std::string &log = "log")
    {
        return ufsvp({"run", "--set", "workload.number_ios=5", "--out", scratch.path(out), "--log",
                      scratch.path(log)});
    }

    double saved_ios(const std::string &name)
    {
        return Json(read_file(scratch.path(name)))["total.ios"];
    }
};

TEST_F(Output, TwoNamesOfOneNewFileAreRefused)
{
    fs::create_symlink("new", scratch.path("link"));
    fs::create_directory_symlink(".", scratch.path("here"));
    for (const char *other : {"./new", "link", "here/new"})
        EXPECT_EQ(refusal_lacks(run_to("new", other), {"already reads or writes"}), "") << other;
    EXPECT_FALSE(fs::exists(scratch.path("new")));
}

TEST_F(Output, GoesThroughLinksToAFileThatIsYetToBe)
{
    fs::create_directory(scratch.path("runs"));
    fs::create_symlink(scratch.path("runs/last"), scratch.path("link"));
    fs::create_symlink("first", scratch.path("runs/last"));
    EXPECT_EQ(run_to("link").status, 0);
    EXPECT_TRUE(fs::is_symlink(scratch.path("link")));
    EXPECT_EQ(saved_ios("runs/first"), 5);
}

TEST_F(Output, TakesTheLongestNameThatAFileCanHave)
{
    const std::string name(255, 'x');
    EXPECT_EQ(run_to(name).status, 0);
    EXPECT_EQ(saved_ios(name), 5);
}

} // namespace
