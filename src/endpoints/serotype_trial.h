#ifndef VAXPOWER_SEROTYPE_TRIAL_H
#define VAXPOWER_SEROTYPE_TRIAL_H

#include "core/simulation.h"
#include "endpoints/normal_batch.h"

#include <stdbool.h>

/* A two-arm trial of several serotypes (Liang and Patterson). One simulated
 * study serves several analyses: each takes the first so many participants of
 * each arm, so all sizes share their random numbers. */

enum { ARM_VACCINE, ARM_CONTROL, ARM_COUNT };

/* In the order of `serotype_rules` in R/serotypes.R. */
typedef enum { RULE_EITHER, RULE_BOTH, RULE_RESPONSE, RULE_GMR } serotype_rule;

/* Whether a serotype passes, given which of its endpoints succeed. */
bool rule_passes(serotype_rule rule, bool response, bool gmr);

/* Log results are simulated as deviations from their arm's mean. */
typedef struct {
  const double *factor; /* the lower Cholesky factor, packed row by row */
  const double *cuts;   /* each serotype's log threshold, less its mean */
} serotype_arm;

typedef struct {
  int size[ARM_COUNT];
  double log_gmr0;
  double t_critical;
  /* For each count of control responders, the fewest vaccine responders that
   * succeed. If NULL, the responder endpoint never succeeds. */
  const double *fewest;
  serotype_rule rule;
  size_t required;
} serotype_analysis;

typedef struct {
  size_t serotypes;
  serotype_arm arms[ARM_COUNT];
  const double *log_gmr; /* each serotype's true difference in means */
  size_t analysis_count;
  const serotype_analysis *analyses;
  const size_t *order[ARM_COUNT]; /* the analyses, by rising size of that arm */
  const batch_kernel *kernel;
} serotype_trial;

/* An analysis has one tally for the trial's successes, then these for each
 * serotype in turn. A serotype is decisive if the trial failed, and would have
 * succeeded had that serotype passed. */
enum { TALLY_RESPONSE, TALLY_GMR, TALLY_PASS, TALLY_DECISIVE, TALLY_KINDS };

/* The trial as a task for run_replicates(). It must outlive the task. */
simulation serotype_simulation(const serotype_trial *trial);

#endif
