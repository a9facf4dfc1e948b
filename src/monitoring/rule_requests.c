#include "monitoring/rule_requests.h"

#include "core/case_split.h"
#include "core/rounding.h"
#include "core/runtime.h"

#include <math.h>

#define LARGEST_LEVEL (1 - 1e-9)
#define SMALLEST_LEVEL 1e-300

look_request *blank_requests(const monitored_design *design,
                             const look_schedule schedule) {
  look_request *requests = scratch(schedule.count, sizeof(look_request));
  for (size_t k = 0; k < schedule.count; k++) {
    const scheduled_look *look = schedule.looks + k;
    const double most_share = vaccine_share(design->min_estimate, look->ratio);
    requests[k] = (look_request){
        .events = look->events,
        .null_share = vaccine_share(design->ve0, look->ratio),
        .true_share = vaccine_share(design->ve, look->ratio),
        .efficacy_most = NAN,
        .alpha_allowed = 1,
        .futility_given = NAN,
        .beta_allowed = NAN,
        .estimate_most = isnan(most_share)
                             ? INFINITY
                             : round_down(look->events * most_share)};
  }
  return requests;
}

double splits_within(const double ve0, const scheduled_look *look,
                     const double level) {
  return isnan(level)
             ? NAN
             : critical_cases(look->events, vaccine_share(ve0, look->ratio),
                              fmax(fmin(level, LARGEST_LEVEL), SMALLEST_LEVEL));
}

const spending_curve *futility_limit_at(const monitored_design *design,
                                        const scheduled_look *look) {
  const spending_settings *rule = &design->spending;
  const bool used = !look->final && setting_at(rule->futility_looks, look) == 1;
  return used && is_limit(&rule->futility) ? &rule->futility : NULL;
}

double setting_at(const number_vector setting, const scheduled_look *look) {
  return look->stage > 0 && look->stage <= setting.length && !look->harm_only
             ? setting.values[look->stage - 1]
             : NAN;
}

double given_level(const monitored_design *design, const scheduled_look *look) {
  return setting_at(design->spending.efficacy.levels, look);
}

double requested_error(const monitored_design *design,
                       const look_schedule schedule,
                       request_function *request) {
  const void *mark = scratch_mark();
  look_request *requests = blank_requests(design, schedule);
  request(design, schedule, requests);
  for (size_t k = 0; k < schedule.count; k++) {
    requests[k].alpha_allowed = 1;
    requests[k].true_share = NAN;
  }
  const look_row *rows =
      settle_bounds(requests, schedule.count, design->binding);
  const double error = rows[schedule.count - 1].alpha_spent;
  scratch_release(mark);
  return error;
}
