#include "platform/sweep/store.h"

#include "platform/result/result.h"
#include "platform/util/output_file.h"
#include "platform/util/strings.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <ftw.h>
#include <inttypes.h>
#include <openssl/sha.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

enum { LOCK_ATTEMPTS = 50, LOCK_PAUSE_US = 20000 };

static bool make_folders(char *path)
{
    for (char *slash = strchr(path + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        mkdir(path, 0777);
        *slash = '/';
    }
    return mkdir(path, 0777) == 0 || errno == EEXIST;
}

static bool is_empty(const char *folder)
{
    DIR *listing = opendir(folder);
    if (!listing)
        return false;
    bool empty = true;
    for (const struct dirent *entry; empty && (entry = readdir(listing));)
        empty = strcmp(entry->d_name, ".") == 0 || strcmp(entry->d_name, "..") == 0 ||
                strstr(entry->d_name, UFSVP_PARTIAL_SUFFIX);
    closedir(listing);
    return empty;
}

// The points of a sweep that was just killed hold its lock for a moment longer.
static bool is_locked_by_another(int descriptor)
{
    for (int attempt = 0; attempt < LOCK_ATTEMPTS; attempt++) {
        if (flock(descriptor, LOCK_EX | LOCK_NB) == 0 || errno != EWOULDBLOCK)
            return false;
        usleep(LOCK_PAUSE_US);
    }
    return true;
}

static bool claim(struct ufsvp_store *store, const json_t *manifest,
                  struct ufsvp_input_error *error)
{
    const char *folder = store->folder;
    if (store->temporary ? mkdtemp(store->folder) != NULL : make_folders(store->folder))
        store->lock = open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (store->lock < 0)
        return ufsvp_input_fail(error, "cannot use the folder %s: %s", folder, strerror(errno));
    if (is_locked_by_another(store->lock))
        return ufsvp_input_fail(error, "another sweep is running in %s", folder);
    json_t *earlier = ufsvp_store_manifest(folder, error);
    bool own = earlier;
    json_decref(earlier);
    if (!own && !is_empty(folder))
        return ufsvp_input_fail(error,
                                "%s holds files and is not a sweep's folder; give --out a new or "
                                "empty one",
                                folder);
    if (!ufsvp_store_save_manifest(folder, manifest, error))
        return false;
    return mkdirat(store->lock, "points", 0777) == 0 || errno == EEXIST ||
           ufsvp_input_fail(error, "cannot write in %s: %s", folder, strerror(errno));
}

bool ufsvp_store_open(struct ufsvp_store *store, const char *folder, const json_t *manifest,
                      struct ufsvp_input_error *error)
{
    if (folder && !*folder)
        return ufsvp_input_fail(error, "--out needs the name of a folder");
    *store = (struct ufsvp_store){.folder = folder ? ufsvp_absolute_path(NULL, folder)
                                                   : ufsvp_temporary_template(),
                                  .temporary = !folder,
                                  .lock = -1};
    if (claim(store, manifest, error))
        return true;
    ufsvp_store_close(store);
    return false;
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *place)
{
    (void)status;
    (void)kind;
    (void)place;
    return remove(path);
}

void ufsvp_store_close(struct ufsvp_store *store)
{
    if (store->lock >= 0 && store->temporary)
        nftw(store->folder, remove_entry, 4, FTW_DEPTH | FTW_PHYS);
    if (store->lock >= 0)
        close(store->lock);
    free(store->folder);
    *store = (struct ufsvp_store){.lock = -1};
}

bool ufsvp_store_save_manifest(const char *folder, const json_t *manifest,
                               struct ufsvp_input_error *error)
{
    char *path = ufsvp_format("%s/sweep.json", folder);
    bool saved = ufsvp_json_save(path, manifest, error);
    free(path);
    return saved;
}

json_t *ufsvp_store_manifest(const char *folder, struct ufsvp_input_error *error)
{
    char *path = ufsvp_format("%s/sweep.json", folder);
    json_t *manifest = json_load_file(path, 0, NULL);
    free(path);
    if (json_object_get(manifest, "ufsvp_sweep"))
        return manifest;
    json_decref(manifest);
    ufsvp_input_fail(error, "%s is not a sweep's folder: it has no sweep.json of ufsvp's", folder);
    return NULL;
}

// 0 if there is no such file. Each is read once: the code that a process has loaded is the code
// that it and its children run, whatever replaces the file.
static json_int_t code_checksum(const char *path)
{
    static json_t *known;
    if (json_object_get(known, path))
        return json_integer_value(json_object_get(known, path));
    unsigned long checksum = 0;
    FILE *file = fopen(path, "re");
    uint8_t buffer[65536];
    for (size_t length; file && (length = fread(buffer, 1, sizeof buffer, file));)
        checksum = crc32_z(checksum, buffer, length);
    if (file)
        fclose(file);
    known = known ? known : json_object();
    json_object_set_new(known, path, json_integer((json_int_t)checksum));
    return (json_int_t)checksum;
}

void ufsvp_store_id(const json_t *config, uint64_t fingerprint, char id[UFSVP_ID_BYTES])
{
    // Two builds of one version may differ, so the bytes of the program and of its plug-ins count.
    json_int_t code = code_checksum("/proc/self/exe") ^
                      code_checksum(ufsvp_json_string(config, "policy.library"));
    char *text = ufsvp_json_dump(config, false);
    ufsvp_append(&text, " %" PRIu64 " %lld " UFSVP_VERSION, fingerprint, code);
    uint8_t digest[SHA256_DIGEST_LENGTH];
    SHA256((const uint8_t *)text, strlen(text), digest);
    free(text);
    for (size_t i = 0; i < UFSVP_ID_BYTES / 2; i++)
        snprintf(id + 2 * i, 3, "%02x", digest[i]);
}

bool ufsvp_store_save_result(const char *folder, const char *id, const json_t *result,
                             struct ufsvp_input_error *error)
{
    char *path = ufsvp_format("%s/points/%s.json", folder, id);
    bool saved = ufsvp_json_save(path, result, error);
    free(path);
    return saved;
}

json_t *ufsvp_store_result(const char *folder, const char *id)
{
    char *path = ufsvp_format("%s/points/%s.json", folder, id);
    json_t *result = strchr(id, '/') ? NULL : json_load_file(path, 0, NULL);
    free(path);
    if (json_object_get(result, "schema"))
        return result;
    json_decref(result);
    return NULL;
}
