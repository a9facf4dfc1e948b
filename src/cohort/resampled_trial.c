#include "cohort/means.h"
#include "core/runtime.h"
#include "core/simulation.h"

#include <Rmath.h>
#include <math.h>

/* The z test of two means, when responses are drawn with replacement from a
 * pilot cohort's. Under the null hypothesis both arms draw from the controls'.
 * Small or heavy-tailed trials are simulated, and the rest are expanded. */

/* The expansion is used while the estimated variance of the difference has a
 * squared coefficient of variation below this. What it leaves out is of that
 * order: about 0.003 in the power and 0.001 in the type I error. */
#define STEADY_VARIANCE 0.01

/* A simulation draws about DRAWS responses, in so many trials. */
#define DRAWS 3e7
#define FEWEST_TRIALS 4000
#define MOST_TRIALS 32000
#define LARGEST_SIMULATED 2e5
#define FIXED_SEED 2007

/* Means that differ by less than this, in standard deviations, are equal. */
#define TIED_MEANS 1e-9

/* A replicate draws each arm this many times, and compares every pair. That
 * costs little, and cuts the variance of a tail's chance by more than half. */
enum { ARMS_DRAWN = 16 };

enum { POWER_TALLY, ALPHA_TALLY, TALLIES };

typedef struct {
  number_vector control, responder; /* standardised */
  double nonresponse, z;
  arm_pair n;
} pilot_trial;

/* An arm's mean, and that mean's second and third cumulants; and the variance
 * of the estimate of the second. */
typedef struct {
  double mean, variance, third, variance_noise;
} mean_cumulants;

static double moment_about(const number_vector pool, const double centre,
                           const int order) {
  double sum = 0;
  for (size_t i = 0; i < pool.length; i++) {
    sum += R_pow_di(pool.values[i] - centre, order);
  }
  return sum / (double)pool.length;
}

static mean_cumulants arm_cumulants(const pilot_trial *trial, const double n,
                                    const double responding) {
  double moments[5] = {0};
  for (int order = 1; order <= 4; order++) {
    moments[order] =
        responding * moment_about(trial->responder, moments[1], order) +
        (1 - responding) * moment_about(trial->control, moments[1], order);
  }
  return (mean_cumulants){moments[1], moments[2] / n, moments[3] / (n * n),
                          (moments[4] - moments[2] * moments[2]) / (n * n * n)};
}

/* Let the difference have skewness g, and a mean of z - x standard errors. Its
 * estimated variance moves with it, so that D - z sqrt(V) has a variance of
 * 1 - z g, and the one-term Edgeworth expansion of the chance of success is
 *   1 - Phi(x) - phi(x) g (3 x z - x^2 + 1) / 6.
 * NaN if the variance is not steady enough for that, unless `always`. */
static double expanded_chance(const pilot_trial *trial, const double responding,
                              const bool always) {
  const mean_cumulants vaccine =
      arm_cumulants(trial, trial->n.vaccine, responding);
  const mean_cumulants control = arm_cumulants(trial, trial->n.control, 0);
  const double variance = vaccine.variance + control.variance;
  if (variance <= 0) {
    return vaccine.mean > control.mean + TIED_MEANS;
  }
  if (!always && vaccine.variance_noise + control.variance_noise >
                     STEADY_VARIANCE * variance * variance) {
    return NAN;
  }
  const double skew = (vaccine.third - control.third) / pow(variance, 1.5);
  const double x = trial->z - (vaccine.mean - control.mean) / sqrt(variance);
  const double correction =
      dnorm(x, 0, 1, 0) * skew * (3 * x * trial->z - x * x + 1) / 6;
  return fmin(fmax(pnorm(x, 0, 1, 0, 0) - correction, 0), 1);
}

typedef struct {
  double mean, squared_error;
} arm_summary;

static arm_summary draw_arm(const pilot_trial *trial, const double n,
                            const double responding, random_stream *stream) {
  const bool mixed = responding > 0 && responding < 1;
  /* An index, since a branch that cannot be predicted is slow. */
  const number_vector pools[] = {trial->control, trial->responder};
  double sum = 0;
  double squares = 0;
  for (long i = 0; i < (long)n; i++) {
    const number_vector pool =
        pools[mixed ? random_uniform(stream) < responding : responding > 0];
    const double y = pool.values[random_below(stream, (uint32_t)pool.length)];
    sum += y;
    squares += y * y;
  }
  return (arm_summary){sum / n,
                       fmax(squares - sum * sum / n, 0) / (n * (n - 1))};
}

static bool succeeds(const arm_summary vaccine, const arm_summary control,
                     const double z) {
  const double lead = vaccine.mean - control.mean;
  return lead > TIED_MEANS &&
         lead * lead > z * z * (vaccine.squared_error + control.squared_error);
}

static void run_trials(const void *model, const replicate_state *state) {
  const pilot_trial *trial = model;
  arm_summary controls[ARMS_DRAWN];
  for (int i = 0; i < ARMS_DRAWN; i++) {
    controls[i] = draw_arm(trial, trial->n.control, 0, state->stream);
  }
  for (int i = 0; i < ARMS_DRAWN; i++) {
    const arm_summary effective = draw_arm(
        trial, trial->n.vaccine, 1 - trial->nonresponse, state->stream);
    const arm_summary inert =
        draw_arm(trial, trial->n.vaccine, 0, state->stream);
    for (int j = 0; j < ARMS_DRAWN; j++) {
      state->tallies[POWER_TALLY] += succeeds(effective, controls[j], trial->z);
      state->tallies[ALPHA_TALLY] += succeeds(inert, controls[j], trial->z);
    }
  }
}

static attained_figures simulated_figures(const pilot_trial *trial) {
  const double trials = fmin(
      fmax(DRAWS / (2 * trial->n.vaccine + trial->n.control), FEWEST_TRIALS),
      MOST_TRIALS);
  const simulation task = {
      .model = trial, .replicate = run_trials, .tally_count = TALLIES};
  const simulation_block block = {
      .seed = FIXED_SEED, .count = (size_t)(trials / ARMS_DRAWN), .threads = 1};
  double tallies[TALLIES];
  run_replicates(&task, block, NAN, tallies, NULL);
  const double compared = (double)block.count * ARMS_DRAWN * ARMS_DRAWN;
  return (attained_figures){tallies[POWER_TALLY] / compared,
                            tallies[ALPHA_TALLY] / compared};
}

/* From the control mean, in the larger standard deviation, so that nothing
 * overflows, and in the direction of the difference. */
static number_vector standardised(const number_vector pool,
                                  const arm_moments moments) {
  const double unit =
      copysign(sqrt(fmax(moments.var_control, moments.var_vaccine)),
               moments.mean_vaccine - moments.mean_control);
  double *values = scratch(pool.length, sizeof(double));
  for (size_t i = 0; i < pool.length; i++) {
    values[i] = (pool.values[i] - moments.mean_control) / unit;
  }
  return (number_vector){values, pool.length};
}

attained_figures resampled_figures(const means_trial *design,
                                   const arm_pair n) {
  const pilot_trial trial = {standardised(design->control, design->moments),
                             standardised(design->responder, design->moments),
                             design->nonresponse, design->z_alpha, n};
  const bool always = n.vaccine + n.control > LARGEST_SIMULATED;
  const attained_figures expanded = {
      expanded_chance(&trial, 1 - trial.nonresponse, always),
      expanded_chance(&trial, 0, always)};
  return isnan(expanded.power + expanded.alpha) ? simulated_figures(&trial)
                                                : expanded;
}
