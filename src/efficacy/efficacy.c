#include "efficacy/efficacy.h"

#include "core/rounding.h"

#include <math.h>

/* Log-scale methods have no value at an efficacy of exactly 1. */
#define HIGHEST_EFFICACY (1 - 1e-12)

/* The longest run of sizes that a saw-toothed search asks to agree. */
#define LONGEST_RUN 200

/* Past this many first cases, random person-time has smoothed the saw away. */
#define SMOOTHED_CASES 50

/* A simulated power is brought to within this above its target, in so many
 * rounds at most. */
#define SIMULATED_SURPLUS 0.01
enum { SIMULATED_ROUNDS = 12 };

static const failure exact_search = {"exact_search", EXACT_SEARCH_LIMIT};
static const failure too_many_to_sum = {"too_many_to_sum", SUMMED_CASES_LIMIT};

static bool is_as_run(const efficacy_question *question) {
  return question->sizing == SIZING_AS_RUN;
}

static bool is_exact(const efficacy_question *question) {
  return question->method->analysis == SPLIT_EXACT;
}

/* Does the power rest on a whole number of cases? */
static bool counts_whole_cases(const efficacy_question *question) {
  return is_exact(question) ||
         (is_as_run(question) && question->ends == ENDS_EVENTS);
}

static double case_yield(const efficacy_question *question) {
  return cases_per_vaccinee(&question->trial, question->method->model);
}

/* The cases on which power rests: those given, or those that the participants
 * are expected to yield. */
static double working_events(const efficacy_question *question) {
  if (!isnan(question->events)) {
    return question->events;
  }
  const double expected = question->n_vaccine * case_yield(question);
  return counts_whole_cases(question) ? round_down(expected) : expected;
}

static trial_run run_of(const efficacy_question *question) {
  const double events = working_events(question);
  return (trial_run){*question->method, question->trial,
                     isnan(question->n_vaccine)
                         ? whole_size(events / case_yield(question))
                         : question->n_vaccine,
                     question->ends == ENDS_EVENTS ? events : NAN};
}

static double design_power(const efficacy_question *question) {
  if (!is_as_run(question)) {
    return efficacy_power(question->method, &question->trial,
                          working_events(question));
  }
  const trial_run run = run_of(question);
  return success_chance(&run);
}

/* A search tries values of `unknown`, which is a member of its question. */
typedef struct {
  efficacy_question *question;
  double *unknown;
} question_search;

static double power_at(const double value, void *context) {
  const question_search *search = context;
  efficacy_trial *trial = &search->question->trial;
  *search->unknown = value;
  /* A null bound, or a search for harm, may ask for a risk above 1. */
  if ((1 - trial->ve) * trial->risk > 1) {
    trial->ve = 1 - HIGHEST_EFFICACY / trial->risk;
  }
  return design_power(search->question);
}

/* A summed power can jump past its target. The root is then at the jump, and is
 * moved to the side that reaches it. */
static status solve_for_effect(question_search search, const double null,
                               const double limit) {
  const double target = search.question->power_target;
  double root = NAN;
  const status found =
      solve_effect(power_at, &search, target, null, limit, &root);
  if (found == STATUS_OK && is_as_run(search.question) &&
      !reaches(power_at(root, &search), target)) {
    root += copysign(1e-12 * (1 + fabs(root)), limit - null);
  }
  *search.unknown = root > HIGHEST_EFFICACY ? HIGHEST_EFFICACY : root;
  return found;
}

/* The first size with the true power, from a guess and about how many sizes the
 * teeth of its saw span. */
static status solve_for_size(question_search search, const double guess,
                             const double span, const double limit,
                             double *stable) {
  const double run = search.question->run;
  const sawtooth_search teeth = {
      .target = search.question->power_target,
      .guess = guess,
      .limit = limit,
      .run = run > 0 ? run : fmin(ceil(span), LONGEST_RUN)};
  double first = NAN;
  const status found =
      guess > limit ? STATUS_TOO_LARGE
                    : search_sawtooth(power_at, &search, teeth, &first, stable);
  *search.unknown = first;
  return found == STATUS_TOO_LARGE && limit < SIZE_LIMIT ? &too_many_to_search
                                                         : found;
}

/* Random totals smooth the saw of a rare disease. In a common one a tooth is
 * some square root of the cases wide, and each step in the controls adds one.
 */
static status solve_participants(efficacy_question *question,
                                 efficacy_design *design) {
  const efficacy_trial *trial = &question->trial;
  const double yield = case_yield(question);
  double events = 0;
  formula_events(question->method, trial, question->power_target, &events);
  const bool on_counts = !trial->first_cases && isnan(trial->dispersion) &&
                         question->method->model == CASES_COUNTED;
  const double rough = on_counts ? events : fmin(events, SMOOTHED_CASES);
  const double teeth = 4 * sqrt(rough * fmin(yield, 1) * fmax(trial->ratio, 1));
  return solve_for_size(
      (question_search){question, &question->n_vaccine}, events / yield,
      8 + 2 * trial->ratio + teeth,
      floor(fmin(1 + SEARCHED_EVENTS_LIMIT / yield, SIZE_LIMIT)),
      &design->n_stable);
}

/* Leaves in the question the rounded size on which the power rests. */
static status solve_events(efficacy_question *question,
                           efficacy_design *design) {
  const split_test split = exact_test(&question->trial);
  const double target = question->power_target;
  double events = NAN;
  const status found =
      is_exact(question)
          ? solve_split_events(&split, target, &events, &design->events_stable)
          : formula_events(question->method, &question->trial, target, &events);
  if (found == STATUS_TOO_LARGE && is_exact(question)) {
    return &exact_search;
  }
  if (is_as_run(question)) {
    /* A tooth is the cases that add one to the smaller arm's critical count. */
    return solve_for_size((question_search){question, &question->events},
                          events,
                          2 + 3 / (split.null_share * (1 - split.null_share)),
                          SEARCHED_EVENTS_LIMIT, &design->events_stable);
  }
  design->events_unrounded = events;
  design->n_unrounded = events / case_yield(question);
  if (is_exact(question) || isnan(design->n_unrounded)) {
    question->events = round_up(events);
  } else {
    question->n_vaccine = whole_size(design->n_unrounded);
  }
  return found;
}

/* The size, or else the efficacy, by the true power after a fixed follow-up. */
static status solve_two_risks(efficacy_question *question,
                              efficacy_design *design) {
  proportion_trial risks = risks_trial(question->method->of_risks,
                                       &question->trial, question->n_vaccine);
  risks.as_run = true;
  if (isnan(question->trial.ve)) {
    const status found = solve_proportion_rate(&risks, question->power_target,
                                               &(region_cache){0});
    question->trial.ve = 1 - risks.p_vaccine / risks.p_control;
    return found;
  }
  proportion_sizes sizes = {0};
  const status found =
      solve_proportion_size(&risks, question->power_target, &sizes);
  question->n_vaccine = risks.n_vaccine;
  design->n_stable = sizes.stable;
  return found;
}

static status solve_unknown(efficacy_question *question,
                            efficacy_design *design) {
  efficacy_trial *trial = &question->trial;
  const bool by_time = is_as_run(question) && question->ends == ENDS_FOLLOW_UP;
  if (by_time && question->method->analysis == TWO_RISKS) {
    return solve_two_risks(question, design);
  }
  if (isnan(trial->ve0)) {
    return solve_for_effect((question_search){question, &trial->ve0}, trial->ve,
                            -INFINITY);
  }
  if (!isnan(trial->ve)) {
    return by_time ? solve_participants(question, design)
                   : solve_events(question, design);
  }
  if (is_exact(question) && isnan(question->events) && !is_as_run(question) &&
      !trial->first_cases) {
    return solve_split_efficacy(question);
  }
  return solve_for_effect((question_search){question, &trial->ve}, trial->ve0,
                          trial->harm ? -INFINITY : HIGHEST_EFFICACY);
}

/* Simulation is too slow to search with. So the approximation is solved again,
 * for a target moved by its error, until the simulated power is on target. Only
 * the first round may lower it. The design keeps that power. */
static status solve_design(efficacy_question *question,
                           efficacy_design *design) {
  efficacy_question asked = *question;
  const double target = asked.power_target;
  double last = NAN;
  for (int round = 0; round < SIMULATED_ROUNDS; round++) {
    *question = asked;
    const status found = solve_unknown(question, design);
    if (found != STATUS_OK || !is_as_run(question) || !question->with_truth) {
      return found;
    }
    const trial_run run = run_of(question);
    if (!needs_simulation(&run)) {
      return STATUS_OK;
    }
    /* The same size, found again, has the same two powers. */
    const double claimed = design_power(question);
    if (claimed != last) {
      design->as_run.power = simulated_chance(&run);
    }
    last = claimed;
    const double power = design->as_run.power;
    if (reaches(power, target) &&
        (round > 0 || power - claimed < SIMULATED_SURPLUS)) {
      return STATUS_OK;
    }
    asked.power_target = fmin(claimed + target - power + 1e-4 * round * round,
                              (1 + claimed) / 2);
  }
  return STATUS_NOT_CONVERGED;
}

static void fill_sizes(const efficacy_question *question,
                       efficacy_design *design) {
  const double events = working_events(question);
  const bool by_cases = !isnan(question->events);
  if (isnan(design->events_unrounded)) {
    design->events_unrounded =
        by_cases ? events : question->n_vaccine * case_yield(question);
    design->n_unrounded =
        by_cases ? events / case_yield(question) : question->n_vaccine;
  }
  design->events = counts_whole_cases(question)
                       ? events
                       : round_up(design->events_unrounded);
  design->n_vaccine = whole_size(design->n_unrounded);
}

static void fill_arms(const efficacy_question *question,
                      efficacy_design *design) {
  const efficacy_trial *trial = &question->trial;
  double vaccine_rate = (1 - trial->ve) * trial->rate;
  if (isnan(design->n_vaccine)) {
    design->events_vaccine =
        design->events * vaccine_share(trial->ve, trial->ratio);
    design->events_control = design->events - design->events_vaccine;
    design->person_time_control = design->events_control / trial->rate;
    design->person_time_vaccine = design->person_time_control * trial->ratio;
    return;
  }
  const arm_cases each = cases_per_participant(trial, question->method->model);
  if (question->method->model == CASES_BINARY) {
    vaccine_rate = -log1p(-each.vaccine) / trial->follow_up;
  }
  design->events_vaccine = design->n_vaccine * each.vaccine;
  design->events_control =
      control_size(design->n_vaccine, trial->ratio) * each.control;
  design->person_time_control = design->events_control / trial->rate;
  design->person_time_vaccine = each.vaccine > 0
                                    ? design->events_vaccine / vaccine_rate
                                    : design->n_vaccine * trial->follow_up;
}

status design_efficacy(efficacy_question question, efficacy_design *design) {
  design->events_unrounded = design->events_stable = design->n_stable = NAN;
  design->critical = design->alpha_attained = NAN;
  design->power_exact = design->power_test = NAN;
  design->unconditional = design->follow_up = design->conditional =
      design->first_cases = design->as_run = (error_rates){NAN, NAN};
  /* The other methods have their own way of counting first cases. */
  question.trial.first_cases &= question.method->model == CASES_COUNTED;
  const bool is_complete =
      !isnan(question.trial.ve + question.trial.ve0) &&
      !(isnan(question.events) && isnan(question.n_vaccine));
  const status found =
      is_complete ? STATUS_OK : solve_design(&question, design);
  const status undefined =
      is_as_run(&question) ? &too_many_to_sum : STATUS_UNDEFINED;
  if (found != STATUS_OK) {
    return found == STATUS_UNDEFINED ? undefined : found;
  }
  fill_sizes(&question, design);
  if (design->events > SIZE_LIMIT ||
      design->n_vaccine * (1 + 1 / question.trial.ratio) > 2 * SIZE_LIMIT) {
    return STATUS_TOO_LARGE;
  }
  design->ve = question.trial.ve;
  design->ve0 = question.trial.ve0;
  if (isnan(design->events)) {
    return STATUS_UNDEFINED;
  }
  fill_arms(&question, design);
  fill_true_figures(&question, design);
  design->power = is_as_run(&question) && question.with_truth
                      ? design->as_run.power
                      : design_power(&question);
  return isnan(design->power) ? undefined : STATUS_OK;
}
