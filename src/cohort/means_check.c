#include "cohort/means.h"
#include "core/rounding.h"
#include "proportions/binomial_window.h"
#include "proportions/difference_region.h"

#include <Rmath.h>
#include <math.h>

/* The z test as it is run, with each arm's variance estimated. */

/* With this many in each arm who respond as it says, or this many of each
 * outcome, the formula is far within the thresholds for a caution. */
#define AMPLE_NORMAL 200
#define AMPLE_BINARY 2000

enum { ANGLE_POINTS = 48 };

typedef struct {
  double vaccine, control;
} arm_pair;

/* With equal variances, the vaccine arm's share B of the two sums of squares is
 * beta and independent of their total, and given B the statistic is a multiple
 * of Student's t. In the angle whose squared sine is B, the density is smooth
 * and has a standard deviation near 1 / sqrt(2 freedom), so the midpoint rule
 * over eight of those each side is ample. */
static double normal_error(const arm_pair n, const double z) {
  const double freedom = n.vaccine + n.control - 2;
  if (n.vaccine == n.control) {
    return pt(z, freedom, 0, 0);
  }
  const double centre = asin(sqrt((n.vaccine - 1) / freedom));
  const double reach = 8 / sqrt(2 * freedom);
  const double from = fmax(centre - reach, 0);
  const double step = (fmin(centre + reach, M_PI_2) - from) / ANGLE_POINTS;
  double total = 0;
  double sum = 0;
  for (int i = 0; i < ANGLE_POINTS; i++) {
    const double sine = sin(from + step * (i + 0.5));
    const double cosine = cos(from + step * (i + 0.5));
    const double weight = exp((n.vaccine - 2) * log(sine / sin(centre)) +
                              (n.control - 2) * log(cosine / cos(centre)));
    const double variance = sine * sine / (n.vaccine * (n.vaccine - 1)) +
                            cosine * cosine / (n.control * (n.control - 1));
    const double scale =
        sqrt(freedom * variance / (1 / n.vaccine + 1 / n.control));
    total += weight;
    sum += weight * pt(z * scale, freedom, 0, 0);
  }
  return sum / total;
}

/* The power given the number who do not respond, with the difference d taken as
 * positive. The difference in means D is normal. Its estimated variance V is a
 * quadratic form, whose mean, variance and covariance with D follow from those
 * of the two groups within the vaccine arm. The root of V has the moments of
 * the root of a scaled chi-squared, and D - z sqrt(V) is taken to be normal. */
static double power_given(const arm_pair v, const double d, const arm_pair n,
                          const double z, const double idle) {
  const double active = n.vaccine - idle;
  const double mixing = idle * active / n.vaccine;
  const double mixed = (active * v.vaccine + idle * v.control) / n.vaccine;
  /* The variance of the gap between the groups' means, times `mixing`. */
  const double between =
      mixing > 0 ? (idle * v.vaccine + active * v.control) / n.vaccine : 0;
  const arm_pair within = {fmax(active - 1, 0), fmax(idle - 1, 0)};
  const double divisor = n.vaccine * (n.vaccine - 1);
  const double control = v.control / n.control;
  const double mean = (within.vaccine * v.vaccine + within.control * v.control +
                       between + mixing * d * d) /
                          divisor +
                      control;
  const double variance = 2 *
                              (within.vaccine * v.vaccine * v.vaccine +
                               within.control * v.control * v.control +
                               between * (between + 2 * mixing * d * d)) /
                              (divisor * divisor) +
                          2 * control * control / (n.control - 1);
  const double covariance =
      2 * mixing * d * (v.vaccine - v.control) / (n.vaccine * divisor);
  const double half_freedom = fmin(mean * mean / variance, 1e6);
  const double shrink = exp(lgamma(half_freedom + 0.5) - lgamma(half_freedom)) /
                        sqrt(half_freedom);
  const double root = sqrt(mean);
  const double spread = mixed / n.vaccine + control +
                        z * z * mean * (1 - shrink * shrink) -
                        (root > 0 ? z * covariance / root : 0);
  return pnorm(d * active / n.vaccine - z * root * shrink, 0,
               sqrt(fmax(spread, 1e-300)), 1, 0);
}

static double normal_power(const arm_moments moments, const means_trial trial,
                           const arm_pair n) {
  const double unit = fmax(moments.var_vaccine, moments.var_control);
  const arm_pair variances = {moments.var_vaccine / unit,
                              moments.var_control / unit};
  /* A larger difference changes nothing, and its square could overflow. */
  const double d = fmin(
      fabs(moments.mean_vaccine - moments.mean_control) / sqrt(unit), 1e50);
  const binomial_window idle =
      new_binomial_window(n.vaccine, trial.nonresponse);
  double power = idle.chance ? 0 : NAN;
  for (size_t i = 0; idle.chance && idle.first + (double)i <= idle.last; i++) {
    power += idle.chance[i] * power_given(variances, d, n, trial.z_alpha,
                                          idle.first + (double)i);
  }
  return power > 1 ? 1 : power;
}

static attained_figures binary_figures(const arm_moments moments,
                                       const means_trial trial,
                                       const arm_pair n) {
  const double s = trial.nonresponse;
  arm_pair p = {(1 - s) * moments.mean_vaccine + s * moments.mean_control,
                moments.mean_control};
  const double rarest =
      fmin(fmin(p.vaccine, 1 - p.vaccine), fmin(p.control, 1 - p.control));
  if (rarest < 0 || rarest * fmin(n.vaccine, n.control) > AMPLE_BINARY) {
    return (attained_figures){NAN, NAN};
  }
  /* The region is for a higher share, so count those without the outcome. */
  if (p.vaccine < p.control) {
    p = (arm_pair){1 - p.vaccine, 1 - p.control};
  }
  const difference_test test = {.method = DIFFERENCE_WALD,
                                .level = pnorm(trial.z_alpha, 0, 1, 0, 0)};
  difference_region region;
  if (find_difference_region(test, n.vaccine, n.control, &region) !=
      STATUS_OK) {
    return (attained_figures){NAN, NAN};
  }
  return (attained_figures){difference_chance(&region, p.vaccine, p.control),
                            difference_chance(&region, p.control, p.control)};
}

attained_figures means_attained(const arm_moments moments,
                                const means_trial trial, const double n_vaccine,
                                const bool is_binary) {
  const arm_pair n = {n_vaccine, control_size(n_vaccine, trial.ratio)};
  if (is_binary && isfinite(n_vaccine)) {
    return binary_figures(moments, trial, n);
  }
  if (!(fmin(n.vaccine, n.control) >= 2) ||
      fmin(n.vaccine * (1 - trial.nonresponse), n.control) >= AMPLE_NORMAL) {
    return (attained_figures){NAN, NAN};
  }
  return (attained_figures){
      normal_power(moments, trial, n),
      moments.var_control > 0 ? normal_error(n, trial.z_alpha) : 0};
}
