#include "platform/result/summary.h"

#include "platform/util/strings.h"
#include "platform/util/terminal.h"

#include <stdlib.h>
#include <string.h>

enum { MAX_SHARES = 6 };

static void print_system(FILE *stream, const json_t *config)
{
    const char *transport = ufsvp_json_string(config, "transport");
    char *line = ufsvp_format("%s:", ufsvp_json_string(config, "extends"));
    if (strcmp(transport, "ufs") != 0)
        ufsvp_append(&line, " %s at %s,", transport, ufsvp_json_string(config, "usb.speed"));
    if (strcmp(transport, "uas") != 0) {
        bool pwm = ufsvp_after_prefix(ufsvp_json_string(config, "link.mode"), "slow");
        double pwm_gear = pwm ? ufsvp_json_number(config, "link.pwm_gear") : 0;
        const char *um = ufsvp_json_string(config, "um.size");
        ufsvp_append(&line, " %s-G%.0f%s x%.0f, %s UM,", pwm ? "PWM" : "HS",
                     pwm_gear > 0 ? pwm_gear : ufsvp_json_number(config, "link.gear"),
                     pwm ? "" : ufsvp_json_string(config, "link.rate"),
                     ufsvp_json_number(config, "link.lanes"), strcmp(um, "0") != 0 ? um : "no");
    }
    ufsvp_append(&line, " %s %s", ufsvp_json_string(config, "device.capacity"),
                 ufsvp_json_string(config, "device.state"));
    if (strcmp(ufsvp_json_string(config, "crypto.algorithm"), "none") != 0)
        ufsvp_append(&line, ", %s", ufsvp_json_string(config, "crypto.algorithm"));
    ufsvp_print_heading(stream, line);
    free(line);
}

static void add_traffic(struct ufsvp_table *table, const char *owner, const char *kind,
                        const json_t *traffic)
{
    double ios = ufsvp_json_number(traffic, "ios");
    if (ios == 0)
        return;
    ufsvp_table_cell(table, UFSVP_LEFT, "%s%s%s", owner, *owner ? " " : "", kind);
    if (ios < 1000)
        ufsvp_table_cell(table, UFSVP_RIGHT, "%.0f", ios);
    else
        ufsvp_table_cell(table, UFSVP_RIGHT, "%s", ufsvp_figure(ios).text);
    ufsvp_table_cell(table, UFSVP_RIGHT, "%s",
                     ufsvp_figure(ufsvp_json_number(traffic, "bytes_per_s") / 1e6).text);
    ufsvp_table_cell(table, UFSVP_RIGHT, "%s",
                     ufsvp_figure(ufsvp_json_number(traffic, "iops")).text);
    const json_t *latency = json_object_get(traffic, "latency_ns");
    static const char *const columns[] = {"mean", "p50", "p99", "p999", "max"};
    for (size_t i = 0; i < UFSVP_COUNT_OF(columns); i++)
        ufsvp_table_cell(table, UFSVP_RIGHT, "%s",
                         ufsvp_figure_ns(ufsvp_json_number(latency, columns[i])).text);
    ufsvp_table_end_row(table);
}

static void add_owner(struct ufsvp_table *table, const char *owner, const json_t *figures)
{
    static const char *const kinds[] = {"read", "write", "copy", "trim", "flush"};
    for (size_t i = 0; i < UFSVP_COUNT_OF(kinds); i++)
        add_traffic(table, owner, kinds[i], json_object_get(figures, kinds[i]));
}

static void print_traffic(FILE *stream, const json_t *result)
{
    static const char *const header[] = {"",    "requests", "MB/s",  "IOPS", "mean",
                                         "p50", "p99",      "p99.9", "max"};
    struct ufsvp_table table = {0};
    for (size_t i = 0; i < UFSVP_COUNT_OF(header); i++)
        ufsvp_table_cell(&table, UFSVP_RIGHT, "%s", header[i]);
    ufsvp_table_end_row(&table);
    add_owner(&table, "", result);
    const json_t *jobs = json_object_get(result, "jobs");
    for (size_t i = 0; json_array_size(jobs) > 1 && i < json_array_size(jobs); i++) {
        const json_t *job = json_array_get(jobs, i);
        char *owner = ufsvp_format("  %s:", ufsvp_json_string(job, "name"));
        add_owner(&table, owner, job);
        free(owner);
    }
    add_owner(&table, "UM", json_object_get(result, "um"));
    ufsvp_table_print(&table, stream);
}

// Takes the greatest number out of the object, and adds it as three cells. After the first,
// those that round to nothing are left out.
static bool add_share(struct ufsvp_table *table, json_t *rest, double whole, bool is_time,
                      bool first)
{
    const char *best = NULL;
    double value = first ? 0 : 0.005 * whole;
    const char *key;
    json_t *member;
    json_object_foreach (rest, key, member)
        if (json_number_value(member) > value) {
            best = key;
            value = json_number_value(member);
        }
    ufsvp_table_cell(table, UFSVP_LEFT, "%s", best ? best : "");
    if (best && !is_time)
        ufsvp_table_cell(table, UFSVP_RIGHT, "%.0f %%", 100 * value);
    else
        ufsvp_table_cell(table, UFSVP_RIGHT, "%s", best ? ufsvp_figure_ns(value).text : "");
    ufsvp_table_cell(table, UFSVP_LEFT, "%s   ", best ? ufsvp_figure_bar(value / whole).text : "");
    if (best)
        json_object_del(rest, best);
    return best;
}

static void print_shares(FILE *stream, const json_t *result)
{
    static const char *const header[] = {"time in", "", "", "busy"};
    json_t *stages = json_copy(json_object_get(result, "breakdown_ns"));
    json_t *resources = json_copy(json_object_get(result, "utilisation"));
    struct ufsvp_table table = {0};
    for (size_t i = 0; i < UFSVP_COUNT_OF(header); i++)
        ufsvp_table_cell(&table, UFSVP_LEFT, "%s", header[i]);
    ufsvp_table_end_row(&table);
    double mean_ns = ufsvp_json_number(result, "total.latency_ns.mean");
    bool more = true;
    for (int row = 0; row < MAX_SHARES && more; row++) {
        more = add_share(&table, stages, mean_ns, true, !row);
        more |= add_share(&table, resources, 1, false, !row);
        ufsvp_table_end_row(&table);
    }
    ufsvp_table_print(&table, stream);
    if (more)
        fputc('\n', stream);
    json_decref(stages);
    json_decref(resources);
}

static void append_faults(char **line, const json_t *result)
{
    const char *kind;
    json_t *count;
    json_object_foreach (json_object_get(result, "faults"), kind, count)
        if (json_integer_value(count))
            ufsvp_append(line, " Injected %s: %lld.", kind, json_integer_value(count));
    double in_um = ufsvp_json_number(result, "um.lost_bytes");
    double on_device = ufsvp_json_number(result, "ftl.lost_bytes");
    if (in_um + on_device > 0)
        ufsvp_append(line, " Written data lost: %s in UM, %s on the device.",
                     ufsvp_figure_bytes(in_um).text, ufsvp_figure_bytes(on_device).text);
}

static void print_remarks(FILE *stream, const json_t *result)
{
    char *line = ufsvp_format("%s simulated in %.2f s of CPU.",
                              ufsvp_figure_ns(ufsvp_json_number(result, "elapsed_ns")).text,
                              ufsvp_json_number(result, "simulator.cpu_s"));
    double amplification = ufsvp_json_number(result, "ftl.write_amplification");
    double checked = ufsvp_json_number(result, "verify.bytes_checked");
    double failed = ufsvp_json_number(result, "failed_ios");
    double entries = ufsvp_json_number(result, "link.hibernate_entries");
    double power_w = ufsvp_json_number(result, "energy.mean_w");
    double byte_j = ufsvp_json_number(result, "energy.j_per_byte");
    if (power_w > 0)
        ufsvp_append(&line, " Estimated power %s mW%s", ufsvp_figure(1e3 * power_w).text,
                     byte_j > 0 ? "," : ".");
    if (byte_j > 0)
        ufsvp_append(&line, " %s nJ a byte.", ufsvp_figure(1e9 * byte_j).text);
    if (amplification > 0 && ufsvp_json_number(result, "write.ios") > 0)
        ufsvp_append(&line, " Write amplification %.2f.", amplification);
    if (entries > 0)
        ufsvp_append(&line, " HIBERNATE entries: %.0f.", entries);
    if (checked > 0)
        ufsvp_append(&line, " %s checked, with %.0f mismatches.", ufsvp_figure_bytes(checked).text,
                     ufsvp_json_number(result, "verify.mismatches"));
    append_faults(&line, result);
    if (failed > 0)
        ufsvp_append(&line, " FAILED requests: %.0f.", failed);
    ufsvp_print_wrapped(stream, 2, line);
    free(line);
}

void ufsvp_summary_print(FILE *stream, const json_t *result)
{
    print_system(stream, json_object_get(result, "config"));
    fputc('\n', stream);
    print_traffic(stream, result);
    fputc('\n', stream);
    print_shares(stream, result);
    char *limit = ufsvp_format("Limited by %s. %s", ufsvp_json_string(result, "bottleneck"),
                               ufsvp_json_string(result, "explanation"));
    ufsvp_print_wrapped(stream, 2, limit);
    free(limit);
    print_remarks(stream, result);
}
