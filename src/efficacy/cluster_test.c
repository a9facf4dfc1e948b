#include "efficacy/cluster.h"

#include <Rmath.h>
#include <math.h>

/* The t test rejects if D - t S > 0, where D is the null ratio times the
 * control arm's incidence less the vaccine arm's, and S its standard error. The
 * sizing formula takes S as fixed. In truth counts are skewed, so S rises and
 * falls with D. This file allows for that by the first four cumulants of D.
 *
 * True rates and cluster sizes are taken to be gamma, and true risks beta. */

typedef struct {
  double variance, third, fourth; /* cumulants of an arm's pooled incidence */
  double estimated;               /* the mean of its estimated variance */
} arm_cumulants;

/* A cluster's cases less those expected are m b + e, for its size m, the
 * departure b of its true incidence, and Poisson or binomial noise e. */
static arm_cumulants cumulants_of(const cluster_trial *trial, const double ve,
                                  const double clusters) {
  const cluster_arm arm = arm_with_efficacy(trial, ve);
  if (arm.within <= 0) {
    return (arm_cumulants){0, 0, 0, 0};
  }
  /* One person's variance is v + slope b - q b^2. */
  const double q = isnan(trial->risk) ? 0 : 1;
  const double v = arm.within;
  const double slope = 1 - 2 * q * arm.mean;
  const double curve = slope * slope - 2 * q * v;
  /* The central moments of b, by Pearson's recurrence. */
  const double rho = q > 0 ? fmin(arm.between / v, 1) : arm.between / v;
  const double b2 = rho * v;
  const double b3 = 2 * slope * b2 * rho / (1 + q * rho);
  const double b4 = 3 * (slope * b3 + v * b2) * rho / (1 + 2 * q * rho);
  /* The raw moments of m over its mean. */
  const double spread = trial->cv_size * trial->cv_size;
  const double m2 = 1 + spread;
  const double m3 = m2 * (1 + 2 * spread);
  const double m4 = m3 * (1 + 3 * spread);

  const double u = 1 / trial->cluster_size;
  const double noise = v - q * b2;
  const double noise_squared = v * v + curve * b2 - q * (2 * slope * b3 - b4);
  const double second = m2 * b2 + u * noise;
  const double third = m3 * b3 + 3 * m2 * u * (slope * b2 - q * b3) +
                       u * u * (slope * (v - 3 * q * b2) + 2 * q * b3);
  const double fourth = m4 * b4 + 6 * m3 * u * (v * b2 + slope * b3 - q * b4) +
                        m2 * u * u *
                            (4 * (curve * b2 - q * (3 * slope * b3 - 2 * b4)) +
                             3 * noise_squared) +
                        u * u * u * (noise - 6 * q * noise_squared);

  /* The clusters' shares w of their arm are Dirichlet. Large clusters pull the
   * pooled incidence towards themselves, so the variance is underestimated. */
  const double squares = m2 / (clusters + spread); /* the mean sum of w^2 */
  const double cubes = m3 / m2 / (clusters + 2 * spread); /* w^3, over that */
  const double between = b2 * squares;
  const double within = u * noise / clusters;
  const double variance = between + within;
  const double shrink = variance * clusters / second;
  return (arm_cumulants){
      .variance = variance,
      .third = third * R_pow_di(shrink / clusters, 2),
      .fourth = (fourth - 3 * second * second) * R_pow_di(shrink / clusters, 3),
      .estimated =
          (between * (1 - 2 * cubes + squares) + within * (1 - squares)) *
          clusters / (clusters - 1)};
}

/* D in units of its standard deviation. */
typedef struct {
  double mean, skewness, kurtosis;
  double freedom, critical; /* t, times the bias of S */
} contrast;

static contrast contrast_at(const cluster_trial *trial, const double ve) {
  const arm_cumulants vaccine = cumulants_of(trial, ve, trial->clusters);
  const arm_cumulants control = cumulants_of(trial, 0, trial->clusters_control);
  const double h = null_cluster_ratio(trial);
  const double variance = vaccine.variance + h * h * control.variance;
  const double share = vaccine.variance / variance;
  const double sd = sqrt(variance);
  /* Satterthwaite's degrees of freedom, or those of the pairs. */
  const double freedom =
      trial->matched
          ? trial->clusters - 1
          : 1 / (share * share / (trial->clusters - 1) +
                 (1 - share) * (1 - share) / (trial->clusters_control - 1));
  const double bias =
      sqrt((vaccine.estimated + h * h * control.estimated) / variance);
  return (contrast){
      .mean = (h * arm_with_efficacy(trial, 0).mean -
               arm_with_efficacy(trial, ve).mean) /
              sd,
      .skewness = (h * h * h * control.third - vaccine.third) / variance / sd,
      .kurtosis = (R_pow_di(h, 4) * control.fourth + vaccine.fourth) /
                  variance / variance,
      .freedom = freedom,
      .critical = bias * qt(trial->level, freedom, 0, 0)};
}

/* The chance that a skewed variable of mean 0 and variance 1 is above x, by
 * Wilson and Hilferty's cube root of a gamma variable. */
static double skewed_tail(const double x, const double skewness) {
  const double root = fabs(skewness) < 1e-6
                          ? x
                          : 6 * (cbrt(1 + skewness * x / 2) - 1) / skewness;
  return pnorm(root + skewness / 6, 0, 1, 0, 0);
}

/* S^2 has the variance 2 / freedom + kurtosis, and its covariance with D is the
 * skewness. S is the root of a gamma variable, regressed on D. */
static double t_test_power(const contrast d) {
  const double spread = fmax(2 / d.freedom + d.kurtosis, 1e-12);
  const double mean_s = 1 - spread / (8 + spread / 2);
  const double variance_s = 1 - mean_s * mean_s;
  const double slope = d.skewness / 2 * sqrt(4 * variance_s / spread);
  const double weight = 1 - d.critical * slope;
  const double residual =
      d.critical * sqrt(fmax(variance_s - slope * slope, 0));
  const double sd = hypot(weight, residual);
  /* The skewness of D; of the residual; and from the residual's growing with D,
   * in proportion to S. */
  const double third = R_pow_di(weight, 3) * d.skewness -
                       R_pow_di(residual, 3) * sqrt(spread) / 2 +
                       6 * weight * slope * residual * residual;
  return skewed_tail((d.critical * mean_s - d.mean) / sd, third / sd / sd / sd);
}

/* The Edgeworth expansion of a studentised mean. A fall in the level is taken
 * as a shift of the critical value, so that it stays above 0. */
static double t_test_level(const contrast d, const double level) {
  const double z = qnorm(level, 0, 1, 0, 0);
  const double unskewed = pt(d.critical, d.freedom, 0, 0);
  const double shift = d.skewness * (2 * z * z + 1) / 6;
  return shift < 0 ? fmin(unskewed - shift * dnorm(z, 0, 1, 0), 1)
                   : pnorm(qnorm(unskewed, 0, 1, 0, 0) + shift, 0, 1, 0, 0);
}

cluster_test assess_cluster_test(const cluster_trial *trial) {
  const contrast truth = contrast_at(trial, trial->ve);
  const contrast null = contrast_at(trial, trial->ve0);
  /* A null bound that puts the risk above 1 cannot be true. */
  const bool possible = arm_with_efficacy(trial, trial->ve0).within >= 0;
  return (cluster_test){.power = t_test_power(truth),
                        .alpha =
                            possible ? t_test_level(null, trial->level) : NAN,
                        .kurtosis = truth.kurtosis};
}
