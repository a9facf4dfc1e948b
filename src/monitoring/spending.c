#include "monitoring/spending.h"

#include <Rmath.h>
#include <math.h>

double allowed_by(const spending_plan *plan, const size_t look,
                  const double total) {
  const double time = plan->times ? plan->times[look] : NAN;
  const double shape = plan->parameter;
  if (isnan(time)) {
    return NAN;
  }
  if (time >= 1) {
    return isinf(time) ? 1 : total;
  }
  switch (plan->family) {
  case SPEND_OBRIEN_FLEMING: /* Lan and DeMets (1983), as is the next */
    return 2 * pnorm(qnorm(total / 2, 0, 1, 1, 0) / sqrt(time), 0, 1, 1, 0);
  case SPEND_POCOCK:
    return total * log1p(expm1(1) * time);
  case SPEND_HWANG_SHIH_DECANI:
    return total *
           (fabs(shape) < 1e-12 ? time : expm1(-shape * time) / expm1(-shape));
  default:
    return total * pow(time, shape);
  }
}
