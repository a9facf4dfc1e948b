/* The searches for a sequential design's final count, efficacy or power. */

#include "monitoring/design_task.h"

#include "core/runtime.h"
#include "core/solver.h"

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
  design_task *task;
  double *counts;
  status failed;          /* why a power was NaN */
  bool outgrows_futility; /* known to reach the power at SEARCH_LIMIT */
} design_search;

static void set_counts(const design_search *search, const double events) {
  const number_vector timing = search->task->design.spending.timing;
  search->task->events = events;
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

/* Sets a normal-theory design's bounds at `events` or, if that is NaN, at the
 * count that gives the power. */
static status size_normal(const design_search *search, double events) {
  design_task *task = search->task;
  monitored_design *design = &task->design;
  efficacy_question fixed = fixed_question(task, events);
  fixed.trial.min_estimate = design->min_estimate;
  normal_test test = normal_test_at(design, planned_schedule(design));
  task->events_unrounded = NAN;
  const status found = size_normal_test(&test, fixed.method, &fixed.trial,
                                        &events, &task->events_unrounded);
  if (events > CASE_LIMIT) {
    return &too_many_cases;
  }
  if (found == STATUS_OK) {
    set_counts(search, events);
  }
  design->spending.type_two = test.type_two;
  design->spending.drift = test.drift;
  task->normal = test.looks;
  return found;
}

/* The case splits and their chances, which are all that most searches need. */
static row_array planned_splits(const monitored_design *design) {
  const look_schedule schedule = planned_schedule(design);
  return (row_array){settle_bounds(request_looks(design, schedule),
                                   schedule.count, design->binding),
                     schedule.count};
}

/* The chances of success, of futility at an interim look, and of harm. The
 * power is NaN on failure. */
typedef struct {
  double power, futility, harm;
} trial_chances;

static trial_chances design_chances(design_search *search) {
  design_task *task = search->task;
  const void *mark = scratch_mark();
  const bool normal = is_normal_theory(&task->design);
  search->failed = normal ? size_normal(search, task->events) : STATUS_OK;
  if (!normal && !is_summed_by_case(task)) {
    task->looks = planned_splits(&task->design);
    allow_for_harm(task);
  } else if (search->failed == STATUS_OK) {
    search->failed = evaluate_design(task);
  }
  trial_chances found = {NAN, 0, 0};
  if (search->failed == STATUS_OK) {
    const look_row *rows = task->looks.rows;
    const size_t last = task->looks.count - 1;
    found = (trial_chances){rows[last].power_cumulative,
                            last > 0 ? rows[last - 1].beta_spent : 0,
                            task->harm_cumulative.values[last]};
  }
  /* What the task points to goes with the scratch memory. */
  task->looks.count = task->harm_cumulative.length = 0;
  scratch_release(mark);
  return found;
}

/* More cases cannot mend a power that the stops for harm alone rule out. Nor
 * one that is lost only to a futility limit and is still short at the most
 * cases. */
static double power_at_events(const double events, void *context) {
  design_search *search = context;
  const design_task *task = search->task;
  const spending_curve *futility = &task->design.spending.futility;
  set_counts(search, events);
  if (task->sizing == SIZING_AS_RUN &&
      !has_distinct_looks(task->design.table.events)) {
    return 0;
  }
  const trial_chances found = design_chances(search);
  if (found.harm > 1 - task->power_target) {
    search->failed = &harm_too_likely;
    return NAN;
  }
  if (is_limit(futility) && !search->outgrows_futility &&
      found.futility > 1 - task->power_target &&
      found.power + found.futility + found.harm > 1 - NO_OTHER_LOSS) {
    set_counts(search, SEARCH_LIMIT);
    search->outgrows_futility =
        reaches(design_chances(search).power, task->power_target);
    if (!search->outgrows_futility) {
      search->failed = &futility_too_likely;
      return NAN;
    }
  }
  return found.power;
}

static double power_at_efficacy(const double ve, void *context) {
  design_search *search = context;
  search->task->design.ve = ve;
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
  const design_task *task = search->task;
  const double share = vaccine_share(task->design.ve0, task->design.ratio);
  const double variance = share * (1 - share);
  const double run = ceil(sqrt(first / variance) + 2 / variance);
  double stable = first;
  double dip = 0;
  /* Each stretch is searched from its far end, so a dip skips the rest. */
  for (double checked = first; stable + run <= SEARCH_LIMIT;) {
    const double end = stable + run;
    const status found = scan_sizes(power_at_events, search, task->power_target,
                                    false, end, checked + 1, &dip);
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
  const double target = search->task->power_target;
  status found = STATUS_OK;
  if (is_summed_by_case(search->task)) {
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

static status solve_exact_events(design_search *search) {
  design_task *task = search->task;
  double events = 1;
  if (solve_whole_size(best_possible_power, &task->design,
                       task->power_target - 1e-10, 1, SEARCH_LIMIT, 100,
                       &events) != STATUS_OK) {
    return &search_ended;
  }
  const status found = scan_events(search, &events);
  if (found == STATUS_OK &&
      (!is_summed_by_case(task) || events <= STABLE_DEPLETED_LIMIT)) {
    task->events_stable = stable_events(search, events);
  }
  set_counts(search, events);
  return found;
}

static status solve_ve(design_search *search) {
  monitored_design *design = &search->task->design;
  const double target = search->task->power_target;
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
    const void *mark = scratch_mark();
    const row_array looks = planned_splits(design);
    const look_row *last = (const look_row *)looks.rows + looks.count - 1;
    const double miss = fmin(1 - last->power_cumulative, 1 - LEAST_TYPE_TWO);
    scratch_release(mark);
    if (miss <= design->spending.type_two) {
      return STATUS_OK;
    }
    design->spending.type_two = miss;
  }
  return &futility_unsettled;
}

static status solve_exact(design_search *search, const bool sizing) {
  monitored_design *design = &search->task->design;
  if (sizing) {
    return solve_exact_events(search);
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
static status solve_normal_ve(design_task *task) {
  monitored_design *design = &task->design;
  normal_test test = normal_test_at(design, planned_schedule(design));
  status found = solve_normal_drift(&test);
  efficacy_question fixed =
      fixed_question(task, task->events / normal_inflation(&test));
  fixed.power_target = task->power_target;
  found = found == STATUS_OK ? design_efficacy(fixed, &task->fixed) : found;
  design->ve = task->fixed.ve;
  design->spending.drift = test.drift;
  task->normal = test.looks;
  return found;
}

static bool has_power(design_task *task) {
  if (evaluate_design(task) != STATUS_OK) {
    return false;
  }
  const look_row *rows = task->looks.rows;
  return reaches(rows[task->looks.count - 1].power_cumulative,
                 task->power_target);
}

/* Harm and a least estimate cost power that the inflation factor leaves out, so
 * they need a search on the whole rule, as the power as run does. */
static status solve_normal(design_search *search, const bool sizing) {
  design_task *task = search->task;
  const monitored_design *design = &task->design;
  const bool as_run = task->sizing == SIZING_AS_RUN;
  const bool costly =
      as_run || !isnan(design->harm.events) || !isnan(design->min_estimate);
  double events = task->events;
  status found = STATUS_OK;
  if (isnan(design->ve)) {
    if (!costly && !isfinite(design->spending.futility.ve)) {
      return solve_normal_ve(task);
    }
    found = solve_ve(search);
  } else if (sizing && as_run) {
    found = size_normal(search, NAN);
    events = fmin(task->events, SEARCH_LIMIT);
    found = found == STATUS_OK ? scan_events(search, &events) : found;
  } else if (sizing) {
    found = size_normal(search, NAN);
    if (found != STATUS_OK || !costly || has_power(task)) {
      return found;
    }
    found = solve_whole_size(power_at_events, search, task->power_target,
                             task->events + 1, CASE_LIMIT, 0, &events);
    if (found != STATUS_OK) {
      return search->failed ? search->failed : &too_many_cases;
    }
  }
  return found == STATUS_OK ? size_normal(search, events) : found;
}

status solve_sequential(design_task *task) {
  monitored_design *design = &task->design;
  const size_t looks = design->spending.timing.length;
  const bool sizing = isnan(task->events);
  design_search search = {task, scratch(looks, sizeof(double)), STATUS_OK,
                          false};
  design->table.events = (number_vector){search.counts, looks};
  set_counts(&search, sizing ? CASE_LIMIT : task->events);
  status found = STATUS_OK;
  if (is_classical(&design->spending.efficacy)) {
    normal_test test = normal_test_at(design, planned_schedule(design));
    found = tabulate_classical(&test);
    design->spending.efficacy = test.efficacy.curve;
  }
  if (found == STATUS_OK) {
    found = is_normal_theory(design) ? solve_normal(&search, sizing)
                                     : solve_exact(&search, sizing);
  }
  return found == STATUS_OK && !has_distinct_looks(design->table.events)
             ? &looks_coincide
             : found;
}
