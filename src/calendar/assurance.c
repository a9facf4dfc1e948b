/* Assurance: one design's power, averaged over beliefs about efficacy and, if
 * the trial has a fixed duration, about incidence. */
#include "calendar/belief.h"
#include "calendar/trial.h"
#include "core/runtime.h"
#include "core/two_counts.h"
#include "monitoring/rule_bounds.h"

#include <Rmath.h>

enum { CURVE_POINTS = 49, SIMULATED_CURVE_POINTS = 17, BELIEF_VALUES = 2000 };

/* Past this many cases, their number is taken as known. */
enum { COUNTED_CASES = 1000000 };

typedef struct {
  calendar_trial trial;
  ratio_belief efficacy;
  ratio_belief incidence; /* absent if the trial waits for its cases */
  double conf_level;
  /* A fixed duration's cases come from the plan, whose efficacy is scaled from
   * `peak`; or without one, from the controls' planned cases. Each arm's are
   * binomial on `size`, or Poisson if it is infinite. */
  double peak, control_cases, size[2];

  double power, assurance, p_effective, ve_lower, ve_median, ve_upper;
  double alpha_true; /* NaN unless the level is in doubt */
  number_vector incidence_range, curve_ve, curve_power;
  /* Where no sum gives the power, the trial is left to simulation, with the
   * beliefs as equally likely values. */
  bool simulated;
  number_vector risk_ratios, incidences;

  double risk_ratio; /* at which power is being averaged over incidence */
  double *closing; /* by count, the split that succeeds in a trial cut short */
  double *power_by_count;
  int *critical; /* by count: split_critical() plus 2, or 0 if not yet known */
} assurance;

static bool is_success(const assurance *model, const double vaccine,
                       const double control) {
  int *known = model->critical + (int)(vaccine + control);
  if (*known == 0) {
    *known = (int)split_critical(&model->trial.test, vaccine + control) + 2;
  }
  return vaccine <= *known - 2;
}

/* One exact test of all the cases. Far from the design, its result is certain.
 * Elsewhere, more control cases never turn success into failure, so one pass up
 * each arm's counts sums its chance. */
static double single_test_power(const assurance *model, const double mean[2]) {
  const count_law vaccine = {mean[ARM_VACCINE], -1 / model->size[ARM_VACCINE]};
  const count_law control = {mean[ARM_CONTROL], -1 / model->size[ARM_CONTROL]};
  const count_range x = likely_counts(vaccine);
  const count_range y = likely_counts(control);
  if (!(x.last + y.last <= COUNTED_CASES)) {
    split_test test = model->trial.test;
    test.true_share = mean[ARM_VACCINE] / (mean[0] + mean[1]);
    return split_power(&test, fmin(round(mean[0] + mean[1]), 1e12));
  }
  const bool worst = is_success(model, x.last, y.first);
  if (worst == is_success(model, x.first, y.last)) {
    return worst;
  }
  const count_terms xs = new_count_terms(vaccine, 1e-12);
  const count_terms ys = new_count_terms(control, 1e-12);
  double power = 0;
  double below = 0;
  for (long i = 0, j = 0; j < ys.size; j++) {
    while (i < xs.size &&
           is_success(model, xs.first + (double)i, ys.first + (double)j)) {
      below += xs.terms[i++];
    }
    power += ys.terms[j] * below;
  }
  return power / (sum_of_terms(&xs) * sum_of_terms(&ys));
}

/* For each count up to the rule's last, the chance of success if no more cases
 * than that can be had. In a rare disease their number says nothing of their
 * split. */
static void set_power_by_count(const assurance *model, const double share) {
  const void *mark = scratch_mark();
  const split_rule rule = model->trial.splits;
  const int last = (int)model->trial.design.events;
  split_walk walk = new_split_walk(last, NEGLIGIBLE_MASS);
  size_t look = 0;
  double stopped = model->power_by_count[0] = 0;
  for (int events = 1; events <= last; events++) {
    advance_past_harm(&walk, &rule, events, share);
    if (events == rule.events[look]) {
      stopped += stop_at_or_below(&walk, rule.efficacy[look]);
      stop_at_or_above(&walk, rule.futility ? rule.futility[look] : NAN);
      look++;
    }
    split_walk closed = walk;
    const double bound =
        model->closing && events < last ? model->closing[events] : NAN;
    model->power_by_count[events] = stopped + stop_at_or_below(&closed, bound);
  }
  scratch_release(mark);
}

/* Those chances, averaged over a Poisson count. */
static double monitored_power(const assurance *model, const double mean) {
  const double last = model->trial.design.events;
  const double *by_count = model->power_by_count;
  const count_range likely = likely_counts(poisson_count(mean));
  double power = by_count[(int)last];
  double chance = dpois(likely.first, mean, 0);
  for (int n = (int)fmin(likely.first, last); n < last && n <= likely.last;
       n++) {
    power += chance * (by_count[n] - by_count[(int)last]);
    chance *= mean / (n + 1);
  }
  return power;
}

static double power_at_incidence(const double incidence, void *context) {
  const assurance *model = context;
  const calendar_trial *trial = &model->trial;
  const assumed_truth truth = {model->peak, model->risk_ratio, incidence};
  const void *mark = scratch_mark();
  double mean[] = {0, 0};
  for (int i = 0; i < 2 * trial->strata.count; i++) {
    const calendar_arm arm = assumed_arm(arm_at(trial->strata, i), truth);
    mean[i % 2] +=
        arm.size * risk_between(&arm, 0, trial->conduct.max_duration);
  }
  if (trial->strata.count == 0) {
    const double *size = model->size;
    const double ratio =
        isinf(size[0]) ? trial->design.ratio : size[0] / size[1];
    const double cases = incidence * model->control_cases;
    mean[ARM_VACCINE] = fmin(size[0], cases * (ratio * model->risk_ratio));
    mean[ARM_CONTROL] = fmin(size[1], cases);
  }
  const double power = trial->conduct.all_cases
                           ? single_test_power(model, mean)
                           : monitored_power(model, mean[0] + mean[1]);
  scratch_release(mark);
  poll_interrupt();
  return power;
}

/* For a trial that waits for its cases. */
static double power_as_designed(const assurance *model, const double ve) {
  const split_rule *rule = &model->trial.splits;
  const double share = vaccine_share(ve, model->trial.design.ratio);
  poll_interrupt();
  return rule->looks > 1 || rule->harm.length > 0
             ? stopping_chances(rule, share, NULL)
             : pbinom(fmax(rule->efficacy[0], -1), rule->events[0], share, 1,
                      0);
}

static double as_chance(const double sum) {
  return fmin2(fmax2(sum, 0), 1);
}

static double power_at(const double risk_ratio, void *context) {
  assurance *model = context;
  if (model->incidence_range.length == 0) {
    return as_chance(power_as_designed(model, 1 - risk_ratio));
  }
  if (!model->trial.conduct.all_cases) {
    set_power_by_count(
        model, vaccine_share(1 - risk_ratio, model->trial.design.ratio));
  }
  model->risk_ratio = risk_ratio;
  return as_chance(expectation(&model->incidence, power_at_incidence, model));
}

/* The curve spans the belief and the hypotheses, with a margin. */
static number_vector curve_efficacies(const assurance *model) {
  const stated_design *design = &model->trial.design;
  const double floor = fmin(design->ve0, 0) - 1;
  const double low =
      fmin(fmax(model->ve_lower, floor), fmin(design->ve0, design->ve));
  const double high = fmax(model->ve_upper, fmax(design->ve0, design->ve));
  const double margin = 0.15 * (high - low + 0.01);
  const int count = model->simulated ? SIMULATED_CURVE_POINTS : CURVE_POINTS;
  const double step = (fmin(high + margin, 1) - (low - margin)) / (count - 1);
  double *ve = scratch((size_t)count, sizeof(double));
  for (int i = 0; i < count; i++) {
    ve[i] = fmin(low - margin + i * step, 1);
  }
  return (number_vector){ve, (size_t)count};
}

/* Is the vaccine's efficacy the same in every stratum, whenever cases count? */
static bool has_one_efficacy(const calendar_strata strata) {
  const calendar_arm *first = arm_at(strata, ARM_VACCINE);
  bool same = true;
  for (int s = 0; s < strata.count; s++) {
    const calendar_arm *arm = &strata.plans[s].arms[ARM_VACCINE];
    for (int k = arm->first_counted; k < arm->relative.count; k++) {
      same &=
          arm->relative.value[k] == first->relative.value[first->first_counted];
    }
  }
  return same;
}

/* Sums serve the split at the design's allocation: one test at a fixed time, if
 * each arm's cases are binomial or rare, and looks in a rare disease with one
 * efficacy. */
static void read_plan(assurance *model) {
  calendar_trial *trial = &model->trial;
  const calendar_strata strata = trial->strata;
  const bool all_cases = trial->conduct.all_cases;
  const double events =
      all_cases ? cases_between(strata, 0, trial->conduct.max_duration) *
                      model->incidence_range.values[1]
                : trial->design.events;
  review_trial(trial, events);
  const bool summed = all_cases ? strata.count == 1 || !trial->depleted
                                : !trial->depleted && has_one_efficacy(strata);
  model->simulated = !summed || !trial->as_allocated;
  model->size[0] = model->size[1] = 0;
  for (int i = 0; i < 2 * strata.count; i++) {
    model->size[i % 2] += arm_at(strata, i)->size;
  }
}

static status sum_assurance(assurance *model) {
  const stated_design *design = &model->trial.design;
  model->power_by_count = scratch((size_t)design->events + 1, sizeof(double));
  if (model->trial.conduct.all_cases) {
    model->critical = scratch(COUNTED_CASES + 1, sizeof(int));
  } else if (model->trial.conduct.closes) {
    model->closing = scratch((size_t)design->events, sizeof(double));
    short_trial_bounds(&design->monitored, model->closing);
  }
  model->assurance = as_chance(expectation(&model->efficacy, power_at, model));
  if (isnan(model->assurance)) {
    return STATUS_NOT_CONVERGED;
  }
  double *power = scratch(model->curve_ve.length, sizeof(double));
  for (size_t i = 0; i < model->curve_ve.length; i++) {
    power[i] = power_at(1 - model->curve_ve.values[i], model);
  }
  model->curve_power = (number_vector){power, model->curve_ve.length};
  if (model->trial.level_in_doubt) {
    model->peak = 0;
    model->alpha_true = power_at(1 - design->ve0, model);
  }
  return STATUS_OK;
}

static status assess_design(assurance *model) {
  prepare_trial(&model->trial);
  const stated_design *design = &model->trial.design;
  model->power = as_chance(power_as_designed(model, design->ve));
  model->efficacy.ratio = design->ratio;
  const double tail = (1 - model->conf_level) / 2;
  const double *range = belief_quantiles(&model->efficacy, tail, 3).values;
  model->ve_lower = 1 - range[2];
  model->ve_median = 1 - range[1];
  model->ve_upper = 1 - range[0];
  model->p_effective = belief_below(&model->efficacy, 1 - design->ve0);
  model->alpha_true = NAN;
  if (model->incidence.values.length + model->incidence.interval.length > 0) {
    model->incidence_range = belief_quantiles(&model->incidence, tail, 3);
  }
  if (model->trial.strata.count > 0) {
    read_plan(model);
  }
  model->curve_ve = curve_efficacies(model);
  if (!model->simulated) {
    return sum_assurance(model);
  }
  const double least = 0.5 / BELIEF_VALUES;
  model->risk_ratios = belief_quantiles(&model->efficacy, least, BELIEF_VALUES);
  model->incidences = belief_quantiles(&model->incidence, least, BELIEF_VALUES);
  return STATUS_OK;
}

static const field inputs[] = {
    {GROUP(assurance, trial, calendar_trial_fields)},
    {LIST(assurance, efficacy, belief_fields)},
    {LIST(assurance, incidence, belief_fields), OR_ELSE(NAN)},
    {FIELD(assurance, conf_level)},
    {FIELD(assurance, peak), OR_ELSE(NAN)},
    {FIELD(assurance, control_cases)},
    {FIELD_AS("n_vaccine", assurance, size[ARM_VACCINE]), OR_ELSE(INFINITY)},
    {FIELD_AS("n_control", assurance, size[ARM_CONTROL]), OR_ELSE(INFINITY)},
    {END_OF_FIELDS}};

static const field outputs[] = {{FIELD(assurance, power)},
                                {FIELD(assurance, assurance)},
                                {FIELD(assurance, p_effective)},
                                {FIELD(assurance, ve_lower)},
                                {FIELD(assurance, ve_median)},
                                {FIELD(assurance, ve_upper)},
                                {FIELD(assurance, alpha_true)},
                                {FIELD(assurance, incidence_range)},
                                {FIELD(assurance, curve_ve)},
                                {FIELD(assurance, curve_power)},
                                {FIELD(assurance, simulated)},
                                {FIELD(assurance, trial.depleted)},
                                {FIELD(assurance, trial.level_in_doubt)},
                                {FIELD(assurance, risk_ratios)},
                                {FIELD(assurance, incidences)},
                                {END_OF_FIELDS}};

ROW_ROUTINE(assurance, assurance, assess_design, inputs, outputs);
