#include "immunogenicity/gmr.h"

#include "core/rounding.h"
#include "core/solver.h"

#include <R_ext/Applic.h>
#include <Rmath.h>
#include <math.h>

/* Standard errors beyond which a normal probability is 0 or 1. */
#define NORMAL_REACH 8.5
#define GRID_STEP 0.25

/* Past this noncentrality Rmath's t distribution is only an approximation. */
#define NONCENTRAL_LIMIT 37

enum { SUBDIVISIONS = 100, GRID_POINTS = 34 /* on each side */ };

/* An outcome that is decided by the room left once `critical` estimated
 * standard errors are taken from `room`. Both are in true standard errors. */
typedef struct {
  scalar_function chance; /* of success, given the room left */
  void *context;
  double room, critical, df;
} t_outcome;

static void weigh_by_sd(double *s, const int count, void *context) {
  const t_outcome *outcome = context;
  const double df = outcome->df;
  for (int i = 0; i < count; i++) {
    s[i] = 2 * df * s[i] * dchisq(df * s[i] * s[i], df, 0) *
           outcome->chance(outcome->room - outcome->critical * s[i],
                           outcome->context);
  }
}

/* The chance of success, averaged over the ratio s of the estimated standard
 * deviation to the true one. The chance is 0 with less room left than `none`,
 * and 1 with more than `ample`. */
static double average_over_sd(t_outcome outcome, const double none,
                              const double ample) {
  const double df = outcome.df;
  const double sure = fmax((outcome.room - ample) / outcome.critical, 0);
  double low = fmax(sure, sqrt(qchisq(1e-15, df, 1, 0) / df));
  double high = fmin((outcome.room - none) / outcome.critical,
                     sqrt(qchisq(1e-15, df, 0, 0) / df));
  double integral = 0;
  if (low < high) {
    double tolerance = 1e-11;
    double error = 0;
    int limit = SUBDIVISIONS;
    int work_length = 4 * SUBDIVISIONS;
    int calls = 0;
    int fault = 0;
    int used = 0;
    int indices[SUBDIVISIONS];
    double work[4 * SUBDIVISIONS];
    Rdqags(weigh_by_sd, &outcome, &low, &high, &tolerance, &tolerance,
           &integral, &error, &calls, &fault, &limit, &work_length, &used,
           indices, work);
    if (!(error < 1e-8)) {
      return NAN;
    }
  }
  return fmin(pchisq(df * sure * sure, df, 1, 0) + integral, 1);
}

static double normal_chance(const double room, void *context) {
  (void)context;
  return pnorm(room, 0, 1, 1, 0);
}

static double gmr_power(const gmr_design *design, const double log_excess,
                        const double n_vaccine, const double n_control) {
  const double df = n_vaccine + n_control - 2;
  const double critical = qt(design->level, df, 0, 0);
  const double shift =
      log_excess / (design->sd * sqrt(1 / n_vaccine + 1 / n_control));
  if (fabs(shift) < NONCENTRAL_LIMIT) {
    return pnt(critical, df, shift, 0, 0);
  }
  return average_over_sd((t_outcome){normal_chance, NULL, shift, critical, df},
                         -NORMAL_REACH, NORMAL_REACH);
}

static double gmr_power_at_real_size(const double n_vaccine, void *context) {
  const gmr_design *design = context;
  return gmr_power(design, log(design->gmr / design->gmr0), n_vaccine,
                   n_vaccine / design->ratio);
}

static double gmr_power_at_size(const double n_vaccine, void *context) {
  const gmr_design *design = context;
  return gmr_power(design, log(design->gmr / design->gmr0), n_vaccine,
                   control_size(n_vaccine, design->ratio));
}

static double gmr_power_at_excess(const double log_excess, void *context) {
  const gmr_design *design = context;
  return gmr_power(design, log_excess, design->n_vaccine,
                   control_size(design->n_vaccine, design->ratio));
}

static status solve_gmr_size(gmr_design *design) {
  const double target = design->power_target;
  /* The real size at which there is one degree of freedom. */
  const double least = 3 / (1 + 1 / design->ratio);
  const status found = solve_size(gmr_power_at_real_size, design, target, least,
                                  100, &design->n_unrounded);
  return found != STATUS_OK
             ? found
             : solve_whole_size(gmr_power_at_size, design, target, 2,
                                SIZE_LIMIT, design->n_unrounded,
                                &design->n_vaccine);
}

/* The distance on the log scale, up to a ratio of 1e100, that gives the power.
 */
static status solve_log_distance(const scalar_function power, void *context,
                                 const double target, double *distance) {
  return find_root(power, context, target, 0, 100 * M_LN10, 0, distance);
}

status design_gmr(gmr_design *design) {
  status found = STATUS_OK;
  design->n_unrounded = design->n_vaccine;
  if (isnan(design->n_vaccine)) {
    found = solve_gmr_size(design);
  } else if (isnan(design->gmr) || isnan(design->gmr0)) {
    double excess = 0;
    found = solve_log_distance(gmr_power_at_excess, design,
                               design->power_target, &excess);
    if (isnan(design->gmr)) {
      design->gmr = design->gmr0 * exp(excess);
    } else {
      design->gmr0 = design->gmr / exp(excess);
    }
  }
  if (found != STATUS_OK) {
    return found;
  }
  if (control_size(design->n_vaccine, design->ratio) > SIZE_LIMIT) {
    return STATUS_TOO_LARGE;
  }
  design->power = gmr_power_at_size(design->n_vaccine, design);
  return isnan(design->power) ? STATUS_NOT_CONVERGED : STATUS_OK;
}

/* The distinct true means, in standard errors above the lowest. */
typedef struct {
  int count, lots[LOTS_LIMIT];
  double mean[LOTS_LIMIT], spread;
} lot_means;

static lot_means group_lots(const double *gmr, const int lots,
                            const double standard_error) {
  lot_means means = {0};
  double lowest = INFINITY;
  for (int i = 0; gmr && i < lots; i++) {
    lowest = fmin(lowest, gmr[i]);
  }
  for (int i = 0; i < lots; i++) {
    const double mean = gmr ? log(gmr[i] / lowest) / standard_error : 0;
    int group = 0;
    while (group < means.count && means.mean[group] != mean) {
      group++;
    }
    means.count += group == means.count;
    means.mean[group] = mean;
    means.lots[group]++;
    means.spread = fmax(means.spread, mean);
  }
  return means;
}

/* The chance that the sample means span no more than `width`: one of them is
 * lowest, and the rest lie within `width` above it. The trapezoid rule is exact
 * to rounding for so smooth an integrand. */
static double range_chance(const double width, void *context) {
  const lot_means *means = context;
  double total = 0;
  for (int lowest = 0; lowest < means->count; lowest++) {
    for (int point = -GRID_POINTS; point <= GRID_POINTS; point++) {
      const double deviation = point * GRID_STEP;
      double term = means->lots[lowest] * dnorm(deviation, 0, 1, 0);
      for (int other = 0; other < means->count && term > 1e-18; other++) {
        const int lots = means->lots[other] - (other == lowest);
        const double start =
            deviation + (means->mean[lowest] - means->mean[other]);
        if (lots > 0) {
          term *= R_pow_di(pnorm(start + width, 0, 1, 1, 0) -
                               pnorm(start, 0, 1, 1, 0),
                           lots);
        }
      }
      total += term;
    }
  }
  return total * GRID_STEP;
}

/* The power that these `lots` pass, when the variance comes from all of them.
 */
static double lots_power(const lots_design *design, const double *gmr,
                         const int lots, const double log_limit) {
  const double standard_error = design->sd / sqrt(design->n_lot);
  const double df = design->lots * (design->n_lot - 1);
  lot_means means = group_lots(gmr, lots, standard_error);
  const t_outcome outcome = {range_chance, &means, log_limit / standard_error,
                             M_SQRT2 * qt(design->level, df, 0, 0), df};
  const double reach = M_SQRT2 * NORMAL_REACH;
  return average_over_sd(outcome, fmax(means.spread - reach, 0),
                         means.spread + reach);
}

static double lots_power_at_limit(const double log_limit, void *context) {
  const lots_design *design = context;
  return lots_power(design, design->lot_gmr, design->lots, log_limit);
}

static double lots_power_at_size(const double n_lot, void *context) {
  lots_design design = *(const lots_design *)context;
  design.n_lot = n_lot;
  return lots_power_at_limit(-log(design.gmr0), &design);
}

status design_lots(lots_design *design) {
  const double log_spread = group_lots(design->lot_gmr, design->lots, 1).spread;
  status found = STATUS_OK;
  if (isnan(design->n_lot)) {
    const double guess =
        25 * R_pow_di(design->sd / (log(design->gmr0) + log_spread), 2);
    found = solve_whole_size(lots_power_at_size, design, design->power_target,
                             2, LOT_SIZE_LIMIT, guess, &design->n_lot);
  } else if (isnan(design->gmr0)) {
    double log_limit = 0;
    found = solve_log_distance(lots_power_at_limit, design,
                               design->power_target, &log_limit);
    design->gmr0 = exp(-log_limit);
  }
  if (found != STATUS_OK) {
    return found;
  }
  design->gmr_max = exp(log_spread);
  const double extremes[] = {1, design->gmr_max};
  design->power = lots_power_at_size(design->n_lot, design);
  design->power_pair = lots_power(design, extremes, 2, -log(design->gmr0));
  return isnan(design->power + design->power_pair) ? STATUS_NOT_CONVERGED
                                                   : STATUS_OK;
}
