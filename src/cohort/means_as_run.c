#include "cohort/means.h"
#include "core/rounding.h"
#include "core/runtime.h"
#include "core/two_counts.h"
#include "proportions/proportion_test.h"

#include <Rmath.h>
#include <math.h>

/* The z test as it is run, with each arm's variance estimated. */

/* With this many normal responses in each arm, among controls and responders,
 * the formula is far within the thresholds for a caution. */
#define AMPLE_NORMAL 200

/* A yes/no endpoint's search ends when so many sizes in a row fall short. */
#define SAWTOOTH_RUN 20

/* A resampled power cannot tell apart sizes closer than this share. */
#define RESAMPLED_STEP 0.005

enum { ANGLE_POINTS = 48 };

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

static double normal_power(const means_trial *trial, const arm_pair n) {
  const arm_moments moments = trial->moments;
  const double unit = fmax(moments.var_vaccine, moments.var_control);
  const arm_pair variances = {moments.var_vaccine / unit,
                              moments.var_control / unit};
  /* A larger difference changes nothing, and its square could overflow. */
  const double d = fmin(
      fabs(moments.mean_vaccine - moments.mean_control) / sqrt(unit), 1e50);
  const count_terms idle =
      new_count_terms(binomial_count(n.vaccine, trial->nonresponse), 1e-15);
  double sum = 0;
  for (long i = 0; i < idle.size; i++) {
    sum += idle.terms[i] *
           power_given(variances, d, n, trial->z_alpha, idle.first + (double)i);
  }
  const double power = idle.terms ? sum / sum_of_terms(&idle) : NAN;
  return power > 1 ? 1 : power;
}

static attained_figures normal_figures(const means_trial *trial,
                                       const arm_pair n) {
  const bool ample =
      fmin(n.vaccine * (1 - trial->nonresponse), n.control) >= AMPLE_NORMAL;
  const double error =
      ample ? trial->alpha / trial->sides : normal_error(n, trial->z_alpha);
  return (attained_figures){ample ? means_power(trial, n)
                                  : normal_power(trial, n),
                            trial->moments.var_control > 0 ? error : 0};
}

/* The Wald test of two proportions, summed over every outcome. */
static attained_figures binary_figures(means_trial trial, const arm_pair n) {
  const arm_moments moments = trial.moments;
  const double s = trial.nonresponse;
  const arm_pair p = {(1 - s) * moments.mean_vaccine + s * moments.mean_control,
                      moments.mean_control};
  if (fmax(moments.mean_vaccine, p.control) > 1) {
    return (attained_figures){NAN, NAN};
  }
  const proportion_test test = {
      .method = PROPORTION_WALD,
      .scale = CONTRAST_DIFFERENCE,
      .direction = p.vaccine < p.control ? DIRECTION_LOWER : DIRECTION_HIGHER,
      .level = trial.alpha / trial.sides};
  const proportion_rule rule = new_proportion_rule(test, n.vaccine, n.control);
  const attained_figures summed = {
      proportion_chance(&rule, p.vaccine, p.control),
      proportion_chance(&rule, p.control, p.control)};
  if (!isnan(summed.power + summed.alpha)) {
    return summed;
  }
  /* Counts that are too many to sum are as good as normal. */
  trial.moments.var_control = p.control * (1 - p.control);
  trial.moments.var_vaccine = moments.mean_vaccine * (1 - moments.mean_vaccine);
  return normal_figures(&trial, n);
}

attained_figures means_as_run(const means_trial *trial,
                              const double n_vaccine) {
  const arm_pair n = {n_vaccine, control_size(n_vaccine, trial->ratio)};
  if (!isfinite(n_vaccine) ||
      (!trial->binary && fmin(n.vaccine, n.control) < 2)) {
    return (attained_figures){NAN, NAN};
  }
  const void *mark = scratch_mark();
  const attained_figures figures = trial->binary ? binary_figures(*trial, n)
                                   : trial->control.length > 0
                                       ? resampled_figures(trial, n)
                                       : normal_figures(trial, n);
  scratch_release(mark);
  return figures;
}

typedef struct {
  means_trial *trial;
  double start, step;
} size_search;

/* A search ends on the last size that reached the target. Its figures are kept,
 * since they may have cost a simulation. */
static double power_after_steps(const double steps, void *context) {
  const size_search *search = context;
  const attained_figures figures =
      means_as_run(search->trial, search->start + steps * search->step);
  if (reaches(figures.power, search->trial->power_target)) {
    search->trial->as_run = figures;
  }
  return figures.power;
}

status size_means_as_run(means_trial *trial) {
  /* Each arm needs two for a variance. */
  const double least = fmax(round_down(trial->ratio) + 1, 2);
  double guess = fmax(trial->n_vaccine, least);
  /* A size goes with the square of the statistic's mean. */
  for (int pass = 0; pass < 2; pass++) {
    const double power = means_as_run(trial, guess).power;
    if (isnan(power)) {
      return STATUS_UNDEFINED;
    }
    const double shortfall = (trial->z_alpha + trial->z_beta) /
                             (trial->z_alpha + qnorm(power, 0, 1, 1, 0));
    const double factor = fmin(fmax(shortfall * shortfall, 0.25), 4);
    guess = fmin(fmax(ceil(guess * factor), least), SIZE_LIMIT);
  }
  if (trial->binary) {
    const sawtooth_search search = {trial->power_target, guess, SIZE_LIMIT,
                                    SAWTOOTH_RUN};
    double stable = 0;
    const status found =
        search_sawtooth(power_after_steps, &(size_search){trial, 0, 1}, search,
                        &trial->n_vaccine, &stable);
    trial->as_run = means_as_run(trial, trial->n_vaccine);
    return found;
  }
  const double step =
      trial->control.length > 0 ? ceil(guess * RESAMPLED_STEP) : 1;
  double steps = 0;
  const status found =
      solve_whole_size(power_after_steps, &(size_search){trial, guess, step},
                       trial->power_target, ceil((least - guess) / step),
                       floor((SIZE_LIMIT - guess) / step), 0, &steps);
  trial->n_vaccine = guess + steps * step;
  return found;
}

/* The difference is searched as a multiple of the formula's. */
static double power_at_multiple(const double multiple, void *context) {
  means_trial trial = *(const means_trial *)context;
  trial.moments.mean_vaccine =
      multiple * (trial.moments.mean_vaccine - trial.moments.mean_control);
  trial.moments.mean_control = 0;
  return means_as_run(&trial, trial.n_vaccine).power;
}

status detect_mean_as_run(means_trial *trial) {
  double multiple = 0;
  const status found = solve_effect(
      power_at_multiple, trial, trial->power_target, 0, INFINITY, &multiple);
  arm_moments *moments = &trial->moments;
  moments->mean_vaccine =
      moments->mean_control +
      multiple * (moments->mean_vaccine - moments->mean_control);
  trial->as_run = means_as_run(trial, trial->n_vaccine);
  return found;
}
