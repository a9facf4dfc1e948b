#ifndef VAXPOWER_CALL_EFFICACY_H
#define VAXPOWER_CALL_EFFICACY_H

#include "call_support.h"
#include "efficacy_methods.h"

/* The trial in inputs of one scenario, named as in power_efficacy(). */
efficacy_trial input_efficacy_trial(SEXP inputs);

#endif
