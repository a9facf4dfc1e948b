#include "proportions/binomial_window.h"

#include "core/runtime.h"
#include "core/two_counts.h"

/* Terms below this share of the largest are left out. */
#define NEGLIGIBLE_SHARE 1e-15

binomial_window new_binomial_window(const double size,
                                    const double proportion) {
  /* Counting the rarer outcome keeps the digits of a proportion near 1. */
  const bool is_mirrored = proportion > 0.5;
  const count_terms rarer = new_count_terms(
      binomial_count(size, is_mirrored ? 1 - proportion : proportion),
      NEGLIGIBLE_SHARE);
  if (!rarer.terms) {
    return (binomial_window){0};
  }
  const long top = rarer.size - 1;
  const double first =
      is_mirrored ? size - rarer.first - (double)top : rarer.first;
  double *chance = scratch(2 * (size_t)rarer.size + 1, sizeof(double));
  double *at_least = chance + rarer.size;
  const double scale = 1 / sum_of_terms(&rarer);
  for (long i = top; i >= 0; i--) {
    chance[i] = rarer.terms[is_mirrored ? top - i : i] * scale;
    at_least[i] = at_least[i + 1] + chance[i];
  }
  return (binomial_window){first, first + (double)top, chance, at_least};
}

double window_chance(const binomial_window *window, double first, double last) {
  first = first > window->first ? first : window->first;
  last = last < window->last ? last : window->last;
  return first <= last
             ? window->at_least[(size_t)(first - window->first)] -
                   window->at_least[(size_t)(last - window->first) + 1]
             : 0;
}
