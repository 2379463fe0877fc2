// A consumer's shared library around the models.
#include <ufsvp/ufs.h>

#if __has_include("models/base/env.h") || __has_include("platform/system/config.h")
#error "a consumer sees the private headers"
#endif

// The models have private functions of these names.
int flash_read, cache_free, um_init;

struct ufsvp_ufs *wrapper_create(const struct ufsvp_host *host)
{
    struct ufsvp_setup *setup = ufsvp_setup_create();
    struct ufsvp_ufs *ufs = ufsvp_ufs_create(setup, host);
    ufsvp_setup_destroy(setup);
    return ufs;
}
