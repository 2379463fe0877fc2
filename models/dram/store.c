// DRAM's contents.
#include "models/dram/internal.h"

#include <string.h>

static uint8_t *lent(const struct ufsvp_dram *dram, uint64_t address, size_t length_bytes)
{
    for (size_t i = 0; i < dram->region_count; i++) {
        const struct ufsvp_dram_region *region = &dram->regions[i];
        uint64_t offset = address - region->address;
        if (offset < region->size_bytes && length_bytes <= region->size_bytes - offset)
            return region->bytes + offset;
    }
    return NULL;
}

static bool contains(const struct ufsvp_dram *dram, uint64_t offset, size_t length_bytes)
{
    return offset < dram->size_bytes && length_bytes <= dram->size_bytes - offset;
}

static size_t within_page(uint64_t offset, size_t length_bytes)
{
    return UFSVP_MIN(length_bytes, DRAM_PAGE_BYTES - offset % DRAM_PAGE_BYTES);
}

static struct dram_window *window_at(const struct ufsvp_dram *dram, uint64_t offset)
{
    return &dram->windows[offset / UFSVP_MAP_WINDOW_BYTES];
}

bool ufsvp_dram_load(const struct ufsvp_dram *dram, uint64_t address, uint8_t *data,
                     size_t length_bytes)
{
    const uint8_t *bytes = lent(dram, address, length_bytes);
    if (bytes) {
        if (data)
            memcpy(data, bytes, length_bytes);
        return true;
    }
    uint64_t offset = address - UFSVP_DRAM_BASE;
    if (!contains(dram, offset, length_bytes))
        return false;
    for (size_t part; data && length_bytes; offset += part, data += part, length_bytes -= part) {
        part = within_page(offset, length_bytes);
        dram_window_read(window_at(dram, offset), offset % UFSVP_MAP_WINDOW_BYTES, data, part);
    }
    return true;
}

bool ufsvp_dram_store(struct ufsvp_dram *dram, uint64_t address, const uint8_t *data,
                      size_t length_bytes)
{
    uint8_t *bytes = lent(dram, address, length_bytes);
    if (bytes) {
        if (data)
            memcpy(bytes, data, length_bytes);
        return true;
    }
    uint64_t offset = address - UFSVP_DRAM_BASE;
    if (!contains(dram, offset, length_bytes))
        return false;
    for (size_t part; data && length_bytes; offset += part, data += part, length_bytes -= part) {
        part = within_page(offset, length_bytes);
        dram_window_write(window_at(dram, offset), offset % UFSVP_MAP_WINDOW_BYTES, data, part);
    }
    return true;
}

uint8_t *ufsvp_dram_map(struct ufsvp_dram *dram, uint64_t address, uint32_t length_bytes)
{
    uint64_t offset = address - UFSVP_DRAM_BASE;
    uint64_t in_window = offset % UFSVP_MAP_WINDOW_BYTES;
    if (!contains(dram, offset, length_bytes) || in_window + length_bytes > UFSVP_MAP_WINDOW_BYTES)
        return NULL;
    return dram_window_map(window_at(dram, offset)) + in_window;
}

void ufsvp_dram_wipe(struct ufsvp_dram *dram)
{
    for (uint64_t i = 0; i < dram->size_bytes / UFSVP_MAP_WINDOW_BYTES; i++)
        dram_window_wipe(&dram->windows[i]);
}

void ufsvp_dram_lend(struct ufsvp_dram *dram, const struct ufsvp_dram_region *regions, size_t count)
{
    dram->regions = regions;
    dram->region_count = count;
}
