#include "monitoring/depletion.h"

#include "core/runtime.h"
#include "core/solver.h"

#include <Rmath.h>
#include <math.h>

/* These figures are approximate, so the walk may drop more than the exact one.
 */
#define SMALL_CHANCE 1e-10
enum { TIME_POINTS = 200, CASES_BETWEEN_POLLS = 256 };
/* Past this many mean lifetimes, all but exp(-40) of an arm has gone. */
#define LONGEST_SPAN 40.0

/* The mean of a unit exponential that is cut off at `span`. */
static double truncated_mean(const double span, void *context) {
  (void)context;
  return span < 1e-4 ? span * (0.5 - span / 12) : 1 - span / expm1(span);
}

/* The mean time from entry to a control's case, by the midpoint rule. */
static double mean_case_time(const efficacy_trial *trial) {
  const double exit_rate = trial->rate + trial->loss_rate;
  const double end = trial->follow_up + trial->accrual;
  const double step = fmin(end, LONGEST_SPAN / exit_rate) / TIME_POINTS;
  double cases = 0;
  double total = 0;
  for (int i = 0; i < TIME_POINTS; i++) {
    const double time = (i + 0.5) * step;
    const double weight =
        exp(-exit_rate * time) * fmin(1, (end - time) / trial->accrual);
    cases += weight;
    total += weight * time;
  }
  return total / cases;
}

risk_sets risk_sets_of(const efficacy_trial *trial, const arm_sizes *arms,
                       const bool by_risk) {
  if (isnan(arms->n_vaccine)) {
    return (risk_sets){INFINITY, INFINITY, by_risk};
  }
  double scale = 1;
  if (trial->accrual > 0 || trial->loss_rate > 0) {
    const double mean = trial->rate * mean_case_time(trial);
    double span = 0;
    if (find_root(truncated_mean, NULL, mean, 0, LONGEST_SPAN, mean * 1e-9,
                  &span) != STATUS_OK) {
      span = LONGEST_SPAN;
    }
    scale = first_case_chance(trial).control / -expm1(-span);
  }
  return (risk_sets){scale * arms->n_vaccine, scale * arms->n_control, by_risk};
}

/* Followed for ever, a participant is a case with chance hazard / (hazard +
 * loss rate). The sum of the two binomials is taken as normal. */
double chance_never_reached(const efficacy_trial *trial, const arm_sizes *arms,
                            const double events) {
  const double hazard = (1 - trial->ve) * trial->rate;
  const double vaccine = hazard / (hazard + trial->loss_rate);
  const double control = trial->rate / (trial->rate + trial->loss_rate);
  const double cases_vaccine = arms->n_vaccine * vaccine;
  const double cases_control = arms->n_control * control;
  return pnorm(
      events - 0.5, cases_vaccine + cases_control,
      sqrt(cases_vaccine * (1 - vaccine) + cases_control * (1 - control)), 1,
      0);
}

/* If efficacy acts on the risk, a vaccinee's chance of a case is h u by the
 * time that a control's is u, so the hazard ratio is h (1 - u) / (1 - h u). */
static double hazard_ratio(const risk_sets *arms, const double relative,
                           const double events) {
  if (!arms->by_risk) {
    return relative;
  }
  const double risk = events / (arms->control + relative * arms->vaccine);
  return relative * fmax(1 - risk, SMALL_CHANCE) /
         fmax(1 - relative * risk, SMALL_CHANCE);
}

/* Each test sees two sums over the cases, A and B. For person-time they are
 * Tv - r Tc and Tc, where r is the arms' ratio at the start. For the log-rank
 * test they are the expected vaccine-arm cases, less those that the starting
 * arms would give, and their variance. A is thus small when depletion is, which
 * keeps the digits of its variance. These are moments times a split's mass. */
typedef struct {
  double a, b, aa, ab, bb;
} sum_moments;

typedef struct {
  const depleted_rule *rule;
  split_rule splits;        /* only its harm bounds */
  double ratio, null_share; /* at the start */
  split_walk walk;
  sum_moments *moments; /* by split; NULL if the test needs none */
} depleted_walk;

static sum_moments scaled(const sum_moments m, const double by) {
  return (sum_moments){m.a * by, m.b * by, m.aa * by, m.ab * by, m.bb * by};
}

static sum_moments summed(const sum_moments m, const sum_moments n) {
  return (sum_moments){m.a + n.a, m.b + n.b, m.aa + n.aa, m.ab + n.ab,
                       m.bb + n.bb};
}

/* The moments once the next case has come. Person-time grows by an exponential
 * wait, whose second moment is twice its mean squared. */
static sum_moments after_case(const depleted_walk *trial, const int x,
                              const double vaccinees, const double controls,
                              const double wait) {
  double a = (vaccinees - trial->ratio * controls) * wait;
  double b = controls * wait;
  double square = 2;
  if (trial->rule->analysis == BY_LOG_RANK) {
    const double weight = (1 - trial->rule->design->ve0) * vaccinees;
    const double share = weight / (weight + controls);
    a = share - trial->null_share;
    b = share * (1 - share);
    square = 1;
  }
  const sum_moments m = trial->moments[x];
  const double mass = trial->walk.mass[x];
  return (sum_moments){m.a + mass * a, m.b + mass * b,
                       m.aa + a * (2 * m.a + square * mass * a),
                       m.ab + a * m.b + b * (m.a + square * mass * a),
                       m.bb + b * (2 * m.b + square * mass * b)};
}

/* A trial with nobody left to become a case is dropped: it cannot succeed. */
static void add_first_case(depleted_walk *trial, const double relative) {
  split_walk *walk = &trial->walk;
  const risk_sets *arms = &trial->rule->at_risk;
  const int events = walk->events++;
  if (walk->low > walk->high) {
    return;
  }
  const double hazard = hazard_ratio(arms, relative, events);
  walk->mass[++walk->high] = 0;
  if (trial->moments) {
    trial->moments[walk->high] = (sum_moments){0};
  }
  for (int x = walk->high - 1; x >= walk->low; x--) {
    const double vaccinees = x < arms->vaccine ? arms->vaccine - x : 0;
    const double controls =
        events - x < arms->control ? arms->control - (events - x) : 0;
    const double rate = hazard * vaccinees + controls;
    const double wait = rate > 0 ? 1 / rate : 0;
    const double to_vaccine = hazard * vaccinees * wait;
    const double to_control = controls * wait;
    if (trial->moments) {
      const sum_moments next =
          rate > 0 ? after_case(trial, x, vaccinees, controls, wait)
                   : (sum_moments){0};
      trial->moments[x + 1] =
          summed(trial->moments[x + 1], scaled(next, to_vaccine));
      trial->moments[x] = scaled(next, to_control);
    }
    walk->mass[x + 1] += walk->mass[x] * to_vaccine;
    walk->mass[x] *= to_control;
  }
  trim_walk(walk);
  if (events % CASES_BETWEEN_POLLS == 0) {
    poll_interrupt();
  }
}

static harm_stops advance_depleted(depleted_walk *trial, const double events,
                                   const double ve) {
  if (isinf(trial->rule->at_risk.vaccine)) {
    return advance_past_harm(&trial->walk, &trial->splits, events,
                             vaccine_share(ve, trial->ratio));
  }
  harm_stops stops = {0, 0};
  while (trial->walk.events < events) {
    add_first_case(trial, 1 - ve);
    stop_for_harm(&trial->walk, &trial->splits, events, &stops);
  }
  return stops;
}

/* What a test compares with its bound, as a normal variable. */
typedef struct {
  double mean, spread;
} normal_value;

/* The standard deviation of A - slope B, from moments that are per trial. */
static double spread_of(const sum_moments m, const double slope) {
  const double mean = m.a - slope * m.b;
  return sqrt(fmax(m.aa - slope * (2 * m.ab - slope * m.bb) - mean * mean, 0));
}

/* The log of the ratio of person-time, by the delta method. */
static normal_value log_exposure(const depleted_walk *trial,
                                 const sum_moments m) {
  const double ratio = trial->ratio + m.a / m.b;
  return (normal_value){log(ratio), spread_of(m, m.a / m.b) / (m.b * ratio)};
}

static double chance_above(const normal_value value, const double bound) {
  /* A value that is on its bound has reached it. */
  return value.mean == bound
             ? 1
             : pnorm(value.mean - bound + 1e-9, 0, value.spread, 1, 0);
}

/* The score over its standard deviation, by the delta method. */
static normal_value log_rank_z(const depleted_walk *trial, const sum_moments m,
                               const int cases) {
  const double score = trial->walk.events * trial->null_share + m.a - cases;
  return (normal_value){score / sqrt(m.b),
                        spread_of(m, score / (2 * m.b)) / sqrt(m.b)};
}

static sum_moments moments_at(const depleted_walk *trial, const int cases) {
  const double share = trial->null_share;
  const double variance = trial->walk.events * share * (1 - share);
  return trial->moments
             ? scaled(trial->moments[cases], 1 / trial->walk.mass[cases])
             : (sum_moments){.b = variance, .bb = variance * variance};
}

/* The chance that a split's statistic is at or beyond z, where `side` is 1 for
 * efficacy and -1 for futility. Success needs the least estimate too. */
static double chance_beyond(const depleted_walk *trial, const int cases,
                            const double z, const int side) {
  const monitored_design *design = trial->rule->design;
  const spending_curve *futility = &design->spending.futility;
  const double events = trial->walk.events;
  const sum_moments m = moments_at(trial, cases);
  const double least = side > 0 ? design->min_estimate : NAN;
  const double log_odds = log(cases / (events - cases));
  normal_value statistic;
  normal_value exposure;
  if (trial->rule->analysis == BY_LOG_RANK) {
    statistic = log_rank_z(trial, m, cases);
    /* The ratio at which the split has the same expected vaccine-arm cases. */
    const double share = trial->null_share + m.a / events;
    exposure = (normal_value){log(share / (1 - share) / (1 - design->ve0)),
                              spread_of(m, 0) / (events * share * (1 - share))};
  } else {
    exposure = log_exposure(trial, m);
    if (side < 0 && is_limit(futility)) {
      exposure.mean *= -1;
      return chance_above(exposure, -futile_log_ratio(futility, cases, events));
    }
    const scheduled_look look = {.final = events == final_events(design)};
    const double ve0 = side > 0 ? look_null(design, &look) : design->ve0;
    const double share = vaccine_share(ve0, exp(exposure.mean));
    statistic =
        (normal_value){split_z(cases, events, share),
                       exposure.spread * sqrt(events * share * (1 - share))};
  }
  statistic.mean *= side;
  const double chance = chance_above(statistic, side * z);
  /* Both demands rest on the exposure, so the stricter one decides. */
  return isnan(least)
             ? chance
             : fmin(chance, chance_above(exposure, log_odds - log1p(-least)));
}

/* Removes the trials beyond a bound, working in from that end of the splits. */
static double stop_beyond(depleted_walk *trial, const double z,
                          const int side) {
  split_walk *walk = &trial->walk;
  double stopped = 0;
  for (int x = side > 0 ? walk->low : walk->high;
       !isnan(z) && x >= walk->low && x <= walk->high; x += side) {
    if (walk->mass[x] < SMALL_CHANCE) {
      continue;
    }
    const double chance = chance_beyond(trial, x, z, side);
    if (!(chance > SMALL_CHANCE)) {
      break;
    }
    stopped += chance * walk->mass[x];
    walk->mass[x] *= 1 - chance;
    if (trial->moments) {
      trial->moments[x] = scaled(trial->moments[x], 1 - chance);
    }
  }
  trim_walk(walk);
  return stopped;
}

double depleted_chances(const depleted_rule *rule, const double ve,
                        look_chances *chances) {
  const void *mark = scratch_mark();
  const monitored_design *design = rule->design;
  const bool rare = isinf(rule->at_risk.vaccine);
  const double ratio =
      rare ? design->ratio : rule->at_risk.vaccine / rule->at_risk.control;
  depleted_walk trial = {
      .rule = rule,
      .splits.harm =
          rule->binding_only ? (number_vector){0} : design->table.harm_cases,
      .ratio = ratio,
      .null_share = vaccine_share(design->ve0, ratio),
      .walk = new_split_walk(final_events(design), SMALL_CHANCE)};
  if (!rare && rule->analysis != ON_SPLIT) {
    trial.moments =
        scratch((size_t)final_events(design) + 1, sizeof(sum_moments));
  }
  const bool obeyed = design->binding || !rule->binding_only;
  double success = 0;
  for (size_t k = 0; k < rule->looks.count; k++) {
    const look_row *look = (const look_row *)rule->looks.rows + k;
    look_chances at = {.harm = advance_depleted(&trial, look->events, ve)};
    if (rule->analysis == ON_SPLIT) {
      at.efficacy = stop_at_or_below(&trial.walk, look->efficacy_cases);
      at.futility =
          stop_at_or_above(&trial.walk, obeyed ? look->futility_cases : NAN);
    } else {
      at.efficacy =
          stop_beyond(&trial, qnorm(look->alpha_nominal, 0, 1, 0, 0), 1);
      at.futility = stop_beyond(&trial, obeyed ? look->z_futility : NAN, -1);
    }
    success += at.efficacy;
    if (chances) {
      chances[k] = at;
    }
  }
  if (chances) {
    finish_chances(&trial.walk, rule->looks.count, chances);
  }
  scratch_release(mark);
  return fmin(success, 1);
}
