#include "platform/sweep/target.h"

#include "models/base/param_number.h"
#include "platform/result/result.h"
#include "platform/util/strings.h"

#include <string.h>

// The bound has the unit that suits the key; a bare number is in the result's own.
static bool parse_bound(struct ufsvp_target *target, const char *text)
{
    if (!ufsvp_real_parse(UFSVP_PARAM_SHARE, text, &target->bound))
        return true;
    bool is_time = strstr(target->key, "_ns");
    enum ufsvp_param_type type =
        strstr(target->key, "_per_s") ? UFSVP_PARAM_RATE : UFSVP_PARAM_SIZE;
    uint64_t value;
    if (!(is_time || strstr(target->key, "bytes")) ||
        ufsvp_whole_parse(is_time ? UFSVP_PARAM_TIME : type, text, &value))
        return false;
    target->bound = (double)value / (double)(is_time ? UFSVP_NS : 1);
    return true;
}

bool ufsvp_target_parse(struct ufsvp_target *target, const char *text,
                        struct ufsvp_input_error *error)
{
    const char *sign = strpbrk(text, "<>");
    if (sign) {
        const char *key = text + strspn(text, " ");
        *target = (struct ufsvp_target){.above = *sign == '>', .or_equal = sign[1] == '='};
        snprintf(target->key, sizeof target->key, "%.*s", (int)strcspn(key, " <>"), key);
        if (!ufsvp_result_check_figure("--target", target->key, error))
            return false;
    }
    return (sign && parse_bound(target, sign + 1 + target->or_equal)) ||
           ufsvp_input_fail(error,
                            "--target is %.200s; allowed a result key, one of < <= > >=, and a "
                            "bound, as in 'read.latency_ns.p99<200us' or 'read.iops>=50000'",
                            text);
}

bool ufsvp_target_applies(const struct ufsvp_target *target, const json_t *result)
{
    bool of_total = ufsvp_after_prefix(target->key, "distribution_ns.") ||
                    ufsvp_after_prefix(target->key, "breakdown_ns.");
    if (of_total)
        return ufsvp_json_number(result, "total.ios") > 0;
    const char *latency = strstr(target->key, ".latency_ns.");
    if (!latency)
        return ufsvp_json_get(result, target->key);
    char count[sizeof target->key + 4];
    snprintf(count, sizeof count, "%.*s.ios", (int)(latency - target->key), target->key);
    return ufsvp_json_number(result, count) > 0;
}

bool ufsvp_target_met(const struct ufsvp_target *target, double figure)
{
    if (figure == target->bound)
        return target->or_equal;
    return (figure > target->bound) == target->above;
}
