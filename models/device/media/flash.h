// What the flash holds, and so what outlasts a power loss: each sector's data, the block number in
// its spare area, and the map that follows from those. The start layout is implicit; only what a
// run changes takes memory.
#pragma once

#include "models/base/memory.h"
#include "models/device/media/layout.h"
#include "models/wire/medium.h"

UFSVP_C_BEGIN

enum superblock_state { SUPERBLOCK_FREE, SUPERBLOCK_OPEN, SUPERBLOCK_CLOSED, SUPERBLOCK_VICTIM };

struct superblock {
    enum superblock_state state;
    uint32_t valid_sectors;
    uint32_t programs; // in flight
    uint32_t erase_count;
    int64_t serial;     // in the order of filling; negative for the start layout
    uint32_t *blocks;   // by sector; NULL while it holds the start layout
    uint8_t **contents; // by sector; NULL where the medium port has the data
};

enum { FLASH_LEAF_ENTRIES = 16, FLASH_SEGMENT_LEAVES = MAP_SEGMENT_ENTRIES / FLASH_LEAF_ENTRIES };

// The changed entries of one map segment, as sector + 1; 0 for an entry that has not changed.
struct flash_overlay {
    uint32_t *leaves[FLASH_SEGMENT_LEAVES];
};

struct flash {
    const struct geometry *geometry;
    struct ufsvp_medium_port medium;
    struct layout layout;
    struct superblock *superblocks;
    int64_t next_serial;
    struct flash_overlay **overlays; // by segment
    bool *unmapped;                  // by segment: the start layout no longer applies
    struct ufsvp_pool overlay_pool;
    struct ufsvp_pool leaf_pool;
    struct ufsvp_pool data_pool; // of logical blocks
};

void flash_init(struct flash *flash, const struct geometry *geometry, enum ufsvp_media_state state,
                const struct ufsvp_medium_port *medium);
void flash_free(struct flash *flash);

// The block's sector, SECTOR_UNMAPPED or SECTOR_LOST.
static inline uint32_t flash_sector(const struct flash *flash, uint32_t block)
{
    uint32_t segment = block / MAP_SEGMENT_ENTRIES;
    const struct flash_overlay *overlay = flash->overlays[segment];
    if (overlay) {
        const uint32_t *leaf = overlay->leaves[block / FLASH_LEAF_ENTRIES % FLASH_SEGMENT_LEAVES];
        if (leaf && leaf[block % FLASH_LEAF_ENTRIES])
            return leaf[block % FLASH_LEAF_ENTRIES] - 1;
    }
    return flash->unmapped[segment] ? SECTOR_UNMAPPED : layout_sector(&flash->layout, block);
}

// A flash_sector will follow. Asking for several first lets the processor's cache misses overlap.
static inline void flash_prefetch(const struct flash *flash, uint32_t block)
{
    const struct flash_overlay *overlay = flash->overlays[block / MAP_SEGMENT_ENTRIES];
    if (overlay)
        __builtin_prefetch(&overlay->leaves[block / FLASH_LEAF_ENTRIES % FLASH_SEGMENT_LEAVES]);
}

// Map entries as they are stored in UM: little-endian, and unmapped beyond the capacity.
void flash_copy_entries(const struct flash *flash, uint32_t block, uint32_t count, uint8_t *bytes);
// The block whose current version the sector holds, or LAYOUT_NO_BLOCK.
uint32_t flash_valid_block(const struct flash *flash, uint32_t sector);
void flash_read(const struct flash *flash, uint32_t sector, uint8_t *data);

void flash_open(struct flash *flash, uint32_t superblock);
// `data` comes from data_pool and passes to the flash; NULL if blank.
void flash_write(struct flash *flash, uint32_t block, uint32_t sector, uint8_t *data);
// False if the block has been written or unmapped since it was in `from`.
bool flash_move(struct flash *flash, uint32_t block, uint32_t from, uint32_t to);
// Within one segment. False if all of them were unmapped already.
bool flash_unmap(struct flash *flash, uint32_t block, uint32_t count);
// The block is unreadable until it is written again.
void flash_lose(struct flash *flash, uint32_t block);

UFSVP_C_END
