#include "calendar/risk_set_tests.h"

#include "core/runtime.h"

#include <R_ext/Utils.h>

/* An arm with no time at risk is given next to none. */
#define EXTREME_RATIO 1e12

static const participant *case_at(const trial_people *trial, const int which) {
  return trial->people + trial->case_person[which];
}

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
    const participant *person = case_at(trial, bounds->cases);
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

/* Each stratum's times since entry are cut into equal cells. */
static int cell_of(const sorted_cases *cases, const int arm,
                   const double stay) {
  double cell = stay * cases->scale;
  cell = cell > 0 ? cell : 0;
  cell = cell < cases->cells - 1 ? cell : cases->cells - 1;
  return (arm >> 1) * cases->cells + (int)cell;
}

sorted_cases sort_cases(const trial_people *trial) {
  const int count = trial->cases.count;
  sorted_cases cases = {.cells = 4 * count / trial->stratum_count + 1,
                        .number = scratch((size_t)count, sizeof(int)),
                        .stay = scratch((size_t)count, sizeof(double))};
  const int cells = cases.cells * trial->stratum_count;
  int *first = cases.first = scratch((size_t)cells + 1, sizeof(int));
  cases.scale = INFINITY;
  for (int i = 0; i < count; i++) {
    cases.scale = fmin(cases.scale, cases.cells / case_at(trial, i)->stay);
  }
  for (int i = 0; i < count; i++) {
    first[cell_of(&cases, case_at(trial, i)->arm, case_at(trial, i)->stay)]++;
  }
  for (int cell = 1; cell <= cells; cell++) {
    first[cell] += first[cell - 1];
  }
  for (int i = 0; i < count; i++) {
    const participant *person = case_at(trial, i);
    const int place = --first[cell_of(&cases, person->arm, person->stay)];
    cases.number[place] = i;
    cases.stay[place] = person->stay;
  }
  for (int cell = 0; cell < cells; cell++) {
    if (first[cell + 1] > first[cell] + 1) {
      R_qsort_I(cases.stay, cases.number, first[cell] + 1, first[cell + 1]);
    }
  }
  return cases;
}

risk_sets risk_sets_at(const trial_people *trial, const sorted_cases *cases,
                       const int events, const double time,
                       score_bounds *bounds) {
  /* The weight of each arm's people by the first case that they do not outstay.
   * Each stratum has one more place, for those who outstay all. */
  double(*leaving)[2] =
      scratch((size_t)trial->cases.count + (size_t)trial->stratum_count,
              sizeof *leaving);
  for (int i = 0; i < trial->count; i++) {
    const participant *person = &trial->people[i];
    const double followed = followed_by(person, time);
    const int *first = cases->first + cell_of(cases, person->arm, followed);
    const int place = first[0] + count_at_most(cases->stay + first[0],
                                               first[1] - first[0], followed);
    leaving[place + (person->arm >> 1)][person->arm & 1] += person->weight;
  }
  risk_sets sets = {.at_risk = scratch((size_t)events, sizeof(double[2]))};
  *bounds = (score_bounds){.hazard_ratio = bounds->hazard_ratio};
  const int *first = cases->first;
  for (int s = 0; s < trial->stratum_count; s++, first += cases->cells) {
    const drawn_stratum *stratum = trial->strata + s;
    double drawn[] = {0, 0};
    for (int i = first[cases->cells] - 1; i >= first[0]; i--) {
      drawn[0] += leaving[i + 1 + s][0];
      drawn[1] += leaving[i + 1 + s][1];
      if (cases->number[i] >= events) {
        continue;
      }
      const double followed =
          chance_followed(stratum->plan, cases->stay[i], time);
      const bool vaccine =
          trial->cases.arm[cases->number[i]] % 2 == ARM_VACCINE;
      bound_case(bounds, stratum->arms, drawn, followed);
      bounds->vaccine_cases += vaccine;
      double *at_risk = sets.at_risk[sets.count];
      for (int arm = 0; arm < 2; arm++) {
        at_risk[arm] = drawn[arm] + stratum->arms[arm].average * followed;
      }
      if (at_risk[0] > 0 && at_risk[1] > 0) {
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
    const double vaccine = sets->at_risk[i][ARM_VACCINE];
    const double control = sets->at_risk[i][ARM_CONTROL];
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
