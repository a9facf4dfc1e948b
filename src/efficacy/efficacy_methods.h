#ifndef VAXPOWER_EFFICACY_METHODS_H
#define VAXPOWER_EFFICACY_METHODS_H

#include "core/case_split.h"

#include <stdbool.h>

/* A two-arm efficacy trial. What was not given is NaN. */
typedef struct {
  double ve, ve0, ratio;
  double level, z_alpha; /* one-sided */
  double min_estimate;
  double risk, rate, follow_up, accrual, loss_rate, dispersion;
} efficacy_trial;

/* How a participant gives rise to cases when incidence is a rate. */
typedef enum {
  CASES_COUNTED, /* rate times follow-up */
  CASES_BINARY,  /* once at most, and efficacy acts on the risk */
  CASES_TIMED    /* once at most, and efficacy acts on the hazard */
} case_model;

typedef struct {
  const char *name;
  /* The power to show efficacy above ve0, with this many cases expected. */
  double (*power)(const efficacy_trial *trial, double events);
  case_model model;
} efficacy_method;

/* NULL if there is no method of that name. */
const efficacy_method *find_efficacy_method(const char *name);

bool is_exact_method(const efficacy_method *method);

/* The method's power, with the trial's `min_estimate` demanded too. */
double efficacy_power(const efficacy_method *method,
                      const efficacy_trial *trial, double events);

split_test exact_test(const efficacy_trial *trial);

/* Expected cases for one participant in each arm; NaN without incidence. */
typedef struct {
  double vaccine, control;
} arm_cases;

arm_cases cases_per_participant(const efficacy_trial *trial, case_model model);

/* Expected cases in both arms for each participant in the vaccine arm. */
double cases_per_vaccinee(const efficacy_trial *trial, case_model model);

#endif
