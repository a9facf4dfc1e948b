#include "calendar/trial_looks.h"

#include "calendar/risk_set_tests.h"
#include "core/runtime.h"
#include "monitoring/rule_requests.h"

#include <Rmath.h>
#include <string.h>

void prepare_looks(trial_looks *rule) {
  calendar_trial *trial = &rule->trial;
  prepare_trial(trial);
  const calendar_strata strata = trial->strata;
  const monitored_design *design = &trial->design.monitored;
  if (trial->monitored && trial->conduct.look_times.length == 0) {
    rule->planned = limits_at(design, planned_schedule(design));
  }
  rule->row_of = scratch((size_t)strata.count, sizeof(size_t));
  rule->blank = scratch((size_t)strata.count, sizeof(case_counts));
  for (int s = 0; s < strata.count; s++) {
    const double ratio =
        trial->as_allocated ? trial->design.ratio : allocation_of(strata, s);
    size_t row = trial->conduct.analysis == ANALYSIS_SPLIT ? 0 : rule->rows;
    while (row < rule->rows && rule->blank[row].exposure_ratio != ratio) {
      row++;
    }
    rule->rows += row == rule->rows;
    rule->blank[row].exposure_ratio = ratio;
    rule->row_of[s] = row;
  }
}

typedef struct {
  const trial_looks *rule;
  const stated_design *design;
  const trial_conduct *conduct;
  trial_cases cases;
  const trial_people *people;
  look_limits *closing;
  /* The data so far. */
  int events;
  double time, vaccine_cases;
  case_counts *strata;
  harm_watch watch; /* unless the design's own splits serve */
  sorted_cases sorted;
  score_bounds bounds;
  /* The looks that the design could hold, how many it has, and the error taken
   * by those and by all but the latest. */
  const look_limits *limits;
  size_t held;
  double taken, taken_before;
} running_trial;

/* Takes the next case, and says if it meets the harm rule. */
static bool take_case(running_trial *trial) {
  const trial_looks *rule = trial->rule;
  const monitored_design *design = &trial->design->monitored;
  const int which = trial->events++;
  const int arm = trial->cases.arm[which];
  const bool vaccine = arm % 2 == ARM_VACCINE;
  case_counts *stratum = trial->strata + rule->row_of[arm / 2];
  stratum->cases_vaccine += vaccine;
  stratum->cases_control += !vaccine;
  trial->vaccine_cases += vaccine;
  trial->time = trial->cases.time[which];
  if (!trial->conduct->harm ||
      (size_t)which >= design->table.harm_cases.length) {
    return false;
  }
  if (rule->trial.as_allocated) {
    return trial->vaccine_cases >= design->table.harm_cases.values[which];
  }
  return watch_case(&trial->watch,
                    trial->conduct->analysis == ANALYSIS_SPLIT
                        ? stratum->exposure_ratio
                        : ratio_at_risk(trial->people, which),
                    vaccine);
}

static case_table table_now(const running_trial *trial) {
  if (trial->conduct->analysis == ANALYSIS_PERSON_TIME) {
    set_person_time_ratios(trial->people, trial->time, trial->strata);
  }
  return (case_table){trial->strata, trial->rule->rows};
}

static double estimate_now(running_trial *trial) {
  if (trial->conduct->analysis != ANALYSIS_LOG_RANK) {
    return table_efficacy(table_now(trial));
  }
  const risk_sets sets =
      risk_sets_at(trial->people, &trial->sorted, trial->events, trial->time,
                   &trial->bounds);
  return cox_efficacy(&sets);
}

static bool is_estimate_enough(running_trial *trial) {
  const double least = trial->design->min_estimate;
  return isnan(least) || estimate_now(trial) >= least - 1e-12;
}

/* A rule on the estimate or its limits, read from the score test: the estimate
 * is at most `ve` if z there is at least 0. */
static bool meets_futility_limit(const risk_sets *sets,
                                 const spending_curve *limit) {
  if (limit->family == SPEND_ESTIMATE) {
    return log_rank_z(sets, limit->ve) >= 0;
  }
  const double critical = qnorm(limit->parameter, 0, 1, 0, 0);
  return log_rank_z(sets, limit->ve) > critical &&
         !(log_rank_z(sets, limit->ve_lower) <= -critical);
}

/* `level` is for the bound `ve0`, and `z_futility` for the design's own. A
 * `limit` takes its place, and may be NULL. */
static look_decision log_rank_decision(running_trial *trial, const double ve0,
                                       const double level,
                                       const double z_futility,
                                       const spending_curve *limit) {
  const double own_null = trial->design->ve0;
  const double futile = -z_futility - 1e-9;
  const score_range range =
      score_range_at(trial->people, trial->events, trial->time, &trial->bounds);
  const bool out_of_reach =
      !(level > 0) ||
      (ve0 == own_null && pnorm(range.least, 0, 1, 1, 0) > 1.001 * level);
  if (out_of_reach && !limit && (isnan(futile) || range.most < futile - 1e-6)) {
    return DECIDE_CONTINUE;
  }
  const risk_sets sets =
      risk_sets_at(trial->people, &trial->sorted, trial->events, trial->time,
                   &trial->bounds);
  const double p_value = pnorm(log_rank_z(&sets, ve0), 0, 1, 1, 0);
  if (level > 0 && within_level(p_value, level) && is_estimate_enough(trial)) {
    return DECIDE_EFFICACY;
  }
  const bool stops = limit ? meets_futility_limit(&sets, limit)
                           : log_rank_z(&sets, own_null) >= futile;
  return stops ? DECIDE_FUTILITY : DECIDE_CONTINUE;
}

static bool passes_fixed_test(running_trial *trial) {
  const stated_design *design = trial->design;
  const double level = trial->rule->trial.test.level;
  if (trial->conduct->analysis == ANALYSIS_LOG_RANK) {
    return log_rank_decision(trial, design->ve0, level, NAN, NULL) ==
           DECIDE_EFFICACY;
  }
  return within_level(table_p_value(table_now(trial), design->ve0), level) &&
         is_estimate_enough(trial);
}

/* Wald's lines carry nothing on to later looks, so a table between them needs
 * no test. */
static bool is_between_lines(const monitored_design *design,
                             scheduled_look look, const case_table table) {
  const case_counts totals = pooled_counts(table, design->ve0);
  look.ratio = totals.exposure_ratio;
  const look_request *lines = request_looks(design, (look_schedule){1, &look});
  return !(totals.cases_vaccine <= lines->efficacy_most ||
           totals.cases_vaccine >= lines->futility_given);
}

/* A final look is futile only if it has such a bound, and meets it. */
static look_decision analyse_look(running_trial *trial,
                                  const look_limits *limits) {
  const monitored_design *design = &trial->design->monitored;
  const look_row *bounds = &limits->allocated;
  if (limits->look.harm_only || design->kind == DESIGN_HARM) {
    return DECIDE_CONTINUE;
  }
  if (trial->conduct->analysis == ANALYSIS_LOG_RANK) {
    return log_rank_decision(trial, look_null(design, &limits->look),
                             bounds->alpha_nominal, bounds->z_futility,
                             futility_limit_at(design, &limits->look));
  }
  const case_table table = table_now(trial);
  if (design->kind == DESIGN_SPRT && !design->first_cases &&
      !trial->rule->trial.as_allocated &&
      is_between_lines(design, limits->look, table)) {
    return DECIDE_CONTINUE;
  }
  const look_verdict verdict =
      judge_look(design, limits, table, trial->taken, false);
  trial->taken_before = trial->taken;
  trial->taken = verdict.taken;
  const bool stopped = verdict.decision == DECIDE_EFFICACY ||
                       trial->vaccine_cases >= verdict.futility_cases;
  return stopped ? verdict.decision : DECIDE_CONTINUE;
}

/* The limits of each dated look that has new cases, up to the final one. */
static const look_limits *dated_limits(const running_trial *trial) {
  const monitored_design *design = &trial->design->monitored;
  const number_vector times = trial->conduct->look_times;
  look_schedule held = {0, scratch(times.length, sizeof(scheduled_look))};
  double before = 0;
  for (size_t k = 0; k < times.length && before < final_events(design); k++) {
    const double events =
        count_at_most(trial->cases.time, trial->cases.count, times.values[k]);
    if (events > before) {
      held.looks[held.count++] =
          usual_look(design, before, events, k + 1 == times.length);
    }
    before = events;
  }
  return held.count > 0 ? limits_at(design, held) : NULL;
}

/* The final analysis of a trial that ends short of a look. With no new cases,
 * it takes the place of the latest look. */
static look_decision close_trial(running_trial *trial) {
  const monitored_design *design = &trial->design->monitored;
  const double events = trial->events;
  size_t count = trial->held;
  if (count > 0 && trial->limits[count - 1].look.events == events) {
    count--;
    trial->taken = trial->taken_before;
  }
  look_limits *limits = trial->closing ? trial->closing + trial->events
                                       : scratch(1, sizeof(look_limits));
  if (limits->look.events != events) {
    scheduled_look *looks = scratch(count + 1, sizeof(scheduled_look));
    for (size_t k = 0; k < count; k++) {
      looks[k] = trial->limits[k].look;
    }
    looks[count] = usual_look(design, count > 0 ? looks[count - 1].events : 0,
                              events, true);
    *limits = limits_at(design, (look_schedule){count + 1, looks})[count];
  }
  return analyse_look(trial, limits);
}

static trial_decision hold_look(running_trial *trial, const bool last) {
  const trial_looks *rule = trial->rule;
  const double events = trial->events;
  const bool final = last || events >= events_wanted(&rule->trial);
  if (events == 0 || !rule->trial.monitored) {
    if (!final) {
      return TRIAL_UNDECIDED;
    }
    return events > 0 && passes_fixed_test(trial) ? TRIAL_EFFICACY
                                                  : TRIAL_FAILURE;
  }
  const look_limits *due = trial->limits + trial->held;
  const bool fresh = trial->held == 0 || events > due[-1].look.events;
  look_decision decision = DECIDE_CONTINUE;
  if (fresh && due->look.events == events) {
    decision = analyse_look(trial, due);
    trial->held++;
  } else if (final) {
    decision = close_trial(trial);
  }
  if (decision == DECIDE_EFFICACY) {
    return TRIAL_EFFICACY;
  }
  /* Only at the planned count is a final look called futile, as in the design's
   * own characteristics. */
  const bool may_be_futile =
      !final || (rule->planned && events == trial->design->events);
  if (decision == DECIDE_FUTILITY && trial->conduct->futility &&
      may_be_futile) {
    return TRIAL_FUTILITY;
  }
  return final ? TRIAL_FAILURE : TRIAL_UNDECIDED;
}

/* Takes cases up to look k, from 0, and holds it. */
static trial_decision reach_look(running_trial *trial, const size_t k,
                                 double *outputs) {
  const trial_conduct *conduct = trial->conduct;
  const look_limits *planned = trial->rule->planned;
  const bool dated = conduct->look_times.length > 0;
  const double date =
      dated ? conduct->look_times.values[k] : conduct->max_duration;
  double due = planned ? planned[k].look.events : trial->design->events;
  if (dated) {
    due = count_at_most(trial->cases.time, trial->cases.count, date);
  }
  bool harmed = false;
  while (!harmed && trial->events < due && trial->events < trial->cases.count) {
    harmed = take_case(trial);
  }
  const bool complete = harmed || trial->events == due;
  outputs[TRIAL_LOOK] = (double)k + 1;
  outputs[TRIAL_COMPLETE] = complete;
  outputs[TRIAL_DURATION] = trial->time;
  if (harmed) {
    return TRIAL_HARM;
  }
  if (dated || !complete) {
    outputs[TRIAL_DURATION] = date;
    trial->time = trial->people ? fmin(date, trial->people->end) : date;
  }
  const bool last = !complete || k + 1 == conduct->look_times.length;
  return complete || conduct->closes ? hold_look(trial, last) : TRIAL_UNDECIDED;
}

void run_looks(const trial_looks *rule, const trial_cases cases,
               const trial_people *people, look_limits *closing,
               double *outputs) {
  running_trial trial = {.rule = rule,
                         .design = &rule->trial.design,
                         .conduct = &rule->trial.conduct,
                         .cases = cases,
                         .people = people,
                         .closing = closing,
                         .strata = scratch(rule->rows, sizeof(case_counts)),
                         .limits = rule->planned};
  memcpy(trial.strata, rule->blank, rule->rows * sizeof(case_counts));
  const monitored_design *design = &trial.design->monitored;
  if (design->table.harm_cases.length > 0 && !rule->trial.as_allocated) {
    trial.watch =
        new_harm_watch(&design->harm, (double)design->table.harm_cases.length);
  }
  if (trial.conduct->analysis == ANALYSIS_LOG_RANK) {
    trial.sorted = sort_cases(people);
    trial.bounds.hazard_ratio = 1 - trial.design->ve0;
  }
  if (rule->trial.monitored && !rule->planned) {
    trial.limits = dated_limits(&trial);
  }
  const void *mark = scratch_mark();
  size_t k = 0;
  do {
    outputs[TRIAL_DECISION] = reach_look(&trial, k++, outputs);
    scratch_release(mark);
  } while (outputs[TRIAL_DECISION] == TRIAL_UNDECIDED &&
           outputs[TRIAL_COMPLETE] == 1);
  outputs[TRIAL_CASES_VACCINE] = trial.vaccine_cases;
  outputs[TRIAL_CASES_CONTROL] = trial.events - trial.vaccine_cases;
  outputs[TRIAL_ESTIMATE] = estimate_now(&trial);
}
