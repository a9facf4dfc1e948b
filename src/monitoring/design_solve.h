#ifndef VAXPOWER_DESIGN_SOLVE_H
#define VAXPOWER_DESIGN_SOLVE_H

#include "monitoring/design_figures.h"

/* A design of any kind, from its arguments to all its figures. */
typedef struct {
  design_question question; /* ends with its rule settled */
  status status;
  double events_stable;
  bool raised; /* was Wald's upper limit raised to keep the level? */
  /* The splits that meet a Bayesian design's thresholds, which may cross. */
  number_vector efficacy_most, futility_given;
  design_figures figures;
} design_solution;

extern const field design_question_fields[], design_solution_fields[];

void solve_design(design_solution *solution);

#endif
