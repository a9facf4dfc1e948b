#ifndef VAXPOWER_PROPORTION_SCORE_H
#define VAXPOWER_PROPORTION_SCORE_H

#include <math.h>
#include <stdbool.h>

/* Score statistics for two proportions, on either scale. */

typedef enum { CONTRAST_DIFFERENCE, CONTRAST_RATIO } contrast_scale;

/* Responders, observed or expected, and the sizes of their arms. */
typedef struct {
  double x_vaccine, n_vaccine, x_control, n_control;
} response_table;

response_table swap_arms(response_table table);

/* A contrast with the arms swapped. */
double swap_contrast(contrast_scale scale, double contrast);

typedef struct {
  double vaccine, control;
} arm_rates;

arm_rates observed_rates(response_table table);

/* The score's numerator, vaccine - control - null or vaccine - null * control,
 * and its variance at these proportions and arm sizes. */
double excess_over(arm_rates rates, contrast_scale scale, double null);
double excess_variance(arm_rates rates, double n_vaccine, double n_control,
                       contrast_scale scale, double null);

/* The most likely proportions at `null`, and that variance at them.
 * Farrington and Manning (1990), Statistics in Medicine 9, 1447-1454. */
arm_rates restricted_rates(response_table table, contrast_scale scale,
                           double null);
double restricted_variance(response_table table, contrast_scale scale,
                           double null);

/* Positive if the contrast seems to be above `null`, and 0 where it would be
 * 0 / 0. It rises with x_vaccine, and falls with x_control and with `null`. */
double proportion_score(response_table table, contrast_scale scale,
                        double null);

/* Whether the score is at least `score`, with no root or division.
 *
 * The squared score is the excess times the constraint's Lagrange multiplier,
 * so `score` implies a multiplier. The true one is larger if that shifts the
 * two proportions toward the null by less than the excess. An arm's shift s
 * solves s^2 + linear s = p (1 - p), so this asks whether the roots of two
 * discriminants sum to less than `room`. All is scaled by n_vaccine n_control
 * score^2, and a close call is left to the score itself. */
static inline bool score_reaches(const response_table *table,
                                 const contrast_scale scale, const double null,
                                 const double score) {
  const bool is_ratio = scale == CONTRAST_RATIO;
  const double square = score * score;
  const double weight = is_ratio ? null : 1;
  const double pairs = table->n_vaccine * table->n_control;
  const double vaccine = table->x_vaccine * table->n_control;
  const double control = table->x_control * table->n_vaccine * weight;
  const double excess = vaccine - control - (is_ratio ? 0 : null * pairs);
  if (excess * score < 0) {
    return score < 0;
  }
  const arm_rates linear = {
      excess * table->n_vaccine + square * (pairs - 2 * vaccine),
      excess * table->n_control - square * (weight * pairs - 2 * control)};
  const double first = linear.vaccine * linear.vaccine +
                       4 * square * square * vaccine * (pairs - vaccine);
  const double second =
      linear.control * linear.control +
      4 * square * square * control * (weight * pairs - control);
  const double room = 2 * square * excess + linear.vaccine + linear.control;
  const double spare = room * room - first - second;
  const double verdict = spare * fabs(spare) - 4 * first * second;
  return score != 0 &&
                 fabs(verdict) > 1e-12 * (first + second) * (first + second)
             ? (verdict > 0 && room * score > 0) == (score > 0)
             : proportion_score(*table, scale, null) >= score;
}

#endif
