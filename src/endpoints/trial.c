#include "endpoints/trial.h"

#include "core/runtime.h"
#include "core/unfused.h"

#include <Rmath.h>
#include <string.h>

/* Standard deviations below its mean at which a count is too rare to draw. */
#define COUNT_REACH 8

enum { TALLY_TESTED, TALLY_REJECTED, TALLY_CLAIM, TALLY_DECISIVE, TALLY_KINDS };

typedef struct {
  participant_workspace participants;
  result_totals *slots;
  const planned_test *tests; /* of the analysis in hand */
  double *p_values, *cases, *room;
  test_verdict *verdicts;
} study_workspace;

void start_trial(endpoint_trial *trial, const size_t analyses,
                 const size_t tests) {
  trial->analysis_count = analyses;
  trial->test_count = tests;
  trial->participants.most_requests = 2 * analyses * tests;
  trial->analyses = scratch(analyses, sizeof(trial_analysis));
  for (size_t i = 0; i < analyses; i++) {
    trial->analyses[i].tests = scratch(tests, sizeof(planned_test));
  }
}

static void *new_study_workspace(const void *model) {
  const endpoint_trial *trial = model;
  const size_t room = procedure_room(&trial->analyses->procedure);
  study_workspace *work = own_lines(1, sizeof(study_workspace));
  work->participants = new_participant_workspace(&trial->participants);
  work->slots = own_lines(trial->slot_count, sizeof(result_totals));
  work->p_values = own_lines(trial->test_count, sizeof(double));
  work->cases = own_lines(trial->test_count, sizeof(double));
  work->room = own_lines(room, sizeof(double));
  work->verdicts = own_lines(trial->test_count, sizeof(test_verdict));
  return work;
}

/* By inversion, so that with one uniform the count rises with the size.
 * qbinom() may enter R. */
static double binomial_quantile(const double uniform, const double size,
                                const double risk) {
  if (risk > 0.5) {
    return size - binomial_quantile(1 - uniform, size, fmax(1 - risk, 0));
  }
  const double mean = size * risk;
  const double odds = risk / (1 - risk);
  double count = fmax(floor(mean - COUNT_REACH * sqrt(mean * (1 - risk))), 0);
  double chance = dbinom_raw(count, size, risk, 1 - risk, 0);
  double left = uniform - chance;
  /* Rounding must not carry the search far into the upper tail. */
  while (left > 0 && count < size && (count < mean || chance > 1e-17)) {
    chance *= odds * (size - count) / (count + 1);
    left -= chance;
    count++;
  }
  return count;
}

/* The cases among participants `from` to `to` of an arm. Those of a subset
 * endpoint are drawn from its parent's, so parents go first. */
static void draw_cases(const size_t count, const int arm, const double from,
                       const double to, random_stream *stream,
                       const study_workspace *work) {
  bool deeper = true;
  for (size_t depth = 0; deeper; depth++) {
    deeper = false;
    for (size_t i = 0; i < count; i++) {
      const planned_test *test = work->tests + i;
      const case_nesting own = test->nesting;
      deeper = deeper || own.depth > depth;
      if (test->kind != TEST_EFFICACY || own.depth != depth) {
        continue;
      }
      const double among = depth > 0 ? work->cases[own.parent] : to - from;
      const double wider = depth > 0 ? work->tests[own.parent].risk[arm] : 1;
      work->cases[i] =
          arm == ARM_CONTROL && own.same_controls != i
              ? work->cases[own.same_controls]
              : binomial_quantile(random_uniform(stream), among,
                                  wider > 0 ? test->risk[arm] / wider : 0);
      if (test->size[arm] >= to) {
        work->slots[test->slot + arm].responders += work->cases[i];
      }
    }
  }
}

/* Endpoints may differ in how many are evaluable, so each arm is cut wherever
 * one of them ends. Every analysis starts from the same copy of the stream. */
static void simulate_cases(const size_t count, random_stream stream,
                           const study_workspace *work) {
  for (int arm = 0; arm < ARM_COUNT; arm++) {
    for (double from = 0; isfinite(from);) {
      double to = INFINITY;
      for (size_t i = 0; i < count; i++) {
        const double size = work->tests[i].size[arm];
        if (work->tests[i].kind == TEST_EFFICACY && size > from && size < to) {
          to = size;
        }
      }
      if (isfinite(to)) {
        draw_cases(count, arm, from, to, &stream, work);
      }
      from = to;
    }
  }
}

static bool study_rejects(const size_t test, const double share,
                          void *context) {
  const study_workspace *work = context;
  return test_rejects(work->tests + test, work->slots, share,
                      work->p_values + test);
}

bool rule_passes(const pairing_rule rule, const bool response, const bool gmr) {
  switch (rule) {
  case RULE_EITHER:
    return response || gmr;
  case RULE_BOTH:
    return response && gmr;
  case RULE_GMR:
    return gmr;
  default:
    return response;
  }
}

/* The claim that starts at the first of these tests. */
static bool is_claimed(const pairing_rule rule, const test_verdict *verdicts) {
  return rule_passes(rule, verdicts[0] == REJECTED,
                     rule != RULE_UNPAIRED && verdicts[1] == REJECTED);
}

static void tally_verdicts(const trial_analysis *analysis,
                           const test_verdict *verdicts, int64_t *tallies) {
  const size_t count = analysis->procedure.count;
  const size_t stride = analysis->rule == RULE_UNPAIRED ? 1 : 2;
  int64_t *own = tallies + 1;
  for (size_t i = 0; i < count; i++) {
    own[i * TALLY_KINDS + TALLY_TESTED] += verdicts[i] != UNTESTED;
    own[i * TALLY_KINDS + TALLY_REJECTED] += verdicts[i] == REJECTED;
  }
  size_t claims = 0;
  bool lacks_mandatory = false;
  for (size_t i = 0; i < count; i += stride) {
    const bool claimed = is_claimed(analysis->rule, verdicts + i);
    own[i * TALLY_KINDS + TALLY_CLAIM] += claimed;
    claims += claimed;
    lacks_mandatory |= !claimed && is_mandatory(&analysis->procedure, i);
  }
  tallies[0] += claims >= analysis->procedure.required && !lacks_mandatory;
  for (size_t i = 0; i < count && claims + 1 == analysis->procedure.required;
       i += stride) {
    own[i * TALLY_KINDS + TALLY_DECISIVE] +=
        !is_claimed(analysis->rule, verdicts + i);
  }
}

static void simulate_study(const void *model, const replicate_state *state) {
  const endpoint_trial *trial = model;
  study_workspace *work = state->workspace;
  memset(work->slots, 0, trial->slot_count * sizeof(result_totals));
  simulate_participants(&trial->participants, state->number, state->stream,
                        work->participants, work->slots);
  for (size_t i = 0; i < trial->analysis_count; i++) {
    const trial_analysis *analysis = trial->analyses + i;
    work->tests = analysis->tests;
    simulate_cases(trial->test_count, *state->stream, work);
    for (size_t j = 0; j < trial->test_count; j++) {
      work->p_values[j] = NAN;
    }
    apply_procedure(&analysis->procedure, (test_oracle){study_rejects, work},
                    work->room, work->verdicts);
    tally_verdicts(analysis, work->verdicts,
                   state->tallies + i * (1 + trial->test_count * TALLY_KINDS));
  }
}

simulation endpoint_simulation(const endpoint_trial *trial) {
  return (simulation){.model = trial,
                      .new_workspace = new_study_workspace,
                      .replicate = simulate_study,
                      .tally_count = trial->analysis_count *
                                     (1 + trial->test_count * TALLY_KINDS)};
}
