#include "platform/result/result.h"

#include "platform/result/bottleneck.h"
#include "platform/system/figures.h"
#include "platform/util/strings.h"

#include <stdlib.h>
#include <string.h>

// The keys that no model's table declares.
static const struct {
    const char *key;
    const char *unit;
    const char *help;
} own_keys[] = {
    {"schema", "count", "The number of this format"},
    {"version", "text", "The program's version"},
    {"config", "object", "The resolved configuration, which `run` accepts as a file"},
    {"bottleneck", "text", "The limiting resource, or `queue` for too few requests in flight"},
    {"explanation", "text", "The same as a sentence"},
    {"problems", "list", "Faults that the simulation found; any makes the exit status 1"},
    {"warnings", "list", "Remarks on the workload's files"},
    {"total", "traffic", "Requests of all kinds; its bytes are those read and written"},
    {"distribution_ns", "object", "Percentiles of their latency, from `p1` to `p9999` (99.99 %)"},
    {"jobs", "list", "For each job, its `name` and the keys from `elapsed_ns` to `breakdown_ns`"},
    {"simulator", "object",
     "`cpu_s`, `peak_memory_bytes`, `kernel_events` and `timers`: the only part that differs "
     "between reruns"},
};

static json_t *figure_json(const struct ufsvp_stat_figure *figure)
{
    if (!figure->is_count)
        return ufsvp_json_real(figure->value);
    return json_integer(figure->value < 0x1p63 ? (json_int_t)figure->value : INT64_MAX);
}

static void add_stat(json_t *object, const struct ufsvp_stat *stat, const void *stats,
                     struct ufsvp_interval interval)
{
    struct ufsvp_stat_figures figures = ufsvp_stat_figures(stat, stats, interval);
    for (const struct ufsvp_stat_figure *figure = figures.items; figure->suffix; figure++) {
        char *key = ufsvp_format("%s%s", stat->key, figure->suffix);
        ufsvp_json_put(object, key, figure_json(figure));
        free(key);
    }
}

static void add_block(json_t *object, struct ufsvp_stat_block block, struct ufsvp_interval interval)
{
    for (const struct ufsvp_stat *stat = block.table; stat->key; stat++)
        add_stat(object, stat, block.stats, interval);
}

static void add_total(json_t *result, const struct ufsvp_workload_stats *stats)
{
    static const struct {
        const char *key;
        double share;
    } percentiles[] = {{"p1", 0.01},    {"p10", 0.1},     {"p25", 0.25}, {"p50", 0.5},
                       {"p75", 0.75},   {"p90", 0.9},     {"p95", 0.95}, {"p99", 0.99},
                       {"p999", 0.999}, {"p9999", 0.9999}};
    struct ufsvp_traffic total = {0};
    if (stats) {
        total = stats->read;
        ufsvp_traffic_merge(&total, &stats->write);
        ufsvp_traffic_merge(&total, &stats->trim);
        ufsvp_traffic_merge(&total, &stats->flush);
        total.bytes = stats->read.bytes + stats->write.bytes;
    }
    add_stat(result, &(struct ufsvp_stat){.key = "total", .type = UFSVP_STAT_TRAFFIC}, &total,
             (struct ufsvp_interval){.elapsed_ps = stats ? stats->elapsed_ps : 0});
    json_t *distribution = json_object();
    for (size_t i = 0; i < UFSVP_COUNT_OF(percentiles); i++)
        json_object_set_new(distribution, percentiles[i].key,
                            ufsvp_json_real(ufsvp_percentile_ns(&total, percentiles[i].share)));
    json_object_set_new(result, "distribution_ns", distribution);
}

static json_t *jobs_json(struct ufsvp_workload *workload, ufsvp_ps now_ps)
{
    json_t *jobs = json_array();
    for (size_t i = 0; workload && i < ufsvp_workload_job_count(workload); i++) {
        const struct ufsvp_workload_stats *stats = ufsvp_workload_job_stats(workload, i);
        json_t *job =
            json_pack("{so}", "name", ufsvp_json_text(ufsvp_workload_job_name(workload, i)));
        add_block(job, (struct ufsvp_stat_block){ufsvp_workload_stat_table, stats},
                  (struct ufsvp_interval){stats->elapsed_ps, now_ps});
        json_array_append_new(jobs, job);
    }
    return jobs;
}

static json_t *figures_of(const struct ufsvp_measurement *measurement)
{
    json_t *figures = json_object();
    struct ufsvp_interval interval = {measurement->elapsed_ps, measurement->now_ps};
    json_object_set_new(figures, "elapsed_ns",
                        ufsvp_json_real((double)interval.elapsed_ps / UFSVP_NS));
    add_total(figures, measurement->blocks[0].stats);
    for (size_t i = 0; i < measurement->block_count; i++)
        add_block(figures, measurement->blocks[i], interval);
    json_object_set_new(figures, "jobs", jobs_json(measurement->workload, measurement->now_ps));
    return figures;
}

json_t *ufsvp_result_make(const struct ufsvp_experiment *experiment, const struct ufsvp_plan *plan,
                          const struct ufsvp_measurement *measurement)
{
    json_t *figures = figures_of(measurement);
    json_t *warnings = json_array();
    for (size_t i = 0; plan && ufsvp_plan_warning(plan, i); i++)
        json_array_append_new(warnings, ufsvp_json_text(ufsvp_plan_warning(plan, i)));
    json_t *result = json_pack("{si ss}", "schema", UFSVP_RESULT_SCHEMA, "version", UFSVP_VERSION);
    json_object_update_new(result, ufsvp_bottleneck(figures, &experiment->config, plan));
    json_object_update_new(result, figures);
    json_object_update_new(result, json_pack("{s[] so so}", "problems", "warnings", warnings,
                                             "config", ufsvp_experiment_json(experiment)));
    return result;
}

static struct ufsvp_measurement tables_alone(void)
{
    struct ufsvp_measurement measurement = {.blocks = {{ufsvp_workload_stat_table, NULL}}};
    measurement.block_count = 1 + ufsvp_system_stats(NULL, measurement.blocks + 1);
    return measurement;
}

bool ufsvp_result_check_figure(const char *origin, const char *key, struct ufsvp_input_error *error)
{
    // A job's figures have the names of the totals.
    const char *plain = ufsvp_after_prefix(key, "jobs.");
    plain = plain && strchr(plain, '.') ? strchr(plain, '.') + 1 : key;
    struct ufsvp_measurement measurement = tables_alone();
    json_t *blank = figures_of(&measurement);
    json_t *flat = ufsvp_json_flatten(blank);
    bool known = json_object_get(flat, plain);
    struct ufsvp_nearest nearest = {.wanted = plain};
    const char *name;
    json_t *value;
    json_object_foreach (flat, name, value)
        ufsvp_nearest_offer(&nearest, name);
    json_decref(flat);
    json_decref(blank);
    return known || ufsvp_input_fail(error, "%s: a result has no figure %.200s; the nearest is %s",
                                     origin, key, nearest.best);
}

void ufsvp_result_markdown(FILE *stream)
{
    static const char *const units[] = {
        [UFSVP_STAT_COUNT] = "count", [UFSVP_STAT_REAL] = "number",
        [UFSVP_STAT_TIME] = "ns",     [UFSVP_STAT_BUSY] = "share",
        [UFSVP_STAT_GAUGE] = "level", [UFSVP_STAT_TRAFFIC] = "traffic"};
    fputs("# Result keys\n\nWritten by `scripts/reference` from the models' tables. "
          "[Results](results.md) explains the kinds.\n\n| Key | Kind | Meaning |\n|---|---|---|\n",
          stream);
    for (size_t i = 0; i < UFSVP_COUNT_OF(own_keys); i++)
        fprintf(stream, "| `%s` | %s | %s |\n", own_keys[i].key, own_keys[i].unit,
                own_keys[i].help);
    struct ufsvp_measurement measurement = tables_alone();
    for (size_t i = 0; i < measurement.block_count; i++)
        for (const struct ufsvp_stat *stat = measurement.blocks[i].table; stat->key; stat++)
            fprintf(stream, "| `%s` | %s | %s |\n", stat->key, units[stat->type], stat->help);
}
