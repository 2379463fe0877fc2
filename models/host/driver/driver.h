// The host's UFS driver. It reaches the controller only by registers, memory and interrupt.
#pragma once

#include "models/base/env.h"
#include "models/host/driver/config.h"
#include "models/wire/bus.h"
#include "models/wire/scsi_initiator.h"

UFSVP_C_BEGIN

struct ufsvp_driver;

struct ufsvp_driver_ports {
    struct ufsvp_cpu_port cpu;
    struct ufsvp_signal_port device_reset; // RST_n; asserted means low
    // The host_power_loss fault. On assertion the platform wipes DRAM (mappings stay valid) and
    // resets the controller; the driver then starts afresh. `set` may be NULL: no such fault.
    struct ufsvp_signal_port power_loss;
};

struct ufsvp_power_mode {
    enum ufsvp_link_mode mode;
    enum ufsvp_link_rate rate;
    // 0 asks for the most that both ends offer.
    uint8_t tx_gear;
    uint8_t rx_gear;
    uint8_t tx_lanes;
    uint8_t rx_lanes;
};

enum { UFSVP_DRIVER_DESCRIPTOR_BYTES = 256 };

// The fields of a QUERY REQUEST UPIU; those of the response replace them.
struct ufsvp_driver_query {
    uint8_t opcode;
    uint8_t idn;
    uint8_t index;
    uint8_t selector;
    uint8_t response;
    uint16_t length_bytes; // of the descriptor
    uint32_t value;        // of the flag or attribute
    uint8_t descriptor[UFSVP_DRIVER_DESCRIPTOR_BYTES];
};

enum ufsvp_driver_operation {
    UFSVP_DRIVER_START,      // JESD223D 7.1.1 and JESD220-1A 8.1; also ends POWER_DOWN
    UFSVP_DRIVER_POWER_MODE, // JESD223D 7.4; the mode is restored after each reset
    UFSVP_DRIVER_HIBERNATE,  // once the commands issued have ended; the next work wakes the link
    UFSVP_DRIVER_RESET,      // of controller and device; the commands issued are issued again
    UFSVP_DRIVER_QUERY,
    UFSVP_DRIVER_POWER_DOWN, // the device flushes its buffers; commands then wait for START
};

// Requests run one at a time, in order, and ahead of the commands that wait for a slot.
struct ufsvp_driver_request {
    enum ufsvp_driver_operation operation;
    struct ufsvp_power_mode power_mode;
    struct ufsvp_driver_query query;
    // Called exactly once, and never from within ufsvp_driver_ask. `failure` is NULL or the
    // reason, valid during the call. A query that the device refuses is no failure.
    void (*done)(struct ufsvp_driver_request *request, const char *failure);

    struct ufsvp_list node; // the driver's
};

struct ufsvp_driver *ufsvp_driver_create(struct ufsvp_env *env,
                                         const struct ufsvp_driver_config *config);
void ufsvp_driver_connect(struct ufsvp_driver *driver, const struct ufsvp_driver_ports *ports);
void ufsvp_driver_destroy(struct ufsvp_driver *driver);

struct ufsvp_scsi_initiator_port ufsvp_driver_initiator_port(struct ufsvp_driver *driver);
struct ufsvp_signal_port ufsvp_driver_interrupt_port(struct ufsvp_driver *driver);

// The first START. `ready` is called once, with NULL or the reason for the failure.
void ufsvp_driver_start(struct ufsvp_driver *driver,
                        void (*ready)(void *context, const char *failure), void *context);
void ufsvp_driver_ask(struct ufsvp_driver *driver, struct ufsvp_driver_request *request);

// For UM traffic that no command causes (wire/um_exerciser.h): while held, the link is kept awake.
void ufsvp_driver_hold_awake(struct ufsvp_driver *driver, bool held);

// NULL, or why the driver has given up starting the controller and the device.
const char *ufsvp_driver_failure(const struct ufsvp_driver *driver);
// Writes what the driver is doing and which commands have not ended; returns how many those are.
uint32_t ufsvp_driver_describe(const struct ufsvp_driver *driver, char *text, size_t text_bytes);

// The DRAM that this configuration uses, from UFSVP_DRAM_BASE. The UM area is its last part.
uint64_t ufsvp_driver_dram_bytes(const struct ufsvp_driver_config *config);
uint64_t ufsvp_driver_um_address(const struct ufsvp_driver_config *config);

const struct ufsvp_driver_stats *ufsvp_driver_stats(struct ufsvp_driver *driver);
void ufsvp_driver_reset_stats(struct ufsvp_driver *driver);

UFSVP_C_END
