#include "monitoring/sequential_solve.h"

#include "core/runtime.h"
#include "core/solver.h"
#include "efficacy/efficacy.h"
#include "monitoring/harm_watch.h"
#include "monitoring/rule_requests.h"

#include <Rmath.h>
#include <math.h>

/* The most cases that a design may have, and that the exact search will try. */
#define CASE_LIMIT 1e5
#define SEARCH_LIMIT 2e4
#define LEAST_TYPE_TWO 1e-15
#define NO_OTHER_LOSS 1e-6
enum { TYPE_TWO_STEPS = 1000 };
/* A count is slow to try case by case. So the search looks only this far
 * back for a smaller one, and past this limit gives no stable count. */
enum { LOOK_BACK = 30, STABLE_DEPLETED_LIMIT = 2000 };

static const failure too_many_cases = {"too_many_cases", CASE_LIMIT};
static const failure search_ended = {"search_ended", SEARCH_LIMIT};
static const failure harm_too_likely = {"harm_too_likely", NAN};
static const failure futility_too_likely = {"futility_too_likely", NAN};
static const failure futility_unsettled = {"futility_unsettled", NAN};
static const failure looks_coincide = {"looks_coincide", NAN};

typedef struct {
  design_question *question;
  double *counts;
  status failed;          /* why a power was NaN */
  bool outgrows_futility; /* known to reach the power at SEARCH_LIMIT */
} design_search;

static void set_counts(const design_search *search, const double events) {
  const number_vector timing = search->question->design.spending.timing;
  search->question->events = events;
  for (size_t k = 0; k < timing.length; k++) {
    search->counts[k] = nearbyint(timing.values[k] * events);
  }
}

static bool has_distinct_looks(const number_vector counts) {
  for (size_t k = 0; k < counts.length; k++) {
    if (counts.values[k] == (k > 0 ? counts.values[k - 1] : 0)) {
      return false;
    }
  }
  return true;
}

/* Is the power summed case by case, over the design's own participants? */
static bool is_slow(const design_question *question) {
  return question->design.first_cases ||
         (question->sizing == SIZING_AS_RUN &&
          (is_normal_theory(&question->design) || !isnan(question->risk) ||
           !isnan(question->follow_up)));
}

/* The chances of success, of futility at an interim look, and of harm. */
typedef struct {
  double power, futility, harm;
} trial_chances;

/* Of the case splits alone, which is all that most searches need. */
static trial_chances split_chances_of(const monitored_design *design,
                                      const bool with_harm) {
  const void *mark = scratch_mark();
  const look_schedule schedule = planned_schedule(design);
  const size_t looks = schedule.count;
  look_bounds *bounds = scratch(looks, sizeof(look_bounds));
  set_split_bounds(request_looks(design, schedule), looks, design->binding,
                   bounds);
  trial_chances found = {bounds[looks - 1].power,
                         looks > 1 ? bounds[looks - 2].futile : 0, 0};
  if (with_harm && !isnan(design->harm.events)) {
    split_rule rule =
        rule_of_bounds(design->table.events.values, bounds, looks);
    rule.harm = design->table.harm_cases;
    look_chances *chances = scratch(looks, sizeof(look_chances));
    found = (trial_chances){
        stopping_chances(&rule, vaccine_share(design->ve, design->ratio),
                         chances),
        0, 0};
    for (size_t k = 0; k < looks; k++) {
      found.futility += k + 1 < looks ? chances[k].futility : 0;
      found.harm += chances[k].harm.chance;
    }
  }
  scratch_release(mark);
  return found;
}

/* Sets a normal-theory design's bounds at `events` or, if that is NaN, at the
 * count that gives the power. */
static status size_normal(const design_search *search, double events) {
  design_question *question = search->question;
  monitored_design *design = &question->design;
  const efficacy_method *method = find_efficacy_method(design->method);
  efficacy_trial trial = trial_of(question);
  normal_test test = normal_test_at(design, planned_schedule(design));
  question->events_unrounded = NAN;
  const status found = size_normal_test(&test, method, &trial, &events,
                                        &question->events_unrounded);
  if (found == STATUS_TOO_LARGE || events > CASE_LIMIT) {
    return &too_many_cases;
  }
  if (found == STATUS_OK && !isnan(design->min_estimate)) {
    trial.min_estimate = design->min_estimate;
    demand_estimate(&test, method, &trial, events);
  }
  if (found == STATUS_OK) {
    set_counts(search, events);
  }
  design->spending.type_two = test.type_two;
  design->spending.drift = test.drift;
  question->normal = test.looks;
  return found;
}

/* The power is NaN on failure. */
static trial_chances design_chances(design_search *search) {
  const design_question *question = search->question;
  const monitored_design *design = &question->design;
  if (!is_normal_theory(design) && !is_slow(question)) {
    return split_chances_of(design, true);
  }
  const void *mark = scratch_mark();
  design_figures figures = {0};
  trial_chances found = {NAN, 0, 0};
  search->failed = is_normal_theory(design)
                       ? size_normal(search, question->events)
                       : STATUS_OK;
  if (search->failed == STATUS_OK) {
    search->failed = evaluate_design(question, &figures);
  }
  if (search->failed == STATUS_OK) {
    const look_row *rows = figures.looks.rows;
    const size_t last = figures.looks.count - 1;
    const number_vector harm = figures.harm_cumulative;
    found =
        (trial_chances){figures.power, last > 0 ? rows[last - 1].beta_spent : 0,
                        harm.length > 0 ? harm.values[last] : 0};
  }
  scratch_release(mark);
  return found;
}

/* More cases cannot mend a power that the stops for harm alone rule out. Nor
 * one that is lost only to a futility limit and is still short at the most
 * cases. */
static double power_at_events(const double events, void *context) {
  design_search *search = context;
  const design_question *question = search->question;
  const spending_curve *futility = &question->design.spending.futility;
  set_counts(search, events);
  if (question->sizing == SIZING_AS_RUN &&
      !has_distinct_looks(question->design.table.events)) {
    return 0;
  }
  const trial_chances found = design_chances(search);
  if (found.harm > 1 - question->power_target) {
    search->failed = &harm_too_likely;
    return NAN;
  }
  if (is_limit(futility) && !search->outgrows_futility &&
      found.futility > 1 - question->power_target &&
      found.power + found.futility + found.harm > 1 - NO_OTHER_LOSS) {
    set_counts(search, SEARCH_LIMIT);
    search->outgrows_futility =
        reaches(design_chances(search).power, question->power_target);
    if (!search->outgrows_futility) {
      search->failed = &futility_too_likely;
      return NAN;
    }
  }
  return found.power;
}

static double power_at_efficacy(const double ve, void *context) {
  design_search *search = context;
  search->question->design.ve = ve;
  return design_chances(search).power;
}

/* The power of the randomised test with one look. By Neyman and Pearson's lemma
 * no design on these cases has more, and it never falls as they rise. Given
 * levels may spend more than alpha, but no more than their sum. */
static double best_possible_power(const double events, void *context) {
  const monitored_design *design = context;
  const number_vector levels = design->spending.efficacy.levels;
  double given = 0;
  for (size_t k = 0; k < levels.length; k++) {
    given += fmax(levels.values[k], 0);
  }
  const double level = fmin(fmax(design_level(design), given), 1 - 1e-9);
  const double null = vaccine_share(design->ve0, design->ratio);
  const double truth = vaccine_share(design->ve, design->ratio);
  const double critical = critical_cases(events, null, level);
  const double part = (level - pbinom(critical, events, null, 1, 0)) /
                      dbinom(critical + 1, events, null, 0);
  return pbinom(critical, events, truth, 1, 0) +
         part * dbinom(critical + 1, events, truth, 0);
}

/* A tooth of the power is about one split's chance deep, which the trend makes
 * up in under sqrt(n / v) cases, where v is a case's null variance. A tooth is
 * at most 1 / v cases long. So a run of that, and two teeth, ends the dips. */
static double stable_events(design_search *search, const double first) {
  const design_question *question = search->question;
  const double share =
      vaccine_share(question->design.ve0, question->design.ratio);
  const double variance = share * (1 - share);
  const double run = ceil(sqrt(first / variance) + 2 / variance);
  double stable = first;
  double dip = 0;
  /* Each stretch is searched from its far end, so a dip skips the rest. */
  for (double checked = first; stable + run <= SEARCH_LIMIT;) {
    const double end = stable + run;
    const status found =
        scan_sizes(power_at_events, search, question->power_target, false, end,
                   checked + 1, &dip);
    if (found != STATUS_OK) {
      return found == STATUS_UNREACHABLE ? stable : NAN;
    }
    stable = dip + 1;
    checked = end;
  }
  return NAN;
}

/* Power is saw-toothed, so every count is tried from `events`, the first that
 * could do. A slow power is bisected first, and `events` is only a guess. */
static status scan_events(design_search *search, double *events) {
  const double target = search->question->power_target;
  status found = STATUS_OK;
  if (is_slow(search->question)) {
    found = solve_whole_size(power_at_events, search, target, 1, SEARCH_LIMIT,
                             *events, events);
    *events = fmax(*events - LOOK_BACK, 1);
  }
  if (found == STATUS_OK) {
    found = scan_sizes(power_at_events, search, target, true, *events,
                       SEARCH_LIMIT, events);
  }
  if (found == STATUS_OK) {
    return found;
  }
  return search->failed ? search->failed : &search_ended;
}

static status solve_exact_events(design_search *search, double *stable) {
  design_question *question = search->question;
  double events = 1;
  if (solve_whole_size(best_possible_power, &question->design,
                       question->power_target - 1e-10, 1, SEARCH_LIMIT, 100,
                       &events) != STATUS_OK) {
    return &search_ended;
  }
  const status found = scan_events(search, &events);
  if (found != STATUS_OK) {
    return found;
  }
  if (!is_slow(question) || events <= STABLE_DEPLETED_LIMIT) {
    *stable = stable_events(search, events);
  }
  set_counts(search, events);
  return STATUS_OK;
}

static status solve_ve(design_search *search) {
  monitored_design *design = &search->question->design;
  const double target = search->question->power_target;
  /* The log-scale methods have no value at an efficacy of 1. */
  const double most = is_normal_theory(design) ? 1 - 1e-12 : 1;
  double ve = NAN;
  const status found =
      solve_effect(power_at_efficacy, search, target, design->ve0, most, &ve);
  /* A futility bound that moves makes the power jump: take the far side. */
  if (found == STATUS_OK && !reaches(power_at_efficacy(ve, search), target)) {
    design->ve = fmin(ve + 1e-12, most);
  }
  return found;
}

/* Spending more on futility only adds to the error, so start from none. */
static status solve_type_two(monitored_design *design) {
  design->spending.type_two = LEAST_TYPE_TWO;
  for (int step = 0; step < TYPE_TWO_STEPS; step++) {
    const double miss =
        fmin(1 - split_chances_of(design, false).power, 1 - LEAST_TYPE_TWO);
    if (miss <= design->spending.type_two) {
      return STATUS_OK;
    }
    design->spending.type_two = miss;
  }
  return &futility_unsettled;
}

static status solve_exact(design_search *search, const bool sizing,
                          double *stable) {
  monitored_design *design = &search->question->design;
  if (sizing) {
    return solve_exact_events(search, stable);
  }
  if (isnan(design->ve)) {
    return solve_ve(search);
  }
  const bool own = isnan(design->spending.type_two) &&
                   spends_error(&design->spending.futility);
  return own ? solve_type_two(design) : STATUS_OK;
}

/* The efficacy that one look would detect with the cases, less the inflation.
 */
static status solve_normal_ve(design_question *question) {
  monitored_design *design = &question->design;
  normal_test test = normal_test_at(design, planned_schedule(design));
  status found = solve_normal_drift(&test);
  const efficacy_question fixed = {
      .method = find_efficacy_method(design->method),
      .trial = trial_of(question),
      .events = question->events / normal_inflation(&test),
      .n_vaccine = NAN,
      .power_target = question->power_target};
  efficacy_design solved = {0};
  if (found == STATUS_OK) {
    found = design_efficacy(fixed, &solved);
  }
  design->ve = solved.ve;
  design->spending.drift = test.drift;
  question->normal = test.looks;
  return found;
}

/* Harm and a least estimate cost power that the inflation factor leaves out, so
 * they need a search on the whole rule, as the power as run does. */
static status solve_normal(design_search *search, const bool sizing) {
  design_question *question = search->question;
  const monitored_design *design = &question->design;
  const bool as_run = question->sizing == SIZING_AS_RUN;
  const bool costly =
      as_run || !isnan(design->harm.events) || !isnan(design->min_estimate);
  double events = question->events;
  status found = STATUS_OK;
  if (isnan(design->ve)) {
    if (!costly && !isfinite(design->spending.futility.ve)) {
      return solve_normal_ve(question);
    }
    found = solve_ve(search);
  } else if (sizing && as_run) {
    found = size_normal(search, NAN);
    events = fmin(question->events, SEARCH_LIMIT);
    found = found == STATUS_OK ? scan_events(search, &events) : found;
  } else if (sizing) {
    found = size_normal(search, NAN);
    design_figures figures = {0};
    if (found != STATUS_OK || !costly ||
        (evaluate_design(question, &figures) == STATUS_OK &&
         reaches(figures.power, question->power_target))) {
      return found;
    }
    found = solve_whole_size(power_at_events, search, question->power_target,
                             question->events + 1, CASE_LIMIT, 0, &events);
    if (found != STATUS_OK) {
      return search->failed ? search->failed : &too_many_cases;
    }
  }
  return found == STATUS_OK ? size_normal(search, events) : found;
}

status tabulate_classical(normal_test *test) {
  spending_curve *curve = &test->efficacy.curve;
  if (!is_classical(curve)) {
    return STATUS_OK;
  }
  const status found = set_classical_bounds(
      test, curve->family == SPEND_POCOCK_CLASSICAL ? 0 : -0.5);
  double *time = scratch(2 * (test->count + 1), sizeof(double));
  double *share = time + test->count + 1;
  size_t points = 1; /* the origin */
  for (size_t k = 0; k < test->count; k++) {
    if (!isnan(test->efficacy.times[k])) {
      time[points] = test->information[k];
      share[points++] =
          test->looks[k].alpha / test->looks[test->count - 1].alpha;
    }
  }
  curve->time = (number_vector){time, points};
  curve->share = (number_vector){share, points};
  return found;
}

status solve_sequential(design_question *question, double *stable) {
  monitored_design *design = &question->design;
  const size_t looks = design->spending.timing.length;
  const bool sizing = isnan(question->events);
  design_search search = {question, scratch(looks, sizeof(double)), STATUS_OK,
                          false};
  design->table.events = (number_vector){search.counts, looks};
  set_counts(&search, sizing ? CASE_LIMIT : question->events);
  design->table.harm_cases =
      harm_bounds_at(&design->harm, design->ratio, final_events(design)).cases;
  status found = STATUS_OK;
  if (is_classical(&design->spending.efficacy)) {
    normal_test test = efficacy_test_at(design, planned_schedule(design));
    found = tabulate_classical(&test);
    design->spending.efficacy = test.efficacy.curve;
  }
  if (found == STATUS_OK) {
    found = is_normal_theory(design) ? solve_normal(&search, sizing)
                                     : solve_exact(&search, sizing, stable);
  }
  return found == STATUS_OK && !has_distinct_looks(design->table.events)
             ? &looks_coincide
             : found;
}
