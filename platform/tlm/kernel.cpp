#include "platform/tlm/kernel_modules.h"

#include "models/base/bytes.h"
#include "platform/tlm/modules.h"

using namespace ufsvp;

// Long enough that SystemC's scheduler costs a command next to nothing.
constexpr ufsvp_ps QUANTUM_PS = UFSVP_MS;

ufsvp_cpu_port host_module::cpu_port()
{
    return {
        this,
        [](void *self, uint32_t offset) {
            uint8_t bytes[4] = {};
            ufsvp_ps end_ps;
            static_cast<host_module *>(self)->registers.access(tlm::TLM_READ_COMMAND, offset, bytes,
                                                               sizeof bytes, end_ps);
            return ufsvp_get_le32(bytes);
        },
        [](void *self, uint32_t offset, uint32_t value) {
            uint8_t bytes[4];
            ufsvp_ps end_ps;
            ufsvp_put_le32(bytes, value);
            static_cast<host_module *>(self)->registers.access(tlm::TLM_WRITE_COMMAND, offset,
                                                               bytes, sizeof bytes, end_ps);
        },
        [](void *self, uint64_t address, uint32_t length_bytes) {
            return static_cast<host_module *>(self)->memory.map(address, length_bytes);
        },
    };
}

ufsvp_kernel *ufsvp_kernel_create()
{
    return new ufsvp_kernel;
}

void ufsvp_kernel_destroy(ufsvp_kernel *kernel)
{
    delete kernel;
}

void ufsvp_kernel_attach(ufsvp_kernel *kernel, ufsvp_env *env)
{
    if (!kernel->clock)
        kernel->clock = std::make_unique<ufsvp::clock>("clock", env->timers);
}

void ufsvp_kernel_interconnect(ufsvp_kernel *kernel, ufsvp_system *system)
{
    ufsvp_wiring &wiring = system->wiring;
    auto &host = kernel->add<host_module>("host", wiring);
    auto &hci = kernel->add<hci_module>("hci", wiring, system->hci);
    auto &link = kernel->add<unipro_module>("unipro", wiring);
    auto &device = kernel->add<device_module>("device", wiring);
    auto &dram = kernel->add<dram_module>("dram", system->dram);

    host.registers.socket.bind(hci.registers.socket);
    host.memory.socket.bind(dram.cpu.socket);
    host.device_reset.bind(device.reset);
    hci.dma.socket.bind(dram.dma.socket);
    hci.interrupt.bind(host.interrupt);
    hci.link.socket.bind(link.host.socket);
    hci.dme.socket.bind(link.dme.socket);
    device.link.socket.bind(link.device.socket);

    wiring.cpu = host.cpu_port();
    wiring.device_reset = host.device_reset.port();
    wiring.dma = hci.dma.dma_port();
    wiring.interrupt = hci.interrupt.port();
    wiring.host_link = hci.link.port();
    wiring.dme = hci.dme.port();
    wiring.host_client = link.host.client();
    wiring.device_client = link.device.client();
    wiring.dme_client = link.dme.client();
    wiring.device_link = device.link.port();
}

void ufsvp_kernel_elaborate(ufsvp_kernel *)
{
    sc_core::sc_report_handler::set_actions(sc_core::SC_ID_NO_SC_START_ACTIVITY_,
                                            sc_core::SC_DO_NOTHING);
    sc_core::sc_start(sc_core::SC_ZERO_TIME);
}

ufsvp_kernel_stop ufsvp_kernel_run(ufsvp_kernel *kernel, ufsvp_ps until_ps, uint64_t max_timers)
{
    ufsvp::clock &clock = *kernel->clock;
    const ufsvp_timers &timers = clock.timers();
    clock.pause_at(timers.fired + std::min(max_timers, UINT64_MAX - timers.fired));
    until_ps = std::max(until_ps, timers.now_ps);
    clock.run_ahead(QUANTUM_PS, until_ps);
    // Each entry tells SystemC of timers that the caller has started, and the models of the time.
    auto synchronise = [&] { ufsvp::clock::entry inside(clock); };
    synchronise();
    if (until_ps == UFSVP_NEVER) {
        sc_core::sc_start();
        return clock.paused() ? UFSVP_KERNEL_PAUSED : UFSVP_KERNEL_IDLE;
    }
    // sc_start stops short of what is due exactly at its end.
    while (!clock.paused() &&
           (timers.now_ps < until_ps || ufsvp_timers_next_ps(&timers) <= timers.now_ps)) {
        sc_core::sc_start(clock.to_time(until_ps - clock.kernel_ps()));
        synchronise();
    }
    return clock.paused() ? UFSVP_KERNEL_PAUSED : UFSVP_KERNEL_REACHED;
}

void ufsvp_kernel_pause(ufsvp_kernel *kernel)
{
    kernel->clock->pause_at(0);
}

uint64_t ufsvp_kernel_events(const ufsvp_kernel *kernel)
{
    return kernel->clock->activations();
}

// SystemC's shared library needs this symbol even in a program that has a main of its own.
extern "C" __attribute__((weak)) int sc_main(int, char **)
{
    SC_REPORT_ERROR("ufsvp", "the program defines neither main nor sc_main");
    return 1;
}
