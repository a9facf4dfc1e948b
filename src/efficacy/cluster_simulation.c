#include "efficacy/cluster.h"

#include "core/runtime.h"
#include "core/simulation.h"

#include <Rmath.h>
#include <math.h>

/* The trial, cluster by cluster. Sizes and true rates are gamma, true risks are
 * beta, and cases are then Poisson or binomial. An arm's incidence is its cases
 * over its exposure, and with k clusters its variance is k / (k - 1) times the
 * sum of the squared residuals
 *
 *   (cases - size * incidence) / exposure.
 *
 * Matched pairs take the differences of their residuals. */

/* Marsaglia and Tsang's method, with a scale of 1. */
static double random_gamma(random_stream *stream, const double shape) {
  if (shape < 1) {
    const double factor = exp(-random_exponential(stream) / shape);
    return factor * random_gamma(stream, shape + 1);
  }
  const double d = shape - 1.0 / 3;
  const double c = 1 / sqrt(9 * d);
  for (;;) {
    const double z = random_normal(stream);
    const double v = (1 + c * z) * (1 + c * z) * (1 + c * z);
    const double u = random_uniform(stream);
    if (v > 0 && (u < 1 - 0.0331 * z * z * z * z ||
                  log(u) < z * z / 2 + d * (1 - v + log(v)))) {
      return d * v;
    }
  }
}

static double random_spread(random_stream *stream, const double mean,
                            const double cv) {
  return cv > 1e-6 ? mean * cv * cv * random_gamma(stream, 1 / (cv * cv))
                   : mean;
}

static double random_beta(random_stream *stream, const double a,
                          const double b) {
  const double x = random_gamma(stream, a);
  const double total = x + random_gamma(stream, b);
  /* With tiny shapes both may underflow, and the draw is all but 0 or 1. */
  return total > 0 ? x / total : random_uniform(stream) * (a + b) < a;
}

/* Counts with a mean up to this are found by summing their terms. */
#define SUMMED_MEAN 16

/* Inverts a distribution whose term at x + 1 is that at x times
 * (lead - step x) / (x + 1). */
static double invert_terms(random_stream *stream, double term,
                           const double lead, const double step) {
  double count = 0;
  double left = random_uniform(stream) - term;
  while (left > 0 && term > 0) {
    term *= (lead - step * count) / (count + 1);
    left -= term;
    count++;
  }
  return count;
}

/* The j-th least of n uniforms is beta, and parts the rest into two binomials.
 */
static double random_binomial(random_stream *stream, const double n,
                              const double p) {
  if (p > 0.5) {
    return n - random_binomial(stream, n, 1 - p);
  }
  if (n * p <= SUMMED_MEAN) {
    const double odds = p / (1 - p);
    return invert_terms(stream, exp(n * log1p(-p)), n * odds, odds);
  }
  const double j = floor(n * p);
  const double at = random_beta(stream, j, n + 1 - j);
  return at <= p ? j + random_binomial(stream, n - j, (p - at) / (1 - at))
                 : random_binomial(stream, j - 1, p / at);
}

/* Likewise, the time of a Poisson process's j-th event is gamma. */
static double random_poisson(random_stream *stream, const double mean) {
  if (mean <= SUMMED_MEAN) {
    return invert_terms(stream, exp(-mean), mean, 0);
  }
  const double j = floor(mean);
  const double at = random_gamma(stream, j);
  return at <= mean ? j + random_poisson(stream, mean - at)
                    : random_binomial(stream, j - 1, mean / at);
}

typedef struct {
  double size, cases, residual;
} drawn_cluster;

static drawn_cluster draw_cluster(random_stream *stream,
                                  const cluster_trial *trial,
                                  const cluster_arm arm) {
  double size = random_spread(stream, trial->cluster_size, trial->cv_size);
  if (isnan(trial->risk)) {
    const double rate = random_spread(stream, arm.mean, trial->cv);
    return (drawn_cluster){size, random_poisson(stream, size * rate), 0};
  }
  /* People are whole. Equal clusters of 2.5 have 2 or 3, at random. */
  size += trial->cv_size > 0 ? 0.5 : random_uniform(stream);
  size = fmax(floor(size), 1);
  const double shape = fmax(arm.within / arm.between - 1, 1e-6);
  const double risk =
      arm.between > 1e-12 * arm.within
          ? random_beta(stream, shape * arm.mean, shape * (1 - arm.mean))
          : arm.mean;
  return (drawn_cluster){size, random_binomial(stream, size, risk), 0};
}

/* Gives the arm's incidence, and sets its residuals. Both are times `scale`. */
static double draw_arm(random_stream *stream, const cluster_trial *trial,
                       const double ve, const double scale,
                       drawn_cluster *clusters, const size_t count) {
  const cluster_arm arm = arm_with_efficacy(trial, ve);
  double exposure = 0;
  double cases = 0;
  for (size_t i = 0; i < count; i++) {
    clusters[i] = draw_cluster(stream, trial, arm);
    exposure += clusters[i].size;
    cases += clusters[i].cases;
  }
  const double incidence = cases / exposure;
  for (size_t i = 0; i < count; i++) {
    clusters[i].residual =
        scale * (clusters[i].cases - clusters[i].size * incidence) / exposure;
  }
  return scale * incidence;
}

/* Of one arm, or of its differences from `partners`. */
static double estimated_variance(const drawn_cluster *clusters,
                                 const drawn_cluster *partners,
                                 const size_t count) {
  double sum = 0;
  for (size_t i = 0; i < count; i++) {
    const double residual =
        clusters[i].residual - (partners ? partners[i].residual : 0);
    sum += residual * residual;
  }
  return sum * (double)count / (double)(count - 1);
}

/* The log of t's critical value is nearly straight in 1 / freedom, which runs
 * from 0 to 1 in this many steps. */
enum { FREEDOM_STEPS = 200 };

typedef struct {
  const cluster_trial *trial;
  size_t vaccine, control; /* clusters */
  size_t hypotheses;       /* 1 for the power, and 2 for the level too */
  double log_critical[FREEDOM_STEPS + 2];
} cluster_model;

static bool t_test_rejects(const cluster_model *model, const double difference,
                           const drawn_cluster *vaccine,
                           const drawn_cluster *control) {
  const bool matched = model->trial->matched;
  const double one =
      estimated_variance(vaccine, matched ? control : NULL, model->vaccine);
  const double other =
      matched ? 0 : estimated_variance(control, NULL, model->control);
  if (!(difference > 0 && one + other > 0)) {
    return difference > 0;
  }
  const double share = one / (one + other);
  const double place =
      FREEDOM_STEPS *
      (share * share / (double)(model->vaccine - 1) +
       (1 - share) * (1 - share) / (double)(model->control - 1));
  const double *near = model->log_critical + (size_t)fmin(place, FREEDOM_STEPS);
  const double critical =
      exp(near[0] + (place - floor(place)) * (near[1] - near[0]));
  return difference > critical * sqrt(one + other);
}

static void *new_clusters(const void *context) {
  const cluster_model *model = context;
  return scratch(model->vaccine + model->control, sizeof(drawn_cluster));
}

/* One control arm serves both hypotheses. */
static void run_trial(const void *context, const replicate_state *state) {
  const cluster_model *model = context;
  const cluster_trial *trial = model->trial;
  drawn_cluster *vaccine = state->workspace;
  drawn_cluster *control = vaccine + model->vaccine;
  const double bound =
      draw_arm(state->stream, trial, 0, null_cluster_ratio(trial), control,
               model->control);
  for (size_t i = 0; i < model->hypotheses; i++) {
    const double incidence =
        draw_arm(state->stream, trial, i == 0 ? trial->ve : trial->ve0, 1,
                 vaccine, model->vaccine);
    state->tallies[i] +=
        t_test_rejects(model, bound - incidence, vaccine, control);
  }
}

/* A trial is simulated at most this often, and less if that would draw more
 * clusters than take about a tenth of a second. With fewer runs than the least,
 * the approximation is closer. */
#define MOST_TRIALS 20000
#define LEAST_TRIALS 2000
#define MOST_DRAWS 750000

/* Beyond this kurtosis, the approximation may be several points out. */
#define LARGE_KURTOSIS 0.25

/* Outside these limits it was within about 1.5 points and 0.004 of simulation.
 */
static bool is_in_doubt(const cluster_trial *trial, const cluster_test test) {
  const double cases = trial->clusters_control * trial->cluster_size *
                       arm_with_efficacy(trial, 0).mean;
  if (!(cases < 1e100)) {
    return false; /* a draw might overflow */
  }
  return fmin(trial->clusters, trial->clusters_control) < 8 || cases < 30 ||
         test.kurtosis > (trial->cv_size > 0.6 ? 0.1 : LARGE_KURTOSIS) ||
         test.alpha > trial->level + 0.003;
}

cluster_truth find_cluster_truth(const cluster_trial *trial,
                                 const double effort, const bool with_level) {
  const cluster_test test = assess_cluster_test(trial);
  const double draws = 2 * trial->clusters + trial->clusters_control;
  const double most = fmin(100 * floor(MOST_DRAWS / draws / 100), MOST_TRIALS);
  if (most < LEAST_TRIALS && test.kurtosis > LARGE_KURTOSIS) {
    return (cluster_truth){NAN, NAN, 0};
  }
  if (most < LEAST_TRIALS || effort == 0 || !is_in_doubt(trial, test)) {
    return (cluster_truth){test.power, test.alpha, 0};
  }
  cluster_model model = {.trial = trial,
                         .vaccine = (size_t)trial->clusters,
                         .control = (size_t)trial->clusters_control,
                         .hypotheses =
                             with_level && !isnan(test.alpha) ? 2 : 1};
  for (int i = 0; i < FREEDOM_STEPS + 2; i++) {
    const double freedom = i == 0 ? INFINITY : (double)FREEDOM_STEPS / i;
    model.log_critical[i] = log(qt(trial->level, freedom, 0, 0));
  }
  const simulation task = {&model, new_clusters, run_trial, 2, 0};
  const double nsim = ceil(effort * most);
  double rejections[2] = {0, 0};
  run_replicates(&task, (simulation_block){.count = (size_t)nsim, .threads = 1},
                 NAN, rejections, NULL);
  const double alpha = model.hypotheses == 2 ? rejections[1] / nsim : NAN;
  /* Noise alone should not put a level over its limit, so the approximate one
   * stands unless the trials contradict it. */
  const bool stands =
      fabs(alpha - test.alpha) < 2 * share_error(test.alpha, nsim);
  return (cluster_truth){rejections[0] / nsim, stands ? test.alpha : alpha,
                         nsim};
}
