#ifndef VAXPOWER_BINOMIAL_WINDOW_H
#define VAXPOWER_BINOMIAL_WINDOW_H

/* The counts of a binomial distribution that carry all but 1e-15 or so of its
 * probability. Time and memory go with the standard deviation, and not with the
 * size. Memory is from scratch(). */

typedef struct {
  double first, last;
  double *chance;   /* of `first` + i; NULL beyond COUNT_SD_LIMIT */
  double *at_least; /* `first` + i or more, with a final 0 */
} binomial_window;

binomial_window new_binomial_window(double size, double proportion);

/* The chance of a count from `first` to `last`, which may be any numbers. */
double window_chance(const binomial_window *window, double first, double last);

#endif
