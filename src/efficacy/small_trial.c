/* Small trials, participant by participant, with constant hazards. */

#include "core/runtime.h"
#include "core/simulation.h"
#include "core/unfused.h"
#include "efficacy/count_tests.h"

#include <R_ext/Utils.h>
#include <math.h>

/* From this many in the smaller arm, the approximations agreed with simulation
 * to within its error. */
#define SMALL_ARM 100

/* Beyond this many steps in a replicate, they are the closer of the two. */
#define MOST_STEPS 600

/* Replicates share a budget of steps, which takes about a tenth of a second.
 * The power is needed less closely than the error, and has a share of them. */
#define STEP_BUDGET 3e6
#define FEWEST_REPLICATES 10000
#define MOST_REPLICATES 60000
#define POWER_SHARE 0.4

enum { VACCINE, CONTROL, ARMS };

typedef struct {
  trial_arms arms;
  int size[ARMS];
  /* Time is in units of the follow-up, or of the whole study. */
  double hazard[ARMS], loss, accrual;
  double events, end; /* it stops at whichever is finite */
} small_trial;

/* First cases -------------------------------------------------------------- */

typedef struct {
  double at_risk[ARMS], cases[ARMS], exposure[ARMS];
  double score, variance; /* Cox's, at the null hazard ratio */
} cohort;

static void add_case(cohort *seen, const small_trial *model, const int arm) {
  const double weighted = (1 - model->arms.trial.ve0) * seen->at_risk[VACCINE];
  const double share = weighted / (weighted + seen->at_risk[CONTROL]);
  seen->cases[arm]++;
  seen->score += share - (arm == VACCINE);
  seen->variance += share * (1 - share);
}

static bool cohort_succeeds(const trial_arms *arms, const cohort *seen) {
  const arm_cases x = {seen->cases[VACCINE], seen->cases[CONTROL]};
  const arm_cases time = {seen->exposure[VACCINE], seen->exposure[CONTROL]};
  const double z = arms->method.analysis == COX_SCORE
                       ? seen->score / sqrt(seen->variance)
                       : count_statistic(arms, x, time);
  return z > arms->trial.z_alpha && !misses_estimate(&arms->trial, x, time);
}

/* All enter at once, and leave one by one, as a case or by loss. */
static void run_cohort(const void *context, const replicate_state *state) {
  const small_trial *model = context;
  const double loss = model->loss;
  cohort seen = {.at_risk = {model->size[VACCINE], model->size[CONTROL]}};
  double *at_risk = seen.at_risk;
  for (double left = model->end;
       left > 0 && seen.cases[VACCINE] + seen.cases[CONTROL] < model->events;) {
    const double vaccine = at_risk[VACCINE] * (model->hazard[VACCINE] + loss);
    const double total =
        vaccine + at_risk[CONTROL] * (model->hazard[CONTROL] + loss);
    const double wait = fmin(random_exponential(state->stream) / total, left);
    if (isinf(wait)) {
      break;
    }
    seen.exposure[VACCINE] += at_risk[VACCINE] * wait;
    seen.exposure[CONTROL] += at_risk[CONTROL] * wait;
    left -= wait;
    const double pick = random_uniform(state->stream) * total;
    const int arm = pick < vaccine ? VACCINE : CONTROL;
    if (left > 0 && pick - arm * vaccine >= at_risk[arm] * loss) {
      add_case(&seen, model, arm);
    }
    at_risk[arm]--;
  }
  state->tallies[0] += cohort_succeeds(&model->arms, &seen);
}

/* By participant, with the vaccine arm first. Each costs more than a step. */
typedef struct {
  double entry[MOST_STEPS], time[MOST_STEPS];
  double onset[MOST_STEPS], dates[MOST_STEPS]; /* calendar times, or infinite */
  int order[MOST_STEPS];
} participant_times;

/* Entry is uniform, and the study's end censors each at their own time. */
static void run_staggered(const void *context, const replicate_state *state) {
  const small_trial *model = context;
  participant_times all;
  const int size = model->size[VACCINE] + model->size[CONTROL];
  for (int i = 0; i < size; i++) {
    const double hazard = model->hazard[i >= model->size[VACCINE]];
    const double exit_rate = hazard + model->loss;
    all.entry[i] = model->accrual * random_uniform(state->stream);
    all.time[i] = random_exponential(state->stream) / exit_rate;
    const bool falls_ill = random_uniform(state->stream) * exit_rate < hazard;
    all.onset[i] = falls_ill ? all.entry[i] + all.time[i] : INFINITY;
    all.dates[i] = all.onset[i];
    all.order[i] = i;
  }
  double end = model->end;
  if (model->events <= size) {
    rPsort(all.dates, size, (int)model->events - 1);
    end = all.dates[(int)model->events - 1];
  }
  for (int i = 0; i < size; i++) {
    all.time[i] = fmax(fmin(all.time[i], end - all.entry[i]), 0);
  }
  R_qsort_I(all.time, all.order, 1, size);
  cohort seen = {.at_risk = {model->size[VACCINE], model->size[CONTROL]}};
  for (int i = 0; i < size; i++) {
    const int arm = all.order[i] >= model->size[VACCINE];
    const double onset = all.onset[all.order[i]];
    seen.exposure[arm] += all.time[i];
    if (onset <= end && isfinite(onset)) {
      add_case(&seen, model, arm);
    }
    seen.at_risk[arm]--;
  }
  state->tallies[0] += cohort_succeeds(&model->arms, &seen);
}

/* Recurrent cases ---------------------------------------------------------- */

/* A replicate is cut off at this many cases, far beyond those expected. */
enum { CASE_ROOM = 20 * MOST_STEPS };

typedef struct {
  double picks[ARMS][CASE_ROOM]; /* a uniform for each case */
  int owners[CASE_ROOM];         /* whose each case of an arm is */
  int exceeding[CASE_ROOM + 1];  /* the participants with more than j cases */
  int counts[];                  /* by participant of an arm */
} recurrences;

static void *new_recurrences(const void *context) {
  const small_trial *model = context;
  const size_t size = (size_t)model->size[VACCINE] + model->size[CONTROL];
  return scratch(1, sizeof(recurrences) + size * sizeof(int));
}

/* The slope in k of an arm's log-likelihood, at its observed mean m: the sum
 * over j of exceeding[j] j / (1 + k j), less n (k m - log(1 + k m)) / k^2. Its
 * cases are first shared out by Polya's urn: each falls to a person in
 * proportion to 1 + dispersion times their cases so far. */
static double dispersion_score(const small_trial *model, recurrences *all,
                               const int arm, const int cases, const double k) {
  const double dispersion = model->arms.trial.dispersion;
  const int size = model->size[arm];
  for (int i = 0; i < cases; i++) {
    const double pick = all->picks[arm][i] * (size + dispersion * i);
    all->owners[i] =
        pick < size ? (int)pick
                    : all->owners[(int)fmin((pick - size) / dispersion, i - 1)];
    all->exceeding[all->counts[all->owners[i]]++]++;
  }
  const double mean = (double)cases / size;
  double score = -size * (k * mean - log1p(k * mean)) / (k * k);
  for (int j = 0; all->exceeding[j] > 0; j++) {
    score += (double)all->exceeding[j] * j / (1 + k * j);
    all->exceeding[j] = 0;
  }
  for (int i = 0; i < cases; i++) {
    all->counts[all->owners[i]] = 0;
  }
  return score;
}

/* With gamma frailties, an arm of n with x cases by time t has the intensity
 * (n + k x) h / (1 + k h t). */
static double next_case(const small_trial *model, const int arm,
                        const double now, const double cases,
                        random_stream *stream) {
  const double k = model->arms.trial.dispersion;
  const double step =
      random_exponential(stream) / (model->size[arm] + k * cases);
  /* expm1() would take a quarter of the simulation's time. */
  const double growth =
      k * step > 1e-5 ? (exp(k * step) - 1) / k : step * (1 + k * step / 2);
  return now + (1 / model->hazard[arm] + k * now) * growth;
}

/* Wald's test passes if the most likely dispersion is below the one that would
 * put it on the boundary, which the score there tells without a search. */
static void run_recurrent(const void *context, const replicate_state *state) {
  const small_trial *model = context;
  const efficacy_trial *trial = &model->arms.trial;
  recurrences *all = state->workspace;
  int cases[ARMS] = {0, 0};
  double due[ARMS];
  for (int arm = 0; arm < ARMS; arm++) {
    due[arm] = next_case(model, arm, 0, 0, state->stream);
  }
  for (int left = (int)fmin(model->events, CASE_ROOM); left > 0; left--) {
    const int arm = due[CONTROL] < due[VACCINE];
    if (due[arm] > model->end) {
      break;
    }
    all->picks[arm][cases[arm]++] = random_uniform(state->stream);
    due[arm] = next_case(model, arm, due[arm], cases[arm], state->stream);
  }
  const arm_cases x = {cases[VACCINE], cases[CONTROL]};
  const arm_cases size = model->arms.size;
  const double error = log((1 - trial->ve0) * x.control * size.vaccine /
                           (x.vaccine * size.control)) /
                       trial->z_alpha;
  const double k = (error * error - 1 / x.vaccine - 1 / x.control) /
                   (1 / size.vaccine + 1 / size.control);
  state->tallies[0] +=
      error > 0 && k > 0 && !misses_estimate(trial, x, size) &&
      dispersion_score(model, all, VACCINE, cases[VACCINE], k) <
          -dispersion_score(model, all, CONTROL, cases[CONTROL], k);
}

/* The trial ---------------------------------------------------------------- */

/* What one replicate costs, in cases drawn. */
static double replicate_steps(const trial_run *run) {
  const efficacy_trial *trial = &run->trial;
  const double size = run->n_vaccine * (1 + 1 / trial->ratio);
  if (trial->accrual > 0 || trial->loss_rate > 0) {
    return trial->accrual > 0 ? 2.5 * size : size;
  }
  return isnan(run->events)
             ? run->n_vaccine * cases_per_vaccinee(trial, run->method.model)
             : run->events;
}

bool needs_simulation(const trial_run *run) {
  const bool sees_more_than_counts = run->trial.first_cases ||
                                     run->method.analysis == COX_SCORE ||
                                     run->method.analysis == RECURRENT_WALD;
  return sees_more_than_counts && run->events != 0 &&
         run->n_vaccine / fmax(run->trial.ratio, 1) < SMALL_ARM &&
         replicate_steps(run) <= MOST_STEPS;
}

double simulated_chance(const trial_run *run) {
  const trial_arms arms = planned_arms(run);
  const efficacy_trial *trial = &arms.trial;
  const double unit = trial->accrual + trial->follow_up;
  const bool stops = !isnan(run->events);
  const small_trial model = {
      .arms = arms,
      .size = {(int)arms.size.vaccine, (int)arms.size.control},
      .hazard = {(1 - trial->ve) * trial->rate * unit, trial->rate * unit},
      .loss = trial->loss_rate * unit,
      .accrual = trial->accrual / unit,
      .events = stops ? run->events : INFINITY,
      .end = stops ? INFINITY : 1};
  simulation task = {.model = &model,
                     .replicate =
                         trial->accrual > 0 ? run_staggered : run_cohort,
                     .tally_count = 1};
  if (run->method.analysis == RECURRENT_WALD) {
    task.new_workspace = new_recurrences;
    task.replicate = run_recurrent;
  }
  const size_t count =
      (size_t)((trial->ve == trial->ve0 ? 1 : POWER_SHARE) *
               fmin(fmax(STEP_BUDGET / replicate_steps(run), FEWEST_REPLICATES),
                    MOST_REPLICATES));
  double successes = 0;
  run_replicates(&task, (simulation_block){.count = count, .threads = 1}, NAN,
                 &successes, NULL);
  return successes / (double)count;
}
