#include "monitoring/depletion.h"

#include "core/runtime.h"
#include "core/solver.h"
#include "monitoring/split_bounds.h"

#include <Rmath.h>
#include <math.h>

/* These figures are approximate, so the walk may drop more than the exact one.
 */
#define SMALL_CHANCE 1e-12
enum { TIME_POINTS = 200, PATH_POINTS = 16, CASES_BETWEEN_POLLS = 256 };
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

risk_sets risk_sets_of(const efficacy_trial *trial, const double n_vaccine,
                       const bool by_risk) {
  double size = isnan(n_vaccine) ? INFINITY : n_vaccine;
  if (trial->accrual > 0 || trial->loss_rate > 0) {
    const double mean = trial->rate * mean_case_time(trial);
    double span = 0;
    if (find_root(truncated_mean, NULL, mean, 0, LONGEST_SPAN, mean * 1e-9,
                  &span) != STATUS_OK) {
      span = LONGEST_SPAN;
    }
    size *= first_case_chance(trial).control / -expm1(-span);
  }
  return (risk_sets){size, size / trial->ratio, by_risk};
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

/* If nobody is left to become a case, the next goes to the control arm. */
static void add_first_case(split_walk *walk, const risk_sets *arms,
                           const double relative) {
  const int events = walk->events++;
  if (walk->low > walk->high) {
    return;
  }
  const double hazard = hazard_ratio(arms, relative, events);
  walk->mass[++walk->high] = 0;
  for (int x = walk->high - 1; x >= walk->low; x--) {
    const double vaccine = hazard * (arms->vaccine - x);
    const double control = arms->control - (events - x);
    const double share = vaccine <= 0   ? 0
                         : control <= 0 ? 1
                                        : vaccine / (vaccine + control);
    walk->mass[x + 1] += walk->mass[x] * share;
    walk->mass[x] *= 1 - share;
  }
  trim_walk(walk);
  if (events % CASES_BETWEEN_POLLS == 0) {
    poll_interrupt();
  }
}

static harm_stops advance_depleted(split_walk *walk, const depleted_rule *rule,
                                   const double events, const double ve) {
  if (isinf(rule->at_risk.vaccine)) {
    return advance_past_harm(walk, &rule->splits, events,
                             vaccine_share(ve, rule->ratio));
  }
  harm_stops stops = {0, 0};
  while (walk->events < events) {
    add_first_case(walk, &rule->at_risk, 1 - ve);
    stop_for_harm(walk, &rule->splits, events, &stops);
  }
  return stops;
}

/* An arm that has had some cases: its cumulative hazard, and the share of its
 * full person-time that it was at risk. The half keeps an emptied arm finite.
 */
typedef struct {
  double hazard, exposed;
} arm_course;

static arm_course course_of(const double cases, const double size) {
  const double risk = fmin(cases, size) / (size + 0.5);
  const double hazard = -log1p(-risk);
  return (arm_course){hazard, risk > 0 ? risk / hazard : 1};
}

/* The score, expected less observed vaccine-arm cases, over its null standard
 * deviation, along the mean path of the risk sets. */
static double log_rank_z(const depleted_rule *rule, const double cases,
                         const double events, const arm_course vaccine,
                         const arm_course control) {
  const bool rare = isinf(rule->at_risk.vaccine);
  const int points = rare ? 1 : PATH_POINTS;
  double total = 0;
  double expected = 0;
  double variance = 0;
  for (int i = 0; i < points; i++) {
    const double time = (i + 0.5) / points;
    const double vaccinees = rule->ratio * exp(-vaccine.hazard * time);
    const double controls = exp(-control.hazard * time);
    const double weight =
        rare ? 1 : vaccine.hazard * vaccinees + control.hazard * controls;
    const double share = vaccine_share(rule->ve0, vaccinees / controls);
    total += weight;
    expected += weight * share;
    variance += weight * share * (1 - share);
  }
  return (events * expected / total - cases) / sqrt(events * variance / total);
}

typedef struct {
  double z, spread;
  bool estimate_met;
} split_statistic;

static split_statistic statistic_at(const depleted_rule *rule,
                                    const double cases, const double events) {
  const risk_sets *arms = &rule->at_risk;
  const arm_course vaccine = course_of(cases, arms->vaccine);
  const arm_course control = course_of(events - cases, arms->control);
  const double ratio = rule->ratio * vaccine.exposed / control.exposed;
  const double share = vaccine_share(rule->ve0, ratio);
  /* Each case time is about uniform, with variance 1/12 of the span squared. */
  const double log_ratio_variance =
      (cases / R_pow_di(arms->vaccine * vaccine.exposed, 2) +
       (events - cases) / R_pow_di(arms->control * control.exposed, 2)) /
      12;
  return (split_statistic){
      .z = rule->analysis == BY_LOG_RANK
               ? log_rank_z(rule, cases, events, vaccine, control)
               : split_z(cases, events, share),
      .spread = sqrt(events * share * (1 - share) * log_ratio_variance),
      .estimate_met =
          !(cases > events * vaccine_share(rule->min_estimate, ratio) *
                        (1 + SMALL_CHANCE))};
}

/* Removes the trials whose statistic is at or beyond z, working in from one end
 * of the splits: `side` is 1 for efficacy and -1 for futility. */
static double stop_beyond(split_walk *walk, const depleted_rule *rule,
                          const double z, const int side) {
  double stopped = 0;
  for (int x = side > 0 ? walk->low : walk->high;
       !isnan(z) && x >= walk->low && x <= walk->high; x += side) {
    const split_statistic at = statistic_at(rule, x, walk->events);
    const double gap = at.z == z ? 0 : side * (at.z - z);
    const double chance = pnorm(gap + 1e-9, 0, at.spread, 1, 0);
    if (chance < SMALL_CHANCE || (side > 0 && !at.estimate_met)) {
      break;
    }
    stopped += chance * walk->mass[x];
    walk->mass[x] *= 1 - chance;
  }
  trim_walk(walk);
  return stopped;
}

double depleted_chances(const depleted_rule *rule, const double ve,
                        look_chances *chances) {
  const void *mark = scratch_mark();
  const split_rule *splits = &rule->splits;
  split_walk walk =
      new_split_walk(splits->events[splits->looks - 1], SMALL_CHANCE);
  double success = 0;
  for (size_t k = 0; k < splits->looks; k++) {
    look_chances at = {
        .harm = advance_depleted(&walk, rule, splits->events[k], ve)};
    if (rule->analysis == ON_SPLIT) {
      at.efficacy = stop_at_or_below(&walk, splits->efficacy[k]);
      at.futility =
          stop_at_or_above(&walk, splits->futility ? splits->futility[k] : NAN);
    } else {
      at.efficacy =
          stop_beyond(&walk, rule, qnorm(rule->levels[k], 0, 1, 0, 0), 1);
      at.futility = stop_beyond(
          &walk, rule, rule->z_futility ? rule->z_futility[k] : NAN, -1);
    }
    success += at.efficacy;
    if (chances) {
      chances[k] = at;
    }
  }
  if (chances) {
    finish_chances(&walk, splits->looks, chances);
  }
  scratch_release(mark);
  return fmin(success, 1);
}
