// One figure of a system, by its key in the result object.
#include "platform/api/setup.h"
#include "platform/system/figures.h"

#include <math.h>
#include <string.h>

double ufsvp_system_statistic(struct ufsvp_system *system, const char *key)
{
    struct ufsvp_interval interval = {ufsvp_now(system->env), ufsvp_now(system->env)};
    struct ufsvp_stat_block blocks[UFSVP_MAX_STAT_BLOCKS];
    size_t count = ufsvp_system_stats(system, blocks);
    for (const struct ufsvp_stat_block *block = blocks; block < blocks + count; block++) {
        for (const struct ufsvp_stat *stat = block->table; block->stats && stat->key; stat++) {
            size_t length = strlen(stat->key);
            if (strncmp(key, stat->key, length) != 0)
                continue;
            struct ufsvp_stat_figures figures = ufsvp_stat_figures(stat, block->stats, interval);
            for (const struct ufsvp_stat_figure *figure = figures.items; figure->suffix; figure++)
                if (strcmp(figure->suffix, key + length) == 0)
                    return figure->value;
        }
    }
    return NAN;
}
