#include "calendar/risk_set_tests.h"

#include "core/runtime.h"

#include <R_ext/Utils.h>

/* An arm with no time at risk is given next to none. */
#define EXTREME_RATIO 1e12

/* The comparison is the one that timed the cases, so a case is never censored
 * by rounding at its own time. As an index, it is no branch to mispredict. */
static double followed_by(const participant *person, const double time) {
  const double spans[] = {time - person->entry, person->stay};
  return spans[person->entry + person->stay <= time];
}

void set_person_time_ratios(const trial_people *trial, const double time,
                            case_counts *strata) {
  double *total = scratch(2 * (size_t)trial->stratum_count, sizeof(double));
  /* People are drawn in runs of one arm. */
  const participant *end = trial->people + trial->count;
  for (const participant *person = trial->people; person < end;) {
    const int arm = person->arm;
    const double lag = trial->strata[arm / 2].plan->lag;
    double sum = 0;
    for (; person < end && person->arm == arm; person++) {
      const double since = time - person->entry;
      const double followed = since < person->stay ? since : person->stay;
      sum += person->weight * ((followed > lag ? followed : lag) - lag);
    }
    total[arm] += sum;
  }
  for (int s = 0; s < trial->stratum_count; s++, total += 2) {
    const drawn_arm *arms = trial->strata[s].arms;
    const double mean = bystander_at_risk(trial->strata[s].plan, time).time;
    const double ratio = (total[0] + arms[0].average * mean) /
                         (total[1] + arms[1].average * mean);
    strata[s].exposure_ratio =
        fmin(fmax(ratio, 1 / EXTREME_RATIO), EXTREME_RATIO);
  }
}

double ratio_at_risk(const trial_people *trial, const int which) {
  const double time = trial->cases.time[which];
  const int s = trial->cases.arm[which] / 2;
  const drawn_stratum *stratum = trial->strata + s;
  const double chance = bystander_at_risk(stratum->plan, time).chance;
  double vaccine = stratum->arms[ARM_VACCINE].average * chance;
  double control = stratum->arms[ARM_CONTROL].average * chance;
  for (int i = 0; i < trial->count; i++) {
    const participant *person = &trial->people[i];
    const bool at_risk = (person->entry + stratum->plan->lag <= time) &
                         (person->entry + person->stay >= time);
    if (person->arm == 2 * s + ARM_VACCINE) {
      vaccine += person->weight * at_risk;
    } else if (person->arm == 2 * s + ARM_CONTROL) {
      control += person->weight * at_risk;
    }
  }
  return vaccine / control;
}

/* Adds a case whose risk set now holds at least `drawn` of each arm's drawn
 * people, and the share `followed` of its average bystanders. Both can only
 * grow, the first to all who were drawn. Growth in the second moves the arms'
 * ratio towards that of their average bystanders. */
static void bound_case(score_bounds *bounds, const drawn_arm arms[2],
                       const double drawn[2], const double followed) {
  const double vaccine = arms[ARM_VACCINE].average * followed;
  const double control = arms[ARM_CONTROL].average * followed;
  const double limit = arms[ARM_VACCINE].average / arms[ARM_CONTROL].average;
  const double least_ratio =
      fmin((vaccine + drawn[ARM_VACCINE]) / (control + arms[ARM_CONTROL].drawn),
           limit);
  const double most_ratio =
      fmax((vaccine + arms[ARM_VACCINE].drawn) / (control + drawn[ARM_CONTROL]),
           limit);
  const double least = 1 - 1 / (1 + bounds->hazard_ratio * least_ratio);
  const double most = 1 - 1 / (1 + bounds->hazard_ratio * most_ratio);
  bounds->least_mean += least;
  bounds->most_mean += most;
  bounds->least_variance += fmin(least * (1 - least), most * (1 - most));
  bounds->cases++;
}

score_range score_range_at(const trial_people *trial, const int events,
                           const double time, score_bounds *bounds) {
  static const double none[] = {0, 0};
  while (bounds->cases < events) {
    const participant *person =
        trial->people + trial->case_person[bounds->cases];
    const drawn_stratum *stratum = trial->strata + person->arm / 2;
    bounds->vaccine_cases += person->arm % 2 == ARM_VACCINE;
    bound_case(bounds, stratum->arms, none,
               chance_followed(stratum->plan, person->stay, time));
  }
  const double least = bounds->vaccine_cases - bounds->most_mean;
  const double most = bounds->vaccine_cases - bounds->least_mean;
  const double most_variance = events / 4.0;
  return (score_range){
      least / sqrt(least < 0 ? bounds->least_variance : most_variance),
      most / sqrt(most > 0 ? bounds->least_variance : most_variance)};
}

score_bounds new_score_bounds(const trial_people *trial, const double ve0) {
  const int count = trial->cases.count;
  double *stay = scratch((size_t)count, sizeof(double));
  int *order = scratch((size_t)count, sizeof(int));
  for (int i = 0; i < count; i++) {
    stay[i] = trial->people[trial->case_person[i]].stay;
    order[i] = i;
  }
  if (count > 1) {
    R_qsort_I(stay, order, 1, count);
  }
  return (score_bounds){.hazard_ratio = 1 - ve0, .by_stay = order};
}

/* The first cases by stratum, and within each by rising stay. Stratum s starts
 * at `first[s]`. */
typedef struct {
  int *first, *arm;
  double *stay;
} sorted_cases;

static sorted_cases sort_cases(const trial_people *trial, const int events,
                               const int *by_stay) {
  const int strata = trial->stratum_count;
  const sorted_cases cases = {scratch((size_t)strata + 1, sizeof(int)),
                              scratch((size_t)events, sizeof(int)),
                              scratch((size_t)events, sizeof(double))};
  for (int i = 0; i < events; i++) {
    cases.first[trial->cases.arm[i] / 2]++;
  }
  for (int s = 1; s <= strata; s++) {
    cases.first[s] += cases.first[s - 1];
  }
  for (int k = trial->cases.count - 1; k >= 0; k--) {
    const int i = by_stay[k];
    if (i < events) {
      const int place = --cases.first[trial->cases.arm[i] / 2];
      cases.arm[place] = trial->cases.arm[i] % 2;
      cases.stay[place] = trial->people[trial->case_person[i]].stay;
    }
  }
  return cases;
}

risk_sets risk_sets_at(const trial_people *trial, const int events,
                       const double time, score_bounds *bounds) {
  const sorted_cases cases = sort_cases(trial, events, bounds->by_stay);
  risk_sets sets = {.at_risk = {scratch((size_t)events + 1, sizeof(double)),
                                scratch((size_t)events + 1, sizeof(double))}};
  double *const *at_risk = sets.at_risk;
  /* Each person is put at the last case of the stratum that they outstay, or
   * else in a spare place. */
  for (int i = 0; i < trial->count; i++) {
    const participant *person = &trial->people[i];
    const int *first = cases.first + (person->arm >> 1);
    const int outstayed = count_at_most(
        cases.stay + first[0], first[1] - first[0], followed_by(person, time));
    const int places[] = {events, first[0] + outstayed - 1};
    at_risk[person->arm & 1][places[outstayed > 0]] += person->weight;
  }
  *bounds = (score_bounds){.hazard_ratio = bounds->hazard_ratio,
                           .by_stay = bounds->by_stay};
  for (int s = 0; s < trial->stratum_count; s++) {
    const drawn_arm *arms = trial->strata[s].arms;
    for (int i = cases.first[s + 1] - 1; i > cases.first[s]; i--) {
      at_risk[0][i - 1] += at_risk[0][i];
      at_risk[1][i - 1] += at_risk[1][i];
    }
    for (int i = cases.first[s]; i < cases.first[s + 1]; i++) {
      const double drawn[] = {at_risk[0][i], at_risk[1][i]};
      const double followed =
          chance_followed(trial->strata[s].plan, cases.stay[i], time);
      const bool vaccine = cases.arm[i] == ARM_VACCINE;
      bound_case(bounds, arms, drawn, followed);
      bounds->vaccine_cases += vaccine;
      for (int arm = 0; arm < 2; arm++) {
        at_risk[arm][sets.count] = drawn[arm] + arms[arm].average * followed;
      }
      if (at_risk[0][sets.count] > 0 && at_risk[1][sets.count] > 0) {
        sets.vaccine_cases += vaccine;
        sets.count++;
      }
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

static score_sums score_at(const risk_sets *sets, const double h) {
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

double log_rank_z(const risk_sets *sets, const double ve0) {
  const double h = 1 - ve0;
  const score_sums sums = score_at(sets, h);
  return (sets->vaccine_cases - h * sums.expected) / sqrt(h * sums.variance);
}

/* The expected cases are concave in h, so Newton's steps rise to the root. */
double cox_efficacy(const risk_sets *sets) {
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
