#include "platform/console/requests.h"

#include "platform/tlm/kernel.h"
#include "platform/util/strings.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#define MAX_SIZE_BYTES (64 * UFSVP_MIB)

enum direction { LOAD, STORE };

static void succeed(struct ufsvp_console *console)
{
    fputs("OK\n", console->out);
}

static bool move_registers(struct ufsvp_console *console, enum direction direction, uint32_t offset,
                           uint8_t *bytes, size_t size_bytes)
{
    // JESD223D 5: a 64-bit access does not cross a multiple of 8.
    if (offset % 4 || size_bytes % 4 || (size_bytes == 8 && offset % 8)) {
        console_fail(console, "bus error: registers take aligned accesses of 32 or 64 bits");
        return false;
    }
    const struct ufsvp_cpu_port *cpu = &console->system->wiring.cpu;
    for (uint32_t at = 0; at < size_bytes; at += 4)
        if (direction == STORE)
            cpu->write_register(cpu->context, offset + at, ufsvp_get_le32(bytes + at));
        else
            ufsvp_put_le32(bytes + at, cpu->read_register(cpu->context, offset + at));
    return true;
}

// Says what is wrong, if something is; then nothing has moved.
static bool move(struct ufsvp_console *console, enum direction direction, uint64_t address,
                 uint8_t *bytes, size_t size_bytes)
{
    uint64_t offset = address - UFSVP_HCI_BASE;
    if (offset < UFSHCI_REGISTER_SPACE_BYTES && size_bytes <= UFSHCI_REGISTER_SPACE_BYTES - offset)
        return move_registers(console, direction, (uint32_t)offset, bytes, size_bytes);
    struct ufsvp_dram *dram = console->system->dram;
    if (direction == STORE ? ufsvp_dram_store(dram, address, bytes, size_bytes)
                           : ufsvp_dram_load(dram, address, bytes, size_bytes))
        return true;
    console_fail(console, "bus error: %zu bytes at 0x%" PRIx64 " are neither registers nor DRAM",
                 size_bytes, address);
    return false;
}

static bool check_width(struct ufsvp_console *console, uint64_t value, uint32_t width_bytes)
{
    bool fits = width_bytes == sizeof value || !(value >> 8 * width_bytes);
    if (!fits)
        console_fail(console, "0x%" PRIx64 " does not fit in %u bits", value, 8 * width_bytes);
    return fits;
}

static void read_value(struct ufsvp_console *console, const struct console_arguments *arguments)
{
    uint8_t bytes[8] = {0};
    if (move(console, LOAD, arguments->numbers[0], bytes, arguments->width_bytes))
        fprintf(console->out, "OK 0x%016" PRIx64 "\n", ufsvp_get_le64(bytes));
}

static void write_value(struct ufsvp_console *console, const struct console_arguments *arguments)
{
    uint8_t bytes[8];
    ufsvp_put_le64(bytes, arguments->numbers[1]);
    if (check_width(console, arguments->numbers[1], arguments->width_bytes) &&
        move(console, STORE, arguments->numbers[0], bytes, arguments->width_bytes))
        succeed(console);
}

// NULL, after saying so, if the size is not allowed.
static uint8_t *new_block(struct ufsvp_console *console, uint64_t size_bytes)
{
    if (size_bytes && size_bytes <= MAX_SIZE_BYTES)
        return ufsvp_alloc(size_bytes, 1);
    console_fail(console, "SIZE is %" PRIu64 "; allowed 1..%" PRIu64, size_bytes, MAX_SIZE_BYTES);
    return NULL;
}

static void read_block(struct ufsvp_console *console, const struct console_arguments *arguments)
{
    static const char digits[] = "0123456789abcdef";
    size_t size_bytes = arguments->numbers[1];
    uint8_t *bytes = new_block(console, size_bytes);
    if (bytes && move(console, LOAD, arguments->numbers[0], bytes, size_bytes)) {
        fputs("OK 0x", console->out);
        for (size_t i = 0; i < size_bytes; i++) {
            putc_unlocked(digits[bytes[i] >> 4], console->out);
            putc_unlocked(digits[bytes[i] & 0xF], console->out);
        }
        fputc('\n', console->out);
    }
    free(bytes);
}

static bool parse_bytes(const char *text, uint8_t *bytes, size_t size_bytes)
{
    if (strncasecmp(text, "0x", 2) != 0 || strlen(text) != 2 + 2 * size_bytes)
        return false;
    for (size_t i = 0; i < size_bytes; i++) {
        int high = console_hex_digit(text[2 + 2 * i]);
        int low = console_hex_digit(text[3 + 2 * i]);
        if (high < 0 || low < 0)
            return false;
        bytes[i] = (uint8_t)(high << 4 | low);
    }
    return true;
}

static void write_block(struct ufsvp_console *console, const struct console_arguments *arguments)
{
    size_t size_bytes = arguments->numbers[1];
    uint8_t *bytes = new_block(console, size_bytes);
    if (!bytes)
        return;
    if (!parse_bytes(arguments->text, bytes, size_bytes))
        console_fail(console, "BYTES must be 0x and %zu hexadecimal digits", 2 * size_bytes);
    else if (move(console, STORE, arguments->numbers[0], bytes, size_bytes))
        succeed(console);
    free(bytes);
}

static void fill_block(struct ufsvp_console *console, const struct console_arguments *arguments)
{
    size_t size_bytes = arguments->numbers[1];
    uint8_t *bytes = new_block(console, size_bytes);
    if (bytes && check_width(console, arguments->numbers[2], 1)) {
        memset(bytes, (int)arguments->numbers[2], size_bytes);
        if (move(console, STORE, arguments->numbers[0], bytes, size_bytes))
            succeed(console);
    }
    free(bytes);
}

// The console's time is always whole nanoseconds.
static void step_clock(struct ufsvp_console *console, const struct console_arguments *arguments)
{
    struct ufsvp_system *system = console->system;
    struct ufsvp_timers *timers = &system->env->timers;
    uint64_t step_ns = arguments->numbers[0];
    if (!arguments->count && timers->count)
        step_ns = UFSVP_DIV_CEIL(ufsvp_timers_next_ps(timers) - timers->now_ps, UFSVP_NS);
    uint64_t left_ns = (UFSVP_HORIZON_PS - timers->now_ps) / UFSVP_NS;
    if (step_ns > left_ns) {
        console_fail(console, "simulated time ends in %" PRIu64 " ns", left_ns);
        return;
    }
    ufsvp_ps until_ps = timers->now_ps + step_ns * UFSVP_NS;
    if (system->options.kernel)
        ufsvp_kernel_run(system->options.kernel, until_ps, UINT64_MAX);
    else
        ufsvp_timers_run_until(timers, until_ps);
    fprintf(console->out, "OK %" PRIu64 "\n", timers->now_ps / UFSVP_NS);
}

static void reset_device(struct ufsvp_console *console, const struct console_arguments *arguments)
{
    (void)arguments;
    const struct ufsvp_signal_port *reset = &console->system->wiring.device_reset;
    reset->set(reset->context, true);
    reset->set(reset->context, false);
    succeed(console);
}

static void inject_fault(struct ufsvp_console *console, const struct console_arguments *arguments)
{
    if (ufsvp_faults_inject_by_key(&console->system->env->faults, arguments->text)) {
        succeed(console);
        return;
    }
    struct ufsvp_nearest nearest = {.wanted = arguments->text};
    for (size_t kind = 0; kind < UFSVP_FAULT_KIND_COUNT; kind++)
        ufsvp_nearest_offer(&nearest, ufsvp_fault_keys[kind]);
    console_fail(console, "there is no fault '%.40s'; the nearest is %s", arguments->text,
                 nearest.best);
}

const struct console_request console_requests[] = {
    {"readb", "ADDR", 1, read_value},
    {"readw", "ADDR", 2, read_value},
    {"readl", "ADDR", 4, read_value},
    {"readq", "ADDR", 8, read_value},
    {"writeb", "ADDR VALUE", 1, write_value},
    {"writew", "ADDR VALUE", 2, write_value},
    {"writel", "ADDR VALUE", 4, write_value},
    {"writeq", "ADDR VALUE", 8, write_value},
    {"read", "ADDR SIZE", 0, read_block},
    {"write", "ADDR SIZE BYTES", 0, write_block},
    {"memset", "ADDR SIZE VALUE", 0, fill_block},
    {"clock_step", "[NS]", 0, step_clock},
    {"reset_device", "", 0, reset_device},
    {"fault", "NAME", 0, inject_fault},
    {0},
};
