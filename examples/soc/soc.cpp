// A small SoC around the UFS subsystem:
//
//     cpu ---> bus ---> ram
//      ^       | ^
//      |       v | DMA
//      +------ ufs
//    interrupt
#include "parts.h"

#include <ufsvp/tlm.h>

namespace {

constexpr uint32_t UM_BYTES = 32 << 20, BLOCKS = 32, LBA_STRIDE = 100003;

void require(bool holds, const char *otherwise)
{
    if (!holds)
        SC_REPORT_ERROR("soc", otherwise);
}

void require_done(mini_status status)
{
    require(status == MINI_OK, mini_status_text(status));
}

std::vector<uint8_t> pattern(uint32_t seed)
{
    std::vector<uint8_t> block(MINI_BLOCK_BYTES);
    for (uint8_t &byte : block) {
        seed = seed * 1664525 + 1013904223;
        byte = static_cast<uint8_t>(seed >> 24);
    }
    return block;
}

// Lends the device some RAM, writes scattered blocks, and reads them back from flash.
void firmware(mini_driver driver)
{
    driver.um_address = RAM_BASE + RAM_BYTES - UM_BYTES;
    driver.um_bytes = UM_BYTES;
    require_done(mini_start(&driver));
    for (uint32_t i = 0; i < BLOCKS; i++)
        require_done(mini_write(&driver, i * LBA_STRIDE, 1, pattern(i).data()));
    require_done(mini_flush(&driver));

    const double start_s = sc_core::sc_time_stamp().to_seconds();
    std::vector<uint8_t> block(MINI_BLOCK_BYTES);
    for (uint32_t i = 0; i < BLOCKS; i++) {
        require_done(mini_read(&driver, i * LBA_STRIDE, 1, block.data()));
        require(block == pattern(i), "the data differs");
    }
    std::cout << BLOCKS << " blocks read back, in "
              << (sc_core::sc_time_stamp().to_seconds() - start_s) * 1e6 / BLOCKS << " us each\n";
}

} // namespace

int sc_main(int, char **)
{
    ufsvp_setup *setup = ufsvp_setup_create();
    if (!ufsvp_setup_load(setup, "ufs2.1-um") || !ufsvp_setup_set(setup, "monitor", "true"))
        SC_REPORT_ERROR("soc", ufsvp_setup_error(setup));
    ufsvp::ufs_subsystem ufs("ufs", setup);
    ufsvp_setup_destroy(setup);

    Cpu cpu("cpu", firmware);
    Bus bus("bus");
    Ram ram("ram");
    sc_core::sc_signal<bool> interrupt("interrupt");
    cpu.socket.bind(bus.from_cpu);
    bus.to_ram.bind(ram.socket);
    bus.to_ufs.bind(ufs.registers());
    ufs.dma().bind(bus.from_dma);
    ufs.interrupt().bind(interrupt);
    cpu.interrupt.bind(interrupt);
    sc_core::sc_start();

    require(sc_core::sc_end_of_simulation_invoked(), "the firmware did not finish");
    require(cpu.interrupts_taken >= 2 * BLOCKS, "a request ended without an interrupt");
    require(ufs.statistic("um.cached_writes") == BLOCKS, "the writes did not go through UM");
    return 0;
}
