// The points as a Slurm job array. The nodes must see the program, the sweep's folder and the
// workload's files under the same paths. Task T of N runs lines T, T + N, ... of slurm/points.txt.
#include "platform/sweep/execute.h"

#include "platform/util/output_file.h"
#include "platform/util/strings.h"
#include "platform/util/terminal.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

// Slurm's default MaxArraySize allows no more.
enum { MAX_TASKS = 1000 };

static bool write_points(const struct ufsvp_batch *batch, FILE *stream,
                         struct ufsvp_input_error *error)
{
    for (size_t i = 0; i < batch->count; i++) {
        const struct ufsvp_point *point = batch->points[i];
        struct ufsvp_experiment *experiment =
            ufsvp_experiment_create(point->source, &point->variation, error);
        if (!experiment)
            return false;
        json_t *config = ufsvp_experiment_json(experiment);
        char *text = ufsvp_json_dump(config, false);
        fprintf(stream, "%s %s\n", point->id, text);
        free(text);
        json_decref(config);
        ufsvp_experiment_destroy(experiment);
    }
    return true;
}

// Within single quotes the shell takes everything as text.
static void print_quoted(FILE *stream, const char *text)
{
    fputc('\'', stream);
    for (; *text; text++)
        if (*text == '\'')
            fputs("'\\''", stream);
        else
            fputc(*text, stream);
    fputc('\'', stream);
}

static bool write_script(const struct ufsvp_batch *batch, FILE *stream,
                         struct ufsvp_input_error *error)
{
    char *program = realpath("/proc/self/exe", NULL);
    if (!program)
        return ufsvp_input_fail(error, "cannot find the program's own path: %s", strerror(errno));
    size_t tasks = UFSVP_MIN(batch->count, MAX_TASKS);
    fprintf(stream, "#!/bin/sh\n#SBATCH --job-name=ufsvp\n#SBATCH --output=/dev/null\n");
    fprintf(stream, "#SBATCH --array=0-%zu%%%zu\ncd ", tasks - 1,
            batch->parallel ? batch->parallel : tasks);
    print_quoted(stream, batch->folder);
    fputs(" || exit\nexec ", stream);
    print_quoted(stream, program);
    fprintf(stream,
            " sweep-task --task \"$SLURM_ARRAY_TASK_ID\" --of %zu"
            " >\"slurm/$SLURM_ARRAY_TASK_ID.log\" 2>&1\n",
            tasks);
    free(program);
    return true;
}

static bool write_file(const struct ufsvp_batch *batch, const char *path,
                       bool (*write)(const struct ufsvp_batch *, FILE *,
                                     struct ufsvp_input_error *),
                       struct ufsvp_input_error *error)
{
    struct ufsvp_output_file file;
    bool good = ufsvp_output_open(&file, path, error) && write(batch, file.stream, error) &&
                ufsvp_output_close(&file, error);
    ufsvp_output_discard(&file);
    return good;
}

// Starts sbatch, and reads the number of the job from it; "" if it gave none.
static pid_t submit(char *script, char *job, size_t job_bytes, struct ufsvp_input_error *error)
{
    int ends[2];
    if (pipe2(ends, O_CLOEXEC) != 0)
        return ufsvp_input_fail(error, "cannot run sbatch: %s", strerror(errno));
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, ends[1], STDOUT_FILENO);
    pid_t process = 0;
    int failure = posix_spawnp(&process, "sbatch", &actions, NULL,
                               (char *[]){"sbatch", "--parsable", "--wait", script, NULL}, environ);
    posix_spawn_file_actions_destroy(&actions);
    close(ends[1]);
    ssize_t length = read(ends[0], job, job_bytes - 1);
    job[UFSVP_MAX(length, 0)] = '\0';
    job[strspn(job, "0123456789")] = '\0';
    close(ends[0]);
    if (failure)
        return ufsvp_input_fail(error, "--slurm needs sbatch: %s", strerror(failure));
    return process;
}

static void cancel(char *job, pid_t sbatch)
{
    pid_t process;
    if (*job &&
        !posix_spawnp(&process, "scancel", NULL, NULL, (char *[]){"scancel", job, NULL}, environ))
        waitpid(process, NULL, 0);
    kill(sbatch, SIGTERM);
    waitpid(sbatch, NULL, 0);
}

static void show_progress(const struct ufsvp_batch *batch)
{
    size_t stored = 0;
    for (size_t i = 0; i < batch->count; i++) {
        char *path = ufsvp_format("%s/points/%s.json", batch->folder, batch->points[i]->id);
        stored += access(path, F_OK) == 0;
        free(path);
    }
    ufsvp_progress_show((double)stored / (double)batch->count, "on Slurm");
}

static bool run_array(const struct ufsvp_batch *batch, char *script,
                      struct ufsvp_input_error *error)
{
    char job[64];
    pid_t sbatch = submit(script, job, sizeof job, error);
    if (!sbatch)
        return false;
    if (*job)
        ufsvp_say("waiting for Slurm's job %s", job);
    int status = 0;
    while (waitpid(sbatch, &status, WNOHANG) == 0 && !ufsvp_interrupted()) {
        if (isatty(STDERR_FILENO))
            show_progress(batch);
        usleep(500000);
    }
    ufsvp_progress_clear();
    if (ufsvp_interrupted()) {
        cancel(job, sbatch);
        return ufsvp_input_fail(error, "the job is cancelled");
    }
    // The status of a job that ran is that of its worst task; the results tell more.
    return *job || status == 0 || ufsvp_input_fail(error, "sbatch did not accept the job");
}

bool ufsvp_execute_on_slurm(const struct ufsvp_batch *batch)
{
    if (!batch->count)
        return true;
    struct ufsvp_input_error error;
    char *folder = ufsvp_format("%s/slurm", batch->folder);
    char *points = ufsvp_format("%s/points.txt", folder);
    char *script = ufsvp_format("%s/job.sh", folder);
    mkdir(folder, 0777);
    bool good = write_file(batch, points, write_points, &error) &&
                write_file(batch, script, write_script, &error) && run_array(batch, script, &error);
    if (!good)
        ufsvp_say("%s", error.message);
    for (size_t i = 0; good && i < batch->count; i++) {
        json_t *result = ufsvp_store_result(batch->folder, batch->points[i]->id);
        char why[80];
        snprintf(why, sizeof why, "its task left no result; see slurm/%zu.log", i % MAX_TASKS);
        if (!result)
            ufsvp_point_fail(batch->points[i], why);
        json_decref(result);
    }
    free(folder);
    free(points);
    free(script);
    return good;
}

// The line is an id, a space and a configuration.
static bool run_line(const char *folder, const char *line)
{
    struct ufsvp_source source = {0};
    struct ufsvp_point point = {.source = &source, .entry = json_object()};
    struct ufsvp_input_error error;
    snprintf(point.id, sizeof point.id, "%s", line);
    const struct ufsvp_node *config = ufsvp_yaml_parse(
        &source.arena,
        &(struct ufsvp_yaml_input){.text = line + strlen(point.id), .name = "points.txt"}, &error);
    bool good = config && ufsvp_settings_add(&source.arena, &source.file, "", config, &error);
    if (!good) {
        ufsvp_point_fail(&point, error.message);
    } else {
        struct ufsvp_batch batch = ufsvp_batch_of_missing(&point, 1, folder, 1);
        good = ufsvp_execute_locally(&batch) && !json_object_size(point.entry);
        free(batch.points);
    }
    if (json_object_size(point.entry))
        ufsvp_say("%s: %s", point.id, ufsvp_json_string(point.entry, "error"));
    json_decref(point.entry);
    ufsvp_source_clear(&source);
    return good;
}

int ufsvp_execute_slurm_task(const char *folder, size_t task, size_t task_count)
{
    char *path = ufsvp_format("%s/slurm/points.txt", folder);
    FILE *points = fopen(path, "re");
    int status =
        points ? UFSVP_EXIT_DONE : ufsvp_reject("cannot read %s: %s", path, strerror(errno));
    free(path);
    char *line = NULL;
    size_t line_bytes = 0;
    for (size_t i = 0; points && getline(&line, &line_bytes, points) > 0; i++)
        if (i % task_count == task && !run_line(folder, line))
            status = UFSVP_EXIT_FAULT;
    free(line);
    if (points)
        fclose(points);
    return status;
}
