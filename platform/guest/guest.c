#include "platform/guest/guest.h"

#include "platform/guest/bus.h"
#include "platform/guest/process.h"
#include "platform/guest/serial.h"
#include "platform/util/terminal.h"

#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <unistd.h>

// What the loop watches: QEMU's channels up to the bus, then these.
enum { SIGNALS = GUEST_BUS + 1, INPUT, WATCHED_COUNT };

struct guest {
    struct guest_run *run;
    const struct ufsvp_simulation_client *client;
    struct guest_qemu qemu;
    struct ufsvp_system *system;
    struct guest_bus *bus;
    struct guest_clock clock;
    struct guest_serial serial;
    struct guest_requests requests;
    int signal; // that has ended the run
};

// The disk is there and the command starts: so do the measurement and the faults.
static void ready(struct guest_serial *serial)
{
    struct guest *guest = UFSVP_CONTAINER_OF(serial, struct guest, serial);
    ufsvp_system_reset_stats(guest->system);
    ufsvp_system_arm_faults(guest->system);
    guest_requests_start(&guest->requests, guest->system->env, guest->run->recorder);
}

// The command has ended, and the kernel's shutdown is no part of the result; or the run is over.
static void measure(struct guest_serial *serial)
{
    struct guest *guest = UFSVP_CONTAINER_OF(serial, struct guest, serial);
    struct ufsvp_measurement measurement;
    ufsvp_measure(guest->system, guest_requests_stats(&guest->requests), &measurement);
    guest->requests.recorder = NULL;
    guest->client->measured(guest->client->context, &measurement);
}

static void build(struct guest *guest)
{
    const struct guest_run *run = guest->run;
    struct ufsvp_system_options options = {.recording = guest->client->recording,
                                           .kernel = ufsvp_kernel_create()};
    struct ufsvp_medium_port medium;
    if (run->image) {
        medium = guest_image_medium(run->image);
        options.medium = &medium;
    }
    struct guest_bus *bus = run->config->transport == UFSVP_TRANSPORT_UFS
                                ? guest_pci_create(&options, run->pci_id)
                                : guest_usb_create(&options);
    guest->bus = bus;
    bus->system = guest->system = ufsvp_system_create(run->config, &options);
    bus->clock = &guest->clock;
    bus->requests = &guest->requests;
    bus->qemu = &guest->qemu;
    guest->serial = (struct guest_serial){.qemu = &guest->qemu,
                                          .env = guest->system->env,
                                          .command = run->command,
                                          .output = run->output,
                                          .console = run->console,
                                          .ready = ready,
                                          .exited = measure};
    guest_clock_start(&guest->clock, guest->system);
    ufsvp_system_start(guest->system);
}

// False once QEMU has closed them all.
static bool serve_ports(struct guest *guest, struct pollfd *watched)
{
    bool open = false;
    for (int port = GUEST_CONSOLE; port <= GUEST_CONTROL; port++) {
        if (watched[port].revents && !guest_serial_read(&guest->serial, (enum guest_channel)port))
            watched[port].fd = -1;
        open |= watched[port].fd >= 0;
    }
    return open;
}

// Input is taken only while the port has room, so that passing it on never stalls the device.
static void watch_input(const struct guest *guest, struct pollfd *input)
{
    struct pollfd port = {guest->qemu.channels[GUEST_OUTPUT], POLLOUT, 0};
    input->fd = guest->serial.wants_input && poll(&port, 1, 0) > 0 ? STDIN_FILENO : -1;
}

// An image that cannot be written ends the run before the guest hears that its data is safe.
static void serve(struct guest *guest)
{
    const struct guest_run *run = guest->run;
    struct pollfd watched[WATCHED_COUNT] = {
        [SIGNALS] = {run->signals, POLLIN, 0}, [INPUT] = {-1, POLLIN, 0}};
    struct pollfd *bus = &watched[GUEST_BUS];
    for (int channel = 0; channel <= GUEST_BUS; channel++)
        watched[channel] = (struct pollfd){guest->qemu.channels[channel], POLLIN, 0};
    while (!guest->signal) {
        guest_clock_catch_up(&guest->clock);
        if ((run->image && run->image->failure) || !serve_ports(guest, watched))
            return;
        if (bus->fd >= 0)
            bus->events = guest->bus->serve(guest->bus, bus->revents & ~POLLOUT);
        if (!bus->events)
            bus->fd = -1;
        if (watched[INPUT].revents && !guest_serial_forward_input(&guest->serial)) {
            guest->signal = SIGINT;
            return;
        }
        watch_input(guest, &watched[INPUT]);
        struct timespec wait;
        ppoll(watched, WATCHED_COUNT, guest_clock_next(&guest->clock, &wait) ? &wait : NULL, NULL);
        if (watched[SIGNALS].revents)
            guest->signal = guest_signal_take(run->signals);
    }
}

static void judge(const struct guest *guest, struct guest_run *run)
{
    const struct guest_serial *serial = &guest->serial;
    run->status = UFSVP_EXIT_FAULT;
    if (guest->signal) {
        run->status = 128 + guest->signal;
    } else if (run->image && run->image->failure) {
        ufsvp_say("the guest was stopped, because its image failed");
    } else if (serial->phase == GUEST_EXITED) {
        run->status = serial->status;
    } else {
        ufsvp_say("%s%s%s",
                  serial->phase == GUEST_NO_DISK   ? "the guest's kernel found no disk"
                  : serial->phase == GUEST_BOOTING ? "the guest did not boot"
                                                   : "the guest stopped before its command ended",
                  serial->console_tail[0] ? "; its console ends with:\n" : "",
                  serial->console_tail);
    }
}

static void simulate(struct guest *guest)
{
    build(guest);
    serve(guest);
    guest_serial_close(&guest->serial);
    judge(guest, guest->run);
    if (guest->serial.phase != GUEST_EXITED)
        measure(&guest->serial);

    struct ufsvp_kernel *kernel = guest->system->options.kernel;
    ufsvp_system_destroy(guest->system);
    ufsvp_kernel_destroy(kernel);
    guest->bus->destroy(guest->bus);
}

void guest_simulate(void *context, const struct ufsvp_simulation_client *client)
{
    struct guest_run *run = context;
    struct guest *guest = ufsvp_alloc(1, sizeof *guest);
    struct ufsvp_input_error error;
    guest->run = run;
    guest->client = client;
    if (guest_qemu_start(&guest->qemu, &run->files, run->config->transport != UFSVP_TRANSPORT_UFS,
                         run->append, &error)) {
        simulate(guest);
        guest_qemu_stop(&guest->qemu);
    } else {
        run->status = ufsvp_reject("%s", error.message);
    }
    free(guest);
}
