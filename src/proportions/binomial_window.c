#include "proportions/binomial_window.h"

#include "core/runtime.h"

#include <math.h>

/* Terms below this share of the largest are left out. */
#define NEGLIGIBLE_SHARE 1e-15

binomial_window new_binomial_window(const double size,
                                    const double proportion) {
  const double sd = sqrt(size * proportion * (1 - proportion));
  if (!(sd <= BINOMIAL_SD_LIMIT)) {
    return (binomial_window){0};
  }
  /* By Bernstein's inequality, no term that counts is further from the mode. */
  const size_t reach = (size_t)(10 * sd) + 35;
  double *terms = scratch(4 * reach + 3, sizeof(double));
  const double mode = fmin(floor((size + 1) * proportion), size);
  const double odds = proportion / (1 - proportion);
  binomial_window window = {.first = mode, .last = mode};
  size_t low = reach;
  size_t high = reach;
  double total = terms[reach] = 1;
  while (window.last < size && high < 2 * reach &&
         terms[high] > NEGLIGIBLE_SHARE) {
    terms[high + 1] =
        terms[high] * (odds * (size - window.last) / (window.last + 1));
    total += terms[++high];
    window.last++;
  }
  while (window.first > 0 && low > 0 && terms[low] > NEGLIGIBLE_SHARE) {
    terms[low - 1] =
        terms[low] * (window.first / (odds * (size - window.first + 1)));
    total += terms[--low];
    window.first--;
  }
  window.chance = terms + low;
  window.at_least = terms + high + 1;
  const double scale = 1 / total;
  for (size_t i = high - low + 1; i-- > 0;) {
    window.chance[i] *= scale;
    window.at_least[i] = window.at_least[i + 1] + window.chance[i];
  }
  return window;
}

double window_chance(const binomial_window *window, double first, double last) {
  first = first > window->first ? first : window->first;
  last = last < window->last ? last : window->last;
  return first <= last
             ? window->at_least[(size_t)(first - window->first)] -
                   window->at_least[(size_t)(last - window->first) + 1]
             : 0;
}
