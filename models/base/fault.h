// Injected faults. A model asks at each opportunity for a fault whether it strikes.
#pragma once

#include "models/base/param.h"
#include "models/base/random.h"
#include "models/base/stat.h"

UFSVP_C_BEGIN

// name, key, what counts as an opportunity
#define UFSVP_FAULT_KINDS(X)                                                                       \
    X(LINK_BIT_ERROR, "link_bit_error", "message on the UniPro link")                              \
    X(LINK_LOSS, "link_loss", "message on the UniPro link")                                        \
    X(HIBERNATE_EXIT, "hibernate_exit", "exit from HIBERNATE")                                     \
    X(BUS_ERROR, "bus_error", "DMA access for a transfer request")                                 \
    X(UM_ACCESS, "um_access", "UM command that the host serves")                                   \
    X(CRYPTO_FATAL, "crypto_fatal", "piece of data for the crypto engine")                         \
    X(DEVICE_FATAL, "device_fatal", "COMMAND UPIU")                                                \
    X(LOST_COMMAND, "lost_command", "COMMAND UPIU")                                                \
    X(UNCORRECTABLE_PAGE, "uncorrectable_page", "NAND read of the host's data")                    \
    X(HOST_POWER_LOSS, "host_power_loss", "command that the driver issues")                        \
    X(DEVICE_POWER_LOSS, "device_power_loss", "COMMAND UPIU")                                      \
    X(USB_PACKET_ERROR, "usb_packet_error", "transfer on a UAS pipe")                              \
    X(USB_RESET, "usb_reset", "COMMAND IU")                                                        \
    X(USB_DISCONNECT, "usb_disconnect", "COMMAND IU")

enum ufsvp_fault {
#define UFSVP_FAULT_NAME(name, key, opportunity) UFSVP_FAULT_##name,
    UFSVP_FAULT_KINDS(UFSVP_FAULT_NAME)
#undef UFSVP_FAULT_NAME
        UFSVP_FAULT_KIND_COUNT
};

// Any of the three makes the fault strike.
struct ufsvp_fault_trigger {
    ufsvp_ps at_ps; // once, at the first opportunity this long after arming
    uint64_t count; // once, at this opportunity, from 1
    double rate;    // with this probability at every opportunity
};

struct ufsvp_faults_config {
    struct ufsvp_fault_trigger triggers[UFSVP_FAULT_KIND_COUNT];
};

struct ufsvp_faults_stats {
    uint64_t struck[UFSVP_FAULT_KIND_COUNT];
};

// Zeroed, nothing is armed.
struct ufsvp_faults {
    uint32_t armed; // a bit for each kind
    ufsvp_ps armed_ps;
    struct ufsvp_faults_config config;
    struct ufsvp_faults_stats stats;
    uint64_t opportunities[UFSVP_FAULT_KIND_COUNT];
    struct ufsvp_random random;
};

extern const char *const ufsvp_fault_keys[UFSVP_FAULT_KIND_COUNT];
extern const struct ufsvp_param ufsvp_faults_params[];
extern const struct ufsvp_stat ufsvp_faults_stat_table[];

void ufsvp_faults_arm(struct ufsvp_faults *faults, const struct ufsvp_faults_config *config,
                      uint64_t seed, ufsvp_ps now_ps);
// Makes one fault strike at its next opportunity.
void ufsvp_faults_inject(struct ufsvp_faults *faults, enum ufsvp_fault kind);
// The same by its key. False if there is no such fault.
bool ufsvp_faults_inject_by_key(struct ufsvp_faults *faults, const char *key);
bool ufsvp_faults_draw(struct ufsvp_faults *faults, enum ufsvp_fault kind, ufsvp_ps now_ps);

UFSVP_C_END
