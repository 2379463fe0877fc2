#include "platform/usb/sockets.h"

#include "platform/tlm/kernel_modules.h"
#include "platform/usb/splice.h"

namespace ufsvp {

ufsvp_usb_port usb_initiator::port()
{
    return {
        this,
        [](void *self, ufsvp_usb_transfer *transfer) {
            give(self, phase::SUBMIT, {transfer, {}});
        },
        [](void *self, ufsvp_usb_transfer *transfer) {
            give(self, phase::CANCEL, {transfer, {}});
        },
        [](void *self) { give(self, phase::RESET, {}); },
    };
}

void usb_target::take(phase what, const payload &fields) const
{
    if (what == phase::SUBMIT)
        m_port.submit(m_port.context, fields.transfer);
    else if (what == phase::CANCEL)
        m_port.cancel(m_port.context, fields.transfer);
    else if (what == phase::RESET)
        m_port.reset(m_port.context);
}

ufsvp_usb_client usb_target::client()
{
    return {
        this,
        [](void *self, ufsvp_usb_transfer *transfer) {
            give(self, phase::COMPLETE, {transfer, {}});
        },
        [](void *self, ufsvp_usb_event event) {
            give(self, phase::EVENT, {nullptr, event});
        },
        [](void *self, ufsvp_usb_transfer *transfer) {
            give(self, phase::CONTROL, {transfer, {}});
        },
    };
}

void usb_initiator::take(phase what, const payload &fields) const
{
    if (what == phase::COMPLETE)
        m_client.complete(m_client.context, fields.transfer);
    else if (what == phase::EVENT)
        m_client.event(m_client.context, fields.event);
    else if (what == phase::CONTROL)
        m_client.control(m_client.context, fields.transfer);
}

namespace {

template <class Socket> struct usb_module : sc_core::sc_module {
    Socket pipes;

    template <class Model>
    usb_module(const sc_core::sc_module_name &name, clock &clock, const Model &model)
        : sc_module(name), pipes("pipes", clock, model)
    {
    }
};

void insert(void *context, ufsvp_usb_end end, ufsvp_usb_port *port, ufsvp_usb_client *client)
{
    auto *kernel = static_cast<ufsvp_kernel *>(context);
    bool host = end == UFSVP_USB_HOST_END;
    auto &model =
        kernel->add<usb_module<usb_initiator>>(host ? "uas_initiator" : "uas_target", *client);
    auto &link =
        kernel->add<usb_module<usb_target>>(host ? "usb_host_end" : "usb_device_end", *port);
    model.pipes.socket.bind(link.pipes.socket);
    *port = model.pipes.port();
    *client = link.pipes.client();
}

} // namespace
} // namespace ufsvp

ufsvp_usb_splice ufsvp_usb_kernel_splice(ufsvp_kernel *kernel)
{
    return {kernel, ufsvp::insert};
}
