// Simulated time: whole picoseconds, which last for 213 days.
#pragma once

#include "models/base/lang.h"

typedef uint64_t ufsvp_ps;

#define UFSVP_NS UINT64_C(1000)
#define UFSVP_US (1000 * UFSVP_NS)
#define UFSVP_MS (1000 * UFSVP_US)
#define UFSVP_S (1000 * UFSVP_MS)
#define UFSVP_NEVER UINT64_MAX
// No input may take time past these 106 days, which leaves the models room to add their delays.
#define UFSVP_HORIZON_PS (UINT64_C(1) << 63)

// A data rate. It keeps fractions of a picosecond from one transfer to the next, so that rounding
// does not add up, and needs no division.
struct ufsvp_rate {
    uint64_t scaled_ps_per_byte;
    uint64_t carry;
};

enum { UFSVP_RATE_SCALE_BITS = 24 };

// A rate of 0 stands for no limit.
static inline struct ufsvp_rate ufsvp_rate_of(uint64_t bytes_per_s)
{
    struct ufsvp_rate rate = {0, 0};
    if (bytes_per_s)
        rate.scaled_ps_per_byte = UFSVP_DIV_CEIL(UFSVP_S << UFSVP_RATE_SCALE_BITS, bytes_per_s);
    return rate;
}

// The time of one transfer, which must be shorter than a second.
static inline ufsvp_ps ufsvp_rate_take(struct ufsvp_rate *rate, uint64_t bytes)
{
    uint64_t scaled = bytes * rate->scaled_ps_per_byte + rate->carry;
    rate->carry = scaled & ((UINT64_C(1) << UFSVP_RATE_SCALE_BITS) - 1);
    return scaled >> UFSVP_RATE_SCALE_BITS;
}
