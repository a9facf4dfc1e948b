#ifndef VAXPOWER_EFFICACY_TRUTH_H
#define VAXPOWER_EFFICACY_TRUTH_H

#include "efficacy/efficacy.h"

/* Adds to a solved design the power and type I error of the trial as it is run,
 * against which its stated figures are checked. */
void fill_true_figures(const efficacy_question *question,
                       efficacy_design *design);

#endif
