// The way of buffered blocks from UM to the device's buffer, and from there to flash.
#include "models/device/media/internal.h"

#include <string.h>

// A longer UM read would hold up the map's look-ups behind it.
enum { MAX_LOAD_BLOCKS = 4, MAX_LOAD_FAILURES = 8 };

// A UM read or a program.
struct transfer {
    struct ufsvp_media *media;
    struct um_command um;
    struct nand_operation nand;
    uint32_t sector;
    uint32_t count;
    struct held_block *blocks[];
};

void drain_init(struct ufsvp_media *media)
{
    size_t most = UFSVP_MAX(media->geometry.unit_sectors, MAX_LOAD_BLOCKS);
    ufsvp_pool_init(&media->buffer.transfers,
                    sizeof(struct transfer) + most * sizeof(struct held_block *));
}

static struct transfer *new_transfer(struct ufsvp_media *media)
{
    struct transfer *transfer = ufsvp_pool_take(&media->buffer.transfers);
    transfer->media = media;
    transfer->count = 0;
    return transfer;
}

static struct held_block *first_held(const struct ufsvp_list *list)
{
    return ufsvp_list_empty(list) ? NULL : UFSVP_LIST_FIRST(list, struct held_block, queue);
}

static struct ufsvp_media_job *first_job(const struct ufsvp_list *list)
{
    return ufsvp_list_empty(list) ? NULL : UFSVP_LIST_FIRST(list, struct ufsvp_media_job, queue);
}

static void take_along(struct transfer *transfer, struct held_block *held, enum held_place place)
{
    ufsvp_list_remove(&held->queue);
    held->place = place;
    transfer->blocks[transfer->count++] = held;
}

// The block cannot be had from UM. An older version must not pass for it, so it becomes unreadable.
static void give_up(struct ufsvp_media *media, struct held_block *held)
{
    uint32_t block = held->block;
    media->stats.um.lost_bytes += UFSVP_BLOCK_BYTES;
    buffer_retire_older(media, held);
    buffer_retire(media, held);
    flash_lose(&media->flash, block);
    map_changed(media, block, 1);
}

static void arrive(struct ufsvp_media *media, struct held_block *held, const uint8_t *data)
{
    struct buffer *buffer = &media->buffer;
    ring_release(media, held->position, 1);
    if (held->retired) {
        buffer->free_blocks++;
        ufsvp_pool_give(&buffer->held, held);
        return;
    }
    if (data)
        held->data = memcpy(ufsvp_pool_take(&media->flash.data_pool), data, UFSVP_BLOCK_BYTES);
    held->place = HELD_READY;
    buffer->ready_blocks++;
    ufsvp_list_append(&buffer->ready, &held->queue);
}

static void loaded(struct um_command *command, enum um_result result, const uint8_t *data)
{
    struct transfer *load = UFSVP_CONTAINER_OF(command, struct transfer, um);
    struct ufsvp_media *media = load->media;
    struct buffer *buffer = &media->buffer;
    for (size_t i = 0; i < load->count; i++) {
        struct held_block *held = load->blocks[i];
        if (result == UM_DONE || held->retired) {
            arrive(media, held, data && media->real_data ? data + i * UFSVP_BLOCK_BYTES : NULL);
            continue;
        }
        buffer->free_blocks++;
        held->place = HELD_IN_UM;
        held->wanted = true; // it goes to the front, where it must not hold up a flush
        ufsvp_list_prepend(&buffer->in_um, &held->queue);
        if (result == UM_FAILED && ++held->failures == MAX_LOAD_FAILURES)
            give_up(media, held);
    }
    buffer->loading_blocks -= load->count;
    ufsvp_pool_give(&buffer->transfers, load);
    media->stirred = true;
}

// UM keeps its blocks as long as it can, since they may be read or overwritten there.
static bool load_is_due(const struct ufsvp_media *media)
{
    const struct buffer *buffer = &media->buffer;
    const struct held_block *held = first_held(&buffer->in_um);
    if (!held || media->area.state != UM_ON)
        return false;
    return held->position + buffer->ring.blocks / 4 * 3 < buffer->ring.head || media->idle ||
           buffer_claimed(buffer, held) ||
           (!ufsvp_list_empty(&buffer->ring_writers) && !buffer->loading_blocks);
}

static bool start_load(struct ufsvp_media *media)
{
    struct buffer *buffer = &media->buffer;
    if (!buffer->free_blocks)
        return false;
    struct transfer *load = new_transfer(media);
    struct held_block *held = first_held(&buffer->in_um);
    uint32_t offset = ring_offset(&buffer->ring, held->position);
    uint32_t most = UFSVP_MIN(buffer->free_blocks, MAX_LOAD_BLOCKS);
    do {
        take_along(load, held, HELD_LOADING);
        held = first_held(&buffer->in_um);
    } while (held && load->count < most &&
             ring_offset(&buffer->ring, held->position) ==
                 offset + load->count * UFSVP_BLOCK_BYTES);
    buffer->free_blocks -= load->count;
    buffer->loading_blocks += load->count;
    load->um.done = loaded;
    um_read(&media->um, &load->um, offset, load->count * UFSVP_BLOCK_BYTES, !media->real_data);
    return true;
}

static bool grant_piece(struct buffer *buffer, struct ufsvp_media_job *job)
{
    uint32_t blocks = UFSVP_MIN(job->blocks - job->granted_blocks, PIECE_BLOCKS);
    if (buffer->free_blocks < blocks)
        return false;
    buffer->free_blocks -= blocks;
    buffer->fetching_blocks += blocks;
    job->granted_blocks += blocks;
    if (job->granted_blocks == job->blocks)
        ufsvp_list_remove(&job->queue);
    job->phase = JOB_STREAMING;
    job_wake(job);
    return true;
}

// Writes and UM take turns at the device's buffer. Returns whether either still waits for it.
static bool share_room(struct ufsvp_media *media)
{
    struct buffer *buffer = &media->buffer;
    for (;;) {
        struct ufsvp_media_job *writer = first_job(&buffer->writers);
        bool load = load_is_due(media);
        if (!writer && !load)
            return false;
        load &= buffer->ums_turn || !writer;
        if (!(load ? start_load(media) : grant_piece(buffer, writer)))
            return true;
        buffer->ums_turn = !load;
    }
}

static void programmed(struct nand_operation *operation)
{
    struct transfer *program = UFSVP_CONTAINER_OF(operation, struct transfer, nand);
    struct ufsvp_media *media = program->media;
    struct buffer *buffer = &media->buffer;
    const struct geometry *geometry = &media->geometry;
    for (uint32_t i = 0; i < program->count; i++)
        flash_prefetch(&media->flash, program->blocks[i]->block);
    struct map_run run = {0};
    for (uint32_t i = 0; i < program->count; i++) {
        struct held_block *held = program->blocks[i];
        if (!held->retired) {
            flash_write(&media->flash, held->block, program->sector + i, held->data);
            held->data = NULL;
            map_run_add(media, &run, held->block);
            buffer_retire_older(media, held);
            buffer_retire(media, held);
        }
        ufsvp_pool_give(&buffer->held, held);
    }
    map_changed(media, run.block, run.blocks);
    space_programmed(media, program->sector);

    struct ufsvp_ftl_stats *stats = &media->stats.ftl;
    uint64_t bytes = (uint64_t)program->count * UFSVP_BLOCK_BYTES;
    stats->host_bytes += bytes;
    stats->padding_bytes += (uint64_t)geometry->unit_sectors * UFSVP_BLOCK_BYTES - bytes;
    if (program->sector >= geometry->main_superblocks * geometry->superblock_sectors)
        stats->boosted_bytes += bytes;
    buffer->free_blocks += program->count;
    ufsvp_pool_give(&buffer->transfers, program);
    media->stirred = true;
    media_run(media);
}

static bool start_program(struct ufsvp_media *media)
{
    struct buffer *buffer = &media->buffer;
    uint32_t sector;
    if (!map_has_room(media) || !space_take_for_host(media, &sector))
        return false;
    struct transfer *program = new_transfer(media);
    program->sector = sector;
    while (buffer->ready_blocks && program->count < media->geometry.unit_sectors) {
        take_along(program, first_held(&buffer->ready), HELD_PROGRAMMING);
        buffer->ready_blocks--;
    }
    program->nand = (struct nand_operation){
        .length_bytes = media->geometry.unit_sectors * UFSVP_BLOCK_BYTES,
        .done = programmed,
    };
    nand_address(&media->nand, &program->nand, NAND_PROGRAM, sector);
    nand_submit(&media->nand, &program->nand);
    return true;
}

static bool ready_is_awaited(const struct ufsvp_media *media)
{
    const struct buffer *buffer = &media->buffer;
    for (struct ufsvp_list *node = buffer->ready.next; node != &buffer->ready; node = node->next) {
        if (media->idle ||
            buffer_claimed(buffer, UFSVP_CONTAINER_OF(node, struct held_block, queue)))
            return true;
    }
    return false;
}

static void grant_ring(struct buffer *buffer)
{
    for (struct ufsvp_media_job *job; (job = first_job(&buffer->ring_writers));) {
        if (buffer->ring.usable && !ring_take(&buffer->ring, job->blocks, &job->position))
            return;
        job->pins_ring = buffer->ring.usable;
        job_resume(job, job->pins_ring ? JOB_GRANTED : JOB_NEW);
    }
}

static void end_flushes(struct buffer *buffer)
{
    for (struct ufsvp_media_job *job; (job = first_job(&buffer->flushes));) {
        if (!ufsvp_list_empty(&buffer->by_age) &&
            UFSVP_LIST_FIRST(&buffer->by_age, struct held_block, by_age)->sequence < job->position)
            return;
        job_resume(job, JOB_OVER);
    }
}

void drain_run(struct ufsvp_media *media)
{
    struct buffer *buffer = &media->buffer;
    end_flushes(buffer);
    grant_ring(buffer);
    bool more_coming = share_room(media) || buffer->loading_blocks || buffer->fetching_blocks;
    media->space.host_waits = false;
    while (buffer->ready_blocks >= media->geometry.unit_sectors) {
        if (!start_program(media))
            return;
    }
    // A unit is padded only if somebody waits for it and nothing is on the way to fill it.
    if (!more_coming && ready_is_awaited(media))
        start_program(media);
}
