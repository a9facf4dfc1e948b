#ifndef VAXPOWER_SEQUENTIAL_SOLVE_H
#define VAXPOWER_SEQUENTIAL_SOLVE_H

#include "monitoring/design_figures.h"

/* Completes a sequential design, whose looks fall at round(timing * events).
 * It solves for whichever of the final count and the efficacy is NaN: the
 * smallest that gives the target power. If the futility bound has no type II
 * error to spend, it gets the design's own. `stable` is the count from which an
 * exact design's power holds, or NaN. */
status solve_sequential(design_question *question, double *stable);

/* Gives a classical boundary its table: the error that it spends at the test's
 * looks. Other curves are left alone. */
status tabulate_classical(normal_test *test);

#endif
