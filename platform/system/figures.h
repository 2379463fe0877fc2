// The numbers that a row of a statistics table stands for, as results and the public interfaces
// give them.
#pragma once

#include "models/base/stat.h"

UFSVP_C_BEGIN

struct ufsvp_interval {
    ufsvp_ps elapsed_ps; // what rates and utilisations refer to
    ufsvp_ps now_ps;     // for the mean of a gauge
};

struct ufsvp_stat_figure {
    const char *suffix; // follows the row's key: "", ".mean", ".latency_ns.p99"
    double value;
    bool is_count;
};

enum { UFSVP_MAX_STAT_FIGURES = 10 };

struct ufsvp_stat_figures {
    struct ufsvp_stat_figure items[UFSVP_MAX_STAT_FIGURES + 1]; // ends with an empty row
};

// `stats` is the struct that the row describes, or NULL for zeros.
struct ufsvp_stat_figures ufsvp_stat_figures(const struct ufsvp_stat *stat, const void *stats,
                                             struct ufsvp_interval interval);
double ufsvp_percentile_ns(const struct ufsvp_traffic *traffic, double share);

UFSVP_C_END
