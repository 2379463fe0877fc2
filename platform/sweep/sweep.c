#include "platform/sweep/sweep.h"

#include "platform/config/keys.h"
#include "platform/util/strings.h"
#include "platform/util/terminal.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

struct preparation {
    struct ufsvp_sweep *sweep;
    struct ufsvp_source *source;
    json_t *fingerprints; // by plan_key, so that a trace is not read for every point
    json_t *warned;
    struct ufsvp_input_error *error;
};

char *ufsvp_values_label(json_t *values)
{
    char *label = NULL;
    const char *key;
    json_t *value;
    json_object_foreach (values, key, value)
        ufsvp_append(&label, "%s%s=%s", label ? ", " : "", key,
                     json_is_string(value) ? json_string_value(value) : "");
    return label ? label : ufsvp_format("the only point");
}

void ufsvp_point_fail(const struct ufsvp_point *point, const char *why)
{
    json_object_set_new(point->entry, "error", ufsvp_json_text(why));
}

static void warn_once(const struct preparation *preparation, const struct ufsvp_plan *plan)
{
    const char *warning;
    for (size_t i = 0; (warning = ufsvp_plan_warning(plan, i)); i++) {
        if (!json_object_get(preparation->warned, warning))
            ufsvp_say("warning: %s", warning);
        json_object_set_nocheck(preparation->warned, warning, json_true());
    }
}

// All that a plan is made from. For free().
static char *plan_key(const struct ufsvp_experiment *experiment, const json_t *config)
{
    struct ufsvp_plan_target target = ufsvp_config_plan_target(&experiment->config);
    _Static_assert(sizeof target <= 24, "the key needs every member");
    char *key = ufsvp_json_dump(json_object_get(config, "workload"), false);
    ufsvp_append(&key, " %" PRIu64 " %d %u %u", target.capacity_bytes, target.has_um,
                 target.um_outstanding, target.unit_bytes);
    return key;
}

static bool fingerprint_of(const struct preparation *preparation,
                           const struct ufsvp_experiment *experiment, const json_t *config,
                           uint64_t *fingerprint)
{
    char *key = plan_key(experiment, config);
    const json_t *known = json_object_get(preparation->fingerprints, key);
    struct ufsvp_plan *plan = known ? NULL : ufsvp_experiment_plan(experiment, preparation->error);
    *fingerprint = plan ? ufsvp_plan_fingerprint(plan) : (uint64_t)json_integer_value(known);
    bool good = known || plan;
    if (plan) {
        json_object_set_new(preparation->fingerprints, key, json_integer((json_int_t)*fingerprint));
        warn_once(preparation, plan);
        ufsvp_plan_destroy(plan);
    }
    free(key);
    return good;
}

// Values are shown as the user wrote them. A list of jobs goes by the jobs' names or kinds.
static json_t *shown_value(const struct ufsvp_node *value)
{
    char *text = ufsvp_format("%s", value->text);
    for (size_t i = 0; value->kind == UFSVP_YAML_LIST && i < value->count; i++) {
        const struct ufsvp_node *name = ufsvp_node_get(value->items[i], "name");
        name = name ? name : ufsvp_node_get(value->items[i], "rw");
        ufsvp_append(&text, "%s%s", i ? "+" : "", name ? name->text : "job");
    }
    json_t *shown = ufsvp_json_text(text);
    free(text);
    return shown;
}

static bool identify(const struct preparation *preparation, struct ufsvp_point *point)
{
    struct ufsvp_experiment *experiment =
        ufsvp_experiment_create(point->source, &point->variation, preparation->error);
    if (!experiment)
        return false;
    json_t *config = ufsvp_experiment_json(experiment);
    uint64_t fingerprint;
    bool good = fingerprint_of(preparation, experiment, config, &fingerprint);
    ufsvp_store_id(config, fingerprint, point->id);
    json_decref(config);
    ufsvp_experiment_destroy(experiment);
    return good;
}

static bool add_point(const struct preparation *preparation,
                      const struct ufsvp_variation *variation, json_t *entries, json_t *keys)
{
    struct ufsvp_sweep *sweep = preparation->sweep;
    struct ufsvp_point *point = &sweep->points[sweep->count++];
    *point = (struct ufsvp_point){.source = preparation->source, .variation = *variation};
    json_t *values = json_object();
    for (size_t i = 0; i < variation->swept.count; i++) {
        const struct ufsvp_setting *setting = &variation->swept.items[i];
        json_object_set_new(values, setting->key, shown_value(setting->value));
    }
    json_object_update(keys, values);
    bool good = identify(preparation, point);
    point->entry = json_pack("{ss so}", "id", point->id, "values", values);
    json_array_append_new(entries, point->entry);
    if (!good && json_object_size(values)) {
        char *label = ufsvp_values_label(values);
        struct ufsvp_input_error cause = *preparation->error;
        ufsvp_input_fail(preparation->error, "%s (at the point %s)", cause.message, label);
        free(label);
    }
    return good;
}

static json_t *texts_of(const struct ufsvp_values *values)
{
    json_t *texts = json_array();
    for (size_t i = 0; i < values->count; i++)
        json_array_append_new(texts, ufsvp_json_text(values->items[i]->text));
    return texts;
}

static bool add_study(const struct preparation *preparation, const struct ufsvp_study *study)
{
    json_t *entries = json_array();
    json_t *keys = json_object();
    bool good = true;
    for (size_t i = 0; good && i < study->combinations; i++) {
        struct ufsvp_variation variation;
        if (ufsvp_study_combination(study, i, &preparation->source->arena, &variation))
            good = add_point(preparation, &variation, entries, keys);
        ufsvp_progress_show((double)i / (double)study->combinations, "checking");
    }
    ufsvp_progress_clear();
    json_array_append_new(json_object_get(preparation->sweep->manifest, "studies"),
                          json_pack("{so so so so so so}", "title", ufsvp_json_text(study->title),
                                    "note", ufsvp_json_text(study->note), "keys",
                                    ufsvp_json_keys(keys), "show", texts_of(&study->show), "plot",
                                    texts_of(&study->plot), "points", entries));
    json_decref(keys);
    return good;
}

bool ufsvp_sweep_of_studies(struct ufsvp_sweep *sweep, struct ufsvp_source *source,
                            const char *name, const struct ufsvp_study *studies, size_t study_count,
                            struct ufsvp_input_error *error)
{
    *sweep = (struct ufsvp_sweep){.manifest = json_pack("{si ss so s[]}", "ufsvp_sweep", 1,
                                                        "version", UFSVP_VERSION, "name",
                                                        ufsvp_json_text(name), "studies")};
    size_t combinations = 0;
    for (size_t i = 0; i < study_count; i++)
        combinations += studies[i].combinations;
    sweep->points = ufsvp_arena_alloc(&source->arena, combinations, sizeof *sweep->points);
    struct preparation preparation = {sweep, source, json_object(), json_object(), error};
    bool good = true;
    for (size_t i = 0; good && i < study_count; i++)
        good = add_study(&preparation, &studies[i]);
    json_decref(preparation.fingerprints);
    json_decref(preparation.warned);
    return good && (sweep->count || ufsvp_input_fail(error, "%s: every point is excluded", name));
}

bool ufsvp_sweep_prepare(struct ufsvp_sweep *sweep, struct ufsvp_source *source, const char *name,
                         struct ufsvp_input_error *error)
{
    struct ufsvp_stack stack;
    struct ufsvp_study *studies;
    size_t count;
    *sweep = (struct ufsvp_sweep){0};
    return ufsvp_source_stack(source, NULL, &source->arena, &stack, error) &&
           ufsvp_studies_read(source, &stack.sweep, &studies, &count, error) &&
           ufsvp_sweep_of_studies(sweep, source, name, studies, count, error);
}

void ufsvp_sweep_clear(struct ufsvp_sweep *sweep)
{
    json_decref(sweep->manifest);
    *sweep = (struct ufsvp_sweep){0};
}
