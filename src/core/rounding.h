#ifndef VAXPOWER_ROUNDING_H
#define VAXPOWER_ROUNDING_H

/* The largest size reported. Doubles hold every whole number well past it. */
#define SIZE_LIMIT 1e14

/* Ceiling and floor that ignore floating-point residue. */
double round_up(double x);
double round_down(double x);

/* A size rounded up, to at least one. NaN stays NaN. */
double whole_size(double size);

/* Controls that go with a whole number of vaccinees. */
double control_size(double n_vaccine, double ratio);

/* Participants to enrol in an arm so that `evaluable` are expected to remain.
 */
double enrolment(double evaluable, double dropout, double unevaluable);

#endif
