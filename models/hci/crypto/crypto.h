// The controller's crypto unit (JESD223D 5.8, 7.5.3 and 9): its registers, the check of a request,
// and the way of a request's data through the engine.
//
// To the device (DATA OUT, COPY DATA into UM):
//     prepare(UFSVP_ENCRYPT); read system memory into `plain`; start; `done`; release; send
//     `cipher`.
// From the device (DATA IN, COPY DATA out of UM):
//     prepare(UFSVP_DECRYPT); start; `done`; write `plain` to system memory; release.
#pragma once

#include "models/hci/crypto/config.h"
#include "models/hci/crypto/engine.h"

UFSVP_C_BEGIN

// The registers reach from CCAP to here.
enum { UFSVP_CRYPTO_REGISTERS_END = 0x500 + (int)UFSVP_CRYPTO_SLOTS * UFSHCI_CRYPTOCFG_BYTES };

struct ufsvp_crypto;

// One for each transfer request. Zeroed, it is not active.
struct ufsvp_crypto_request {
    bool active; // its data must pass through the unit

    // The rest is the unit's.
    uint8_t slot;
    uint8_t task_tag;
    bool key_changed;
    uint32_t key_version; // of its slot, when it began
    uint32_t unit_bytes;
    uint64_t number;
    uint64_t number_step;
    struct crypto_fragment *fragments; // data units that have arrived in part
    struct crypto_ticket *surplus;     // the last job that encrypted more than its piece
    struct ufsvp_crypto_job *newest;
    enum ufsvp_stage resume_stage;
};

// One for each piece of data. Zeroed, it is released.
struct ufsvp_crypto_job {
    // The caller's. Never called from within another call; jobs end in the order of their starts.
    void (*done)(struct ufsvp_crypto_job *job);
    enum ufsvp_cipher_direction direction;
    bool failed; // in `done`: a fatal error of the engine (IS.CEFES); the data must not be used

    // The piece's side in system memory: whole data units. Where the piece is whole units too,
    // this is the piece, and `plain` is `cipher`. Otherwise it is more than the piece, or (for
    // decryption, which keeps the parts of a unit until all are there) less, or nothing.
    // Known after `prepare` for encryption, and after `start` for decryption.
    uint32_t plain_offset_bytes;
    uint32_t plain_bytes;
    uint8_t *plain; // NULL if blank

    // The rest is the unit's.
    struct ufsvp_crypto_request *request;
    uint32_t offset_bytes;
    uint32_t length_bytes;
    uint8_t *cipher;
    struct crypto_ticket *ticket;
};

// Owns the engine from now on. With `engine` NULL it makes the C model.
struct ufsvp_crypto *ufsvp_crypto_create(struct ufsvp_env *env,
                                         const struct ufsvp_crypto_config *config,
                                         const struct ufsvp_crypto_engine_port *engine);
void ufsvp_crypto_destroy(struct ufsvp_crypto *crypto);

// Clears every configuration and the engine. No `done` follows; jobs are still to be released and
// requests to be ended, before or after.
void ufsvp_crypto_reset(struct ufsvp_crypto *crypto);

// Any aligned offset from the controller's base: what is not a crypto register reads as 0.
uint32_t ufsvp_crypto_read_register(const struct ufsvp_crypto *crypto, uint32_t offset);
void ufsvp_crypto_write_register(struct ufsvp_crypto *crypto, uint32_t offset, uint32_t value);

// For a request with UTRD.CE while HCE.CGE is set, before its UPIU (the first 32 bytes) is sent.
// Returns the OCS to end it with, or 0 to go on. Only a READ or a WRITE becomes active.
uint8_t ufsvp_crypto_begin(struct ufsvp_crypto *crypto, struct ufsvp_crypto_request *request,
                           uint8_t cci, uint64_t dun, const uint8_t *upiu);
// For an active request, however it ends. Returns the OCS for one that otherwise succeeded: not 0
// if a data unit stayed incomplete or its configuration was changed under it.
uint8_t ufsvp_crypto_end(struct ufsvp_crypto *crypto, struct ufsvp_crypto_request *request);

// The piece must lie within the Expected Data Transfer Length. `cipher` is its side towards the
// device, NULL if blank; it must stay valid until `release`, and hold the data by `start` when
// decrypting.
void ufsvp_crypto_prepare(struct ufsvp_crypto *crypto, struct ufsvp_crypto_job *job,
                          struct ufsvp_crypto_request *request,
                          enum ufsvp_cipher_direction direction, uint32_t offset_bytes,
                          uint8_t *cipher, uint32_t length_bytes);
// The request must still be active.
void ufsvp_crypto_start(struct ufsvp_crypto *crypto, struct ufsvp_crypto_job *job);
// At any time, also to abort: no `done` follows, and neither `plain` nor `cipher` is touched again.
void ufsvp_crypto_release(struct ufsvp_crypto *crypto, struct ufsvp_crypto_job *job);

const struct ufsvp_crypto_stats *ufsvp_crypto_stats(struct ufsvp_crypto *crypto);
void ufsvp_crypto_reset_stats(struct ufsvp_crypto *crypto);

UFSVP_C_END
