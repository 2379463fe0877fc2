// Puts the two ends of the USB link behind TLM sockets.
#pragma once

#include "platform/usb/side.h"

UFSVP_C_BEGIN

struct ufsvp_kernel;

// For ufsvp_usb_side_connect, before the kernel elaborates.
struct ufsvp_usb_splice ufsvp_usb_kernel_splice(struct ufsvp_kernel *kernel);

UFSVP_C_END
