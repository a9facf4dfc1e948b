/* Wald's (1945) sequential probability ratio test of `ve` against `ve0`. With x
 * of n cases in the vaccine arm, the log likelihood ratio is n gain - x cost.
 */

#include "monitoring/rule_requests.h"

#include "core/case_split.h"
#include "core/rounding.h"
#include "core/solver.h"

#include <math.h>

/* The upper limit is raised in steps of this size. */
#define LINE_STEP 1e-4

/* The final look spends whatever the lines have left. */
void request_wald(const monitored_design *design, const look_schedule schedule,
                  look_request *requests) {
  const wald_settings *rule = &design->wald;
  const double ratio = schedule.looks->ratio;
  const double effect = design->ve - design->ve0;
  const double cost = log1p(effect / (1 - design->ve)); /* Inf at a `ve` of 1 */
  const double gain = log1p(ratio * effect / (1 + ratio * (1 - design->ve)));
  for (size_t k = 0; k < schedule.count; k++) {
    const scheduled_look *look = schedule.looks + k;
    const double most = look->events * gain;
    const double spare = most - rule->upper;
    requests[k].alpha_allowed = design_level(design);
    if (look->final) {
      requests[k].efficacy_most = INFINITY;
    } else if (!look->harm_only && look->events >= rule->start) {
      requests[k].efficacy_most =
          spare < -1e-12 ? NAN : round_down(spare / cost);
      requests[k].futility_given =
          isnan(rule->lower) ? NAN
                             : fmax(1, round_up((most - rule->lower) / cost));
    }
  }
}

static double keeps_level(const double steps, void *context) {
  monitored_design raised = *(const monitored_design *)context;
  raised.wald.upper += steps * LINE_STEP;
  look_schedule interim = planned_schedule(&raised);
  return --interim.count == 0 ||
         within_level(requested_error(&raised, interim, request_wald),
                      design_level(&raised));
}

bool calibrate_wald(monitored_design *design) {
  wald_settings *rule = &design->wald;
  const double level = design_level(design);
  rule->upper = log((1 - rule->type_two) / level);
  rule->lower = isnan(rule->lower) ? NAN : log(rule->type_two / (1 - level));
  /* By Ville's inequality, a likelihood ratio of 1 / level always does. */
  const double most = ceil((-log(level) - rule->upper) / LINE_STEP);
  double steps = 0;
  solve_whole_size(keeps_level, design, 1, 0, fmax(most, 0), 0, &steps);
  rule->upper += steps * LINE_STEP;
  return steps > 0;
}
