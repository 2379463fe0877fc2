#include "models/device/media/cache.h"

#include "models/base/memory.h"

#include <stdlib.h>

void cache_free(struct cache *cache)
{
    free(cache->slots);
    free(cache->buckets);
    plugin_stop(&cache->replacement);
}

void cache_reset(struct cache *cache, uint32_t capacity)
{
    cache_free(cache);
    // Each step along a chain may miss the processor's cache, so most buckets are left empty.
    uint32_t buckets = 1;
    while (buckets / 4 < capacity)
        buckets *= 2;
    *cache = (struct cache){
        .slots = ufsvp_alloc(capacity, sizeof *cache->slots),
        .buckets = ufsvp_alloc(buckets, sizeof *cache->buckets),
        .bucket_mask = buckets - 1,
        .capacity = capacity,
    };
}

void cache_drop(struct cache *cache, struct cache_slot *slot)
{
    if (slot->key == CACHE_NO_KEY)
        return;
    uint32_t *link = cache_bucket(cache, slot->key);
    while (&cache->slots[*link - 1] != slot)
        link = &cache->slots[*link - 1].next;
    *link = slot->next;
    slot->key = CACHE_NO_KEY;
    slot->referenced = false;
}

static struct cache_slot *find_victim(struct cache *cache)
{
    const struct plugin *plugin = &cache->replacement;
    if (plugin->policy && cache->capacity) {
        uint32_t index = plugin->policy->l2p_victim(plugin->state);
        if (index < cache->capacity && !cache->slots[index].pins) {
            cache_drop(cache, &cache->slots[index]);
            return &cache->slots[index];
        }
    }
    // One turn may do no more than clear the referenced marks.
    for (uint64_t step = 0; step < 2 * (uint64_t)cache->capacity; step++) {
        struct cache_slot *slot = &cache->slots[cache->hand];
        cache->hand = cache->hand + 1 == cache->capacity ? 0 : cache->hand + 1;
        if (!slot->pins && !slot->referenced) {
            cache_drop(cache, slot);
            return slot;
        }
        slot->referenced = false;
    }
    return NULL;
}

struct cache_slot *cache_claim(struct cache *cache, uint32_t key)
{
    struct cache_slot *slot =
        cache->used < cache->capacity ? &cache->slots[cache->used++] : find_victim(cache);
    if (!slot)
        return NULL;
    uint32_t *bucket = cache_bucket(cache, key);
    slot->key = key;
    slot->next = *bucket;
    *bucket = cache_index(cache, slot) + 1;
    cache_report_use(cache, slot);
    return slot;
}
