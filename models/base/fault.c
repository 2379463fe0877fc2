#include "models/base/fault.h"

#include <string.h>

#define FAULT_KEY(name, key, opportunity) key,
const char *const ufsvp_fault_keys[UFSVP_FAULT_KIND_COUNT] = {UFSVP_FAULT_KINDS(FAULT_KEY)};

#define UFSVP_CONFIG struct ufsvp_faults_config
#define TRIGGER_PARAMS(name, key, opportunity)                                                     \
    UFSVP_NUMBER("faults." key ".at", TIME_OR_OFF, triggers[UFSVP_FAULT_##name].at_ps, "off", "0", \
                 "1000000s", "Strikes the first " opportunity " this long into the workload"),     \
        UFSVP_NUMBER("faults." key ".count", COUNT, triggers[UFSVP_FAULT_##name].count, "0", "0",  \
                     "1000000000000", "Strikes the nth " opportunity "; 0: none"),                 \
        UFSVP_NUMBER("faults." key ".rate", REAL, triggers[UFSVP_FAULT_##name].rate, "0", "0",     \
                     "1", "Probability of striking each " opportunity),
const struct ufsvp_param ufsvp_faults_params[] = {UFSVP_FAULT_KINDS(TRIGGER_PARAMS){0}};

#define UFSVP_STATS struct ufsvp_faults_stats
#define STRUCK_STAT(name, key, opportunity)                                                        \
    UFSVP_STAT("faults." key, COUNT, struck[UFSVP_FAULT_##name], "Times that the fault struck"),
const struct ufsvp_stat ufsvp_faults_stat_table[] = {UFSVP_FAULT_KINDS(STRUCK_STAT){0}};

void ufsvp_faults_arm(struct ufsvp_faults *faults, const struct ufsvp_faults_config *config,
                      uint64_t seed, ufsvp_ps now_ps)
{
    *faults = (struct ufsvp_faults){
        .armed_ps = now_ps,
        .config = *config,
        .random = ufsvp_random_stream(seed, "faults"),
    };
    for (unsigned kind = 0; kind < UFSVP_FAULT_KIND_COUNT; kind++) {
        const struct ufsvp_fault_trigger *trigger = &config->triggers[kind];
        if (trigger->at_ps != UFSVP_NEVER || trigger->count || trigger->rate > 0)
            faults->armed |= 1U << kind;
    }
}

void ufsvp_faults_inject(struct ufsvp_faults *faults, enum ufsvp_fault kind)
{
    faults->armed |= 1U << kind;
    faults->config.triggers[kind].at_ps = 0;
}

bool ufsvp_faults_inject_by_key(struct ufsvp_faults *faults, const char *key)
{
    for (enum ufsvp_fault kind = 0; kind < UFSVP_FAULT_KIND_COUNT; kind++) {
        if (strcmp(key, ufsvp_fault_keys[kind]) == 0) {
            ufsvp_faults_inject(faults, kind);
            return true;
        }
    }
    return false;
}

bool ufsvp_faults_draw(struct ufsvp_faults *faults, enum ufsvp_fault kind, ufsvp_ps now_ps)
{
    struct ufsvp_fault_trigger *trigger = &faults->config.triggers[kind];
    bool strikes = ++faults->opportunities[kind] == trigger->count;
    if (now_ps - faults->armed_ps >= trigger->at_ps) {
        trigger->at_ps = UFSVP_NEVER;
        strikes = true;
    }
    if (trigger->rate > 0 && ufsvp_random_real(&faults->random) < trigger->rate)
        strikes = true;
    faults->stats.struck[kind] += strikes;
    return strikes;
}
