#include "models/dram/dram.h"

#include <gtest/gtest.h>
#include <random>
#include <vector>

namespace {

// 10 bytes a nanosecond, 100 ns of latency, and 4 banks that are each busy for 50 ns.
struct Dram : testing::Test {
    ufsvp_env *env = ufsvp_env_create(1);
    ufsvp_dram_config config = {100 * UFSVP_NS, 10000000000, 4, 2048, 50 * UFSVP_NS, 0, 4096};
    ufsvp_dram *dram = ufsvp_dram_create(env, &config, 8 * UFSVP_MIB);

    ~Dram() override
    {
        ufsvp_dram_destroy(dram);
        ufsvp_env_destroy(env);
    }

    double end_ns(uint64_t offset, uint32_t length_bytes)
    {
        uint64_t address = UFSVP_DRAM_BASE + offset;
        return static_cast<double>(
                   ufsvp_dram_book(dram, ufsvp_now(env), address, length_bytes, false)) /
               UFSVP_NS;
    }

    void load_with(uint64_t bytes_per_s)
    {
        config.background_bytes_per_s = bytes_per_s;
        ufsvp_dram_destroy(dram);
        dram = ufsvp_dram_create(env, &config, UFSVP_MIB);
    }
};

TEST_F(Dram, AccessesOverlapTheirLatencyAndShareTheBus)
{
    EXPECT_EQ(end_ns(0, 1000), 100 + 100);
    EXPECT_EQ(end_ns(2048, 1000), 100 + 200);
}

TEST_F(Dram, AnAccessWaitsForItsBank)
{
    EXPECT_EQ(end_ns(0, 10), 100 + 1);
    EXPECT_EQ(end_ns(2048, 10), 100 + 2);
    EXPECT_EQ(end_ns(4 * 2048, 10), 100 + 50 + 1);
}

TEST_F(Dram, RowsAndBanksNeedNotBePowersOfTwo)
{
    config.row_bytes = 3000;
    config.banks = 3;
    load_with(0);
    EXPECT_EQ(end_ns(0, 10), 100 + 1);
    EXPECT_EQ(end_ns(3000, 10), 100 + 2);
    EXPECT_EQ(end_ns(3 * 3000, 10), 100 + 50 + 1);
}

// Pollaczek-Khinchine: the mean wait in an M/D/1 queue is load x service / (2 (1 - load)).
TEST_F(Dram, TheBackgroundLoadDelaysAnAccessAsQueueingTheorySays)
{
    load_with(6000000000);
    double wait_ns = 0;
    const int samples = 40000;
    for (int i = 0; i < samples; i++) {
        ufsvp_timers_run_until(&env->timers, ufsvp_now(env) + (i % 2 ? UFSVP_S : 5 * UFSVP_US));
        wait_ns += end_ns(0, 0) - 100 - static_cast<double>(ufsvp_now(env)) / UFSVP_NS;
    }
    double expected_ns = 0.6 * 409.6 / (2 * 0.4);
    EXPECT_NEAR(wait_ns / samples, expected_ns, 0.05 * expected_ns);
    EXPECT_NEAR(static_cast<double>(ufsvp_dram_stats(dram)->busy_ps) / ufsvp_now(env), 0.6, 0.01);
}

TEST_F(Dram, ABusyInitiatorGetsWhatTheBackgroundLeaves)
{
    load_with(6000000000);
    const int accesses = 20000;
    for (int i = 0; i < accesses; i++) {
        auto bus_free_ps = static_cast<ufsvp_ps>((end_ns(0, 4096) - 100) * UFSVP_NS);
        ufsvp_timers_run_until(&env->timers, bus_free_ps);
    }
    EXPECT_NEAR(4096.0 * accesses / (static_cast<double>(ufsvp_now(env)) / UFSVP_NS), 4, 0.2);
}

TEST_F(Dram, StoresAcrossWindowsRefusesWhatIsOutsideAndCanBeWiped)
{
    std::vector<uint8_t> data(100, 7), back(200, 1), expected(200, 0);
    uint64_t boundary = UFSVP_DRAM_BASE + UFSVP_MAP_WINDOW_BYTES;
    ASSERT_TRUE(ufsvp_dram_store(dram, boundary - 50, data.data(), 100));
    ASSERT_TRUE(ufsvp_dram_load(dram, boundary - 100, back.data(), 200));
    std::fill_n(expected.begin() + 50, 100, 7);
    EXPECT_EQ(back, expected);

    EXPECT_EQ(ufsvp_dram_map(dram, boundary - 50, 100), nullptr);
    EXPECT_FALSE(ufsvp_dram_load(dram, UFSVP_DRAM_BASE - 1, back.data(), 2));
    EXPECT_FALSE(ufsvp_dram_store(dram, UFSVP_DRAM_BASE + 8 * UFSVP_MIB - 99, data.data(), 100));
    const uint8_t *mapped = ufsvp_dram_map(dram, boundary, 1);
    EXPECT_EQ(*mapped, 7);
    ufsvp_dram_wipe(dram);
    EXPECT_EQ(*mapped, 0);
}

std::vector<uint8_t> counting_words(uint32_t first, size_t length_bytes)
{
    std::vector<uint8_t> bytes(length_bytes);
    for (size_t at = 0; at < length_bytes; at++)
        bytes[at] = static_cast<uint8_t>((first + at / 4) >> at % 4 * 8);
    return bytes;
}

// Pages that count up are kept in a short form. A plain array says what each read must give.
TEST_F(Dram, PagesThatCountUpReadLikeAnyOthers)
{
    const size_t page_bytes = 4096, span_bytes = 8 * page_bytes;
    const uint64_t base = UFSVP_DRAM_BASE + UFSVP_MAP_WINDOW_BYTES - span_bytes / 2;
    const uint32_t firsts[] = {0, 1, 0x12345678, 0xFFFFFF00, 0xFFFFFFFF};
    std::mt19937 random(1);
    std::vector<uint8_t> expected(span_bytes);
    for (int step = 0; step < 3000; step++) {
        bool aligned = random() % 4 != 0;
        size_t at = aligned ? random() % 7 * page_bytes : random() % (6 * page_bytes);
        size_t length_bytes = aligned ? (1 + random() % 2) * page_bytes : 1 + random() % 5000;
        std::vector<uint8_t> data = counting_words(firsts[random() % 5], length_bytes);
        if (random() % 4 == 0)
            data[random() % 2 ? length_bytes - 1 : random() % length_bytes] ^= 0x80;
        ASSERT_TRUE(ufsvp_dram_store(dram, base + at, data.data(), length_bytes));
        std::copy(data.begin(), data.end(), &expected[at]);
        if (step % 500 == 250) {
            ufsvp_dram_wipe(dram);
            std::fill(expected.begin(), expected.end(), 0);
        }

        at = random() % (6 * page_bytes);
        data.resize(1 + random() % (2 * page_bytes));
        ASSERT_TRUE(ufsvp_dram_load(dram, base + at, data.data(), data.size()));
        ASSERT_TRUE(std::equal(data.begin(), data.end(), &expected[at])) << "step " << step;
    }
}

TEST_F(Dram, AMappingSharesPagesThatCountUp)
{
    std::vector<uint8_t> before = counting_words(7, 4096), after = counting_words(9000, 4096);
    ASSERT_TRUE(ufsvp_dram_store(dram, UFSVP_DRAM_BASE + 4096, before.data(), 4096));
    uint8_t *mapped = ufsvp_dram_map(dram, UFSVP_DRAM_BASE, 1) + 4096;
    EXPECT_TRUE(std::equal(before.begin(), before.end(), mapped));
    ASSERT_TRUE(ufsvp_dram_store(dram, UFSVP_DRAM_BASE + 4096, after.data(), 4096));
    EXPECT_TRUE(std::equal(after.begin(), after.end(), mapped));

    mapped[100] = after[100] = 0xEE;
    ASSERT_TRUE(ufsvp_dram_load(dram, UFSVP_DRAM_BASE + 4096, before.data(), 4096));
    EXPECT_EQ(before, after);
}

} // namespace
