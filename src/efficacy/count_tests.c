#include "efficacy/count_tests.h"

#include "core/runtime.h"
#include "efficacy/cox_score.h"
#include "proportions/chan_zhang.h"
#include "proportions/chan_zhang_region.h"
#include "proportions/risk_ratio.h"

#include <Rmath.h>
#include <math.h>

/* The Wald statistic of a log ratio falls back as the vaccine count x nears 0.
 * It stays near sqrt(x) or more, so from 16 no usual level is affected. */
#define WALD_TURNS_BELOW 16

/* With a margin it also turns near a risk of 1, where the variance vanishes.
 * Arms up to this size have every table tried. */
#define WALD_FULL_ARM 1000

/* A case's time, as a share of the follow-up. */
typedef struct {
  double mean, variance;
} case_time;

typedef struct decision decision;

/* Large values favour the vaccine. `ratio` is that of the arms' exposures. */
typedef double (*statistic)(const decision *test, arm_cases x, double ratio);

struct decision {
  const trial_arms *arms;
  statistic z;
  double (*passes)(const decision *test, arm_cases x);
  double null, ratio; /* 1 - ve0, and the ratio of participants */
  double known_noise; /* the relative SD of the cases in Smith's margin */
  case_time vaccine_time, control_time;
  cox_score cox;
  const int *fewest; /* control cases, by vaccine count */
};

/* The chance that a noisy value is above 0. NaN is no rejection. The noise is a
 * sum of three uniforms, which is near normal and ends at 3 SDs. */
static double clears(const double mean, const double sd) {
  if (!(fabs(mean) < 3 * sd)) {
    return mean > 0;
  }
  const double z = fabs(mean) / sd;
  const double beyond =
      z < 1 ? 0.5 - z * (9 - z * z) / 24 : (3 - z) * (3 - z) * (3 - z) / 48;
  return mean > 0 ? 1 - beyond : beyond;
}

/* Person-time ------------------------------------------------------------- */

/* An exponential time cut off at 1. A small hazard takes the series. */
static case_time new_case_time(const double hazard) {
  if (hazard < 1e-3) {
    return (case_time){0.5 - hazard / 12, 1.0 / 12};
  }
  const double odds = 1 / expm1(hazard);
  return (case_time){1 / hazard - odds,
                     1 / (hazard * hazard) - odds * (1 + odds)};
}

/* A trial that stops at a count has one of its cases at the very end. */
static case_time time_of_case(const double hazard, const double events) {
  const case_time free = new_case_time(hazard);
  const double last = isnan(events) ? 0 : 1 / events;
  return (case_time){last + (1 - last) * free.mean, (1 - last) * free.variance};
}

/* In units of the follow-up, as expected given the counts. */
static arm_cases exposures(const decision *test, const arm_cases x) {
  const arm_cases size = test->arms->participants;
  if (!test->arms->by_person_time) {
    return size;
  }
  return (arm_cases){size.vaccine - x.vaccine * (1 - test->vaccine_time.mean),
                     size.control - x.control * (1 - test->control_time.mean)};
}

static double passes_on_counts(const decision *test, const arm_cases x) {
  return test->z(test, x, test->ratio) > test->arms->trial.z_alpha;
}

/* Statistics -------------------------------------------------------------- */

static double exact_z(const decision *test, const arm_cases x,
                      const double ratio) {
  const double share = vaccine_share(test->arms->trial.ve0, ratio);
  return qnorm(pbinom(x.vaccine, x.vaccine + x.control, share, 1, 0), 0, 1, 0,
               0);
}

static double split_z(const decision *test, const arm_cases x,
                      const double ratio) {
  const double odds = test->null * ratio;
  return (odds * x.control - x.vaccine) / sqrt(odds * (x.vaccine + x.control));
}

static double rate_z(const decision *test, const arm_cases x,
                     const double ratio) {
  const double odds = test->null * ratio;
  return (odds * x.control - x.vaccine) /
         sqrt(x.vaccine + odds * odds * x.control);
}

/* Smith's margin, as cases in the vaccine arm: the known rate supplies it. */
static double margin_cases(const decision *test, const arm_cases x) {
  const trial_arms *arms = test->arms;
  const double rate = arms->by_person_time
                          ? arms->trial.rate * arms->trial.follow_up
                          : arms->control.mean / arms->participants.control;
  return (test->null - 1) * rate * exposures(test, x).vaccine;
}

static double margin_z(const decision *test, const arm_cases x,
                       const double ratio) {
  const double variance = x.vaccine + ratio * ratio * x.control;
  return variance > 0
             ? (ratio * x.control + margin_cases(test, x) - x.vaccine) /
                   sqrt(variance)
             : NAN;
}

/* A count's variance is mean + dispersion * mean^2, for risks as for recurrent
 * cases. An arm with no cases leaves the statistic undefined, and so does a
 * variance of 0. */
static double log_ratio_z(const decision *test, const arm_cases x,
                          const double ratio) {
  const trial_arms *arms = test->arms;
  const double variance = (1 / x.vaccine + arms->vaccine.dispersion) +
                          (1 / x.control + arms->control.dispersion);
  return variance > 0
             ? log(test->null * ratio * x.control / x.vaccine) / sqrt(variance)
             : NAN;
}

static double risk_score_z(const decision *test, const arm_cases x,
                           const double ratio) {
  (void)ratio;
  const arm_cases size = test->arms->participants;
  const two_risks risks = {x.vaccine / size.vaccine, size.vaccine,
                           x.control / size.control, size.control};
  return -ratio_score(risks, test->null);
}

/* Decisions --------------------------------------------------------------- */

/* Given the counts, the exposures still vary. */
static double passes_on_exposure(const decision *test, const arm_cases x) {
  const arm_cases time = exposures(test, x);
  const double ratio = time.vaccine / time.control;
  const double z = test->z(test, x, ratio);
  double noise = 0;
  if (test->arms->by_person_time) {
    const double log_sd = sqrt(x.vaccine * test->vaccine_time.variance /
                                   (time.vaccine * time.vaccine) +
                               x.control * test->control_time.variance /
                                   (time.control * time.control));
    noise = test->z(test, x, ratio * exp(log_sd)) - z;
  }
  if (test->known_noise > 0) {
    noise = hypot(noise, test->known_noise * margin_cases(test, x) /
                             sqrt(x.vaccine + ratio * ratio * x.control));
  }
  return clears(z - test->arms->trial.z_alpha, fabs(noise));
}

static double passes_cox(const decision *test, const arm_cases x) {
  const cox_score *cox = &test->cox;
  const double score = cox->score + cox->per_case.vaccine * x.vaccine +
                       cox->per_case.control * x.control;
  const double variance =
      cox->variance.vaccine * x.vaccine + cox->variance.control * x.control;
  return variance > 0
             ? clears(-score - test->arms->trial.z_alpha * sqrt(variance),
                      cox->noise)
             : 0;
}

/* The dispersion is estimated. As for a normal variance by maximum likelihood,
 * the standard error is then sqrt(chi-square(N - 2) / N) times the true one. */
static double passes_recurrent(const decision *test, const arm_cases x) {
  const trial_arms *arms = test->arms;
  const double size = arms->participants.vaccine + arms->participants.control;
  const double z_alpha = arms->trial.z_alpha;
  return clears(log_ratio_z(test, x, test->ratio) - z_alpha * (1 - 1.25 / size),
                z_alpha / sqrt(2 * size));
}

static double passes_region(const decision *test, const arm_cases x) {
  const count_range rows = test->arms->region_rows;
  return x.vaccine >= rows.first && x.vaccine <= rows.last
             ? x.control >= test->fewest[(long)x.vaccine]
             : x.vaccine < rows.first;
}

static double rejects(const double x_vaccine, const double x_control,
                      const void *context) {
  const decision *test = context;
  const arm_cases x = {x_vaccine, x_control};
  const double least = test->arms->trial.min_estimate;
  if (!isnan(least)) {
    /* An estimate exactly at the least succeeds, whatever the rounding. */
    const arm_cases time = exposures(test, x);
    if (x_vaccine * time.control >
        (1 - least) * x_control * time.vaccine * (1 + 1e-12)) {
      return 0;
    }
  }
  return test->passes(test, x);
}

/* Preparation ------------------------------------------------------------- */

/* A trial that stops at a count follows the rule stated for it, which is at the
 * planned allocation. */
static count_test conditional_test(const analysis_kind analysis,
                                   const trial_arms *arms) {
  const arm_cases size = arms->participants;
  efficacy_trial trial = arms->trial;
  if (isnan(arms->events)) {
    trial.ratio = size.vaccine / size.control;
  }
  const split_test split = exact_test(&trial);
  const fisher_test fisher = {size.vaccine, size.control, split.level,
                              split.max_share};
  return analysis == FISHER
             ? fisher_count_test(&fisher, arms->vaccine, arms->control)
             : split_count_test(&split, arms->vaccine, arms->control,
                                arms->events);
}

/* The ratio's upper limit is below the null when the lower limit of control
 * over vaccine is above its inverse. */
static void find_region(decision *test, const bool at_null_only) {
  const arm_cases size = test->arms->participants;
  test->passes = NULL;
  if (size.vaccine > CHAN_ZHANG_LIMIT || size.control > CHAN_ZHANG_LIMIT) {
    return;
  }
  const count_range likely = test->arms->region_rows;
  int *fewest = scratch((size_t)size.vaccine + 1, sizeof(int));
  const region_part part = {.n_vaccine = (int)size.control,
                            .n_control = (int)size.vaccine,
                            .scale = CONTRAST_RATIO,
                            .null = 1 / test->null,
                            .level = test->arms->trial.level,
                            .first = (int)likely.first,
                            .last = (int)likely.last,
                            .least_score = -INFINITY,
                            .at_null_only = at_null_only};
  if (chan_zhang_region_part(part, fewest) == STATUS_OK) {
    test->fewest = fewest;
    test->passes = passes_region;
  }
}

static const statistic statistics[ANALYSIS_KINDS] = {
    [SPLIT_EXACT] = exact_z,   [SPLIT_NORMAL] = split_z,
    [RATE_WALD] = rate_z,      [RATE_MARGIN] = margin_z,
    [RISK_WALD] = log_ratio_z, [RISK_SCORE] = risk_score_z};

count_test new_count_test(const analysis_kind analysis,
                          const trial_arms *arms) {
  if (analysis == FISHER ||
      (analysis == SPLIT_EXACT && !arms->by_person_time)) {
    return conditional_test(analysis, arms);
  }
  const efficacy_trial *trial = &arms->trial;
  const arm_cases size = arms->participants;
  decision *test = scratch(1, sizeof(decision));
  *test = (decision){.arms = arms,
                     .z = statistics[analysis],
                     .passes = passes_on_counts,
                     .null = 1 - trial->ve0,
                     .ratio = size.vaccine / size.control};
  count_test made = {.context = test};
  if (arms->by_person_time) {
    const double hazard = trial->rate * (trial->follow_up + trial->accrual / 2);
    test->vaccine_time = time_of_case((1 - trial->ve) * hazard, arms->events);
    test->control_time = time_of_case(hazard, arms->events);
    test->passes = passes_on_exposure;
  }
  if (analysis == RATE_MARGIN && !isnan(arms->events)) {
    test->known_noise = arms->time_noise;
    test->passes = passes_on_exposure;
  } else if (analysis == RISK_WALD) {
    made.irregular_below = test->null > 1 && size.vaccine <= WALD_FULL_ARM
                               ? INFINITY
                               : WALD_TURNS_BELOW;
  } else if (analysis == RECURRENT_WALD) {
    made.irregular_below = WALD_TURNS_BELOW;
    test->passes = passes_recurrent;
  } else if (analysis == COX_SCORE && !arms->by_person_time) {
    test->z = split_z;
  } else if (analysis == COX_SCORE) {
    test->cox = new_cox_score(trial, size);
    test->passes = passes_cox;
  } else if (analysis == CHAN_ZHANG || analysis == CHAN_ZHANG_AT_NULL) {
    find_region(test, analysis == CHAN_ZHANG_AT_NULL);
  }
  made.rejects = test->passes ? rejects : NULL;
  made.is_graded = test->passes == passes_on_exposure ||
                   test->passes == passes_cox ||
                   test->passes == passes_recurrent;
  return made;
}
