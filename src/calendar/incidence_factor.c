#include "calendar/incidence_factor.h"

#include "core/runtime.h"

#include <Rmath.h>
#include <float.h>

/* Between knots, in the log factor. A cubic then misses a log risk by about
 * 1e-4 times the cumulative hazard. */
#define KNOT_STEP 0.25
enum { CUBIC_KNOTS = 4, MOST_KNOTS = 200 };

/* Factors are left out whose log likelihood is this far below the best. */
#define LOG_NEGLIGIBLE 20.0

/* A factor so small that nobody leaves the risk set. */
#define NO_DEPLETION 1e-40

static const failure none_expected = {"none_expected", NAN};
static const failure too_many_seen = {"too_many_seen", NAN};

static void add_scaled_risks(const calendar_strata strata, const bool *skipped,
                             const double factor, const double from,
                             const double to, double *risks) {
  const assumed_truth scaled = {.peak = 1, .incidence = factor};
  const void *mark = scratch_mark();
  for (int i = 0; i < 2 * strata.count; i++) {
    if (!skipped || !skipped[i / 2]) {
      const calendar_arm arm = assumed_arm(arm_at(strata, i), scaled);
      risks[i] += fmin(risk_between(&arm, from, to), 1 - DBL_EPSILON);
    }
  }
  scratch_release(mark);
  poll_interrupt();
}

static double knot_factor(const factor_posterior *posterior, const int knot) {
  return exp(posterior->first_knot + knot * KNOT_STEP);
}

static double *new_values(const factor_posterior *posterior, const int each) {
  return scratch((size_t)each * (size_t)posterior->arms, sizeof(double));
}

void add_knot_risks(const factor_posterior *posterior, calendar_plan *plans,
                    const double from, const double to, double *risks) {
  for (int knot = 0; knot < posterior->knots; knot++) {
    add_scaled_risks((calendar_strata){posterior->strata.count, plans},
                     posterior->skipped, knot_factor(posterior, knot), from, to,
                     risks);
    risks += posterior->arms;
  }
}

/* The log of a risk, which stays finite if the risk is 0. */
static double log_risk(const double risk) {
  return log(fmax(risk, DBL_MIN));
}

/* Lagrange's cubic through the four nearest knots, and then exp(). */
static void between_knots(const factor_posterior *posterior, const double *logs,
                          const double place, double *values) {
  const int first =
      imax2(0, imin2((int)place - 1, posterior->knots - CUBIC_KNOTS));
  const double x = place - first;
  const double weight[] = {
      -(x - 1) * (x - 2) * (x - 3) / 6, x * (x - 2) * (x - 3) / 2,
      -x * (x - 1) * (x - 3) / 2, x * (x - 1) * (x - 2) / 6};
  for (int arm = 0; arm < posterior->arms; arm++) {
    double sum = 0;
    for (int i = 0; i < CUBIC_KNOTS; i++) {
      sum += weight[i] * logs[(first + i) * posterior->arms + arm];
    }
    values[arm] = exp(sum);
  }
}

static count_moments cases_seen(const factor_posterior *posterior,
                                const double factor, double *risks) {
  add_scaled_risks(posterior->strata, NULL, factor, 0, posterior->time, risks);
  return sum_binomials(posterior->arms, posterior->size, risks);
}

/* Lays knots upward until the cases seen are too few for the factor, or until a
 * higher one brings no more: it takes participants before their cases count.
 * Returns the place of the last that is of use. */
static int lay_knots(factor_posterior *posterior) {
  const double events = posterior->events;
  double *risks = posterior->risk_seen = new_values(posterior, MOST_KNOTS);
  double before = 0;
  int last = -1;
  bool rising = true;
  int knot = 0;
  for (; knot < MOST_KNOTS && (rising || knot < CUBIC_KNOTS); knot++) {
    const count_moments seen =
        cases_seen(posterior, knot_factor(posterior, knot), risks);
    const bool past = seen.mean > events && log(count_density(seen, events)) <
                                                -LOG_NEGLIGIBLE - log(events);
    last += rising && seen.mean > before;
    rising = rising && seen.mean > 1.001 * before && !past;
    before = seen.mean;
    risks += posterior->arms;
  }
  posterior->knots = knot;
  posterior->risk_ahead = new_values(posterior, knot);
  posterior->risk_kept = new_values(posterior, knot);
  return last;
}

/* The arms of the cases seen are unknown. Given their total, each arm's cases
 * have the mean of their regression on it. */
static void set_node(const factor_posterior *posterior, const double *log_odds,
                     factor_node *node) {
  const double *size = posterior->size;
  const double events = posterior->events;
  double *risk = node->at_risk;
  between_knots(posterior, log_odds, node->place, risk);
  double variance = 0;
  double everyone = 0;
  for (int i = 0; i < posterior->arms; i++) {
    const double odds = risk[i];
    risk[i] = odds / (1 + odds);
    variance += node->variance[i] = size[i] * risk[i] / (1 + odds);
    everyone += size[i];
  }
  const count_moments seen = sum_binomials(posterior->arms, size, risk);
  node->weight = count_density(seen, events);
  for (int i = 0; i < posterior->arms; i++) {
    const double cases =
        size[i] * risk[i] + node->variance[i] / variance * (events - seen.mean);
    const double fewest = fmax(events - (everyone - size[i]), 0);
    node->at_risk[i] =
        size[i] - fmin(fmax(cases, fewest), fmin(events, size[i]));
  }
}

/* The trapezoidal rule converges geometrically for a smooth peak. None here is
 * narrower than 1 / sqrt(target), so this step leaves an error near 1e-9. */
static status lay_nodes(factor_posterior *posterior, const int last,
                        const double target) {
  double *log_odds = new_values(posterior, posterior->knots);
  for (int i = 0; i < posterior->knots * posterior->arms; i++) {
    const double risk = posterior->risk_seen[i];
    log_odds[i] = log_risk(risk) - log1p(-risk);
  }
  const int count =
      (int)(fmax(last, 0) * KNOT_STEP * sqrt(target + 2) / 0.8) + 2;
  const double step = fmax(last, 0) / (count - 1);
  factor_node *nodes = scratch((size_t)count, sizeof(factor_node));
  double *values = new_values(posterior, 2 * count);
  double best = 0;
  double total = 0;
  for (int i = 0; i < count; i++) {
    nodes[i] = (factor_node){i * step, 0, values, values + posterior->arms};
    values = nodes[i].variance + posterior->arms;
    set_node(posterior, log_odds, nodes + i);
    best = fmax(best, nodes[i].weight);
    total += nodes[i].weight;
  }
  /* A factor that fits gives the count a chance near 0.4 / sqrt(events). */
  if (!(best * sqrt(posterior->events) > 1e-4)) {
    return &too_many_seen;
  }
  posterior->bounded = nodes[count - 1].weight < 0.01 * best;
  nodes[count - 1].weight /= 2;
  total -= nodes[count - 1].weight;
  posterior->nodes = nodes;
  for (int i = 0; i < count; i++) {
    if (nodes[i].weight > best * exp(-LOG_NEGLIGIBLE)) {
      nodes[i].weight /= total;
      nodes[posterior->node_count++] = nodes[i];
    }
  }
  return STATUS_OK;
}

status find_factor_posterior(factor_posterior *posterior, const double target) {
  const double events = posterior->events;
  posterior->arms = 2 * posterior->strata.count;
  posterior->size = new_values(posterior, 1);
  for (int i = 0; i < posterior->arms; i++) {
    posterior->size[i] = arm_at(posterior->strata, i)->size;
  }
  const double undepleted =
      cases_seen(posterior, NO_DEPLETION, new_values(posterior, 1)).mean /
      NO_DEPLETION;
  if (!(undepleted > 1e-100)) {
    return &none_expected;
  }
  if (events > ceil(enrolled_by(posterior->strata, posterior->time))) {
    return &too_many_seen;
  }
  /* Chernoff's bound on a Poisson count, which depletion only tightens. */
  const double reach = LOG_NEGLIGIBLE / events;
  posterior->first_knot = log(events / undepleted) - sqrt(2 * reach) - reach;
  return lay_nodes(posterior, lay_knots(posterior), target);
}

/* The variance that the unknown split of the cases seen adds to those to come:
 * that of the sum of risk times cases, given the sum of the cases. */
static double split_variance(const int arms, const double *variance,
                             const double *risk) {
  double total = 0;
  double mean = 0;
  for (int i = 0; i < arms; i++) {
    total += variance[i];
    mean += variance[i] * risk[i];
  }
  double sum = 0;
  for (int i = 0; i < arms; i++) {
    const double gap = risk[i] - mean / total;
    sum += variance[i] * gap * gap;
  }
  return sum;
}

const count_moments *cases_to_come(const factor_posterior *posterior) {
  const int arms = posterior->arms;
  double *log_onward = new_values(posterior, posterior->knots);
  double *log_added = new_values(posterior, posterior->knots);
  for (int i = 0; i < posterior->knots * arms; i++) {
    log_onward[i] = log_risk(
        fmin(posterior->risk_ahead[i] / (1 - posterior->risk_seen[i]), 1));
    log_added[i] = posterior->added ? log_risk(posterior->added_risk[i]) : 0;
  }
  double *risk = new_values(posterior, 1);
  count_moments *counts =
      scratch((size_t)posterior->node_count, sizeof(count_moments));
  for (int i = 0; i < posterior->node_count; i++) {
    const factor_node *node = &posterior->nodes[i];
    between_knots(posterior, log_onward, node->place, risk);
    counts[i] = sum_binomials(arms, node->at_risk, risk);
    counts[i].shortfall -= split_variance(arms, node->variance, risk);
    if (posterior->added) {
      between_knots(posterior, log_added, node->place, risk);
      const count_moments added = sum_binomials(arms, posterior->added, risk);
      counts[i].mean += added.mean;
      counts[i].shortfall += added.shortfall;
    }
  }
  return counts;
}
