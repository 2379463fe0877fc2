// On the control port the guest says `no-disk`, or `ready` and is told `exec BYTES` with the
// command after it, or `shell ROWS COLUMNS`. A shell then says `listening`. `inject FAULT` is
// answered with `ok` or a complaint. `exit STATUS` comes last. After it or
// `no-disk` the guest waits for `ok`, and powers off.
#include "platform/guest/serial.h"

#include "platform/guest/process.h"
#include "platform/util/strings.h"

#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

enum { ESCAPE = ']' - '@' }; // Ctrl-]

// Takes the text, which comes from ufsvp_format.
static void tell(const struct guest_serial *serial, char *text)
{
    guest_send(serial->qemu->channels[GUEST_CONTROL], text, strlen(text));
    free(text);
}

static void start(struct guest_serial *serial)
{
    struct winsize size;
    if (ioctl(STDIN_FILENO, TIOCGWINSZ, &size) != 0 || !size.ws_col)
        size = (struct winsize){.ws_row = 24, .ws_col = 80};
    serial->phase = GUEST_RUNNING;
    serial->ready(serial);
    if (serial->command)
        tell(serial, ufsvp_format("exec %zu\n%s", strlen(serial->command), serial->command));
    else
        tell(serial, ufsvp_format("shell %u %u\n", size.ws_row, size.ws_col));
}

static void begin_input(struct guest_serial *serial)
{
    serial->wants_input = true;
    if (serial->raw || tcgetattr(STDIN_FILENO, &serial->terminal) != 0)
        return;
    fputs("ufsvp: the disk is /dev/sda; 'exit' ends the guest, and so does Ctrl-]\n", stderr);
    struct termios raw = serial->terminal;
    cfmakeraw(&raw);
    serial->raw = tcsetattr(STDIN_FILENO, TCSADRAIN, &raw) == 0;
}

static void inject(struct guest_serial *serial, const char *key)
{
    if (ufsvp_faults_inject_by_key(&serial->env->faults, key)) {
        tell(serial, ufsvp_format("ok\n"));
        return;
    }
    char *complaint = ufsvp_format("there is no fault '%s'; these exist:", key);
    for (size_t kind = 0; kind < UFSVP_FAULT_KIND_COUNT; kind++)
        ufsvp_append(&complaint, " %s", ufsvp_fault_keys[kind]);
    ufsvp_append(&complaint, "\n");
    tell(serial, complaint);
}

static void obey(struct guest_serial *serial, const char *line)
{
    const char *fault = ufsvp_after_prefix(line, "inject ");
    const char *status = ufsvp_after_prefix(line, "exit ");
    if (strcmp(line, "ready") == 0 && serial->phase == GUEST_BOOTING) {
        start(serial);
    } else if (strcmp(line, "no-disk") == 0) {
        serial->phase = GUEST_NO_DISK;
        tell(serial, ufsvp_format("ok\n"));
    } else if (strcmp(line, "listening") == 0 && !serial->command) {
        begin_input(serial);
    } else if (fault) {
        inject(serial, fault);
    } else if (status && serial->phase == GUEST_RUNNING) {
        serial->phase = GUEST_EXITED;
        serial->status = (int)strtol(status, NULL, 10);
        serial->wants_input = false;
        serial->exited(serial);
        tell(serial, ufsvp_format("ok\n"));
    }
}

static void take_control(struct guest_serial *serial, const char *text, size_t length)
{
    for (size_t i = 0; i < length; i++) {
        if (text[i] == '\n') {
            serial->line[serial->line_length] = '\0';
            serial->line_length = 0;
            obey(serial, serial->line);
        } else if (serial->line_length < sizeof serial->line - 1) {
            serial->line[serial->line_length++] = text[i];
        }
    }
}

static void keep_tail(struct guest_serial *serial, const char *text, size_t length)
{
    char *tail = serial->console_tail;
    size_t old_length = strlen(tail);
    size_t kept = UFSVP_MIN(old_length, sizeof serial->console_tail - 1 - length);
    memmove(tail, tail + old_length - kept, kept);
    memcpy(tail + kept, text, length);
    tail[kept + length] = '\0';
}

bool guest_serial_read(struct guest_serial *serial, enum guest_channel port)
{
    char text[sizeof serial->console_tail / 2];
    ssize_t count = read(serial->qemu->channels[port], text, sizeof text);
    if (count <= 0)
        return false;
    size_t length = (size_t)count;
    FILE *const streams[GUEST_CHANNEL_COUNT] = {serial->console, serial->output, stderr};
    if (streams[port]) {
        fwrite(text, 1, length, streams[port]);
        fflush(streams[port]);
    }
    if (port == GUEST_CONSOLE)
        keep_tail(serial, text, length);
    if (port == GUEST_CONTROL)
        take_control(serial, text, length);
    return true;
}

bool guest_serial_forward_input(struct guest_serial *serial)
{
    char text[256];
    ssize_t count = read(STDIN_FILENO, text, sizeof text);
    if (count <= 0) {
        count = snprintf(text, sizeof text, "\nexit\n");
        serial->wants_input = false;
    }
    if (serial->raw && memchr(text, ESCAPE, (size_t)count))
        return false;
    guest_send(serial->qemu->channels[GUEST_OUTPUT], text, (size_t)count);
    return true;
}

void guest_serial_close(struct guest_serial *serial)
{
    if (serial->raw)
        tcsetattr(STDIN_FILENO, TCSADRAIN, &serial->terminal);
    serial->raw = false;
}
