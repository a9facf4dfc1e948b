#ifndef VAXPOWER_SAFETY_H
#define VAXPOWER_SAFETY_H

#include "core/arm_sizes.h"
#include "core/two_counts.h"
#include "efficacy/split_effect.h"

typedef enum {
  SAFETY_EXACT,
  SAFETY_FISHER,
  SAFETY_FARRINGTON_MANNING,
  SAFETY_MIETTINEN_NURMINEN,
  SAFETY_CHAN_ZHANG
} safety_method;

/* Two arms and an adverse event. What was not given is NaN. */
typedef struct {
  safety_method method;
  risk_test test;
  double risk, rate, follow_up;
  double relative_risk;
  arm_sizes sizes;
} safety_trial;

/* Events expected of one control: the rate is a count for the exact test, and
 * a hazard for the tests of two risks. */
double control_events(const safety_trial *trial);

/* After a fixed follow-up, the chance that the test of the ratio rejects,
 * summed over both arms' counts. NaN if they are too many, or if the relative
 * risk is impossible. */
double safety_chance(const safety_trial *trial, double relative_risk);

/* The score test's power by the normal approximation, for real sizes. */
double safety_score_power(const safety_trial *trial, double n_vaccine,
                          double n_control);

/* The chance that the exact test rejects if a participant can have the event
 * only once: at a total of `events`, or if that is NaN, after the follow-up. */
double depleted_safety_chance(const safety_trial *trial, double relative_risk,
                              double events);

#endif
