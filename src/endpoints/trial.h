#ifndef VAXPOWER_ENDPOINT_TRIAL_H
#define VAXPOWER_ENDPOINT_TRIAL_H

#include "core/simulation.h"
#include "endpoints/planned_test.h"

/* The one simulation of a trial with several hypotheses. A study draws its
 * participants once, and each analysis, at its own size, judges them.
 * serotypes.h and hypotheses.h each build a trial from their own inputs. */

/* Tests may come in pairs, a serotype's responder test and then its ratio, of
 * which the rule makes one claim. Otherwise each test is a claim. */
typedef enum {
  RULE_EITHER,
  RULE_BOTH,
  RULE_RESPONSE,
  RULE_GMR,
  RULE_UNPAIRED
} pairing_rule;

bool rule_passes(pairing_rule rule, bool response, bool gmr);

typedef struct {
  procedure procedure; /* its `required` counts claims */
  pairing_rule rule;
  planned_test *tests;
} trial_analysis;

typedef struct {
  participant_model participants;
  size_t test_count, analysis_count, slot_count;
  trial_analysis *analyses;
  region_store regions;
} endpoint_trial;

/* Makes room for the analyses and their tests. */
void start_trial(endpoint_trial *trial, size_t analyses, size_t tests);

/* The trial as a task for run_replicates(). It must outlive the task. Each
 * analysis tallies the trial's successes and then, test by test, how often it
 * was tested, rejected, claimed and decisive. A pair's claim goes with its
 * first test. A claim is decisive if it failed, and the trial was one short. */
simulation endpoint_simulation(const endpoint_trial *trial);

#endif
