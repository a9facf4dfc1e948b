#ifndef VAXPOWER_STATUS_H
#define VAXPOWER_STATUS_H

/* How a calculation ended. R/status.R turns these into errors, by position. */
typedef enum {
  STATUS_OK,
  STATUS_UNREACHABLE,   /* no value of the unknown meets the target */
  STATUS_TOO_LARGE,     /* the answer lies beyond a stated limit */
  STATUS_NOT_CONVERGED, /* an iteration ran out of steps */
  STATUS_UNDEFINED      /* the method has no value at these inputs */
} status;

#endif
