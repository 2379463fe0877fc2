#include "platform/system/figures.h"

static double ratio(double dividend, uint64_t divisor)
{
    return divisor ? dividend / (double)divisor : 0;
}

double ufsvp_percentile_ns(const struct ufsvp_traffic *traffic, double share)
{
    return (double)ufsvp_traffic_percentile_ps(traffic, share) / UFSVP_NS;
}

static struct ufsvp_stat_figures of_traffic(const struct ufsvp_traffic *traffic,
                                            ufsvp_ps elapsed_ps)
{
    return (struct ufsvp_stat_figures){{
        {".ios", (double)traffic->ios, true},
        {".bytes", (double)traffic->bytes, true},
        {".iops", ratio((double)traffic->ios * UFSVP_S, elapsed_ps), false},
        {".bytes_per_s", ratio((double)traffic->bytes * UFSVP_S, elapsed_ps), false},
        {".latency_ns.mean", ratio(traffic->latency_sum_ps, traffic->ios) / UFSVP_NS, false},
        {".latency_ns.min", (double)traffic->latency_min_ps / UFSVP_NS, false},
        {".latency_ns.p50", ufsvp_percentile_ns(traffic, 0.5), false},
        {".latency_ns.p99", ufsvp_percentile_ns(traffic, 0.99), false},
        {".latency_ns.p999", ufsvp_percentile_ns(traffic, 0.999), false},
        {".latency_ns.max", (double)traffic->latency_max_ps / UFSVP_NS, false},
    }};
}

static struct ufsvp_stat_figures of_gauge(const struct ufsvp_gauge *gauge, ufsvp_ps now_ps)
{
    return (struct ufsvp_stat_figures){
        {{".mean", ufsvp_gauge_mean(gauge, now_ps), false}, {".max", gauge->max, true}}};
}

static struct ufsvp_stat_figures only(double value, bool is_count)
{
    return (struct ufsvp_stat_figures){{{"", value, is_count}}};
}

struct ufsvp_stat_figures ufsvp_stat_figures(const struct ufsvp_stat *stat, const void *stats,
                                             struct ufsvp_interval interval)
{
    static const union {
        struct ufsvp_traffic traffic;
        struct ufsvp_gauge gauge;
        double real;
    } zeros;
    const void *field = stats ? (const void *)((const char *)stats + stat->offset) : &zeros;
    const uint64_t *whole = field;
    switch (stat->type) {
    case UFSVP_STAT_REAL:
        return only(*(const double *)field, false);
    case UFSVP_STAT_TIME:
        return only((double)*whole / UFSVP_NS, false);
    case UFSVP_STAT_BUSY:
        return only(ratio((double)*whole, interval.elapsed_ps), false);
    case UFSVP_STAT_GAUGE:
        return of_gauge(field, interval.now_ps);
    case UFSVP_STAT_TRAFFIC:
        return of_traffic(field, interval.elapsed_ps);
    default:
        return only((double)*whole, true);
    }
}
