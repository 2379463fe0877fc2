// The result object.
#pragma once

#include "platform/config/experiment.h"
#include "platform/system/simulate.h"

UFSVP_C_BEGIN

enum { UFSVP_RESULT_SCHEMA = 1 };

// With an empty `problems` list and no `simulator`. The plan may be NULL.
json_t *ufsvp_result_make(const struct ufsvp_experiment *experiment, const struct ufsvp_plan *plan,
                          const struct ufsvp_measurement *measurement);
// The manual's page on its keys.
void ufsvp_result_markdown(FILE *stream);

// Whether the figure exists and is a number; if not, the error names the nearest that is.
bool ufsvp_result_check_figure(const char *origin, const char *key,
                               struct ufsvp_input_error *error);

UFSVP_C_END
