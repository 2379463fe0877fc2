// The directory of a cache: which key is in which slot. Replacement is CLOCK, or a plug-in.
#pragma once

#include "models/device/media/plugin.h"

UFSVP_C_BEGIN

#define CACHE_NO_KEY UINT32_MAX

struct cache_slot {
    uint32_t key;
    uint32_t next; // in the hash chain, as index + 1
    uint32_t pins; // a pinned slot is not replaced
    uint32_t changes;
    uint32_t writes; // in flight to UM
    bool referenced;
    bool dirty;
    void *load; // that is filling the slot
};

struct cache {
    struct cache_slot *slots;
    uint32_t *buckets; // index + 1
    uint32_t bucket_mask;
    uint32_t capacity;
    uint32_t used;
    uint32_t hand;
    struct plugin replacement;
};

// Also empties a cache that is in use. A zeroed cache may be given.
void cache_reset(struct cache *cache, uint32_t capacity);
void cache_free(struct cache *cache);

static inline uint32_t *cache_bucket(const struct cache *cache, uint32_t key)
{
    return &cache->buckets[(key ^ key >> 15) & cache->bucket_mask];
}

static inline struct cache_slot *cache_find(const struct cache *cache, uint32_t key)
{
    for (uint32_t link = *cache_bucket(cache, key); link; link = cache->slots[link - 1].next) {
        if (cache->slots[link - 1].key == key)
            return &cache->slots[link - 1];
    }
    return NULL;
}

// A cache_find will follow.
static inline void cache_prefetch(const struct cache *cache, uint32_t key)
{
    uint32_t link = *cache_bucket(cache, key);
    __builtin_prefetch(&cache->slots[link - (link != 0)]);
}

static inline uint32_t cache_index(const struct cache *cache, const struct cache_slot *slot)
{
    return (uint32_t)(slot - cache->slots);
}

static inline void cache_report_use(const struct cache *cache, const struct cache_slot *slot)
{
    const struct plugin *plugin = &cache->replacement;
    if (plugin->policy && plugin->policy->l2p_used)
        plugin->policy->l2p_used(plugin->state, cache_index(cache, slot), slot->key);
}

static inline void cache_hit(const struct cache *cache, struct cache_slot *slot)
{
    slot->referenced = true;
    cache_report_use(cache, slot);
}

// A slot for a key that is not in the cache, still `dirty` if its old contents are; NULL if all
// slots are pinned.
struct cache_slot *cache_claim(struct cache *cache, uint32_t key);
// The slot no longer holds its key. Its pins stay.
void cache_drop(struct cache *cache, struct cache_slot *slot);

UFSVP_C_END
