#ifndef VAXPOWER_STATUS_H
#define VAXPOWER_STATUS_H

#include <stddef.h>

/* How a calculation ended: NULL, or what stopped it. The name and the limit
 * reach R, where stop_on_status() words them. A kernel with a failure of its
 * own defines one and returns its address:
 *
 *   static const failure too_many_cases = {"too_many_cases", CASE_LIMIT}; */
typedef struct {
  const char *name;
  double limit; /* the stated limit that was hit, or NAN */
} failure;

typedef const failure *status;

extern const failure unreachable_failure, too_large_failure,
    not_converged_failure, undefined_failure;

#define STATUS_OK ((status)NULL)
/* No value of the unknown meets the target. */
#define STATUS_UNREACHABLE (&unreachable_failure)
/* The answer lies beyond SIZE_LIMIT. */
#define STATUS_TOO_LARGE (&too_large_failure)
/* An iteration ran out of steps. */
#define STATUS_NOT_CONVERGED (&not_converged_failure)
/* The method has no value at these inputs. */
#define STATUS_UNDEFINED (&undefined_failure)

#endif
