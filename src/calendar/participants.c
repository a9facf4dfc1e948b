#include "calendar/participants.h"

#include "core/runtime.h"

#include <R_ext/Utils.h>

/* K, in the header: enough for a sum over them to be close to normal. */
enum { SAMPLED_BYSTANDERS = 24 };

trial_people *new_trial_people(const calendar_strata strata, const double end,
                               const double events) {
  const double most = fmin(fmax(100 * events, 1e5), 1e6);
  const int capacity = (int)fmin(enrolled_by(strata, INFINITY), most) + 1;
  const size_t count = (size_t)strata.count;
  const size_t room = (size_t)capacity + 2 * count * SAMPLED_BYSTANDERS;
  trial_people *trial = scratch(1, sizeof(trial_people));
  *trial = (trial_people){
      .stratum_count = strata.count,
      .capacity = capacity,
      .strata = scratch(count, sizeof(drawn_stratum)),
      .people = scratch(room, sizeof(participant)),
      .cases = {0, scratch(room, sizeof(double)), scratch(room, sizeof(int))},
      .case_person = scratch(room, sizeof(int))};
  for (size_t s = 0; s < count; s++) {
    const calendar_plan *plan = strata.plans + s;
    double peak = 0;
    for (int j = 0; j < plan->rate.count; j++) {
      peak = fmax(peak, plan->rate.value[j]);
    }
    const double last = fmin(entry_end(plan) + plan->follow_up + plan->delay,
                             fmin(end, CALENDAR_TIME_LIMIT));
    trial->end = fmax(trial->end, last);
    trial->strata[s] = (drawn_stratum){
        .plan = plan,
        .arms = {{.arm = plan->arms[0]}, {.arm = plan->arms[1]}},
        .most_rate = fmin(cumulative_rate_at(plan, fmax(last - plan->delay, 0)),
                          peak * plan->follow_up)};
  }
  return trial;
}

static double draw_entry(const calendar_plan *plan, random_stream *stream) {
  const step_function *entry = &plan->entry;
  const double uniform = random_uniform(stream);
  const int i = piece_at(plan->entered, entry->count, uniform);
  const double part = (uniform - plan->entered[i]) / entry->value[i];
  return entry->edge[i] +
         (part < 1 ? part : 1) * (entry->edge[i + 1] - entry->edge[i]);
}

static drawn_arm *drawn_at(const trial_people *trial, const int arm) {
  return trial->strata[arm >> 1].arms + (arm & 1);
}

static void add_person(trial_people *trial, random_stream *stream,
                       const int arm, const double threshold,
                       const double weight) {
  drawn_arm *drawn = drawn_at(trial, arm);
  const calendar_plan *plan = drawn->arm.plan;
  if (plan->unevaluable > 0 && random_uniform(stream) < plan->unevaluable) {
    return;
  }
  const double entry = draw_entry(plan, stream);
  const double lost = plan->loss_rate > 0
                          ? random_exponential(stream) / plan->loss_rate
                          : INFINITY;
  const double followed = lost < plan->follow_up ? lost : plan->follow_up;
  const double onset = threshold < INFINITY
                           ? onset_after_entry(&drawn->arm, entry, threshold)
                           : INFINITY;
  const participant person = {entry + plan->delay,
                              onset < followed ? onset : followed, weight, arm};
  if (onset < followed && onset >= plan->lag) {
    trial->cases.time[trial->cases.count] = person.entry + onset;
    trial->case_person[trial->cases.count++] = trial->count;
  }
  trial->people[trial->count++] = person;
  drawn->drawn += weight;
}

static void start_thresholds(drawn_arm *drawn, random_stream *stream) {
  drawn->left = drawn->arm.size;
  drawn->next = random_exponential(stream) / drawn->left;
  drawn->top = drawn->drawn = 0;
  for (int k = 0; k < drawn->arm.relative.count; k++) {
    drawn->top = fmax(drawn->top, drawn->arm.relative.value[k]);
  }
}

/* Moves a stratum's reach on, and adds all who could be cases within it. */
static void draw_further(trial_people *trial, random_stream *stream,
                         const int s) {
  drawn_stratum *stratum = trial->strata + s;
  stratum->reach = fmin(1.15 * stratum->reach, stratum->most_rate);
  bool more = false;
  for (int arm = 2 * s; arm < 2 * s + 2; arm++) {
    drawn_arm *drawn = drawn_at(trial, arm);
    while (drawn->next < drawn->top * stratum->reach &&
           trial->count < trial->capacity) {
      add_person(trial, stream, arm, drawn->next, 1);
      /* The least of n exponentials is exponential, with n times the rate. */
      drawn->next += --drawn->left > 0
                         ? random_exponential(stream) / drawn->left
                         : INFINITY;
    }
    more = more || drawn->next < drawn->top * stratum->most_rate;
  }
  const calendar_plan *plan = stratum->plan;
  stratum->known =
      more ? time_of_cumulative_rate(plan, stratum->reach) + plan->delay
           : INFINITY;
}

static bool has_cases_by(const trial_cases *cases, const double events,
                         const double time) {
  const int checked = cases->count >= events ? cases->count : 0;
  int count = 0;
  for (int i = 0; i < checked; i++) {
    count += cases->time[i] <= time;
  }
  return count >= events;
}

static void order_cases(trial_people *trial, const double events) {
  double horizon = trial->end;
  for (int s = 0; s < trial->stratum_count; s++) {
    horizon = fmin(horizon, trial->strata[s].known);
  }
  trial_cases *cases = &trial->cases;
  int kept = 0;
  for (int i = 0; i < cases->count; i++) {
    cases->time[kept] = cases->time[i];
    trial->case_person[kept] = trial->case_person[i];
    kept += cases->time[i] <= horizon;
  }
  cases->count = (int)fmin(kept, events);
  if (kept > 1) {
    R_qsort_I(cases->time, trial->case_person, 1, kept);
  }
  for (int i = 0; i < cases->count; i++) {
    cases->arm[i] = trial->people[trial->case_person[i]].arm;
  }
}

bool draw_people(trial_people *trial, random_stream *stream,
                 const double events) {
  const int strata = trial->stratum_count;
  double pace = 0;
  for (int arm = 0; arm < 2 * strata; arm++) {
    drawn_arm *drawn = drawn_at(trial, arm);
    start_thresholds(drawn, stream);
    pace += drawn->left * drawn->top;
  }
  trial->count = trial->cases.count = 0;
  for (int s = 0; s < strata; s++) {
    trial->strata[s].reach = events / pace;
    trial->strata[s].known = 0;
  }
  /* Every stratum is drawn up to a time by which there are enough cases. */
  double enough_by = INFINITY;
  for (bool drawing = true; drawing;) {
    drawing = false;
    for (int s = 0; s < strata; s++) {
      const double known = trial->strata[s].known;
      if (known >= enough_by || has_cases_by(&trial->cases, events, known)) {
        enough_by = fmin(enough_by, known);
      } else {
        draw_further(trial, stream, s);
        drawing = true;
      }
    }
    if (trial->count == trial->capacity) {
      return false;
    }
  }
  order_cases(trial, events);
  for (int arm = 0; arm < 2 * strata; arm++) {
    const double left = drawn_at(trial, arm)->left;
    const double sampled = fmin(left, SAMPLED_BYSTANDERS);
    const double weight = sqrt(left / sampled);
    for (int i = 0; i < sampled; i++) {
      add_person(trial, stream, arm, INFINITY, weight);
    }
    drawn_at(trial, arm)->average = left - sqrt(left * sampled);
  }
  return true;
}

double chance_followed(const calendar_plan *plan, const double stay,
                       const double time) {
  /* If all enter at once, all were in for a case's stay, but for rounding. */
  const bool at_once =
      entry_end(plan) == plan->entry.edge[plan->entry.count - 1];
  return (1 - plan->unevaluable) *
         (at_once ? 1 : entered_by(plan, time - plan->delay - stay)) *
         (plan->loss_rate > 0 ? exp(-plan->loss_rate * stay) : 1);
}

/* For someone not lost by the lag, the expected time at risk `elapsed` after
 * entry, with its slope and its integral over `elapsed`. */
typedef struct {
  double slope, value, integral;
} time_at_risk;

static time_at_risk time_at_risk_by(const calendar_plan *plan,
                                    const double elapsed) {
  const double span = fmax(fmin(elapsed, plan->follow_up) - plan->lag, 0);
  const double loss = plan->loss_rate * span;
  /* (exp(-x) - 1 + x) / x^2, by its series where it would cancel. */
  const double bend = loss < 1e-3 ? 0.5 - loss / 6 + loss * loss / 24
                                  : (expm1(-loss) + loss) / (loss * loss);
  const double value =
      loss < 1e-3 ? span * (1 - loss * bend) : -expm1(-loss) / plan->loss_rate;
  const bool open = elapsed >= plan->lag && elapsed <= plan->follow_up;
  return (time_at_risk){open ? 1 - plan->loss_rate * value : 0, value,
                        span * span * bend +
                            value * fmax(elapsed - plan->follow_up, 0)};
}

mean_at_risk bystander_at_risk(const calendar_plan *plan, const double time) {
  const step_function *entry = &plan->entry;
  const double cut = time - plan->delay;
  time_at_risk first = time_at_risk_by(plan, cut);
  mean_at_risk mean = {0, 0};
  for (int i = 0; i < entry->count && entry->edge[i] < cut; i++) {
    const time_at_risk last = time_at_risk_by(plan, cut - entry->edge[i + 1]);
    const double width = entry->edge[i + 1] - entry->edge[i];
    /* Across so narrow a piece the differences would cancel. */
    const bool narrow = width < 1e-6 * cut;
    mean.time +=
        entry->value[i] * (narrow ? (first.value + last.value) / 2
                                  : (first.integral - last.integral) / width);
    mean.chance +=
        entry->value[i] * (narrow ? (first.slope + last.slope) / 2
                                  : (first.value - last.value) / width);
    first = last;
  }
  const double kept =
      (1 - plan->unevaluable) * exp(-plan->loss_rate * plan->lag);
  return (mean_at_risk){mean.time * kept, mean.chance * kept};
}
