#ifndef VAXPOWER_EFFICACY_METHODS_H
#define VAXPOWER_EFFICACY_METHODS_H

#include "core/case_split.h"
#include "core/fields.h"
#include "proportions/proportion_trial.h"

#include <stdbool.h>

/* A two-arm efficacy trial. What was not given is NaN. */
typedef struct {
  double ve, ve0, ratio;
  double level, z_alpha; /* one-sided */
  double min_estimate;
  double risk, rate, follow_up, accrual, loss_rate, dispersion;
  bool first_cases; /* with `follow_up`: a case leaves the risk set */
  bool harm;        /* for the exact test: the alternative is below `ve0` */
  double alpha, sides;
} efficacy_trial;

/* The arguments of power_efficacy() that describe the trial. After unpacking
 * them, call set_level() for `level` and `z_alpha`. */
extern const field efficacy_trial_fields[];
void set_level(efficacy_trial *trial);

/* How a participant gives rise to cases when incidence is a rate. */
typedef enum {
  CASES_COUNTED, /* rate times follow-up; with `first_cases`, as TIMED */
  CASES_BINARY,  /* once at most, and efficacy acts on the risk */
  CASES_TIMED    /* once at most, and efficacy acts on the hazard */
} case_model;

/* The test by which the trial is judged; see count_tests.c. */
typedef enum {
  SPLIT_EXACT,
  SPLIT_NORMAL,
  RATE_WALD,
  RATE_MARGIN,
  COX_SCORE,
  RECURRENT_WALD,
  TWO_RISKS /* a test of proportions/proportion_test.h */
} analysis_kind;

/* With T cases expected, a normal test has the power
 * Phi((effect sqrt(T) - z_alpha null_sd) / sd). */
typedef struct {
  double effect, null_sd, sd;
} normal_formula;

typedef struct {
  const char *name;
  /* The exact test's only starts a search. TWO_RISKS has that of `of_risks`. */
  normal_formula (*formula)(const efficacy_trial *trial);
  case_model model;
  analysis_kind analysis;
  proportion_method of_risks;
} efficacy_method;

/* NULL if there is no method of that name. */
const efficacy_method *find_efficacy_method(const char *name);

/* The method's power with this many cases expected, and the cases at which its
 * formula has a power. Both demand the trial's `min_estimate` too. */
double efficacy_power(const efficacy_method *method,
                      const efficacy_trial *trial, double events);
status formula_events(const efficacy_method *method,
                      const efficacy_trial *trial, double target,
                      double *events);

/* The case split at the ratio of the arms' expected person-time. For harm, it
 * is few cases in the control arm that reject the null. */
split_test exact_test(const efficacy_trial *trial);

/* Expected cases for one participant in each arm; NaN without incidence. */
typedef struct {
  double vaccine, control;
} arm_cases;

arm_cases cases_per_participant(const efficacy_trial *trial, case_model model);

/* The whole arms, or if `n_vaccine` is NaN, their planned shares. */
arm_cases whole_arms(const efficacy_trial *trial, double n_vaccine);

/* The split of the raw counts in arms of whole sizes. A trial that `stops` at a
 * count follows the rule stated for it, whose level is at the planned ratio. */
split_test raw_split_test(const efficacy_trial *trial, arm_cases participants,
                          bool stops);

/* The trial as a comparison of its two risks after a fixed follow-up. */
proportion_trial risks_trial(proportion_method method,
                             const efficacy_trial *trial, double n_vaccine);

/* Expected cases in both arms for each participant in the vaccine arm. */
double cases_per_vaccinee(const efficacy_trial *trial, case_model model);

/* With `rate` and `follow_up`, when a case leaves the risk set: one
 * participant's chance of a case. Times are exponential, with uniform entry
 * over `accrual` and loss at `loss_rate`. */
arm_cases first_case_chance(const efficacy_trial *trial);

#endif
