#include "proportions/proportion_score.h"

#include <math.h>

enum { NEWTON_STEPS = 200 };

response_table swap_arms(const response_table table) {
  return (response_table){table.x_control, table.n_control, table.x_vaccine,
                          table.n_vaccine};
}

arm_rates observed_rates(const response_table table) {
  return (arm_rates){table.x_vaccine / table.n_vaccine,
                     table.x_control / table.n_control};
}

double swap_contrast(const contrast_scale scale, const double contrast) {
  return scale == CONTRAST_RATIO ? 1 / contrast : 0 - contrast;
}

/* The slope of one arm's log likelihood, which may be infinite at 0 and 1. */
static double likelihood_slope(const double x, const double n, const double p) {
  return (x > 0 ? x / p : 0) - (x < n ? (n - x) / (1 - p) : 0);
}

static double joint_slope(const response_table *table, const double vaccine,
                          const double control) {
  return likelihood_slope(table->x_vaccine, table->n_vaccine, vaccine) +
         likelihood_slope(table->x_control, table->n_control, control);
}

/* Newton's method on the likelihood's cubic, kept inside a bracket. The cubic's
 * closed form loses half its digits near a double root, too many to tell which
 * tables are tied. */
static double interior_maximum(const response_table *table, const double null,
                               double low, double high) {
  const double n_vaccine = table->n_vaccine;
  const double n_control = table->n_control;
  double control = (table->x_vaccine + table->x_control - n_vaccine * null) /
                   (n_vaccine + n_control);
  for (int step = 0; step < NEWTON_STEPS; step++) {
    if (!(control > low && control < high)) {
      control = (low + high) / 2;
      if (control == low || control == high) {
        break;
      }
    }
    const double vaccine = control + null;
    const double vaccine_spread = vaccine * (1 - vaccine);
    const double control_spread = control * (1 - control);
    const double vaccine_excess = table->x_vaccine - n_vaccine * vaccine;
    const double control_excess = table->x_control - n_control * control;
    const double cubic =
        vaccine_excess * control_spread + control_excess * vaccine_spread;
    const double slope = vaccine_excess * (1 - 2 * control) +
                         control_excess * (1 - 2 * vaccine) -
                         n_vaccine * control_spread -
                         n_control * vaccine_spread;
    const double move = -cubic / slope;
    /* Convergence is quadratic, so this last move leaves no error. */
    if (slope < 0 && fabs(move) <= 1e-7 * vaccine_spread &&
        fabs(move) <= 1e-7 * control_spread) {
      return control + move;
    }
    low = cubic > 0 ? control : low;
    high = cubic > 0 ? high : control;
    control += move;
  }
  return control;
}

static double control_at_difference(const response_table table,
                                    const double null) {
  const double low = null < 0 ? -null : 0;
  const double high = null > 0 ? 1 - null : 1;
  if (low >= high) {
    return low;
  }
  if ((table.x_vaccine == 0 || table.x_control == 0) &&
      joint_slope(&table, fmax(null, 0), low) <= 0) {
    return low;
  }
  if ((table.x_vaccine == table.n_vaccine ||
       table.x_control == table.n_control) &&
      joint_slope(&table, fmin(1 + null, 1), high) >= 0) {
    return high;
  }
  return interior_maximum(&table, null, low, high);
}

/* The smaller root of the likelihood's quadratic, with no cancellation. */
static double control_at_ratio(const response_table table, const double null) {
  const double vaccine_term = null * (table.n_vaccine + table.x_control);
  const double control_term = table.n_control + table.x_vaccine;
  const double free_of_events =
      (table.n_vaccine - table.x_vaccine) * (table.n_control - table.x_control);
  const double gap = vaccine_term - control_term;
  const double root = sqrt(gap * gap + 4 * null * free_of_events);
  const double events = table.x_vaccine + table.x_control;
  return fmin(2 * events / (vaccine_term + control_term + root), 1);
}

arm_rates restricted_rates(const response_table table,
                           const contrast_scale scale, const double null) {
  const bool is_ratio = scale == CONTRAST_RATIO;
  const double control = is_ratio ? control_at_ratio(table, null)
                                  : control_at_difference(table, null);
  const double vaccine = is_ratio ? control * null : control + null;
  return (arm_rates){vaccine < 0 ? 0 : (vaccine > 1 ? 1 : vaccine), control};
}

double excess_over(const arm_rates rates, const contrast_scale scale,
                   const double null) {
  return scale == CONTRAST_RATIO ? rates.vaccine - null * rates.control
                                 : rates.vaccine - rates.control - null;
}

double excess_variance(const arm_rates rates, const double n_vaccine,
                       const double n_control, const contrast_scale scale,
                       const double null) {
  const double weight = scale == CONTRAST_RATIO ? null : 1;
  return rates.vaccine * (1 - rates.vaccine) / n_vaccine +
         weight * weight * rates.control * (1 - rates.control) / n_control;
}

double restricted_variance(const response_table table,
                           const contrast_scale scale, const double null) {
  return excess_variance(restricted_rates(table, scale, null), table.n_vaccine,
                         table.n_control, scale, null);
}

double proportion_score(const response_table table, const contrast_scale scale,
                        const double null) {
  const double excess = excess_over(observed_rates(table), scale, null);
  return excess == 0 ? 0
                     : excess / sqrt(restricted_variance(table, scale, null));
}

/* The squared score is the excess times the constraint's Lagrange multiplier,
 * so `score` implies a multiplier. The true one is larger if that shifts the
 * two proportions toward the null by less than the excess. An arm's shift s
 * solves s^2 + linear s = p (1 - p), so this asks whether the roots of two
 * discriminants sum to less than `room`. All is scaled by n_vaccine n_control
 * score^2, which leaves no root or division. A close call is left to the score
 * itself, and so is a difference near 1 or -1, where the two lose digits. */
bool score_reaches(const response_table *table, const contrast_scale scale,
                   const double null, const double score) {
  const bool is_ratio = scale == CONTRAST_RATIO;
  const double square = score * score;
  const double weight = is_ratio ? null : 1;
  const double pairs = table->n_vaccine * table->n_control;
  const double vaccine = table->x_vaccine * table->n_control;
  const double control = table->x_control * table->n_vaccine * weight;
  const double excess = vaccine - control - (is_ratio ? 0 : null * pairs);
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
  return excess * score > 0 && (is_ratio || fabs(null) < 0.99) &&
                 fabs(verdict) > 1e-12 * (first + second) * (first + second)
             ? (verdict > 0 && room * score > 0) == (score > 0)
             : proportion_score(*table, scale, null) >= score;
}
