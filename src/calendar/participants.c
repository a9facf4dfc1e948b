#include "calendar/participants.h"

#include "core/runtime.h"

#include <R_ext/Utils.h>
#include <string.h>

/* K, in the header: enough for a sum over them to be close to normal. */
enum { SAMPLED_BYSTANDERS = 24 };

population new_population(const calendar_plan *plan, const double end,
                          const double events) {
  const step_function *entry = &plan->entry;
  double *entered = scratch((size_t)entry->count, sizeof(double));
  for (int i = 1; i < entry->count; i++) {
    entered[i] = entered[i - 1] + entry->value[i - 1];
  }
  double peak = 0;
  for (int j = 0; j < plan->rate.count; j++) {
    peak = fmax(peak, plan->rate.value[j]);
  }
  population source = {
      .end = fmin(fmin(end, entry->edge[entry->count] + plan->follow_up),
                  CALENDAR_TIME_LIMIT),
      .entered = entered,
      .capacity =
          (int)fmin(plan->n_total, fmin(fmax(100 * events, 1e5), 1e6)) + 1};
  prepare_arms(plan, source.arms);
  source.most_rate = fmin(cumulative_rate_at(&source.arms[0], source.end),
                          peak * plan->follow_up);
  return source;
}

trial_people *new_trial_people(const population *source) {
  trial_people *trial = scratch(1, sizeof(trial_people));
  const size_t room = (size_t)source->capacity + (size_t)2 * SAMPLED_BYSTANDERS;
  trial->source = source;
  trial->people = scratch(room, sizeof(participant));
  trial->case_time = scratch(room, sizeof(double));
  trial->case_person = scratch(room, sizeof(int));
  trial->case_stay = scratch(room, sizeof(double));
  trial->order = scratch(room, sizeof(int));
  for (int arm = 0; arm < 2; arm++) {
    const step_function *planned = &source->arms[arm].relative;
    trial->at_risk[arm] = scratch(room, sizeof(double));
    trial->relative[arm] = scratch((size_t)planned->count, sizeof(double));
    memcpy(trial->relative[arm], planned->value,
           (size_t)planned->count * sizeof(double));
    trial->arms[arm] = source->arms[arm];
    trial->arms[arm].relative.value = trial->relative[arm];
  }
  return trial;
}

static double draw_entry(const population *source, random_stream *stream) {
  const step_function *entry = &source->arms[0].plan->entry;
  const step_function shares = {entry->count, source->entered, NULL};
  const double uniform = random_uniform(stream);
  const int i = piece_at(&shares, uniform);
  const double part = (uniform - source->entered[i]) / entry->value[i];
  return entry->edge[i] +
         (part < 1 ? part : 1) * (entry->edge[i + 1] - entry->edge[i]);
}

static void add_person(trial_people *trial, random_stream *stream,
                       const int arm, const double threshold,
                       const double weight) {
  const calendar_plan *plan = trial->arms[arm].plan;
  if (plan->unevaluable > 0 && random_uniform(stream) < plan->unevaluable) {
    return;
  }
  const double entry = draw_entry(trial->source, stream);
  const double lost = plan->loss_rate > 0
                          ? random_exponential(stream) / plan->loss_rate
                          : INFINITY;
  const double followed = lost < plan->follow_up ? lost : plan->follow_up;
  const double onset =
      threshold < INFINITY
          ? onset_after_entry(&trial->arms[arm], entry, threshold)
          : INFINITY;
  if (onset < followed && onset >= plan->lag) {
    trial->case_time[trial->cases] = entry + onset;
    trial->case_person[trial->cases++] = trial->count;
  }
  trial->people[trial->count++] =
      (participant){entry, onset < followed ? onset : followed, weight, arm};
}

/* An arm's thresholds, in rising order. */
typedef struct {
  double left, next;
  double top; /* its highest relative hazard */
} threshold_walk;

static threshold_walk start_thresholds(const calendar_arm *arm,
                                       random_stream *stream) {
  threshold_walk walk = {arm->size, random_exponential(stream) / arm->size, 0};
  for (int k = 0; k < arm->relative.count; k++) {
    walk.top = fmax(walk.top, arm->relative.value[k]);
  }
  return walk;
}

/* Adds all who could be cases while the control rate sums to `cumulative`. */
static void add_candidates(trial_people *trial, random_stream *stream,
                           const int arm, threshold_walk *walk,
                           const double cumulative) {
  while (walk->next < walk->top * cumulative &&
         trial->count < trial->source->capacity) {
    add_person(trial, stream, arm, walk->next, 1);
    /* The least of n exponentials is exponential, with n times the rate. */
    walk->next +=
        --walk->left > 0 ? random_exponential(stream) / walk->left : INFINITY;
  }
}

static int cases_by(const trial_people *trial, const double time) {
  int count = 0;
  for (int i = 0; i < trial->cases; i++) {
    count += trial->case_time[i] <= time;
  }
  return count;
}

static void order_cases(trial_people *trial, const double horizon) {
  int kept = 0;
  for (int i = 0; i < trial->cases; i++) {
    trial->case_time[kept] = trial->case_time[i];
    trial->case_person[kept] = trial->case_person[i];
    kept += trial->case_time[i] <= horizon;
  }
  trial->cases = kept;
  if (kept > 1) {
    R_qsort_I(trial->case_time, trial->case_person, 1, kept);
  }
}

bool draw_people(trial_people *trial, random_stream *stream,
                 const double events) {
  const population *source = trial->source;
  threshold_walk walks[2];
  double pace = 0;
  for (int arm = 0; arm < 2; arm++) {
    walks[arm] = start_thresholds(&trial->arms[arm], stream);
    pace += walks[arm].left * walks[arm].top;
  }
  trial->count = trial->cases = 0;
  /* Every case up to the horizon is known. It moves on until they suffice. */
  double cumulative = events / pace;
  double horizon = 0;
  for (bool enough = false; !enough;) {
    cumulative = fmin(1.15 * cumulative, source->most_rate);
    bool more = false;
    for (int arm = 0; arm < 2; arm++) {
      add_candidates(trial, stream, arm, &walks[arm], cumulative);
      more = more || walks[arm].next < walks[arm].top * source->most_rate;
    }
    if (trial->count == source->capacity) {
      return false;
    }
    horizon = more ? time_of_cumulative_rate(&trial->arms[0], cumulative)
                   : source->end;
    enough = !more || cases_by(trial, horizon) >= events;
  }
  order_cases(trial, horizon);
  for (int arm = 0; arm < 2; arm++) {
    const double left = walks[arm].left;
    const double sampled = fmin(left, SAMPLED_BYSTANDERS);
    for (int i = 0; i < sampled; i++) {
      add_person(trial, stream, arm, INFINITY, sqrt(left / sampled));
    }
    trial->average[arm] = left - sqrt(left * sampled);
  }
  return true;
}

double chance_followed(const population *source, const double stay,
                       const double time) {
  const calendar_plan *plan = source->arms[0].plan;
  const step_function *entry = &plan->entry;
  const double latest = time - stay;
  double entered = 1;
  if (latest < entry->edge[entry->count] && entry->edge[entry->count] > 0) {
    const int i = piece_at(entry, latest);
    entered = source->entered[i] + entry->value[i] * (latest - entry->edge[i]) /
                                       (entry->edge[i + 1] - entry->edge[i]);
  }
  return (1 - plan->unevaluable) * entered *
         (plan->loss_rate > 0 ? exp(-plan->loss_rate * stay) : 1);
}

/* For someone not lost by the lag, the expected time at risk `elapsed` after
 * entry, and its integral over `elapsed`. */
typedef struct {
  double value, integral;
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
  return (time_at_risk){value, span * span * bend +
                                   value * fmax(elapsed - plan->follow_up, 0)};
}

double mean_time_at_risk(const population *source, const double time) {
  const calendar_plan *plan = source->arms[0].plan;
  const step_function *entry = &plan->entry;
  time_at_risk first = time_at_risk_by(plan, time);
  double mean = 0;
  for (int i = 0; i < entry->count && entry->edge[i] < time; i++) {
    const time_at_risk last = time_at_risk_by(plan, time - entry->edge[i + 1]);
    const double width = entry->edge[i + 1] - entry->edge[i];
    /* Across so narrow a piece the integrals would cancel. */
    mean += entry->value[i] * (width < 1e-6 * time
                                   ? (first.value + last.value) / 2
                                   : (first.integral - last.integral) / width);
    first = last;
  }
  return mean * (1 - plan->unevaluable) * exp(-plan->loss_rate * plan->lag);
}
