// DRAM's parameters and timing.
#include "models/dram/internal.h"

#include <math.h>
#include <stdlib.h>

// After a long pause, this many of the background's bursts give the bus its usual backlog again.
enum { SETTLING_BURSTS = 64 };

#define UFSVP_CONFIG struct ufsvp_dram_config
const struct ufsvp_param ufsvp_dram_params[] = {
    UFSVP_NUMBER("dram.latency", TIME, latency_ps, "100ns", "0", "10ms",
                 "Of an unloaded access, besides its bytes' time on the bus"),
    UFSVP_NUMBER("dram.bandwidth", RATE, bytes_per_s, "12.8GB/s", "10MB/s", "10000GB/s",
                 "Of the one bus that DMA, UM and the background load share"),
    UFSVP_NUMBER("dram.banks", COUNT, banks, "16", "1", "1024", "Banks"),
    UFSVP_NUMBER("dram.row_size", SIZE, row_bytes, "2KiB", "64", "1MiB",
                 "Successive rows of this size lie in successive banks"),
    UFSVP_NUMBER("dram.t_bank", TIME, t_bank_ps, "15ns", "0", "1ms",
                 "Least time between the starts of two accesses to one bank"),
    UFSVP_NUMBER("dram.background_load", RATE, background_bytes_per_s, "0", "0", "10000GB/s",
                 "Traffic of the rest of the SoC, in bursts at random times"),
    UFSVP_NUMBER("dram.background_burst", SIZE, background_burst_bytes, "4KiB", "64", "1MiB",
                 "Size of those bursts"),
    {0},
};

#define UFSVP_STATS struct ufsvp_dram_stats
const struct ufsvp_stat ufsvp_dram_stat_table[] = {
    UFSVP_STAT("dram.read_bytes", COUNT, read_bytes, "Read by the controller"),
    UFSVP_STAT("dram.written_bytes", COUNT, written_bytes, "Written by the controller"),
    UFSVP_STAT("dram.accesses", COUNT, accesses, "The controller's accesses"),
    UFSVP_STAT("dram.bank_conflicts", COUNT, bank_conflicts, "Accesses that waited for their bank"),
    UFSVP_STAT("dram.wait_ns", TIME, wait_ps, "Time that all accesses waited for bank and bus"),
    UFSVP_STAT("utilisation.dram", BUSY, busy_ps, "The data bus, background load included"),
    {0},
};

bool ufsvp_dram_check(const struct ufsvp_dram_config *config, struct ufsvp_refusal *refusal)
{
    if (config->background_bytes_per_s >= config->bytes_per_s)
        return ufsvp_refuse(refusal, "dram.background_load",
                            "allowed: less than dram.bandwidth, which is %gGB/s",
                            (double)config->bytes_per_s / 1e9);
    return true;
}

struct ufsvp_dram *ufsvp_dram_create(struct ufsvp_env *env, const struct ufsvp_dram_config *config,
                                     uint64_t size_bytes)
{
    uint64_t windows = UFSVP_DIV_CEIL(size_bytes, UFSVP_MAP_WINDOW_BYTES);
    struct ufsvp_dram *dram = ufsvp_alloc(1, sizeof *dram);
    *dram = (struct ufsvp_dram){
        .env = env,
        .config = *config,
        .size_bytes = windows * UFSVP_MAP_WINDOW_BYTES,
        .windows = ufsvp_alloc(windows, sizeof *dram->windows),
        .rate = ufsvp_rate_of(config->bytes_per_s),
        .bank_free_ps = ufsvp_alloc(config->banks, sizeof *dram->bank_free_ps),
        .random = ufsvp_random_stream(env->seed, "dram"),
        .next_burst_ps = UFSVP_NEVER,
    };
    if (config->background_bytes_per_s) {
        ufsvp_ps gap_ps = config->background_burst_bytes * UFSVP_S / config->background_bytes_per_s;
        dram->burst_gap_ps = UFSVP_MIN(gap_ps, 1000 * UFSVP_S);
        dram->next_burst_ps = 0;
    }
    return dram;
}

void ufsvp_dram_destroy(struct ufsvp_dram *dram)
{
    if (!dram)
        return;
    for (uint64_t i = 0; i < dram->size_bytes / UFSVP_MAP_WINDOW_BYTES; i++)
        dram_window_free(&dram->windows[i]);
    free(dram->windows);
    free(dram->bank_free_ps);
    free(dram);
}

// Returns when the transfer starts.
static ufsvp_ps take_bus(struct ufsvp_dram *dram, ufsvp_ps ready_ps, uint32_t length_bytes)
{
    ufsvp_ps start_ps = UFSVP_MAX(ready_ps, dram->bus_free_ps);
    ufsvp_ps length_ps = ufsvp_rate_take(&dram->rate, length_bytes);
    dram->bus_free_ps = start_ps + length_ps;
    dram->stats.busy_ps += length_ps;
    return start_ps;
}

// The background's bursts are made only when an access must queue behind them, so an idle system
// needs no timer.
static void admit_background(struct ufsvp_dram *dram, ufsvp_ps until_ps)
{
    ufsvp_ps settling_ps = SETTLING_BURSTS * dram->burst_gap_ps;
    double load = (double)dram->config.background_bytes_per_s / (double)dram->config.bytes_per_s;
    while (dram->next_burst_ps <= until_ps) {
        if (dram->bus_free_ps <= dram->next_burst_ps &&
            until_ps - dram->next_burst_ps > settling_ps) {
            ufsvp_ps skipped_ps = until_ps - settling_ps - dram->next_burst_ps;
            dram->stats.busy_ps += (ufsvp_ps)((double)skipped_ps * load);
            dram->next_burst_ps += skipped_ps;
        } else {
            take_bus(dram, dram->next_burst_ps, dram->config.background_burst_bytes);
        }
        double gaps = -log1p(-ufsvp_random_real(&dram->random));
        dram->next_burst_ps += (ufsvp_ps)llround(gaps * (double)dram->burst_gap_ps);
    }
}

static uint32_t bank_of(const struct ufsvp_dram_config *config, uint32_t address)
{
    // Powers of two are usual, and spare every access two divisions.
    if (config->row_bytes & (config->row_bytes - 1) || config->banks & (config->banks - 1))
        return address / config->row_bytes % config->banks;
    return address >> __builtin_ctz(config->row_bytes) & (config->banks - 1);
}

ufsvp_ps ufsvp_dram_book(struct ufsvp_dram *dram, ufsvp_ps start_ps, uint64_t address,
                         uint32_t length_bytes, bool write)
{
    if (dram->next_burst_ps <= start_ps)
        admit_background(dram, start_ps);
    // The later rows of a long access open while its first is on the bus.
    uint32_t bank = bank_of(&dram->config, (uint32_t)address);
    ufsvp_ps open_ps = UFSVP_MAX(start_ps, dram->bank_free_ps[bank]);
    dram->bank_free_ps[bank] = open_ps + dram->config.t_bank_ps;
    dram->stats.wait_ps += take_bus(dram, open_ps, length_bytes) - start_ps;
    dram->stats.bank_conflicts += open_ps > start_ps;
    dram->stats.accesses++;
    *(write ? &dram->stats.written_bytes : &dram->stats.read_bytes) += length_bytes;
    return dram->bus_free_ps + dram->config.latency_ps;
}

static void dma_read(void *context, uint64_t address, uint8_t *data, uint32_t length_bytes,
                     struct ufsvp_bus_batch *batch)
{
    struct ufsvp_dram *dram = context;
    ufsvp_ps now_ps = ufsvp_now(dram->env);
    bool ok = ufsvp_dram_load(dram, address, data, length_bytes);
    ufsvp_bus_answer(batch,
                     ok ? ufsvp_dram_book(dram, now_ps, address, length_bytes, false) : now_ps, ok);
}

static void dma_write(void *context, uint64_t address, const uint8_t *data, uint32_t length_bytes,
                      struct ufsvp_bus_batch *batch)
{
    struct ufsvp_dram *dram = context;
    ufsvp_ps now_ps = ufsvp_now(dram->env);
    bool ok = ufsvp_dram_store(dram, address, data, length_bytes);
    ufsvp_bus_answer(batch,
                     ok ? ufsvp_dram_book(dram, now_ps, address, length_bytes, true) : now_ps, ok);
}

struct ufsvp_dma_port ufsvp_dram_dma_port(struct ufsvp_dram *dram)
{
    return (struct ufsvp_dma_port){.context = dram, .read = dma_read, .write = dma_write};
}

const struct ufsvp_dram_stats *ufsvp_dram_stats(struct ufsvp_dram *dram)
{
    ufsvp_ps now_ps = ufsvp_now(dram->env);
    admit_background(dram, now_ps);
    dram->stats.busy_ps = UFSVP_MIN(dram->stats.busy_ps, now_ps - dram->measured_from_ps);
    return &dram->stats;
}

void ufsvp_dram_reset_stats(struct ufsvp_dram *dram)
{
    dram->measured_from_ps = ufsvp_now(dram->env);
    admit_background(dram, dram->measured_from_ps);
    dram->stats = (struct ufsvp_dram_stats){0};
}
