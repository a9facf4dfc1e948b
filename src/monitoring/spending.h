#ifndef VAXPOWER_SPENDING_H
#define VAXPOWER_SPENDING_H

#include "core/fields.h"

/* How a sequential design sets one of its bounds. The families up to
 * SPEND_POCOCK_CLASSICAL spend an error; the last three of those by a table. */
typedef enum {
  SPEND_OBRIEN_FLEMING,
  SPEND_POCOCK,
  SPEND_HWANG_SHIH_DECANI,
  SPEND_POWER,
  SPEND_USER,
  SPEND_OBRIEN_FLEMING_CLASSICAL,
  SPEND_POCOCK_CLASSICAL,
  SPEND_NOMINAL,
  SPEND_HAYBITTLE_PETO,
  SPEND_CONDITIONAL_POWER,
  SPEND_PREDICTIVE_POWER,
  SPEND_UPPER_LIMIT,
  SPEND_ESTIMATE,
  SPEND_NOTHING
} spending_family;

typedef struct {
  spending_family family;
  /* Also the threshold of a power, or the one-sided level of a limit. */
  double parameter;
  number_vector time, share; /* a table, joined by straight lines */
  /* One-sided nominal levels, by planned look. NaN is no stop, or at the last
   * look whatever error is left. */
  number_vector levels;
  /* The bound on an estimate or upper limit, or the efficacy for conditional
   * power: there NaN is the one observed, and Inf that of the design. */
  double ve;
  double ve_lower; /* unless NaN, the lower limit must be below this too */
} spending_curve;

extern const field spending_curve_fields[];

bool spends_error(const spending_curve *curve);
bool is_classical(const spending_curve *curve);

/* Futility by the chance of going on to succeed, conditional or predictive. */
bool is_conditional(const spending_curve *curve);

/* Futility by the look's own estimate or upper limit. */
bool is_limit(const spending_curve *curve);

/* Under such a rule, the least futile split at an exposure ratio, or NaN. */
double futile_split(const spending_curve *rule, double events, double ratio);

/* The log of the highest exposure ratio at which a split is futile. Efficacy is
 * 1 - odds / ratio, where the odds are those of the share of cases, or of its
 * limit. For the main thread only. */
double futile_log_ratio(const spending_curve *rule, double cases,
                        double events);

/* A curve at the looks' times. NaN skips a look, INFINITY puts no limit on it,
 * and NULL skips them all. */
typedef struct {
  spending_curve curve;
  const double *times;
} spending_plan;

/* The part of `total` that may have been spent by a look; NaN if skipped. */
double allowed_by(const spending_plan *plan, size_t look, double total);

/* How many of some rising values are at most `x`. */
size_t count_at_or_below(number_vector xs, double x);

/* The height at `x` of straight lines from the origin through some points, and
 * level after the last. */
double interpolate(number_vector xs, number_vector ys, double x);

#endif
