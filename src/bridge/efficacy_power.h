#ifndef VAXPOWER_EFFICACY_POWER_H
#define VAXPOWER_EFFICACY_POWER_H

#include "bridge/support.h"
#include "efficacy/efficacy_methods.h"

/* The trial in inputs of one scenario, named as in power_efficacy(). */
efficacy_trial input_efficacy_trial(SEXP inputs);

#endif
