#include "core/status.h"

#include "core/rounding.h"

#include <math.h>

const failure unreachable_failure = {"unreachable", NAN};
const failure too_large_failure = {"too_large", SIZE_LIMIT};
const failure not_converged_failure = {"not_converged", NAN};
const failure undefined_failure = {"undefined", NAN};
