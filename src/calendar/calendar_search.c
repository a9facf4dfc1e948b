/* What R asks of a plan: its whole numbers, its expected cases, their dates,
 * and the enrolment that gives them. */
#include "calendar/calendar.h"

#include "core/rounding.h"
#include "core/runtime.h"
#include "core/solver.h"

/* A count is sought this far short of itself, so that one which is reached as a
 * season closes is not put off to the next by rounding. */
#define COUNT_ALLOWANCE 1e-13

/* The most that a plan yields is only approached, so this close is too close.
 */
#define NEVER_REACHED 1e-10

typedef struct {
  double n_total, ratio, enrol_vaccine, enrol_control;
  number_vector share, enrolled; /* by piece of entry */
} whole_numbers;

/* Rounding the running total keeps the sum exact. One within residue of a half
 * is taken as a half, and goes to the even number on every machine. */
static status round_plan(whole_numbers *plan) {
  plan->enrol_vaccine = vaccine_arm_size(plan->n_total, plan->ratio);
  plan->enrol_control = plan->n_total - plan->enrol_vaccine;
  double *enrolled = scratch(plan->share.length, sizeof(double));
  plan->enrolled = (number_vector){enrolled, plan->share.length};
  double share = 0;
  double before = 0;
  for (size_t i = 0; i < plan->share.length; i++) {
    share += plan->share.values[i];
    const double total = plan->n_total * share;
    const double half = floor(total) + 0.5;
    const double whole =
        nearbyint(fabs(total - half) <= 1e-12 * total ? half : total);
    enrolled[i] = whole - before;
    before = whole;
  }
  return STATUS_OK;
}

static const field shares[] = {{FIELD(whole_numbers, n_total)},
                               {FIELD(whole_numbers, ratio)},
                               {FIELD(whole_numbers, share)},
                               {END_OF_FIELDS}};

static const field rounded[] = {{FIELD(whole_numbers, enrol_vaccine)},
                                {FIELD(whole_numbers, enrol_control)},
                                {FIELD(whole_numbers, enrolled)},
                                {END_OF_FIELDS}};

ROW_ROUTINE(plan_sizes, whole_numbers, round_plan, shares, rounded);

/* A plan, with rising times or counts to ask of it. */
typedef struct {
  stated_plan plan;
  number_vector time, events;
  double most; /* participants in all */
  row_array cases;
  number_vector sizes;
} plan_question;

typedef struct {
  double enrolled, events[2], events_total;
} cases_row;

static status find_cases(plan_question *asked) {
  const calendar_strata strata = prepare_strata(&asked->plan);
  const double *time = asked->time.values;
  cases_row *rows = scratch(asked->time.length, sizeof(cases_row));
  cases_row row = {0};
  for (size_t i = 0; i < asked->time.length; i++) {
    for (int a = 0; a < 2 * strata.count; a++) {
      const calendar_arm *arm = arm_at(strata, a);
      row.events[a % 2] +=
          arm->size * risk_between(arm, i > 0 ? time[i - 1] : 0, time[i]);
    }
    row.enrolled = enrolled_by(strata, time[i]);
    row.events_total = row.events[0] + row.events[1];
    rows[i] = row;
    poll_interrupt();
  }
  asked->cases = (row_array){rows, asked->time.length};
  return STATUS_OK;
}

/* A time, and the cases expected by then. */
typedef struct {
  calendar_strata strata;
  double time, cases;
} case_count;

static double cases_by(const double time, void *context) {
  const case_count *known = context;
  return known->cases + cases_between(known->strata, known->time, time);
}

static number_vector times_of_cases(const calendar_strata strata,
                                    const number_vector counts) {
  const double *events = counts.values;
  const size_t count = counts.length;
  double *times = scratch(count, sizeof(double));
  const double most = cases_between(strata, 0, INFINITY) * (1 - NEVER_REACHED);
  case_count known = {strata, 0, 0};
  size_t i = 0;
  while (i < count && events[i] < most && known.time < CALENDAR_TIME_LIMIT) {
    double stop = INFINITY;
    for (int s = 0; s < strata.count; s++) {
      stop = fmin(stop, next_calendar_stop(strata.plans + s, known.time));
    }
    poll_interrupt();
    const double cases = cases_by(stop, &known);
    for (; i < count && events[i] < most; i++) {
      const double target = events[i] * (1 - COUNT_ALLOWANCE);
      if (target > cases || find_root(cases_by, &known, target, known.time,
                                      stop, 1e-30, &times[i]) != STATUS_OK) {
        break;
      }
      poll_interrupt();
    }
    known = (case_count){strata, stop, cases};
  }
  for (; i < count; i++) {
    times[i] = NAN;
  }
  return (number_vector){times, count};
}

double time_of_cases(const calendar_strata strata, const double events) {
  return times_of_cases(strata, (number_vector){&events, 1}).values[0];
}

static status find_times(plan_question *asked) {
  asked->time = times_of_cases(prepare_strata(&asked->plan), asked->events);
  return STATUS_OK;
}

typedef struct {
  calendar_strata strata;
  double *risk;  /* by arm */
  double *sizes; /* at the total last tried */
  double present, events;
} enrolment_search;

/* Each stratum has its present share of the total, rounded up. */
static double share_of_target(const double total, void *context) {
  const enrolment_search *search = context;
  const double *risk = search->risk;
  double cases = 0;
  for (int s = 0; s < search->strata.count; s++, risk += 2) {
    const calendar_plan *plan = search->strata.plans + s;
    const double size = round_up(total * (plan->n_total / search->present));
    const double vaccinees = vaccine_arm_size(size, plan->ratio);
    if (vaccinees < 1) {
      return 0;
    }
    search->sizes[s] = size;
    cases +=
        vaccinees * risk[ARM_VACCINE] + (size - vaccinees) * risk[ARM_CONTROL];
  }
  return cases / search->events;
}

/* The fewest participants that are expected to yield the events in time. */
static status find_enrolment(plan_question *asked) {
  const calendar_strata strata = prepare_strata(&asked->plan);
  const size_t count = (size_t)strata.count;
  enrolment_search search = {strata, scratch(2 * count, sizeof(double)),
                             scratch(count, sizeof(double)),
                             enrolled_by(strata, INFINITY),
                             *asked->events.values};
  asked->sizes = (number_vector){search.sizes, count};
  for (int a = 0; a < 2 * strata.count; a++) {
    search.risk[a] = risk_between(arm_at(strata, a), 0, *asked->time.values);
  }
  const double most = asked->most;
  const double at_most = share_of_target(most, &search);
  if (at_most == 0) {
    return STATUS_UNREACHABLE;
  }
  double total = most;
  const status found =
      solve_whole_size(share_of_target, &search, 1 - COUNT_ALLOWANCE, 2, most,
                       fmin(most / at_most, most), &total);
  share_of_target(found == STATUS_OK ? total : most, &search);
  return found;
}

static const field inputs[] = {{LIST(plan_question, plan, plan_fields)},
                               {FIELD(plan_question, time), OR_ELSE(0)},
                               {FIELD(plan_question, events), OR_ELSE(0)},
                               {FIELD(plan_question, most), OR_ELSE(0)},
                               {END_OF_FIELDS}};

static const field case_fields[] = {
    {FIELD(cases_row, enrolled)},
    {FIELD_AS("events_vaccine", cases_row, events[ARM_VACCINE])},
    {FIELD_AS("events_control", cases_row, events[ARM_CONTROL])},
    {FIELD(cases_row, events_total)},
    {END_OF_FIELDS}};

static const field outputs[] = {
    {ROWS(plan_question, cases, cases_row, case_fields)},
    {FIELD(plan_question, time)},
    {FIELD(plan_question, sizes)},
    {END_OF_FIELDS}};

ROW_ROUTINE(expected_cases, plan_question, find_cases, inputs, outputs);
ROW_ROUTINE(time_to_cases, plan_question, find_times, inputs, outputs);
ROW_ROUTINE(plan_enrolment, plan_question, find_enrolment, inputs, outputs);
