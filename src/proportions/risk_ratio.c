#include "proportions/risk_ratio.h"

#include <math.h>

double restricted_control_risk(const two_risks risks, const double null_ratio) {
  const double x_vaccine = risks.p_vaccine * risks.n_vaccine;
  const double x_control = risks.p_control * risks.n_control;
  const double vaccine_term = null_ratio * (risks.n_vaccine + x_control);
  const double control_term = risks.n_control + x_vaccine;
  const double free_of_events =
      (risks.n_vaccine - x_vaccine) * (risks.n_control - x_control);
  /* The smaller root of the likelihood's quadratic, with no cancellation. */
  const double gap = vaccine_term - control_term;
  const double root = sqrt(gap * gap + 4 * null_ratio * free_of_events);
  return fmin(
      2 * (x_vaccine + x_control) / (vaccine_term + control_term + root), 1);
}

double restricted_ratio_variance(const two_risks risks,
                                 const double null_ratio) {
  const double control = restricted_control_risk(risks, null_ratio);
  const double vaccine = fmin(null_ratio * control, 1);
  return vaccine * (1 - vaccine) / risks.n_vaccine +
         null_ratio * null_ratio * control * (1 - control) / risks.n_control;
}

double ratio_score(const two_risks risks, const double null_ratio) {
  const double excess = risks.p_vaccine - null_ratio * risks.p_control;
  return excess == 0
             ? 0
             : excess / sqrt(restricted_ratio_variance(risks, null_ratio));
}
