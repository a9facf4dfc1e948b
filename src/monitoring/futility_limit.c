/* Futility on a look's own estimate or exact confidence limits. A limit is
 * below an efficacy when the binomial test of that efficacy says so (Clopper
 * and Pearson), and a limit that is on its bound is not below it. */

#include "monitoring/spending.h"

#include "core/case_split.h"
#include "core/rounding.h"

#include <Rmath.h>
#include <math.h>

#define JUST_BELOW (1 - 1e-9)

double futile_split(const spending_curve *rule, const double events,
                    const double ratio) {
  const double share = vaccine_share(rule->ve, ratio);
  /* Many cases in the vaccine arm are few in the control arm. */
  double cases = rule->family == SPEND_ESTIMATE
                     ? fmax(round_up(events * share), 1)
                     : events - critical_cases(events, 1 - share,
                                               rule->parameter * JUST_BELOW);
  if (!isnan(rule->ve_lower)) {
    const double lower = vaccine_share(rule->ve_lower, ratio);
    cases = fmax(cases, critical_cases(events, lower, rule->parameter) + 1);
  }
  return cases <= events ? cases : NAN;
}

double futile_log_ratio(const spending_curve *rule, const double cases,
                        const double events) {
  const double controls = events - cases;
  const double least = rule->family == SPEND_ESTIMATE
                           ? cases / events
                           : qbeta(rule->parameter, cases, controls + 1, 1, 0);
  const double by_upper = qlogis(least, 0, 1, 1, 0) - log1p(-rule->ve);
  if (isnan(rule->ve_lower)) {
    return by_upper;
  }
  const double most = qbeta(rule->parameter, cases + 1, controls, 0, 0);
  return fmin(by_upper, qlogis(most, 0, 1, 1, 0) - log1p(-rule->ve_lower));
}
