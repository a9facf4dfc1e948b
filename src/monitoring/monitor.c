#include "core/case_split.h"
#include "core/runtime.h"
#include "monitoring/judged_trial.h"
#include "monitoring/rule_requests.h"
#include "monitoring/schedule.h"

#include <Rmath.h>
#include <math.h>

/* A trial's looks so far, judged against its design. */

/* Past this many stops, only the last look gets adjusted inference. */
enum { MOST_STOPS = 20 };

typedef struct {
  monitored_design design;
  row_array looks; /* of scheduled_look */
  /* Each look takes so many rows of `strata`, and so many traced cases. */
  number_vector stratum_counts, traced_counts;
  row_array strata; /* of case_counts */
  /* For each traced case: 1 for a vaccinee's, and the ratio then at risk. */
  number_vector traced_arms, traced_ratios;
  double ve;         /* for conditional power; NaN for the one observed */
  double every_case; /* 1, 0, or NaN to tell from the split */
  bool overrun;      /* is the last look one that only adds late cases? */
  beta_prior prior;
  row_array found; /* a judged_look for each of `looks` */
} monitor_question;

/* The figures that come from the look's table alone. */
static judged_look describe_table(const monitor_question *question,
                                  const case_table table) {
  const monitored_design *design = &question->design;
  const case_counts pooled = pooled_counts(table, design->ve0);
  judged_look look = {.held = true,
                      .table = table,
                      .pooled = pooled,
                      .alpha_limit = error_limit(design),
                      .posterior =
                          posterior_above(pooled, design->ve0, question->prior),
                      .decision_planned = DECIDE_NOTHING,
                      .adjusted = {NAN, NAN, NAN, NAN}};
  look.efficacy_planned = look.futility_planned = look.harm_planned = NAN;
  look.harm_cases = look.harm_at = look.harm_spent = look.p_harm_nominal = NAN;
  look.conf_level_adjusted = look.p_stagewise = look.upper_obeyed = NAN;
  look.conf_level = look.p_repeated = NAN;
  look.conditional_power = look.predictive = NAN;
  if (design->posterior.success.length > 0) {
    look.predictive = predictive_success(design, pooled);
  }
  if (!isnan(design->harm.events)) {
    const void *mark = scratch_mark();
    const split_chances split = centred_split_chances(table);
    look.p_harm_nominal = split_chance(&split, log1p(-design->harm.ve0),
                                       pooled.cases_vaccine - 1, false);
    scratch_release(mark);
  }
  poll_interrupt();
  return look;
}

/* For a table that does not say in what order its cases came: is the bound met
 * by `most` cases, had the controls' all come first? A bound rises by one at
 * most with each case, so then no order avoids it. */
static bool watch_table(harm_watch *watch, const case_table table,
                        const double most) {
  const case_counts pooled = pooled_counts(table, watch->rule->ve0);
  const double events = fmin(cases_in(pooled), most);
  /* Past the rule's last count, it is not known which strata came first. */
  const bool whole = watch->all.events == 0 && events == cases_in(pooled);
  for (size_t k = 0; whole && k < table.count; k++) {
    for (int i = 0; i < cases_in(table.strata[k]); i++) {
      watch_case(watch, table.strata[k].exposure_ratio, false);
    }
  }
  while (watch->all.events < events) {
    watch_case(watch, pooled.exposure_ratio, false);
  }
  return fmax(events - pooled.cases_control, 0) >= watch->bound;
}

/* A look carries on the watch of the one before, if all its cases have had the
 * look's one ratio. A rule that stands alone goes on past its last count. */
static void watch_for_harm(const monitor_question *question, judged_look *looks,
                           const size_t count) {
  const monitored_design *design = &question->design;
  const double most = design->kind == DESIGN_HARM
                          ? cases_in(looks[count - 1].pooled)
                          : design->harm.events;
  const void *mark = scratch_mark();
  harm_watch watch = {0};
  for (size_t k = 0, next = 0; k < count; k++) {
    judged_look *look = looks + k;
    const size_t traced = (size_t)question->traced_counts.values[k];
    if (k == 0 || traced > 0 || !has_one_ratio(look->table) ||
        look->pooled.exposure_ratio != watch.ratio) {
      scratch_release(mark);
      watch = new_harm_watch(&design->harm, most);
    }
    look->harmed = traced == 0 && watch_table(&watch, look->table, most);
    for (size_t i = 0; i < traced; i++, next++) {
      const bool met = watch_case(&watch, question->traced_ratios.values[next],
                                  question->traced_arms.values[next] > 0);
      if (met && !look->harmed) {
        look->harmed = true;
        look->harm_at = (double)i + 1;
      }
    }
    look->harm_cases =
        watch.all.events == cases_in(look->pooled) ? watch.bound : NAN;
    look->harm_spent = watch.spent;
  }
  scratch_release(mark);
}

/* `before` is the look before, or a blank one. */
static void set_verdict(const monitored_design *design,
                        const judged_look *before, judged_look *look) {
  const case_table table =
      look->held ? look->table : (case_table){&look->pooled, 1};
  const double taken = before->verdict.taken;
  const look_verdict verdict =
      judge_look(design, &look->limits, table, taken, look->harmed);
  look->verdict = verdict;
  look_row *bounds = &look->bounds;
  *bounds = look->limits.allocated;
  if (!verdict.allocated) {
    bounds->efficacy_cases = verdict.efficacy_cases;
    bounds->futility_cases = verdict.futility_cases;
    bounds->alpha_nominal = verdict.nominal;
    bounds->bound_lowered = verdict.lowered;
    bounds->ve_at_bound = efficacy_at_split(table, verdict.efficacy_cases);
    bounds->ve_at_futility = efficacy_at_split(table, verdict.futility_cases);
  }
  /* The recursion's error, with what the looks' own tests add to it. */
  if (!verdict.allocated || taken > 0) {
    const double planned = bounds->alpha_exact;
    const double own = planned + taken + (verdict.size - look->limits.tail);
    bounds->alpha_exact = fmin(fmax(own, before->bounds.alpha_exact),
                               fmax(planned, error_limit(design)));
  }
  if (design->kind == DESIGN_HARM) {
    bounds->alpha_exact = look->harm_spent;
    bounds->alpha_nominal = design->harm.nominal;
    look->alpha_limit = fmax(look->alpha_limit, look->harm_spent);
  }
  if (is_normal_theory(design)) {
    return;
  }
  bounds->alpha_spent = bounds->alpha_exact;
  if (!verdict.allocated) {
    const double share =
        vaccine_share(design->ve0, look->pooled.exposure_ratio);
    bounds->z_efficacy =
        isnan(verdict.efficacy_cases) ? NAN : qnorm(verdict.size, 0, 1, 0, 0);
    bounds->z_futility = split_z(verdict.futility_cases, bounds->events, share);
  }
}

/* What the design's own table says, at a count for which it has a row. */
static void read_plan(const monitored_design *design, judged_look *look) {
  const scheduled_look *when = &look->limits.look;
  const double cases = look->pooled.cases_vaccine;
  const split_rule plan = split_rule_of(&design->table);
  const size_t stage = planned_look_at(design, when->events);
  const bool listed =
      stage > 0 && !when->harm_only && when->final == (stage == plan.looks);
  look->harm_planned = harm_bound(&plan, when->events);
  if (listed) {
    look->efficacy_planned = plan.efficacy[stage - 1];
    look->futility_planned = plan.futility[stage - 1];
  }
  if (listed || when->harm_only) {
    const bool earlier = look->harmed && !(cases >= look->harm_cases);
    look->decision_planned = decide_look(
        design, when, cases, look->efficacy_planned, look->futility_planned,
        earlier || cases >= look->harm_planned);
  }
}

static judged_trial judge_trial(const monitored_design *design,
                                const look_schedule given,
                                const judged_look *held) {
  const look_schedule schedule = reached_schedule(design, given);
  const look_row *rows = rule_bounds(design, schedule, NULL);
  judged_look *looks = scratch(schedule.count, sizeof(judged_look));
  const judged_look blank = {.harm_cases = NAN};
  for (size_t k = 0; k < schedule.count; k++) {
    const double events = schedule.looks[k].events;
    if (events == cases_in(held->pooled)) {
      looks[k] = *held++;
    } else {
      looks[k] = blank;
      looks[k].pooled = (case_counts){0, events, held->pooled.exposure_ratio};
    }
    looks[k].limits = limits_of(design, schedule.looks[k], rows + k);
    set_verdict(design, k > 0 ? looks + k - 1 : &blank, looks + k);
    read_plan(design, looks + k);
  }
  return (judged_trial){design, schedule, looks};
}

/* Sets `overshot`, and `every_case` as given or else as the split suggests. The
 * split one case earlier had the same vaccine-arm cases or one fewer, and must
 * have gone on. A joined harm rule is taken to be applied at every case unless
 * it was overshot. */
static void infer_every_case(const judged_trial *trial, const double given,
                             judged_look *look) {
  const monitored_design *design = trial->design;
  const double cases = look->pooled.cases_vaccine;
  const double events = look->bounds.events;
  const look_verdict *before =
      look > trial->looks && !look[-1].held ? &look[-1].verdict : NULL;
  const bool past_futility = before && cases > before->futility_cases;
  if (!isnan(look->harm_at)) {
    look->overshot = look->harm_at < events;
  } else if (look->harmed) {
    const number_vector bounds =
        harm_bounds_at(&design->harm, look->pooled.exposure_ratio, events - 1)
            .cases;
    look->overshot = events > design->harm.events ||
                     (events > 1 && cases > bounds.values[bounds.length - 1]);
  } else if (before) {
    look->overshot =
        cases <= before->efficacy_cases || (past_futility && design->binding);
  }
  const bool first_stop =
      look->harmed || (!look->limits.look.final && !past_futility);
  const bool possible = !looks_at_every_case(design) || first_stop ||
                        events == final_events(design);
  look->every_case = isnan(given) ? possible && !look->overshot : given > 0;
}

/* An overrun has no bounds. It keeps the stop's decision and the error spent.
 */
static void describe_overrun(const judged_trial *trial, const bool overruled,
                             judged_look *look) {
  const monitored_design *design = trial->design;
  const judged_look *stop = trial->looks + trial->schedule.count - 1;
  look_row *bounds = &look->bounds;
  *bounds = stop->bounds;
  bounds->events = cases_in(look->pooled);
  bounds->efficacy_cases = bounds->futility_cases = bounds->alpha_nominal = NAN;
  bounds->z_efficacy = bounds->z_futility = bounds->ve_at_z = NAN;
  bounds->ve_at_bound = bounds->ve_at_futility = bounds->ve_at_z_futility = NAN;
  bounds->bound_lowered = false;
  look->verdict = stop->verdict;
  look->harm_spent = stop->harm_spent;
  look->alpha_limit = stop->alpha_limit;
  look->every_case = stop->every_case;
  look->predictive = NAN;
  look->repeated = (efficacy_estimate){table_efficacy(look->table), NAN, NAN,
                                       table_p_value(look->table, design->ve0)};
  infer_after_stop(trial, stop, overruled, look);
  const double level = adjusted_level(stop);
  const bool rejects = look->adjusted.p_value <= level;
  look->reversed = stop->harmed && design->kind != DESIGN_HARM
                       ? look->p_harm_nominal > design->harm.nominal
                   : stop->adjusted.p_value <= level
                       ? !rejects
                       : rejects && stop->p_stagewise > level;
}

static status monitor_trial(monitor_question *question) {
  const monitored_design *design = &question->design;
  const size_t count = question->looks.count;
  const look_schedule given = {count - question->overrun, question->looks.rows};
  judged_look *rows = scratch(count, sizeof(judged_look));
  question->found = (row_array){rows, count};
  case_table table = {question->strata.rows, 0};
  for (size_t k = 0; k < count; k++) {
    table = (case_table){table.strata + table.count,
                         (size_t)question->stratum_counts.values[k]};
    rows[k] = describe_table(question, table);
  }
  if (!isnan(design->harm.events)) {
    watch_for_harm(question, rows, given.count);
  }
  const judged_trial trial = judge_trial(design, given, rows);
  infer_repeatedly(&trial);
  if (design->kind != DESIGN_HARM) {
    set_conditional_powers(&trial, question->ve);
  }
  size_t stops = 0;
  for (size_t k = 0; k < trial.schedule.count; k++) {
    judged_look *look = trial.looks + k;
    if (!look->held) {
      continue;
    }
    const bool last = k + 1 == trial.schedule.count;
    if ((look->limits.look.final ||
         look->verdict.decision != DECIDE_CONTINUE) &&
        (stops++ < MOST_STOPS || last)) {
      infer_every_case(&trial, question->every_case, look);
      infer_after_stop(&trial, look, stops > 1, look);
      if (last && question->overrun) {
        describe_overrun(&trial, stops > 1, rows + 1);
      }
    }
    *rows++ = *look;
  }
  return STATUS_OK;
}

static const field look_fields[] = {{FIELD(scheduled_look, events)},
                                    {FIELD(scheduled_look, ratio)},
                                    {FIELD(scheduled_look, final)},
                                    {FIELD(scheduled_look, harm_only)},
                                    {END_OF_FIELDS}};

static const field inputs[] = {
    {LIST(monitor_question, design, monitored_design_fields)},
    {ROWS(monitor_question, looks, scheduled_look, look_fields)},
    {FIELD(monitor_question, stratum_counts)},
    {FIELD(monitor_question, traced_counts)},
    {ROWS(monitor_question, strata, case_counts, case_count_fields)},
    {FIELD(monitor_question, traced_arms), OR_ELSE(NAN)},
    {FIELD(monitor_question, traced_ratios), OR_ELSE(NAN)},
    {FIELD(monitor_question, ve), OR_ELSE(NAN)},
    {FIELD(monitor_question, every_case), OR_ELSE(NAN)},
    {FIELD(monitor_question, overrun)},
    {FIELD_AS("prior_vaccine", monitor_question, prior.vaccine)},
    {FIELD_AS("prior_control", monitor_question, prior.control)},
    {END_OF_FIELDS}};

static const char *const decision_names[] = {[DECIDE_CONTINUE] = "continue",
                                             [DECIDE_EFFICACY] = "efficacy",
                                             [DECIDE_FUTILITY] = "futility",
                                             [DECIDE_HARM] = "harm",
                                             NULL};

static const field columns[] = {
    {FIELD_AS("ratio", judged_look, pooled.exposure_ratio)},
    {CHOICE(judged_look, verdict.decision, decision_names)},
    {GROUP(judged_look, bounds, look_row_fields)},
    {FIELD(judged_look, repeated.estimate)},
    {FIELD(judged_look, repeated.lower)},
    {FIELD(judged_look, repeated.upper)},
    {FIELD_AS("p_nominal", judged_look, repeated.p_value)},
    {FIELD_AS("p_value", judged_look, p_repeated)},
    {FIELD(judged_look, conditional_power)},
    {FIELD(judged_look, posterior)},
    {FIELD(judged_look, predictive)},
    {FIELD(judged_look, alpha_limit)},
    {FIELD(judged_look, conf_level)},
    {FIELD_AS("p_adjusted", judged_look, adjusted.p_value)},
    {FIELD_AS("estimate_adjusted", judged_look, adjusted.estimate)},
    {FIELD_AS("lower_adjusted", judged_look, adjusted.lower)},
    {FIELD_AS("upper_adjusted", judged_look, adjusted.upper)},
    {FIELD(judged_look, conf_level_adjusted)},
    {FIELD(judged_look, p_stagewise)},
    {FIELD(judged_look, upper_obeyed)},
    {FIELD(judged_look, efficacy_planned)},
    {FIELD(judged_look, futility_planned)},
    {CHOICE(judged_look, decision_planned, decision_names)},
    {FIELD(judged_look, harm_cases)},
    {FIELD(judged_look, harm_planned)},
    {FIELD(judged_look, harm_spent)},
    {FIELD(judged_look, p_harm_nominal)},
    {FIELD(judged_look, harm_at)},
    {FIELD(judged_look, every_case)},
    {FIELD(judged_look, overshot)},
    {FIELD(judged_look, reversed)},
    {END_OF_FIELDS}};

static const field outputs[] = {
    {ROWS(monitor_question, found, judged_look, columns)}, {END_OF_FIELDS}};

ROW_ROUTINE(monitor, monitor_question, monitor_trial, inputs, outputs);
