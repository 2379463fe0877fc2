#pragma once

#include "models/dram/dram.h"
#include "models/dram/window.h"

struct ufsvp_dram {
    struct ufsvp_env *env;
    struct ufsvp_dram_config config;
    struct ufsvp_dram_stats stats;
    ufsvp_ps measured_from_ps;

    uint64_t size_bytes;
    struct dram_window *windows;
    const struct ufsvp_dram_region *regions;
    size_t region_count;

    struct ufsvp_rate rate;
    ufsvp_ps bus_free_ps;
    ufsvp_ps *bank_free_ps;
    struct ufsvp_random random;
    ufsvp_ps burst_gap_ps;  // the mean, between the background's bursts
    ufsvp_ps next_burst_ps; // UFSVP_NEVER without a background load
};
