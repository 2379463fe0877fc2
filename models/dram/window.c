// Bytes are copied with memmove: GCC turns a memcpy of at most a page into `rep movs`, which is
// slow for the few bytes of a descriptor.
#include "models/dram/window.h"

#include "models/base/bytes.h"
#include "models/base/memory.h"

#include <stdlib.h>
#include <string.h>

enum { WORD_BYTES = 4 };

// What `ramps` would hold for this page.
static uint32_t ramp_of(const uint8_t *page)
{
    uint32_t first = ufsvp_get_le32(page);
    if (ufsvp_get_le32(page + WORD_BYTES) != first + 1)
        return 0;
    uint32_t differences = 0;
    for (size_t i = 0; i < DRAM_PAGE_BYTES / WORD_BYTES; i++)
        differences |= ufsvp_get_le32(page + i * WORD_BYTES) ^ (first + (uint32_t)i);
    return differences ? 0 : first + 1;
}

static void read_ramp(uint32_t ramp, size_t offset, uint8_t *data, size_t length_bytes)
{
    uint32_t word = ramp - 1 + (uint32_t)(offset / WORD_BYTES);
    size_t skipped_bytes = offset % WORD_BYTES;
    if (skipped_bytes || length_bytes % WORD_BYTES) {
        for (size_t at = skipped_bytes; at < skipped_bytes + length_bytes; at++)
            *data++ = (uint8_t)((word + at / WORD_BYTES) >> at % WORD_BYTES * 8);
        return;
    }
    for (size_t at = 0; at < length_bytes; at += WORD_BYTES)
        ufsvp_put_le32(data + at, word++);
}

void dram_window_read(const struct dram_window *window, size_t offset, uint8_t *data,
                      size_t length_bytes)
{
    uint32_t ramp = window->ramps ? window->ramps[offset / DRAM_PAGE_BYTES] : 0;
    if (ramp)
        read_ramp(ramp, offset % DRAM_PAGE_BYTES, data, length_bytes);
    else if (window->bytes)
        memmove(data, window->bytes + offset, length_bytes);
    else
        memset(data, 0, length_bytes);
}

// From now on, `bytes` holds this page.
static void spell_out(struct dram_window *window, size_t page)
{
    if (!window->bytes)
        window->bytes = ufsvp_alloc(1, UFSVP_MAP_WINDOW_BYTES);
    if (!window->ramps || !window->ramps[page])
        return;
    read_ramp(window->ramps[page], 0, window->bytes + page * DRAM_PAGE_BYTES, DRAM_PAGE_BYTES);
    window->ramps[page] = 0;
}

void dram_window_write(struct dram_window *window, size_t offset, const uint8_t *data,
                       size_t length_bytes)
{
    size_t page = offset / DRAM_PAGE_BYTES;
    uint32_t ramp = length_bytes == DRAM_PAGE_BYTES && !window->mapped ? ramp_of(data) : 0;
    if (!ramp) {
        spell_out(window, page);
        memmove(window->bytes + offset, data, length_bytes);
        return;
    }
    if (!window->ramps)
        window->ramps = ufsvp_alloc(DRAM_WINDOW_PAGES, sizeof *window->ramps);
    window->ramps[page] = ramp;
}

static void drop_ramps(struct dram_window *window)
{
    free(window->ramps);
    window->ramps = NULL;
}

uint8_t *dram_window_map(struct dram_window *window)
{
    for (size_t page = 0; !window->mapped && page < DRAM_WINDOW_PAGES; page++)
        spell_out(window, page);
    drop_ramps(window);
    window->mapped = true;
    return window->bytes;
}

void dram_window_wipe(struct dram_window *window)
{
    drop_ramps(window);
    // Pages that are zero already are left alone, so that they go on costing no memory.
    static const uint8_t zeros[DRAM_PAGE_BYTES];
    for (size_t at = 0; window->bytes && at < UFSVP_MAP_WINDOW_BYTES; at += sizeof zeros) {
        if (memcmp(window->bytes + at, zeros, sizeof zeros) != 0)
            memset(window->bytes + at, 0, sizeof zeros);
    }
}

void dram_window_free(struct dram_window *window)
{
    free(window->ramps);
    free(window->bytes);
}
