/* The Cox score test at the null hazard ratio, given each arm's cases.
 *
 * Let e(t) be the null chance that a case at time t is in the vaccine arm,
 * given those at risk. The score adds 1 - e for a vaccine case and -e for a
 * control case, and its variance adds e (1 - e) for either. To first order,
 * each participant adds their own term and their effect on e while at risk.
 * Those influences are averaged among an arm's cases and among its others. The
 * score is then linear in the two counts, with normal noise from the timing.
 * In a rare disease e is constant, there is no noise, and this is exact. */

#include "efficacy/count_tests.h"

#include <math.h>

/* Time is cut into bins, each with at most an eighth of a unit of hazard. */
enum { BINS_PER_HAZARD = 8, MOST_BINS = 400 };

typedef struct {
  double weight, sum, squares;
} moments;

static void add_value(moments *to, const double weight, const double value) {
  to->weight += weight;
  to->sum += weight * value;
  to->squares += weight * value * value;
}

static double mean_of(const moments *of) {
  return of->weight > 0 ? of->sum / of->weight : 0;
}

static double scatter(const moments *of) {
  return fmax(of->squares - of->sum * mean_of(of), 0);
}

/* An arm's expected course. */
typedef struct {
  double hazard, decay;           /* over one bin */
  double remaining;               /* were nobody censored by the study's end */
  double at_risk, leaving, cases; /* in this bin: on average, and in all */
  double influence;               /* of having been at risk so far */
  moments among_cases, among_others, variance;
} arm_course;

/* `from` and `to` are the shares still under study at the bin's two ends. */
static void enter_bin(arm_course *arm, const double from, const double to) {
  const double before = arm->remaining * from;
  arm->remaining *= arm->decay;
  const double after = arm->remaining * to;
  arm->at_risk = (before + after) / 2;
  arm->cases = arm->hazard * arm->at_risk;
  arm->leaving = fmax(before - after - arm->cases, 0);
}

/* `pull` is what all those at risk in the arm do to the score in this bin. */
static void leave_bin(arm_course *arm, const double term, const double variance,
                      const double pull) {
  const double step = pull / arm->at_risk;
  const double midway = arm->influence + step / 2;
  add_value(&arm->among_cases, arm->cases, term + midway);
  add_value(&arm->among_others, arm->leaving, midway);
  add_value(&arm->variance, arm->cases, variance);
  arm->influence += step;
}

static double case_influence(const arm_course *arm) {
  return mean_of(&arm->among_cases) - mean_of(&arm->among_others);
}

cox_score new_cox_score(const trial_arms *arms) {
  const efficacy_trial *trial = &arms->trial;
  const double relative = 1 - trial->ve;
  const double length = trial->accrual + trial->follow_up;
  const double fastest = fmax(relative, 1) * trial->rate + trial->loss_rate;
  const int bins =
      (int)fmin(BINS_PER_HAZARD * (1 + fastest * length), MOST_BINS);
  const double width = fmin(length / bins, 1 / (BINS_PER_HAZARD * fastest));
  const double loss = trial->loss_rate * width;
  const double hazard = trial->rate * width;
  arm_course vaccine = {.hazard = relative * hazard,
                        .decay = exp(-relative * hazard - loss),
                        .remaining = arms->size.vaccine};
  arm_course control = {.hazard = hazard,
                        .decay = exp(-hazard - loss),
                        .remaining = arms->size.control};
  double score = 0;
  double staying = 1;
  for (int bin = 1; bin <= bins; bin++) {
    const double late = bin * width - trial->follow_up;
    const double next =
        late > 0 && trial->accrual > 0 ? fmax(1 - late / trial->accrual, 0) : 1;
    enter_bin(&vaccine, staying, next);
    enter_bin(&control, staying, next);
    staying = next;
    const double weighted = (1 - trial->ve0) * vaccine.at_risk;
    const double share = weighted / (weighted + control.at_risk);
    const double variance = share * (1 - share);
    const double pull = variance * (vaccine.cases + control.cases);
    score += vaccine.cases * (1 - share) - control.cases * share;
    leave_bin(&vaccine, 1 - share, variance, -pull);
    leave_bin(&control, -share, variance, pull);
  }
  add_value(&vaccine.among_others, vaccine.remaining * staying,
            vaccine.influence);
  add_value(&control.among_others, control.remaining * staying,
            control.influence);

  /* The line passes through the expected score at the expected counts, which
   * are known more exactly than the bins give them. */
  const arm_cases expected = {arms->vaccine.mean, arms->control.mean};
  score *= (expected.vaccine + expected.control) /
           (vaccine.among_cases.weight + control.among_cases.weight);
  const arm_cases per_case = {case_influence(&vaccine),
                              case_influence(&control)};
  return (cox_score){
      .score = score - per_case.vaccine * expected.vaccine -
               per_case.control * expected.control,
      .per_case = per_case,
      .variance = {mean_of(&vaccine.variance), mean_of(&control.variance)},
      .noise =
          sqrt(scatter(&vaccine.among_cases) + scatter(&vaccine.among_others) +
               scatter(&control.among_cases) + scatter(&control.among_others))};
}
