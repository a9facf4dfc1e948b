#include "endpoints/arms.h"

#include "core/arm_sizes.h"
#include "core/rounding.h"
#include "core/sawtooth_size.h"

#include <R_ext/Utils.h>
#include <Rmath.h>
#include <math.h>

typedef enum { ARMS_NONE, ARMS_BONFERRONI, ARMS_HOLM, ARMS_DUNNETT } procedure;
typedef enum { AT_EVENTS, AT_FOLLOW_UP } ending;

static const char *const procedure_names[] = {[ARMS_NONE] = "none",
                                              [ARMS_BONFERRONI] = "bonferroni",
                                              [ARMS_HOLM] = "holm",
                                              [ARMS_DUNNETT] = "dunnett",
                                              NULL};
static const char *const ending_names[] = {
    [AT_EVENTS] = "events", [AT_FOLLOW_UP] = "follow_up", NULL};

enum { ARMS_CASE_LIMIT = 10000 };

static const failure too_many_cases = {"too_many_cases", ARMS_CASE_LIMIT};

/* The size is `events` or `sizes.n_vaccine`, or else is solved for. */
typedef struct {
  number_vector ve;
  double ve0, alpha, sides, power_target, events;
  double risk, rate, follow_up;
  procedure procedure;
  ending ends;
  sizing_basis sizing;
  size_t required;
  bool power_only; /* for a curve */
  arm_sizes sizes;

  pair_test test;
  double level; /* the family's, one-sided */
  double power, alpha_nominal, alpha_attained, alpha_global;
  double events_stable, n_stable, events_control;
  double power_unconditional, alpha_unconditional;
  double power_depleted, alpha_depleted;
  double powers[ARM_LIMIT], cases[ARM_LIMIT];
  number_vector arm_power, arm_events;
} arms_design;

static double relative_risk(const arms_design *design, const size_t arm,
                            const bool null) {
  return 1 - (null ? design->ve0 : design->ve.values[arm]);
}

/* Cases expected of one control participant; NaN without incidence. */
static double incidence(const arms_design *design) {
  return isnan(design->risk) ? design->rate * design->follow_up : design->risk;
}

/* Cases in all arms for each case in the control arm. */
static double cases_per_control(const arms_design *design, const bool null) {
  double cases = 1;
  for (size_t k = 0; k < design->ve.length; k++) {
    cases += design->sizes.ratio * relative_risk(design, k, null);
  }
  return cases;
}

static double cases_per_vaccinee(const arms_design *design) {
  return incidence(design) * cases_per_control(design, false) /
         design->sizes.ratio;
}

/* The multinomial split of `events` cases. */
static arm_counts split_counts(const arms_design *design, const bool null) {
  const double control = design->events / cases_per_control(design, null);
  arm_counts counts = {.count = design->ve.length,
                       .control = poisson_count(control),
                       .total = design->events};
  for (size_t k = 0; k < counts.count; k++) {
    counts.vaccine[k] = poisson_count(control * design->sizes.ratio *
                                      relative_risk(design, k, null));
  }
  return counts;
}

/* The participants, after some multiple of the planned follow-up. */
typedef struct {
  const arms_design *design;
  bool null, first_cases; /* with a risk, all cases are first cases */
} cohort;

static count_law cases_among(const cohort *people, const double size,
                             const double relative) {
  const double expected = relative * incidence(people->design);
  if (!isnan(people->design->risk)) {
    return binomial_count(size, fmin(expected, 1));
  }
  return people->first_cases ? binomial_count(size, -expm1(-expected))
                             : poisson_count(size * expected);
}

static arm_counts counts_after(const cohort *people, const double time) {
  const arms_design *design = people->design;
  arm_counts counts = {.count = design->ve.length,
                       .control =
                           cases_among(people, design->sizes.n_control, time),
                       .total = NAN};
  for (size_t k = 0; k < counts.count; k++) {
    counts.vaccine[k] =
        cases_among(people, design->sizes.n_vaccine,
                    time * relative_risk(design, k, people->null));
  }
  return counts;
}

static double cases_after(const double time, void *context) {
  const arm_counts counts = counts_after(context, time);
  double cases = counts.control.mean;
  for (size_t k = 0; k < counts.count; k++) {
    cases += counts.vaccine[k].mean;
  }
  return cases;
}

/* How cases come: as the test takes them to; in the planned follow-up, whatever
 * ends the trial; or to participants who can be a case only once. */
typedef enum { AS_PLANNED, IN_FOLLOW_UP, DEPLETED } case_model;

/* With depletion, a trial that waits for its cases is taken at the time when it
 * expects them, given that it has them. If it never does, it has none. */
static arm_counts counts_of(const arms_design *design, const case_model model,
                            const bool null) {
  cohort people = {design, null, model == DEPLETED};
  if (design->ends == AT_FOLLOW_UP || model == IN_FOLLOW_UP) {
    return counts_after(&people, 1);
  }
  if (model == AS_PLANNED) {
    return split_counts(design, null);
  }
  double time = NAN;
  if (solve_size(cases_after, &people, design->events, 1e-9, 1, &time) !=
      STATUS_OK) {
    return counts_after(&people, 0);
  }
  arm_counts counts = counts_after(&people, time);
  counts.total = design->events;
  return counts;
}

static arm_rule rule_of(const arms_design *design, const size_t required) {
  const bool holm = design->procedure == ARMS_HOLM;
  return (arm_rule){holm ? design->level : design->alpha_nominal, holm,
                    required};
}

/* Under the null, the chance of any rejection; otherwise the power. NaN if the
 * model needs an incidence, and there is none. */
static double chance_in(arms_design *design, const case_model model,
                        const bool null, double *by_arm) {
  if (model != AS_PLANNED && isnan(incidence(design))) {
    return NAN;
  }
  const arm_counts counts = counts_of(design, model, null);
  return arms_chance(&design->test, &counts,
                     rule_of(design, null ? 1 : design->required), by_arm);
}

/* Sets the nominal level for the design's size, and gives the power at it.
 * Without incidence, the split of the cases is all that is known. */
static double stated_power(arms_design *design, double *by_arm) {
  design->alpha_nominal = design->test.lowest;
  if (design->procedure == ARMS_DUNNETT) {
    const arm_counts null = counts_of(design, AS_PLANNED, true);
    design->alpha_nominal = dunnett_level(&design->test, &null, design->level);
  }
  const bool as_run =
      design->sizing == SIZING_AS_RUN && !isnan(incidence(design));
  return chance_in(design, as_run ? DEPLETED : AS_PLANNED, false, by_arm);
}

/* The size is in cases, or in participants if follow-up ends the trial. */
static double power_at_size(const double size, void *context) {
  arms_design *design = context;
  design->sizes.n_vaccine = size;
  if (design->ends == AT_EVENTS) {
    design->events = size;
    design->sizes.n_vaccine = whole_size(size / cases_per_vaccinee(design));
  }
  size_arms(&design->sizes);
  return stated_power(design, NULL);
}

/* Cases in all, by Schoenfeld's formula for the weakest vaccine needed. */
static double guess_events(const arms_design *design) {
  double sorted[ARM_LIMIT];
  for (size_t k = 0; k < design->ve.length; k++) {
    sorted[k] = relative_risk(design, k, false);
  }
  R_rsort(sorted, (int)design->ve.length);
  const double null = 1 - design->ve0;
  const double relative = fmax(sorted[design->required - 1], null / 10);
  const double z = qnorm(design->test.lowest, 0, 1, 0, 0) +
                   qnorm(design->power_target, 0, 1, 1, 0);
  return R_pow_di(z / log(relative / null), 2) *
         (1 + 1 / (design->sizes.ratio * sqrt(relative * null))) *
         cases_per_control(design, false);
}

/* How many sizes in a row must agree before the teeth of the power are taken to
 * have ended. Cases outside a pair blur the teeth of its test. */
static double quiet_run(const arms_design *design, const double size) {
  if (design->ends == AT_FOLLOW_UP) {
    return 20;
  }
  double worst = 0;
  for (size_t k = 0; k < design->ve.length; k++) {
    worst = fmax(worst, design->sizes.ratio * relative_risk(design, k, false));
  }
  const double outside =
      size * fmax(1 - (1 + worst) / cases_per_control(design, false), 0);
  const double share = design->test.null_share;
  const double teeth = 1 / fmin(share, 1 - share) + 3 * sqrt(size);
  return fmin(ceil(8 + teeth / (1 + sqrt(outside))), 100);
}

static status solve_arms_size(arms_design *design) {
  const bool in_cases = design->ends == AT_EVENTS;
  const double unit = in_cases ? 1 : cases_per_vaccinee(design);
  const double limit = fmin(round_down(ARMS_CASE_LIMIT / unit), SIZE_LIMIT);
  const double guess = fmin(guess_events(design) / unit, limit);
  const sawtooth_search search = {design->power_target, guess, limit,
                                  quiet_run(design, guess)};
  double first = NAN;
  double *stable = in_cases ? &design->events_stable : &design->n_stable;
  if (limit < 1 || search_sawtooth(power_at_size, design, search, &first,
                                   stable) != STATUS_OK) {
    return &too_many_cases;
  }
  design->events = in_cases ? first : NAN;
  design->sizes.n_vaccine = in_cases ? NAN : first;
  return STATUS_OK;
}

/* Whichever of cases and participants is unknown follows from the other. */
static status complete_size(arms_design *design) {
  const double yield = cases_per_vaccinee(design);
  if (isnan(design->events)) {
    design->events = round_down(design->sizes.n_vaccine * yield);
  } else {
    design->sizes.n_vaccine = whole_size(design->events / yield);
  }
  arm_sizes *sizes = &design->sizes;
  size_arms(sizes);
  const double others = (double)design->ve.length - 1;
  sizes->n_total += others * sizes->n_vaccine;
  sizes->enrol_total += others * sizes->enrol_vaccine;
  if (design->events > ARMS_CASE_LIMIT ||
      sizes->n_control * incidence(design) > 2 * ARMS_CASE_LIMIT) {
    return &too_many_cases;
  }
  return sizes->n_total > SIZE_LIMIT ? STATUS_TOO_LARGE : STATUS_OK;
}

/* The errors, and the same rule if cases were to come otherwise. */
static status assess_rule(arms_design *design) {
  const arm_counts null = counts_of(design, AS_PLANNED, true);
  design->alpha_global = chance_in(design, AS_PLANNED, true, NULL);
  design->alpha_attained = family_error(
      &design->test, &null, rule_of(design, 1), design->alpha_global);
  design->power_unconditional = chance_in(design, IN_FOLLOW_UP, false, NULL);
  design->alpha_unconditional = chance_in(design, IN_FOLLOW_UP, true, NULL);
  design->power_depleted = chance_in(design, DEPLETED, false, NULL);
  design->alpha_depleted = chance_in(design, DEPLETED, true, NULL);
  const bool too_wide =
      isnan(design->alpha_unconditional) && !isnan(incidence(design));
  return too_wide ? &too_many_cases : STATUS_OK;
}

static status design_arms(arms_design *design) {
  const size_t arms = design->ve.length;
  if (arms < 1 || arms > ARM_LIMIT || design->required < 1 ||
      design->required > arms) {
    return STATUS_UNDEFINED;
  }
  design->events_stable = design->n_stable = NAN;
  design->level = design->alpha / design->sides;
  design->test.null_share = vaccine_share(design->ve0, design->sizes.ratio);
  design->test.lowest =
      design->level / (design->procedure == ARMS_NONE ? 1 : (double)arms);
  const bool sizing = isnan(design->events) && isnan(design->sizes.n_vaccine);
  status found = sizing ? solve_arms_size(design) : STATUS_OK;
  if (found == STATUS_OK) {
    found = complete_size(design);
  }
  if (found != STATUS_OK) {
    return found;
  }
  const arm_counts truth = counts_of(design, AS_PLANNED, false);
  design->power = stated_power(design, design->powers);
  design->events_control = truth.control.mean;
  for (size_t k = 0; k < arms; k++) {
    design->cases[k] = truth.vaccine[k].mean;
  }
  design->arm_power = (number_vector){design->powers, arms};
  design->arm_events = (number_vector){design->cases, arms};
  return design->power_only ? STATUS_OK : assess_rule(design);
}

static const field inputs[] = {
    {FIELD(arms_design, ve)},
    {FIELD(arms_design, ve0)},
    {FIELD(arms_design, alpha)},
    {FIELD(arms_design, sides)},
    {FIELD(arms_design, power_target), OR_ELSE(NAN)},
    {FIELD(arms_design, events), OR_ELSE(NAN)},
    {FIELD(arms_design, risk), OR_ELSE(NAN)},
    {FIELD(arms_design, rate), OR_ELSE(NAN)},
    {FIELD(arms_design, follow_up), OR_ELSE(NAN)},
    {CHOICE(arms_design, procedure, procedure_names)},
    {CHOICE(arms_design, ends, ending_names)},
    {CHOICE(arms_design, sizing, sizing_names), OR_ELSE(SIZING_FORMULA)},
    {FIELD(arms_design, required)},
    {FIELD(arms_design, power_only), OR_ELSE(0)},
    {FIELD(arms_design, sizes.n_vaccine), OR_ELSE(NAN)},
    {FIELD(arms_design, sizes.ratio)},
    {FIELD(arms_design, sizes.dropout), OR_ELSE(0)},
    {FIELD(arms_design, sizes.unevaluable), OR_ELSE(0)},
    {END_OF_FIELDS}};

static const field outputs[] = {{FIELD(arms_design, events)},
                                {FIELD(arms_design, power)},
                                {FIELD(arms_design, alpha_attained)},
                                {FIELD(arms_design, alpha_global)},
                                {FIELD(arms_design, alpha_nominal)},
                                {FIELD(arms_design, events_stable)},
                                {FIELD(arms_design, n_stable)},
                                {FIELD(arms_design, events_control)},
                                {GROUP(arms_design, sizes, arm_size_fields)},
                                {FIELD(arms_design, power_unconditional)},
                                {FIELD(arms_design, alpha_unconditional)},
                                {FIELD(arms_design, power_depleted)},
                                {FIELD(arms_design, alpha_depleted)},
                                {FIELD(arms_design, arm_power)},
                                {FIELD(arms_design, arm_events)},
                                {END_OF_FIELDS}};

ROW_ROUTINE(power_arms, arms_design, design_arms, inputs, outputs);
