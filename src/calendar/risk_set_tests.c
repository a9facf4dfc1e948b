#include "calendar/risk_set_tests.h"

#include <R_ext/Utils.h>
#include <Rmath.h>
#include <string.h>

/* The comparison is the one that timed the cases, so a case is never censored
 * by rounding at its own time. */
static double followed_by(const participant *person, const double time) {
  return person->entry + person->stay <= time ? person->stay
                                              : time - person->entry;
}

double person_time_ratio(const trial_people *trial, const data_cut cut) {
  const double lag = trial->arms[0].plan->lag;
  const double mean = mean_time_at_risk(trial->source, cut.time);
  double total[] = {trial->average[0] * mean, trial->average[1] * mean};
  for (int i = 0; i < trial->count; i++) {
    const participant *person = &trial->people[i];
    const double at_risk = followed_by(person, cut.time) - lag;
    total[person->arm] += at_risk > 0 ? person->weight * at_risk : 0;
  }
  return total[ARM_VACCINE] / total[ARM_CONTROL];
}

/* The chance of at most `few` on a side with these odds, and `many` on the
 * other. pbinom() may warn, which a thread must not; dbinom_raw() cannot. */
static double binomial_tail(const double few, const double many,
                            const double odds) {
  if (many == 0 || odds == 0) {
    return 1;
  }
  /* Sum the tail that falls away from the mode. */
  const bool lower = few < odds * (many + 1);
  const double fall = lower ? 1 / odds : odds;
  double count = lower ? few : many - 1;
  const double total = few + many;
  double term = dbinom_raw(count, total, 1 / (1 + fall), fall / (1 + fall), 0);
  double sum = term;
  while (term > 1e-17 * sum) {
    term *= fall * count / (total - count + 1);
    sum += term;
    count--;
  }
  return lower ? sum : 1 - sum;
}

double efficacy_p_value(const data_cut cut, const double ratio,
                        const double ve0) {
  return binomial_tail(cut.cases[ARM_VACCINE], cut.cases[ARM_CONTROL],
                       ratio * (1 - ve0));
}

double harm_p_value(const data_cut cut, const double ratio, const double ve0) {
  return binomial_tail(cut.cases[ARM_CONTROL], cut.cases[ARM_VACCINE],
                       1 / (ratio * (1 - ve0)));
}

/* How many of some rising values are at most x, without a branch to mispredict.
 */
static int count_at_most(const double *values, int count, const double x) {
  const double *base = values;
  while (count > 1) {
    const int half = count / 2;
    base += base[half - 1] <= x ? half : 0;
    count -= half;
  }
  return (int)(base - values) + (*base <= x);
}

risk_table_by_case risk_sets_at(trial_people *trial, const data_cut cut) {
  const int events = (int)(cut.cases[0] + cut.cases[1]);
  double *const *at_risk = trial->at_risk;
  risk_table_by_case sets = {{at_risk[0], at_risk[1]}, 0, 0};
  if (events == 0) {
    return sets;
  }
  for (int i = 0; i < events; i++) {
    trial->order[i] = trial->case_person[i];
    trial->case_stay[i] = trial->people[trial->order[i]].stay;
  }
  R_qsort_I(trial->case_stay, trial->order, 1, events);
  /* Place i + 1 gathers those for whom case i is the last that they outstay. */
  for (int arm = 0; arm < 2; arm++) {
    memset(at_risk[arm], 0, ((size_t)events + 1) * sizeof(double));
  }
  for (int i = 0; i < trial->count; i++) {
    const participant *person = &trial->people[i];
    const double followed = followed_by(person, cut.time);
    at_risk[person->arm][count_at_most(trial->case_stay, events, followed)] +=
        person->weight;
  }
  for (int i = events - 1; i > 0; i--) {
    at_risk[0][i] += at_risk[0][i + 1];
    at_risk[1][i] += at_risk[1][i + 1];
  }
  for (int i = 0; i < events; i++) {
    const double followed =
        chance_followed(trial->source, trial->case_stay[i], cut.time);
    for (int arm = 0; arm < 2; arm++) {
      at_risk[arm][sets.count] =
          at_risk[arm][i + 1] + trial->average[arm] * followed;
    }
    if (at_risk[0][sets.count] > 0 && at_risk[1][sets.count] > 0) {
      sets.vaccine_cases += trial->people[trial->order[i]].arm == ARM_VACCINE;
      sets.count++;
    }
  }
  return sets;
}

/* At a hazard ratio h, the vaccine arm's expected cases and their variance,
 * both over h. The second is also the first's slope in h, before that division.
 */
typedef struct {
  double expected, variance;
} score_sums;

static score_sums score_at(const risk_table_by_case *sets, const double h) {
  score_sums sums = {0, 0};
  for (int i = 0; i < sets->count; i++) {
    const double vaccine = sets->at_risk[ARM_VACCINE][i];
    const double control = sets->at_risk[ARM_CONTROL][i];
    const double each = 1 / (h * vaccine + control);
    sums.expected += vaccine * each;
    sums.variance += vaccine * each * control * each;
  }
  return sums;
}

double log_rank_p_value(const risk_table_by_case *sets, const double ve0) {
  const double h = 1 - ve0;
  const score_sums sums = score_at(sets, h);
  return pnorm((sets->vaccine_cases - h * sums.expected) /
                   sqrt(h * sums.variance),
               0, 1, 1, 0);
}

/* The expected cases are concave in h, so Newton's steps rise to the root. */
double cox_efficacy(const risk_table_by_case *sets) {
  if (sets->vaccine_cases == sets->count) {
    return sets->count > 0 ? -INFINITY : NAN;
  }
  double h = 0;
  for (double step = INFINITY; step > 1e-5 * h;) {
    const score_sums sums = score_at(sets, h);
    step = (sets->vaccine_cases - h * sums.expected) / sums.variance;
    h += step;
  }
  return 1 - h;
}
