#include "examples/common/mini_driver.h"

#include <cmath>
#include <cstring>
#include <gtest/gtest.h>
#include <ufsvp/ufs.h>
#include <vector>

namespace {

constexpr uint32_t UM_BYTES = 16 << 20;

// The plain C subsystem, with memory whose accesses all take the same time.
class Statistic : public testing::Test {
protected:
    std::vector<uint8_t> memory = std::vector<uint8_t>(size_t{2} * UM_BYTES);
    uint64_t memory_ps = 0;
    ufsvp_ufs *ufs = nullptr;
    mini_driver driver{};

    static Statistic &of(void *context) { return *static_cast<Statistic *>(context); }

    static void read(void *context, uint64_t address, uint8_t *data, uint32_t length_bytes)
    {
        std::memcpy(data, &of(context).memory.at(address), length_bytes);
    }

    static void write(void *context, uint64_t address, const uint8_t *data, uint32_t length_bytes)
    {
        std::memcpy(&of(context).memory.at(address), data, length_bytes);
    }

    template <auto access, class Byte>
    static bool dma(void *context, uint64_t address, Byte *data, uint32_t length_bytes,
                    uint64_t *delay_ps)
    {
        access(context, address, data, length_bytes);
        *delay_ps = of(context).memory_ps;
        return true;
    }

    void start()
    {
        ufsvp_setup *setup = ufsvp_setup_create();
        ufsvp_setup_set(setup, "device.capacity", "8GiB");
        const ufsvp_host host = {this, dma<read, uint8_t>, dma<write, const uint8_t>, nullptr,
                                 nullptr};
        ufs = ufsvp_ufs_create(setup, &host);
        ufsvp_setup_destroy(setup);
        ASSERT_TRUE(ufs);
        driver = {
            this,
            [](void *self, uint32_t offset) { return ufsvp_ufs_read32(of(self).ufs, offset); },
            [](void *self, uint32_t offset, uint32_t value) {
                ufsvp_ufs_write32(of(self).ufs, offset, value);
            },
            read,
            write,
            [](void *self, uint64_t time_ns) {
                ufsvp_ufs_run_until(of(self).ufs, ufsvp_ufs_now_ps(of(self).ufs) + 1000 * time_ns);
            },
            0,
            UM_BYTES,
            UM_BYTES};
        ASSERT_EQ(mini_start(&driver), MINI_OK);
    }

    void TearDown() override { ufsvp_ufs_destroy(ufs); }

    double figure(const std::string &key) { return ufsvp_ufs_statistic(ufs, key.c_str()); }
};

TEST_F(Statistic, GivesEveryFigureThatTheManualListsForTraffic)
{
    // Starting writes the UM area's signature: one command, which waits for memory once.
    memory_ps = 100'000'000;
    ASSERT_NO_FATAL_FAILURE(start());
    const double elapsed_s = static_cast<double>(ufsvp_ufs_now_ps(ufs)) / 1e12;
    EXPECT_EQ(figure("um.write.ios"), 1);
    EXPECT_DOUBLE_EQ(figure("um.write.iops"), 1 / elapsed_s);
    EXPECT_DOUBLE_EQ(figure("um.write.bytes_per_s"), figure("um.write.bytes") / elapsed_s);
    for (const std::string name : {"mean", "min", "p50", "p99", "p999", "max"})
        EXPECT_NEAR(figure("um.write.latency_ns." + name), 100'000, 2'000) << name;
    EXPECT_EQ(figure("um.outstanding.max"), 1);
    for (const char *key : {"um.write", "um.write.latency_ns", "um.write.ios.max", ""})
        EXPECT_TRUE(std::isnan(figure(key))) << key;
}

} // namespace
