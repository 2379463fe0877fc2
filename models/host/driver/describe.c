// The message for a run that ends with commands unfinished.
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>

#include "models/host/driver/private.h"

enum { MAX_NAMED = 8 };

struct description {
    char *text;
    size_t left_bytes;
    uint32_t commands;
};

static UFSVP_PRINTF(2, 3) void add(struct description *description, const char *format, ...)
{
    if (!description->left_bytes)
        return;
    va_list arguments;
    va_start(arguments, format);
    int length = vsnprintf(description->text, description->left_bytes, format, arguments);
    va_end(arguments);
    size_t used_bytes = UFSVP_MIN((size_t)length, description->left_bytes);
    description->text += used_bytes;
    description->left_bytes -= used_bytes;
}

static void add_command(struct description *description, const struct ufsvp_scsi_command *command,
                        uint32_t tag, const char *where)
{
    if (description->commands++ >= MAX_NAMED)
        return;
    const char *name = ufsvp_scsi_opcode_name(command->cdb[0]);
    if (name)
        add(description, "; %s", name);
    else
        add(description, "; command %02Xh", command->cdb[0]);
    struct ufsvp_scsi_range range;
    if (ufsvp_cdb_range(command->cdb, command->cdb_bytes, &range) != SCSI_ACCESS_NONE)
        add(description, " of %u block%s at LBA %" PRIu64, range.blocks,
            range.blocks == 1 ? "" : "s", range.lba);
    add(description, " on LUN %u", command->lun);
    if (tag != DRIVER_NO_TAG)
        add(description, " with tag %u", tag);
    add(description, " %s", where);
}

static void add_tasks(struct description *description, const struct ufsvp_list *tasks,
                      const char *where)
{
    for (struct ufsvp_list *node = tasks->next; node != tasks; node = node->next)
        add_command(description, DRIVER_TASK(node)->command, DRIVER_TASK(node)->tag, where);
}

static void add_commands(struct description *description, const struct ufsvp_list *commands,
                         const char *where)
{
    for (struct ufsvp_list *node = commands->next; node != commands; node = node->next)
        add_command(description, DRIVER_COMMAND(node), DRIVER_NO_TAG, where);
}

const char *ufsvp_driver_failure(const struct ufsvp_driver *driver)
{
    return driver->state == DRIVER_DEAD ? driver->failure : NULL;
}

uint32_t ufsvp_driver_describe(const struct ufsvp_driver *driver, char *text, size_t text_bytes)
{
    static const char *const states[] = {
        [DRIVER_OFF] = "is off",         [DRIVER_STARTING] = "is starting",
        [DRIVER_RUNNING] = "is running", [DRIVER_ASLEEP] = "has the link in HIBERNATE",
        [DRIVER_DEAD] = "has given up",
    };
    struct description description = {text, text_bytes, 0};
    add(&description, "the driver %s", states[driver->state]);
    const struct driver_sequence *sequence = &driver->sequence;
    if (driver->state == DRIVER_DEAD)
        add(&description, " (%s)", driver->failure);
    else if (sequence->procedure && sequence->entered)
        add(&description, " (%s, at %s)", sequence->procedure->name,
            sequence->path[sequence->level]->name);
    add_tasks(&description, &driver->issued, "has had no response");
    add_tasks(&description, &driver->completing, "is being completed");
    add_tasks(&description, &driver->preparing, "is being submitted");
    add_tasks(&description, &driver->retrying, "waits for a retry");
    add_commands(&description, &driver->waiting, "waits for a slot");
    add_commands(&description, &driver->withdrawn, "is being aborted");
    add_commands(&description, &driver->rejected, "is being rejected");
    if (description.commands > MAX_NAMED)
        add(&description, "; and %u more", description.commands - MAX_NAMED);
    return description.commands;
}
