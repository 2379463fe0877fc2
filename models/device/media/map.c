#include "models/device/media/internal.h"

#include <stdlib.h>
#include <string.h>

// The load of a segment or a line, a change on its way to UM, or a write to the map's blocks.
struct transfer {
    struct ufsvp_media *media;
    uint32_t epoch; // in an older one, the slots are gone
    uint32_t key;
    struct cache_slot *segment; // pinned; NULL if no slot was to be had
    struct cache_slot *line;    // likewise
    uint32_t changes;           // of the segment, when the UM command was submitted
    uint32_t journal_entries;
    bool sensed;    // the segment has come from flash
    bool evicting;  // its slot's old contents are still to be read from UM
    bool overtaken; // a change was on its way to the line that is being read
    bool from_flash;
    struct ufsvp_list lookups;
    struct ufsvp_list lines; // loads that wait for this segment
    struct ufsvp_list node;
    struct nand_operation nand;
    struct um_command um;
};

static struct transfer *new_transfer(struct ufsvp_media *media, uint32_t key)
{
    struct transfer *transfer = ufsvp_pool_take(&media->map.transfers);
    transfer->media = media;
    transfer->epoch = media->map.epoch;
    transfer->key = key;
    transfer->segment = transfer->line = NULL;
    transfer->journal_entries = 0;
    transfer->sensed = transfer->evicting = transfer->from_flash = false;
    ufsvp_list_init(&transfer->lookups);
    ufsvp_list_init(&transfer->lines);
    return transfer;
}

static bool current(const struct transfer *transfer)
{
    return transfer->epoch == transfer->media->map.epoch;
}

static void pin_segment(struct transfer *transfer, struct cache_slot *segment)
{
    transfer->segment = segment;
    transfer->changes = segment->changes;
    segment->pins++;
}

static void end_transfer(struct transfer *transfer)
{
    struct ufsvp_media *media = transfer->media;
    if (transfer->segment && current(transfer)) {
        transfer->segment->pins--;
        if (transfer->segment->load == transfer)
            transfer->segment->load = NULL;
    }
    if (transfer->journal_entries) {
        media->stirred |= !map_has_room(media);
        media->map.journal_entries -= transfer->journal_entries;
    }
    ufsvp_pool_give(&media->map.transfers, transfer);
}

static uint32_t um_offset(const struct map *map, const struct cache_slot *segment, uint32_t block)
{
    return map->um_offset + cache_index(&map->segments, segment) * MAP_SEGMENT_BYTES +
           block % MAP_SEGMENT_ENTRIES * MAP_ENTRY_BYTES;
}

static uint8_t *line_bytes(const struct map *map, const struct cache_slot *line)
{
    return map->line_bytes +
           ((size_t)cache_index(&map->lines, line) << map->line_shift) * MAP_ENTRY_BYTES;
}

// Its copy in UM cannot be trusted, so the next look-up goes to flash.
static void distrust(struct map *map, uint32_t block)
{
    struct cache_slot *segment = cache_find(&map->segments, block / MAP_SEGMENT_ENTRIES);
    if (segment)
        cache_drop(&map->segments, segment);
    struct cache_slot *line = cache_find(&map->lines, block >> map->line_shift);
    if (line)
        cache_drop(&map->lines, line);
}

// `line` holds the entries as they came from UM; NULL if they never left the device.
static void answer(struct ufsvp_media *media, struct map_lookup *lookup, const uint8_t *line)
{
    uint32_t sectors[PIECE_BLOCKS];
    uint32_t line_mask = (1U << media->map.line_shift) - 1;
    for (uint32_t i = 0; i < lookup->blocks; i++) {
        uint32_t block = lookup->block + i;
        sectors[i] = flash_sector(&media->flash, block);
        // A wrong entry leads to a sector whose spare area names another block or version.
        if (line && ufsvp_get_le32(line + (block & line_mask) * MAP_ENTRY_BYTES) != sectors[i]) {
            sectors[i] = SECTOR_LOST;
            media->stats.ftl.map_errors++;
            distrust(&media->map, block);
        }
    }
    lookup->done(lookup, sectors);
}

static void answer_all(struct transfer *load, const uint8_t *line)
{
    while (!ufsvp_list_empty(&load->lookups)) {
        struct map_lookup *lookup = UFSVP_LIST_FIRST(&load->lookups, struct map_lookup, node);
        ufsvp_list_remove(&lookup->node);
        answer(load->media, lookup, line);
    }
}

// With `bytes` NULL the device has the line from flash, or has newer entries than UM had.
static void finish_line(struct transfer *load, const uint8_t *bytes)
{
    struct ufsvp_media *media = load->media;
    struct map *map = &media->map;
    if (load->line && current(load)) {
        if (bytes)
            memcpy(line_bytes(map, load->line), bytes, media->config.um.map_line_bytes);
        else
            flash_copy_entries(&media->flash, load->key << map->line_shift, 1U << map->line_shift,
                               line_bytes(map, load->line));
        load->line->load = NULL;
        load->line->pins--;
    }
    answer_all(load, bytes);
    end_transfer(load);
}

static void written_back(struct nand_operation *operation)
{
    end_transfer(UFSVP_CONTAINER_OF(operation, struct transfer, nand));
}

static void write_map_block(struct ufsvp_media *media, enum nand_kind kind, uint32_t die)
{
    const struct ufsvp_nand_config *nand = &media->config.nand;
    struct transfer *transfer = new_transfer(media, 0);
    transfer->nand = (struct nand_operation){
        .kind = kind,
        .die = die,
        .length_bytes = nand->planes * nand->page_bytes,
        .array_ps = kind == NAND_PROGRAM ? nand->t_program_ps : nand->t_erase_ps,
        .done = written_back,
    };
    nand_submit(&media->nand, &transfer->nand);
}

// Dirty segments fill a unit before they are programmed, on each die in turn.
static void write_back(struct ufsvp_media *media)
{
    struct map *map = &media->map;
    const struct geometry *geometry = &media->geometry;
    if (++map->unwritten_segments < geometry->unit_sectors)
        return;
    map->unwritten_segments = 0;
    media->stats.ftl.map_bytes += (uint64_t)geometry->unit_sectors * MAP_SEGMENT_BYTES;
    uint32_t die = (uint32_t)(map->programs % geometry->dies);
    write_map_block(media, NAND_PROGRAM, die);
    if ((map->programs++ / geometry->dies + 1) % media->config.nand.pages_per_block == 0)
        write_map_block(media, NAND_ERASE, die);
}

static void store_segment(struct transfer *load);

static void segment_stored(struct um_command *command, enum um_result result, const uint8_t *data)
{
    (void)data;
    struct transfer *load = UFSVP_CONTAINER_OF(command, struct transfer, um);
    if (current(load) && result != UM_DONE)
        cache_drop(&load->media->map.segments, load->segment);
    if (current(load) && result == UM_DONE && load->changes != load->segment->changes)
        store_segment(load);
    else
        end_transfer(load);
}

static void store_segment(struct transfer *load)
{
    struct ufsvp_media *media = load->media;
    if (!load->sensed || load->evicting)
        return;
    if (!current(load) || !load->segment || !media->map.in_um) {
        end_transfer(load);
        return;
    }
    uint8_t bytes[MAP_SEGMENT_BYTES];
    flash_copy_entries(&media->flash, load->key * MAP_SEGMENT_ENTRIES, MAP_SEGMENT_ENTRIES, bytes);
    load->changes = load->segment->changes;
    load->um.done = segment_stored;
    um_write(&media->um, &load->um, um_offset(&media->map, load->segment, 0), bytes, sizeof bytes,
             false);
}

static void segment_sensed(struct nand_operation *operation)
{
    struct transfer *load = UFSVP_CONTAINER_OF(operation, struct transfer, nand);
    struct ufsvp_media *media = load->media;
    load->sensed = true;
    answer_all(load, NULL);
    while (!ufsvp_list_empty(&load->lines)) {
        struct transfer *line = UFSVP_LIST_FIRST(&load->lines, struct transfer, node);
        ufsvp_list_remove(&line->node);
        finish_line(line, NULL);
    }
    if (!load->segment && load->journal_entries)
        write_back(media);
    store_segment(load);
    media_run(media);
}

static void segment_evicted(struct um_command *command, enum um_result result, const uint8_t *data)
{
    (void)result;
    (void)data;
    struct transfer *load = UFSVP_CONTAINER_OF(command, struct transfer, um);
    load->evicting = false;
    write_back(load->media);
    store_segment(load);
}

static struct transfer *load_segment(struct ufsvp_media *media, uint32_t key)
{
    struct map *map = &media->map;
    struct transfer *load = new_transfer(media, key);
    load->nand = (struct nand_operation){
        .kind = NAND_READ,
        .urgent = true,
        .die = key % media->geometry.dies,
        .unit = NAND_NO_UNIT,
        .length_bytes = MAP_SEGMENT_BYTES,
        .array_ps = media->config.nand.t_read_ps,
        .done = segment_sensed,
    };
    nand_submit(&media->nand, &load->nand);
    struct cache_slot *segment = cache_claim(&map->segments, key);
    if (!segment)
        return load;
    pin_segment(load, segment);
    segment->load = load;
    if (segment->dirty && map->in_um) {
        load->evicting = true;
        load->um.done = segment_evicted;
        um_read(&media->um, &load->um, um_offset(map, segment, 0), MAP_SEGMENT_BYTES, false);
    } else if (segment->dirty) {
        write_back(media);
    }
    segment->dirty = false;
    return load;
}

// The load that a look-up in this segment must wait for, or NULL. Gives the slot too, if any.
static struct transfer *await_segment(struct ufsvp_media *media, uint32_t key,
                                      struct cache_slot **segment)
{
    *segment = cache_find(&media->map.segments, key);
    if (!*segment)
        return load_segment(media, key);
    cache_hit(&media->map.segments, *segment);
    struct transfer *load = (*segment)->load;
    return load && !load->sensed ? load : NULL;
}

static void line_read(struct um_command *command, enum um_result result, const uint8_t *data)
{
    struct transfer *load = UFSVP_CONTAINER_OF(command, struct transfer, um);
    struct map *map = &load->media->map;
    if (result == UM_FAILED) {
        cache_drop(&map->segments, load->segment);
        struct cache_slot *segment;
        uint32_t key = (load->key << map->line_shift) / MAP_SEGMENT_ENTRIES;
        struct transfer *reload = await_segment(load->media, key, &segment);
        if (reload) {
            ufsvp_list_append(&reload->lines, &load->node);
            return;
        }
    }
    bool fresh = result == UM_DONE && !load->overtaken && load->segment->key != CACHE_NO_KEY &&
                 load->segment->changes == load->changes;
    finish_line(load, fresh ? data : NULL);
}

static void load_line(struct ufsvp_media *media, struct map_lookup *lookup)
{
    struct map *map = &media->map;
    struct transfer *load = new_transfer(media, lookup->block >> map->line_shift);
    ufsvp_list_append(&load->lookups, &lookup->node);
    load->line = cache_claim(&map->lines, load->key);
    if (load->line) {
        load->line->load = load;
        load->line->pins++;
    }
    struct cache_slot *segment;
    struct transfer *wait = await_segment(media, lookup->block / MAP_SEGMENT_ENTRIES, &segment);
    if (wait) {
        media->stats.ftl.map_misses++;
        load->from_flash = true;
        ufsvp_list_append(&wait->lines, &load->node);
    } else if (segment->load) {
        media->stats.ftl.map_device_hits++;
        finish_line(load, NULL);
    } else {
        media->stats.ftl.map_um_hits++;
        pin_segment(load, segment);
        load->overtaken = segment->writes != 0;
        load->um.done = line_read;
        um_read(&media->um, &load->um, um_offset(map, segment, load->key << map->line_shift),
                media->config.um.map_line_bytes, false);
    }
}

void map_look_up(struct ufsvp_media *media, struct map_lookup *lookup)
{
    struct map *map = &media->map;
    struct ufsvp_ftl_stats *stats = &media->stats.ftl;
    struct cache_slot *slot;
    struct transfer *wait;
    if (map->in_um) {
        flash_prefetch(&media->flash, lookup->block);
        cache_prefetch(&map->segments, lookup->block / MAP_SEGMENT_ENTRIES);
        slot = cache_find(&map->lines, lookup->block >> map->line_shift);
        if (!slot) {
            load_line(media, lookup);
            return;
        }
        slot->referenced = true;
        wait = slot->load;
    } else {
        wait = await_segment(media, lookup->block / MAP_SEGMENT_ENTRIES, &slot);
    }
    if (wait) {
        ++*(map->in_um && !wait->from_flash ? &stats->map_um_hits : &stats->map_misses);
        ufsvp_list_append(&wait->lookups, &lookup->node);
    } else {
        stats->map_device_hits++;
        answer(media, lookup, map->in_um ? line_bytes(map, slot) : NULL);
    }
}

static void change_written(struct um_command *command, enum um_result result, const uint8_t *data)
{
    (void)data;
    struct transfer *change = UFSVP_CONTAINER_OF(command, struct transfer, um);
    if (current(change)) {
        change->segment->writes--;
        if (result != UM_DONE)
            cache_drop(&change->media->map.segments, change->segment);
    }
    end_transfer(change);
}

static struct transfer *write_change(struct ufsvp_media *media, struct cache_slot *segment,
                                     uint32_t block, uint32_t blocks)
{
    uint8_t bytes[MAP_SEGMENT_BYTES];
    flash_copy_entries(&media->flash, block, blocks, bytes);
    struct transfer *change = new_transfer(media, segment->key);
    pin_segment(change, segment);
    segment->writes++;
    change->um.done = change_written;
    um_write(&media->um, &change->um, um_offset(&media->map, segment, block), bytes,
             blocks * MAP_ENTRY_BYTES, true);
    return change;
}

static void change_lines(struct ufsvp_media *media, uint32_t block, uint32_t blocks)
{
    struct map *map = &media->map;
    uint32_t line_entries = 1U << map->line_shift;
    for (uint32_t part; blocks; block += part, blocks -= part) {
        uint32_t index = block % line_entries;
        part = UFSVP_MIN(blocks, line_entries - index);
        const struct cache_slot *line = cache_find(&map->lines, block >> map->line_shift);
        if (line && !line->load)
            flash_copy_entries(&media->flash, block, part,
                               line_bytes(map, line) + index * MAP_ENTRY_BYTES);
    }
}

static void change_segment(struct ufsvp_media *media, uint32_t block, uint32_t blocks)
{
    struct map *map = &media->map;
    struct cache_slot *segment = cache_find(&map->segments, block / MAP_SEGMENT_ENTRIES);
    struct transfer *carrier;
    if (!segment) {
        // A segment unmapped whole is struck from the directory; nothing of it need be read.
        if (blocks == MAP_SEGMENT_ENTRIES)
            return;
        carrier = load_segment(media, block / MAP_SEGMENT_ENTRIES);
        segment = carrier->segment;
    } else if (map->in_um && !segment->load) {
        carrier = write_change(media, segment, block, blocks);
    } else {
        carrier = segment->load;
    }
    if (segment) {
        cache_hit(&map->segments, segment);
        segment->dirty = true;
        segment->changes++;
    }
    if (carrier) {
        carrier->journal_entries += blocks;
        map->journal_entries += blocks;
    }
}

void map_changed(struct ufsvp_media *media, uint32_t block, uint32_t blocks)
{
    if (media->map.in_um)
        change_lines(media, block, blocks);
    for (uint32_t part; blocks; block += part, blocks -= part) {
        part = UFSVP_MIN(blocks, MAP_SEGMENT_ENTRIES - block % MAP_SEGMENT_ENTRIES);
        change_segment(media, block, part);
    }
}

void map_place(struct ufsvp_media *media, uint32_t um_offset, uint32_t um_bytes)
{
    struct map *map = &media->map;
    uint32_t segments = media->geometry.segments;
    uint64_t own_bytes = media->config.l2p_cache_bytes;
    map->epoch++;
    map->in_um = um_bytes >= MAP_SEGMENT_BYTES && own_bytes / MAP_SEGMENT_BYTES < segments;
    map->um_offset = um_offset;
    uint64_t slots = (map->in_um ? um_bytes : own_bytes) / MAP_SEGMENT_BYTES;
    cache_reset(&map->segments, (uint32_t)UFSVP_MIN(slots, segments));
    map->segments.replacement = plugin_start(media->config.policies.l2p_replacement,
                                             media->env->seed, map->segments.capacity);
    uint32_t lines = map->in_um ? (uint32_t)(own_bytes / media->config.um.map_line_bytes) : 0;
    cache_reset(&map->lines, lines);
    free(map->line_bytes);
    map->line_bytes = ufsvp_alloc(lines, media->config.um.map_line_bytes);
}

void map_init(struct ufsvp_media *media)
{
    media->map.line_shift =
        (uint32_t)__builtin_ctz(media->config.um.map_line_bytes / MAP_ENTRY_BYTES);
    ufsvp_pool_init(&media->map.transfers, sizeof(struct transfer));
    map_place(media, 0, 0);
}

void map_power_cycle(struct ufsvp_media *media)
{
    ufsvp_pool_clear(&media->map.transfers);
    media->map.journal_entries = media->map.unwritten_segments = 0;
    map_place(media, 0, 0);
}

void map_free(struct ufsvp_media *media)
{
    ufsvp_pool_clear(&media->map.transfers);
    cache_free(&media->map.segments);
    cache_free(&media->map.lines);
    free(media->map.line_bytes);
}
