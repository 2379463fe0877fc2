// Linux's own drivers on the model. A boot is costly, so each carries many of checks.sh's checks.
#include "tests/support/program.h"

#include <gtest/gtest.h>

#include <fcntl.h>
#include <filesystem>
#include <sys/file.h>
#include <unistd.h>

namespace {

using namespace ufsvp_test;
using Words = std::vector<std::string>;

constexpr uintmax_t capacity_bytes = 64 << 20;

bool contains(const std::string &text, const std::string &part)
{
    return text.find(part) != std::string::npos;
}

Words small_guest(const Words &settings, const Words &options)
{
    Words words{"guest",
                "--set",
                "monitor=true",
                "--set",
                "device.capacity=64MiB",
                "--set",
                "device.nand.pages_per_block=16"};
    for (const std::string &setting : settings)
        words.insert(words.end(), {"--set", setting});
    words.insert(words.end(), options.begin(), options.end());
    return words;
}

class Guest : public testing::Test {
protected:
    // The monitor is on, so the status shows that it has stayed silent.
    Json boot(const Words &settings, const std::string &checks, Words options = {}, int status = 0)
    {
        std::string script = read_file(UFSVP_SOURCE_DIR "/tests/guest/checks.sh") + checks;
        options.insert(options.end(), {"--out", scratch.path("result.json"), "--exec", script});
        outcome = ufsvp(small_guest(settings, options));
        EXPECT_EQ(outcome.status, status) << outcome.out << outcome.err;
        Json result(read_file(scratch.path("result.json")));
        EXPECT_EQ(result.at("problems").size(), 0U);
        return result;
    }

    // As checks.sh's `storage` leaves them: fio alone writes 8 MiB and reads it back.
    static void expect_storage_traffic(const Json &result)
    {
        EXPECT_GT(result["read.bytes"], 8 << 20);
        EXPECT_GT(result["write.bytes"], 8 << 20);
        EXPECT_GE(result["trim.bytes"], 8192);
        EXPECT_GT(result["flush.ios"], 0);
        double bytes = result["read.bytes"] + result["write.bytes"];
        EXPECT_EQ(result["total.bytes"], bytes);
        // A result has 15 significant digits.
        EXPECT_NEAR(result["energy.j_per_byte"] * bytes / result["energy.total_j"], 1, 2e-14);
    }

    std::string make_image(const std::string &start = "")
    {
        std::string path = scratch.write("disk.img", start);
        std::filesystem::resize_file(path, capacity_bytes);
        return path;
    }

    void expect_refusal(const Words &options, const std::string &words)
    {
        Outcome refused = ufsvp(small_guest({}, options));
        EXPECT_EQ(refused.status, 2);
        EXPECT_TRUE(contains(refused.err, words)) << refused.err;
    }

    Scratch scratch;
    Outcome outcome;
};

using GuestInput = Guest;

TEST_F(Guest, UfsWithoutUmProbesStoresAndRecords)
{
    std::string trace = scratch.path("trace.csv"), log = scratch.path("log");
    Json result = boot({"extends=ufs4.0", "um.size=0", "device.write_booster=0"},
                       "ufs_probed 0x0400 16384; scsi_tools 16384; storage; quiet_kernel\n"
                       "setsid sleep 999 & echo out; echo err >&2; exit 42",
                       {"--record", trace, "--log", log}, 42);
    EXPECT_EQ(outcome.out, "out\n");
    EXPECT_EQ(outcome.err.substr(outcome.err.size() - 4), "err\n");
    expect_storage_traffic(result);
    EXPECT_EQ(result["failed_ios"], 0);
    EXPECT_EQ(result["um.umpius.copy_data"], 0);
    EXPECT_GT(result["in_flight.max"], 1);

    // HS-G5 on two lanes each way, and then the change to fast mode.
    for (const char *set : {"1583h selector=0 value=5", "1568h selector=0 value=5",
                            "1580h selector=0 value=2", "1560h selector=0 value=2"})
        EXPECT_TRUE(contains(read_file(log), std::string("DME_SET attribute=") + set)) << set;

    Json replay = run({"extends=ufs4.0", "workload.trace=" + trace});
    EXPECT_EQ(result["link.limit_bytes_per_s"], replay["link.limit_bytes_per_s"]);
    for (const char *key : {"read.bytes", "write.ios", "write.bytes", "trim.bytes", "flush.ios"})
        EXPECT_EQ(replay[key], result[key]) << key;
}

TEST_F(Guest, UfsWithUmSuspendsRecoversAndKeepsItsImage)
{
    std::string image = make_image("loaded");
    Json result = boot({"extends=ufs2.1-um"},
                       "ufs_probed 0x0210 16384; expect loaded head -c 6 /dev/sda\n"
                       "storage; runtime_suspend; quiet_kernel\n"
                       "survives lost_command 14000; survives link_bit_error 14010\n"
                       "survives link_loss 14020; survives device_fatal 14030\n"
                       "printf last | dd of=/dev/sda bs=4k seek=16383",
                       {"--image", image});
    expect_storage_traffic(result);
    EXPECT_GT(result["um.cached_writes"], 100);
    EXPECT_GT(result["link.hibernate_entries"], 0);
    EXPECT_EQ(result["um.lost_bytes"], 0);
    for (const char *fault : {"lost_command", "link_bit_error", "link_loss", "device_fatal"})
        EXPECT_EQ(result[std::string("faults.") + fault], 1) << fault;

    Outcome fsck = execute({"/sbin/e2fsck", "-f", "-n", image});
    EXPECT_EQ(fsck.status, 0) << fsck.out;
    EXPECT_EQ(read_file(image).substr(capacity_bytes - 4096, 4), "last");
}

// Through the interactive shell, and with the PCI ID for which Linux turns WriteBooster on.
TEST_F(Guest, InterruptKeepsFlushedDataAndLeavesNoProcess)
{
    const char *interrupt = R"(
        set -m
        out=$1
        shift
        "$@" >"$out" <<<'printf kept | dd of=/dev/sda conv=fsync; cat /sys/bus/pci/drivers/ufshcd/*/wb_on; echo $((6 * 7))flushed; sleep 999' &
        until grep -qs 42flushed "$out"; do kill -0 $! || exit; sleep 0.2; done
        read -r qemu </proc/$!/task/$!/children
        kill -INT $!
        wait $!
        status=$?
        [[ -n $qemu && ! -e /proc/$qemu ]] || exit 1
        exit $status)";
    std::string image = make_image();
    Words command{"bash", "-c", interrupt, "bash", scratch.path("out"), program_path()};
    for (const std::string &word :
         small_guest({"extends=ufs3.1", "device.write_booster=8MiB"},
                     {"--image", image, "--pci-id", "8086:51ff", "--out", scratch.path("result")}))
        command.push_back(word);
    outcome = execute(command);
    ASSERT_EQ(outcome.status, 130) << outcome.err << read_file(scratch.path("out"));
    EXPECT_EQ(read_file(image).substr(0, 4), "kept");
    EXPECT_TRUE(contains(read_file(scratch.path("out")), "\n1\r\n42flushed"));
    EXPECT_GT(Json(read_file(scratch.path("result")))["ftl.boosted_bytes"], 0);
}

class GuestUas : public Guest {
protected:
    Json attach(const std::string &transport, const std::string &speed, bool um,
                const char *more = "")
    {
        Json result = boot(
            {"transport=" + transport, "usb.speed=" + speed, um ? "um.size=8MiB" : "um.size=0"},
            std::string("uas_bound ") + (speed == "high" ? "480" : "5000") +
                "; storage; quiet_kernel 'Power-on or device reset'\n" + more);
        expect_storage_traffic(result);
        EXPECT_EQ(result["usb.erdys"] > 0, speed != "high");
        EXPECT_EQ(result["um.cached_writes"] > 0, um);
        return result;
    }
};

TEST_F(GuestUas, NativeAtHighSpeed)
{
    attach("uas", "high", false);
}

TEST_F(GuestUas, NativeWithStreams)
{
    attach("uas", "10g", false, "scsi_tools 16384; sg_reset -d /dev/sda; holds /bin/busybox 12002");
}

TEST_F(GuestUas, BridgedAtHighSpeed)
{
    attach("uas-bridge", "high", false, "scsi_tools 16384");
}

TEST_F(GuestUas, BridgedWithStreams)
{
    EXPECT_EQ(
        attach("uas-bridge", "5g", true, "survives device_fatal 14000")["faults.device_fatal"], 1);
}

TEST_F(GuestInput, ImageOfTheWrongSizeIsRefusedUntouched)
{
    std::string image = scratch.write("disk.img", "precious");
    expect_refusal({"--image", image}, "is 8 bytes, but device.capacity is 67108864");
    EXPECT_EQ(read_file(image), "precious");
    expect_refusal({"--image", scratch.path("none")}, "truncate -s 67108864");
    EXPECT_FALSE(std::filesystem::exists(scratch.path("none")));
}

TEST_F(GuestInput, ImageIsNeverSharedOrOverwritten)
{
    std::string image = make_image("precious");
    expect_refusal({"--image", image, "--log", image}, "another use");
    expect_refusal({"--image", image, "--set", "device.state=empty"}, "device.state");
    int other = open(image.c_str(), O_RDONLY | O_CLOEXEC);
    ASSERT_EQ(flock(other, LOCK_EX), 0);
    expect_refusal({"--image", image}, "another guest");
    close(other);
    EXPECT_EQ(read_file(image).substr(0, 8), "precious");
}

TEST_F(GuestInput, WhatIsMissingIsNamedByItsPackage)
{
    std::string trace = scratch.write("trace.csv", "old");
    expect_refusal({"--kernel", scratch.path("none"), "--record", trace}, "linux-image-amd64");
    EXPECT_EQ(read_file(trace), "old");
    outcome = execute({"env", "PATH=" + scratch.path("none"), program_path(), "guest"});
    EXPECT_EQ(outcome.status, 2);
    EXPECT_TRUE(contains(outcome.err, "package qemu-system-x86")) << outcome.err;
}

TEST_F(GuestInput, OptionsAreChecked)
{
    expect_refusal({"--pci-id", "8086"}, "the form is");
    expect_refusal({"--pcap", scratch.path("capture")}, "transport uas");
    expect_refusal({"--modules", "/"}, "goes with --kernel");
}

} // namespace
