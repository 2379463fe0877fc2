// The contents of UFSVP_MAP_WINDOW_BYTES of DRAM. Zeroed, it reads as zeros.
//
// A page of 32-bit words that count up, as in the map of data that was written in order, is kept as
// its first word. Such a map then costs the simulator little memory and no cache misses.
#pragma once

#include "models/wire/bus.h"

enum { DRAM_PAGE_BYTES = 4096, DRAM_WINDOW_PAGES = UFSVP_MAP_WINDOW_BYTES / DRAM_PAGE_BYTES };

struct dram_window {
    uint8_t *bytes;  // NULL until a page needs them
    uint32_t *ramps; // by page: its first word + 1 if it counts up, else 0. NULL if none does
    bool mapped;     // someone has a pointer to `bytes`, so no page may be kept otherwise
};

// Both within one page.
void dram_window_read(const struct dram_window *window, size_t offset, uint8_t *data,
                      size_t length_bytes);
void dram_window_write(struct dram_window *window, size_t offset, const uint8_t *data,
                       size_t length_bytes);

uint8_t *dram_window_map(struct dram_window *window);
void dram_window_wipe(struct dram_window *window);
void dram_window_free(struct dram_window *window);
