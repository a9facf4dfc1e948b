#include "endpoints/serotype_trial.h"
#include "core/runtime.h"
#include "core/unfused.h"

#include <math.h>
#include <string.h>

enum { CACHE_LINE = 64 };

/* One serotype in one arm of one analysis. */
typedef struct {
  double mean;
  double squares; /* about the mean */
  int responders;
} arm_summary;

typedef struct {
  batch_row *rows;
  lane_totals *totals;
  arm_summary *summaries[ARM_COUNT]; /* by analysis, then serotype */
  bool *passed;
} study_workspace;

/* Memory on cache lines of its own: no vector straddles two, and no other
 * thread writes to them. */
static void *own_lines(const size_t bytes) {
  char *memory = scratch(bytes + (size_t)3 * CACHE_LINE, 1);
  return memory + (CACHE_LINE - (uintptr_t)memory % CACHE_LINE);
}

static void *new_study_workspace(const void *model) {
  const serotype_trial *trial = model;
  study_workspace *work = own_lines(sizeof(study_workspace));
  work->rows = own_lines(trial->serotypes * sizeof(batch_row));
  work->totals = own_lines(trial->serotypes * sizeof(lane_totals));
  work->passed = own_lines(trial->serotypes * sizeof(bool));
  for (int arm = 0; arm < ARM_COUNT; arm++) {
    work->summaries[arm] = own_lines(trial->analysis_count * trial->serotypes *
                                     sizeof(arm_summary));
  }
  return work;
}

/* The first `size` participants: the full batches, which are in `totals`, and
 * the rest from `row`. */
static arm_summary summarise_arm(const lane_totals *totals,
                                 const batch_row *row, const double cut,
                                 const int size) {
  double sum = 0;
  double squares = 0;
  int below = 0;
  for (int lane = 0; lane < LANES; lane++) {
    sum += totals->sum[lane];
    squares += totals->squares[lane];
    below += (int)totals->below[lane];
  }
  for (int i = 0; i < size % BATCH; i++) {
    sum += row->value[i];
    squares += row->value[i] * row->value[i];
    below += row->value[i] < cut;
  }
  const double mean = sum / size;
  return (arm_summary){mean, squares - sum * mean, size - below};
}

static void simulate_arm(const serotype_trial *trial, const int arm,
                         random_stream *stream, const study_workspace *work) {
  const size_t count = trial->serotypes;
  const serotype_arm model = trial->arms[arm];
  random_lanes lanes;
  start_lanes(&lanes, stream);
  memset(work->totals, 0, count * sizeof(lane_totals));
  /* The newest batch waits in the rows, and joins the totals only when the next
   * is needed. */
  int drawn = 0;
  for (size_t i = 0; i < trial->analysis_count; i++) {
    const size_t analysis = trial->order[arm][i];
    const int size = trial->analyses[analysis].size[arm];
    for (; drawn <= size / BATCH; drawn++) {
      if (drawn > 0) {
        trial->kernel->add(work->rows, model.cuts, count, work->totals);
      }
      trial->kernel->draw(&lanes, count, work->rows);
      trial->kernel->correlate(model.factor, count, work->rows);
    }
    for (size_t k = 0; k < count; k++) {
      work->summaries[arm][analysis * count + k] =
          summarise_arm(work->totals + k, work->rows + k, model.cuts[k], size);
    }
  }
}

/* Whether the lower limit of the pooled t interval is above the null ratio. */
static bool gmr_passes(const serotype_analysis *analysis, const double log_gmr,
                       const arm_summary vaccine, const arm_summary control) {
  const double n_vaccine = analysis->size[ARM_VACCINE];
  const double n_control = analysis->size[ARM_CONTROL];
  const double scale =
      (1 / n_vaccine + 1 / n_control) / (n_vaccine + n_control - 2);
  const double error = sqrt(scale * fabs(vaccine.squares + control.squares));
  return log_gmr + (vaccine.mean - control.mean) -
             analysis->t_critical * error >
         analysis->log_gmr0;
}

bool rule_passes(const serotype_rule rule, const bool response,
                 const bool gmr) {
  switch (rule) {
  case RULE_EITHER:
    return response || gmr;
  case RULE_BOTH:
    return response && gmr;
  case RULE_RESPONSE:
    return response;
  default:
    return gmr;
  }
}

static void tally_analysis(const serotype_trial *trial, const size_t index,
                           const study_workspace *work, int64_t *tallies) {
  const serotype_analysis *analysis = trial->analyses + index;
  const size_t count = trial->serotypes;
  const arm_summary *vaccine = work->summaries[ARM_VACCINE] + index * count;
  const arm_summary *control = work->summaries[ARM_CONTROL] + index * count;
  size_t passes = 0;
  for (size_t k = 0; k < count; k++) {
    const bool response =
        analysis->fewest &&
        vaccine[k].responders >= analysis->fewest[control[k].responders];
    const bool gmr =
        gmr_passes(analysis, trial->log_gmr[k], vaccine[k], control[k]);
    work->passed[k] = rule_passes(analysis->rule, response, gmr);
    passes += work->passed[k];
    int64_t *own = tallies + 1 + k * TALLY_KINDS;
    own[TALLY_RESPONSE] += response;
    own[TALLY_GMR] += gmr;
    own[TALLY_PASS] += work->passed[k];
  }
  tallies[0] += passes >= analysis->required;
  if (passes + 1 == analysis->required) {
    for (size_t k = 0; k < count; k++) {
      tallies[1 + k * TALLY_KINDS + TALLY_DECISIVE] += !work->passed[k];
    }
  }
}

static size_t tallies_per_analysis(const serotype_trial *trial) {
  return 1 + trial->serotypes * TALLY_KINDS;
}

static void simulate_study(const void *model, const replicate_state *state) {
  const serotype_trial *trial = model;
  for (int arm = 0; arm < ARM_COUNT; arm++) {
    simulate_arm(trial, arm, state->stream, state->workspace);
  }
  for (size_t i = 0; i < trial->analysis_count; i++) {
    tally_analysis(trial, i, state->workspace,
                   state->tallies + i * tallies_per_analysis(trial));
  }
}

simulation serotype_simulation(const serotype_trial *trial) {
  return (simulation){.model = trial,
                      .new_workspace = new_study_workspace,
                      .replicate = simulate_study,
                      .tally_count =
                          trial->analysis_count * tallies_per_analysis(trial)};
}
