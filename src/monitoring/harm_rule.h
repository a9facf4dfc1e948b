#ifndef VAXPOWER_HARM_RULE_H
#define VAXPOWER_HARM_RULE_H

#include "monitoring/harm_watch.h"

/* Continuous monitoring for harm: stop at the least vaccine-arm count whose
 * upper tail under the null is within one nominal level. */

/* Sets `nominal` to the most that keeps the false alarms within `alpha`, in as
 * few digits as give the same bounds. */
void calibrate_harm(harm_settings *harm, double ratio);

#endif
