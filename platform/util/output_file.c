#include "platform/util/output_file.h"

#include "platform/util/strings.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { MAX_LINKS = 40 };

// With the last slash.
static int folder_length(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash ? (int)(slash - path) + 1 : 0;
}

// The name that symbolic links lead to, even if no file has it yet. For free().
static char *follow_links(const char *path)
{
    char *name = realpath(path, NULL);
    if (name)
        return name;
    name = ufsvp_format("%s", path);
    // A link that the kernel refuses to follow gives another error.
    bool missing = access(path, F_OK) != 0 && errno == ENOENT;
    char target[PATH_MAX];
    ssize_t length;
    for (int i = 0; missing && i < MAX_LINKS && (length = readlink(name, target, PATH_MAX)) > 0;
         i++) {
        char *next = ufsvp_format("%.*s%.*s", *target == '/' ? 0 : folder_length(name), name,
                                  (int)length, target);
        free(name);
        name = next;
    }
    return name;
}

static int open_partial(struct ufsvp_output_file *file)
{
    int start = folder_length(file->path);
    char host[64] = "";
    // The nodes of a cluster share folders, and their process ids may be the same.
    gethostname(host, sizeof host - 1);
    char *suffix = ufsvp_format(".%s.%d" UFSVP_PARTIAL_SUFFIX, host, getpid());
    file->partial_path =
        ufsvp_format("%.*s%s", start + NAME_MAX - (int)strlen(suffix), file->path, suffix);
    free(suffix);
    char *folder = ufsvp_format("%.*s.", start, file->path);
    int descriptor = -1;
    if (access("/proc/self/fd", X_OK) == 0)
        descriptor = open(folder, O_TMPFILE | O_WRONLY | O_CLOEXEC, 0666);
    free(folder);
    file->unnamed = descriptor >= 0;
    if (file->unnamed)
        return descriptor;
    return open(file->partial_path, O_CREAT | O_EXCL | O_WRONLY | O_CLOEXEC, 0666);
}

static bool fail(struct ufsvp_output_file *file, struct ufsvp_input_error *error)
{
    ufsvp_input_fail(error, "cannot write %s: %s", file->path, strerror(errno));
    ufsvp_output_discard(file);
    return false;
}

bool ufsvp_output_open(struct ufsvp_output_file *file, const char *path,
                       struct ufsvp_input_error *error)
{
    struct stat status;
    bool exists = stat(path, &status) == 0;
    bool special = exists && !S_ISREG(status.st_mode);
    // A symbolic link stays one.
    *file =
        (struct ufsvp_output_file){.path = special ? ufsvp_format("%s", path) : follow_links(path)};
    if (!*path || (exists && access(path, W_OK) != 0))
        return fail(file, error);
    int descriptor = special ? open(path, O_WRONLY | O_CLOEXEC) : open_partial(file);
    if (descriptor < 0)
        return fail(file, error);
    if (exists && !special)
        fchmod(descriptor, status.st_mode & 0777);
    file->stream = fdopen(descriptor, "w");
    return file->stream || fail(file, error);
}

static bool put_in_place(const struct ufsvp_output_file *file)
{
    int descriptor = fileno(file->stream);
    char self[40];
    snprintf(self, sizeof self, "/proc/self/fd/%d", descriptor);
    if (fsync(descriptor) != 0)
        return false;
    if (file->unnamed && linkat(AT_FDCWD, self, AT_FDCWD, file->partial_path, AT_SYMLINK_FOLLOW))
        return false;
    return rename(file->partial_path, file->path) == 0;
}

bool ufsvp_output_close(struct ufsvp_output_file *file, struct ufsvp_input_error *error)
{
    if (!file->stream)
        return true;
    if (fflush(file->stream) != 0 || ferror(file->stream) ||
        (file->partial_path && !put_in_place(file)))
        return fail(file, error);
    ufsvp_output_discard(file);
    return true;
}

void ufsvp_output_discard(struct ufsvp_output_file *file)
{
    if (file->stream)
        fclose(file->stream);
    if (file->stream && file->partial_path)
        unlink(file->partial_path);
    free(file->partial_path);
    free(file->path);
    *file = (struct ufsvp_output_file){0};
}

char *ufsvp_temporary_template(void)
{
    const char *folder = getenv("TMPDIR");
    return ufsvp_format("%s/ufsvp-XXXXXX", folder && *folder ? folder : "/tmp");
}

// Where a file that does not exist would be made. For free().
static char *future_path(const char *path)
{
    char *name = follow_links(path);
    char *folder = ufsvp_format("%.*s.", folder_length(name), name);
    char *real = realpath(folder, NULL);
    char *whole = ufsvp_format("%s/%s", real ? real : folder, name + folder_length(name));
    free(real);
    free(folder);
    free(name);
    return whole;
}

bool ufsvp_same_file(const char *a, const char *b)
{
    struct stat first;
    struct stat second;
    if (!a || !b || !*a)
        return false;
    if (stat(a, &first) == 0 && stat(b, &second) == 0)
        return S_ISREG(first.st_mode) && first.st_dev == second.st_dev &&
               first.st_ino == second.st_ino;
    char *paths[] = {future_path(a), future_path(b)};
    bool same = strcmp(paths[0], paths[1]) == 0;
    free(paths[0]);
    free(paths[1]);
    return same;
}
