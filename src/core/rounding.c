#include "core/rounding.h"

#include <float.h>
#include <math.h>

/* A fixed allowance for small sizes, and a few last bits for huge ones. */
static double residue(const double x) {
  return 1e-8 + 4 * DBL_EPSILON * fabs(x);
}

double round_up(const double x) {
  const double nearest = round(x);
  return fabs(x - nearest) <= residue(x) ? nearest : ceil(x);
}

double round_down(const double x) {
  return 0.0 - round_up(-x);
}

double whole_size(const double size) {
  return size < 1 ? 1 : round_up(size);
}

double control_size(const double n_vaccine, const double ratio) {
  return round_up(n_vaccine / ratio);
}

double enrolment(const double evaluable, const double dropout,
                 const double unevaluable) {
  return round_up(evaluable / ((1 - dropout) * (1 - unevaluable)));
}
