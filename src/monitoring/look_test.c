#include "monitoring/look_test.h"

#include "core/case_split.h"
#include "core/rounding.h"
#include "core/runtime.h"
#include "monitoring/rule_requests.h"
#include "monitoring/schedule.h"

#include <Rmath.h>
#include <float.h>
#include <math.h>

/* A futility level is the p-value of a split that is itself futile. */
#define JUST_BELOW (1 - 1e-9)

scheduled_look usual_look(const monitored_design *design, const double before,
                          const double events, const bool last) {
  const number_vector planned = design->table.events;
  const bool final = last || events >= final_events(design);
  const bool due =
      count_at_or_below(planned, events) > count_at_or_below(planned, before);
  return (scheduled_look){.events = events,
                          .ratio = design->ratio,
                          .final = final,
                          .harm_only = design->kind != DESIGN_HARM && !final &&
                                       !due && events <= design->harm.events};
}

size_t look_test_memory(const double events, const size_t strata) {
  return (size_t)(2e6 + 2e3 * events) + 1000 * strata;
}

static bool is_its_levels(const monitored_design *design) {
  return is_normal_theory(design) || design->first_cases;
}

/* A table's interim looks leave nothing unspent. Its final look may use what
 * the table leaves, but only up to halfway to the next split. */
static double own_level(const monitored_design *design,
                        const look_limits *limits, const double share) {
  const look_row *row = &limits->allocated;
  if (limits->look.harm_only || design->kind == DESIGN_HARM) {
    return NAN;
  }
  if (is_its_levels(design)) {
    return row->alpha_nominal;
  }
  const double unspent = row->alpha_allowed - row->alpha_exact;
  if (design->kind != DESIGN_CUSTOM) {
    return limits->tail + (unspent < 0 ? 0 : unspent);
  }
  const double next =
      split_tail(row->efficacy_cases + 1, row->events, share, true);
  return limits->look.final
             ? fmin(limits->tail + fmax(unspent, 0), (limits->tail + next) / 2)
             : limits->tail;
}

/* Halfway between the p-values on each side of the bound, so that a slight
 * change in exposure does not move it. */
static double futility_level(const monitored_design *design,
                             const look_row *row, const double share) {
  if (is_its_levels(design)) {
    return pnorm(row->z_futility, 0, 1, 0, 0) * JUST_BELOW;
  }
  return (split_tail(row->futility_cases - 1, row->events, share, true) +
          split_tail(row->futility_cases, row->events, share, true)) /
         2;
}

look_limits limits_of(const monitored_design *design, const scheduled_look look,
                      const look_row *row) {
  const double share = vaccine_share(design->ve0, design->ratio);
  look_limits limits = {.look = look,
                        .allocated = *row,
                        .tail = split_tail(fmax(row->efficacy_cases, -1),
                                           row->events, share, true),
                        .futility_level = futility_level(design, row, share)};
  limits.level = own_level(design, &limits, share);
  return limits;
}

look_limits *limits_at(const monitored_design *design,
                       const look_schedule held) {
  look_limits *limits = scratch(held.count, sizeof(look_limits));
  const void *mark = scratch_mark();
  const look_schedule all = reached_schedule(design, held);
  /* Describing every look that was passed would take most of the time. */
  const bool passes = all.count > held.count;
  look_row *rows = passes ? settle_bounds(request_looks(design, all), all.count,
                                          design->binding)
                          : rule_bounds(design, all, NULL);
  for (size_t k = 0, next = 0; next < held.count; k++) {
    if (all.looks[k].events == held.looks[next].events) {
      if (passes) {
        describe_splits(design, all, k, rows + k);
      }
      limits[next++] = limits_of(design, all.looks[k], rows + k);
    }
  }
  scratch_release(mark);
  return limits;
}

look_decision decide_look(const monitored_design *design,
                          const scheduled_look *look, const double cases,
                          const double efficacy_cases,
                          const double futility_cases, const bool harmed) {
  if (harmed) {
    return DECIDE_HARM;
  }
  if (cases <= efficacy_cases) {
    return DECIDE_EFFICACY;
  }
  const bool failed = look->final && design->kind != DESIGN_HARM;
  return failed || cases >= futility_cases ? DECIDE_FUTILITY : DECIDE_CONTINUE;
}

static double critical_at(const case_table table, const double ve,
                          const double level, const bool lower) {
  const split_chances split = split_chances_at(table, log1p(-ve), level);
  return critical_count(&split, level, lower);
}

/* As futile_split(), for a table of strata. */
static double futile_by_limit(const spending_curve *rule,
                              const case_table table) {
  const double cases =
      rule->family == SPEND_UPPER_LIMIT
          ? critical_at(table, rule->ve, rule->parameter * JUST_BELOW, false)
          : fmax(round_up(expected_split(table, log1p(-rule->ve))), 1);
  return isnan(rule->ve_lower)
             ? cases
             : fmax(cases,
                    critical_at(table, rule->ve_lower, rule->parameter, true) +
                        1);
}

/* The bounds that the rule's own thresholds put on the table. Posterior
 * probabilities and Wald's lines are read at its pooled exposure. */
static look_request read_thresholds(const monitored_design *design,
                                    const look_limits *limits,
                                    const split_chances *null,
                                    const double ratio) {
  scheduled_look look = limits->look;
  look.ratio = ratio;
  look_request asked = {.efficacy_most = INFINITY, .futility_given = NAN};
  const spending_curve *limit = futility_limit_at(design, &look);
  const double named = given_level(design, &look);
  if (!is_its_levels(design) &&
      (design->kind == DESIGN_BAYESIAN || design->kind == DESIGN_SPRT)) {
    asked = *request_looks(design, (look_schedule){1, &look});
  } else if (limit) {
    asked.futility_given = futile_by_limit(limit, null->table);
  } else if (!isnan(limits->futility_level)) {
    asked.futility_given =
        critical_count(null, limits->futility_level, true) + 1;
  }
  if (look_null(design, &look) != design->ve0) {
    const double level = is_its_levels(design) ? limits->level : named;
    asked.efficacy_most =
        critical_at(null->table, look_null(design, &look), level, true);
  } else if (!isnan(named) && !is_its_levels(design)) {
    asked.efficacy_most = critical_count(null, named, true);
  }
  asked.estimate_most = isnan(design->min_estimate)
                            ? INFINITY
                            : round_down(expected_split(
                                  null->table, log1p(-design->min_estimate)));
  return asked;
}

/* A threshold may put the bound further out than the level's digits go. */
static double size_of(const split_chances *null, const double cases,
                      const double level) {
  const double size = split_chance(null, null->log_ratio, cases, true);
  if (cases < 0 || size > 1e-5 * level) {
    return size;
  }
  const split_chances deep =
      split_chances_at(null->table, null->log_ratio, DBL_MIN);
  return split_chance(&deep, deep.log_ratio, cases, true);
}

static look_verdict own_bounds(const monitored_design *design,
                               const look_limits *limits,
                               const case_table table, const double ratio,
                               const double taken) {
  const look_row *row = &limits->allocated;
  const bool stated = is_its_levels(design);
  const bool raised = look_null(design, &limits->look) != design->ve0;
  const double wanted = limits->level - (stated ? 0 : taken);
  const double level = wanted > 0 ? fmin(wanted, error_limit(design)) : 0;
  const split_chances null =
      split_chances_at(table, log1p(-design->ve0), level);
  const look_request asked = read_thresholds(design, limits, &null, ratio);
  const double most = isnan(asked.efficacy_most)
                          ? -1
                          : fmin(asked.efficacy_most, asked.estimate_most);
  const double efficacy = fmin(critical_count(&null, level, true), most);
  look_verdict verdict = {.efficacy_cases = efficacy < 0 ? NAN : efficacy,
                          .size = size_of(&null, efficacy, level),
                          .lowered = stated ? row->bound_lowered
                                            : isfinite(asked.efficacy_most) &&
                                                  efficacy < most};
  const double named =
      stated ? limits->level : given_level(design, &limits->look);
  if (!isnan(named) && (stated || raised || !verdict.lowered)) {
    verdict.nominal = raised ? named : fmin(named, error_limit(design));
  } else {
    verdict.nominal = efficacy < 0 ? NAN : fmin(verdict.size, level);
  }
  const double futility = limits->look.final ? 0 : asked.futility_given;
  const bool stops =
      !isnan(limits->look.final ? row->futility_cases : futility);
  const double cleared = fmax(futility, efficacy + 1);
  verdict.futility_cases = stops && cleared <= row->events ? cleared : NAN;
  /* Wald's lines spend much the same at any exposure, and the tails of one case
   * and the next overlap almost wholly. */
  verdict.taken = looks_at_every_case(design)
                      ? 0
                      : taken + fmax(verdict.size - limits->tail, 0);
  return verdict;
}

/* Binding futility can let a split succeed whose own p-value is above the
 * limit. That stands only where it is the design's own table that says so. */
static bool is_within_limit(const monitored_design *design,
                            const look_limits *limits) {
  const size_t stage = planned_look_at(design, limits->look.events);
  const look_row *row = &limits->allocated;
  return !design->binding || !(row->alpha_nominal > error_limit(design)) ||
         (stage > 0 && row->efficacy_cases ==
                           design->table.efficacy_cases.values[stage - 1]);
}

look_verdict judge_look(const monitored_design *design,
                        const look_limits *limits, const case_table table,
                        const double taken, const bool harmed) {
  const look_row *row = &limits->allocated;
  const case_counts totals = pooled_counts(table, design->ve0);
  look_verdict verdict = {.efficacy_cases = row->efficacy_cases,
                          .futility_cases = row->futility_cases,
                          .size = limits->tail,
                          .nominal = row->alpha_nominal,
                          .allocated = true,
                          .taken = taken,
                          .lowered = row->bound_lowered};
  const bool tested = !limits->look.harm_only && design->kind != DESIGN_HARM;
  if (tested && !(taken == 0 && has_one_ratio(table) &&
                  same_ratio(totals.exposure_ratio, design->ratio) &&
                  is_within_limit(design, limits))) {
    const void *mark = scratch_mark();
    verdict = own_bounds(design, limits, table, totals.exposure_ratio, taken);
    scratch_release(mark);
  }
  verdict.decision =
      decide_look(design, &limits->look, totals.cases_vaccine,
                  verdict.efficacy_cases, verdict.futility_cases, harmed);
  return verdict;
}
