#include "proportions/nuisance.h"

#include "core/runtime.h"

#include <math.h>
#include <string.h>

/* A probability this little above the level, relatively, is tied with it. */
#define LEVEL_TIE 1e-10
#define SUPREMUM_TOLERANCE 1e-8
#define NEGLIGIBLE_SHARE 1e-12
#define SMALLEST_TERM 1e-295

/* These affect speed only. See sifted_mass() and sift_range(). */
#define ROUGH_SHARE 0.05
#define ROUGH_MARGIN 2
#define LOOSENESS 1024
#define WIDEST_CROSSING 0.02

enum { FIRST_CAPACITY = 256 };

nuisance_search new_nuisance_search(const int n_vaccine, const int n_control,
                                    const contrast_scale scale) {
  return (nuisance_search){
      .tables = new_staircase(n_vaccine, n_control, scale),
      .vaccine = {0, 1},
      .control = {0, 1},
      .pool = scratch(FIRST_CAPACITY, sizeof(proportion_range)),
      .capacity = FIRST_CAPACITY};
}

open_ranges open_nuisance(nuisance_search *search, const double level) {
  search->level = level;
  search->negligible = 0;
  search->pool[0] = search->control;
  return (open_ranges){0, 1};
}

bool is_cleared(const open_ranges ranges) {
  return ranges.start == ranges.end;
}

static void keep_open(nuisance_search *search, open_ranges *kept,
                      const proportion_range range) {
  if (kept->end == search->capacity) {
    proportion_range *pool = scratch(2 * search->capacity, sizeof(*pool));
    search->pool = memcpy(pool, search->pool, kept->end * sizeof(*pool));
    search->capacity *= 2;
  }
  search->pool[kept->end++] = range;
}

static double control_on_boundary(const nuisance_search *search,
                                  const double null, const double vaccine) {
  return search->tables.scale == CONTRAST_RATIO ? vaccine / null
                                                : vaccine - null;
}

static double vaccine_on_boundary(const nuisance_search *search,
                                  const double null, const double control) {
  const double vaccine =
      search->tables.scale == CONTRAST_RATIO ? control * null : control + null;
  return fmin(fmax(vaccine, search->vaccine.low), search->vaccine.high);
}

static double least_tail(const nuisance_search *search) {
  return fmax(search->level * NEGLIGIBLE_SHARE, SMALLEST_TERM);
}

/* A sum is made only long enough to be clearly on one side of the level. The
 * last one's distance from the level tells how long that is likely to be. */
static staircase_mass sifted_mass(nuisance_search *search, const double vaccine,
                                  const double control) {
  const double least = least_tail(search);
  for (;;) {
    const double negligible = fmax(search->negligible, least);
    const staircase_mass mass =
        staircase_probability(&search->tables, vaccine, control, negligible);
    const double gap = fabs(mass.probability - search->level);
    search->negligible = fmin(gap, search->level) * ROUGH_SHARE;
    if (gap > ROUGH_MARGIN * mass.error || negligible == least) {
      return mass;
    }
    search->negligible = fmin(search->negligible, negligible / 2);
  }
}

/* Keeps the peak up to date. */
static staircase_mass visit_boundary(nuisance_search *search, const double null,
                                     const double control) {
  const staircase_mass mass =
      sifted_mass(search, vaccine_on_boundary(search, null, control), control);
  if (mass.probability > search->peak.probability) {
    search->peak = mass;
  }
  return mass;
}

/* The part of a range that needs searching, which is empty if low > high. Below
 * it the null allows no vaccine proportion. Above it the vaccine proportion can
 * rise no further, so the probability only falls. */
static proportion_range searched_part(const nuisance_search *search,
                                      const double null,
                                      const proportion_range range) {
  const double low =
      fmax(range.low, control_on_boundary(search, null, search->vaccine.low));
  const double turn = control_on_boundary(search, null, search->vaccine.high);
  return (proportion_range){low, fmin(range.high, fmax(low, turn))};
}

/* How being in the staircase moves an arm's mean count. A score tail raises the
 * vaccine's and lowers the control's. Less is assumed of a given edge. */
typedef enum { SHIFTS_UP, SHIFTS_DOWN, SHIFTS_EITHER } count_shift;

/* The most that the log of one arm's term bends between two proportions, on
 * average over the staircase: its second derivative, times the square of their
 * distance. A staircase of probability at least exp(-rarity) moves the mean
 * count by at most `shift` (Jensen's inequality, with Bernstein's bound on the
 * moment generating function). */
static double greatest_bend(const double low, const double high, const int size,
                            const double rarity, const count_shift way) {
  const double width = high - low;
  if (width == 0) {
    return 0;
  }
  const double rise = width / low;
  const double fall = width / (1 - high);
  if (!(rise < 1e100 && fall < 1e100)) {
    return INFINITY;
  }
  const double shift = sqrt(2 * size * high * (1 - low) * rarity) + rarity / 3;
  const double steepness =
      way == SHIFTS_UP || (way == SHIFTS_EITHER && rise > fall) ? rise : fall;
  return size * width * (rise + fall) + shift * steepness * steepness;
}

/* The log of a sum bends downward no more than the logs of its terms do on
 * average. So wherever it is above its lower end, it lies under a parabola
 * through both ends. */
static double parabola_bound(const staircase *tables,
                             const staircase_mass *from,
                             const staircase_mass *to) {
  const double start = from->probability + from->error + SMALLEST_TERM;
  const double end = to->probability + to->error + SMALLEST_TERM;
  const double higher = start > end ? start : end;
  const double lower = start > end ? end : start;
  const double rarity = lower < 1 ? -log(lower) : 0;
  const double bend =
      greatest_bend(from->vaccine, to->vaccine, tables->vaccine.size, rarity,
                    SHIFTS_UP) +
      greatest_bend(from->control, to->control, tables->control.size, rarity,
                    tables->generation > 0 ? SHIFTS_DOWN : SHIFTS_EITHER);
  if (isinf(bend)) {
    return 1;
  }
  const double lift = bend / 2 - log(higher / lower);
  return lift > 0 ? higher * exp(lift * lift / (2 * bend)) : higher;
}

static bool nears_end(const double from, const double to, const int size) {
  return size * from < 1 || size * (1 - to) < 1;
}

/* A bound on the probability between two points of the boundary. The parabola
 * is loose next to a proportion of 0 or 1, so there, unless it is already
 * `enough`, the most favourable corner of the range is tried too. */
static double range_bound(nuisance_search *search, const staircase_mass *from,
                          const staircase_mass *to, const double enough) {
  const staircase *tables = &search->tables;
  const double bound = fmin(parabola_bound(tables, from, to), 1);
  if (bound <= enough ||
      !(nears_end(from->vaccine, to->vaccine, tables->vaccine.size) ||
        nears_end(from->control, to->control, tables->control.size))) {
    return bound;
  }
  const staircase_mass corner = sifted_mass(search, to->vaccine, from->control);
  return fmin(bound, corner.probability + corner.error);
}

/* `high` is where the range ends, which may be past the searched part. */
static void sift_range(nuisance_search *search, const double null,
                       const staircase_mass *from, const staircase_mass *to,
                       const double high, open_ranges *kept) {
  const double level = search->level;
  const double low = from->control;
  const double middle = (low + to->control) / 2;
  const double seen = fmax(from->probability, to->probability);
  const bool exceeds = seen > level * (1 + LEVEL_TIE);
  /* A range that stays open is divided further the less it exceeds the level,
   * so that later sifts, which are finer, start from little. */
  const double enough = exceeds ? seen * (1 + LOOSENESS * (seen / level - 1))
                                : level * (1 + 3 * LEVEL_TIE);
  /* So is one that crosses the level, since part of it can be cleared now. */
  const bool crosses = exceeds &&
                       fmin(from->probability, to->probability) <= level &&
                       to->control - low > WIDEST_CROSSING;
  if (middle > low && middle < to->control &&
      (crosses || range_bound(search, from, to, enough) > enough)) {
    const staircase_mass between = visit_boundary(search, null, middle);
    sift_range(search, null, from, &between, middle, kept);
    sift_range(search, null, &between, to, high, kept);
  } else if (exceeds) {
    keep_open(search, kept, (proportion_range){low, high});
  }
}

open_ranges sift_nuisance(nuisance_search *search, const open_ranges ranges,
                          const double null) {
  poll_interrupt();
  search->peak.probability = 0;
  open_ranges kept = {ranges.end, ranges.end};
  staircase_mass to = {.control = -1};
  for (size_t i = ranges.start; i < ranges.end; i++) {
    const proportion_range range = search->pool[i];
    const proportion_range part = searched_part(search, null, range);
    if (part.low <= part.high) {
      const staircase_mass from =
          to.control == part.low ? to : visit_boundary(search, null, part.low);
      to = visit_boundary(search, null, part.high);
      sift_range(search, null, &from, &to, range.high, &kept);
    }
  }
  return kept;
}

bool exceeds_at_peak(nuisance_search *search, const double null) {
  const proportion_range part = searched_part(search, null, search->control);
  const double control = fmin(fmax(search->peak.control, part.low), part.high);
  return part.low <= part.high &&
         sifted_mass(search, vaccine_on_boundary(search, null, control),
                     control)
                 .probability > search->level * (1 + LEVEL_TIE);
}

/* Each sift either proves that nothing is higher, or finds what is. */
double nuisance_supremum(nuisance_search *search, const double null) {
  double highest = 0;
  open_ranges ranges = open_nuisance(search, SMALLEST_TERM / NEGLIGIBLE_SHARE);
  while (highest < 1 - SUPREMUM_TOLERANCE &&
         !is_cleared(ranges = sift_nuisance(search, ranges, null))) {
    const staircase_mass peak = search->peak;
    highest = staircase_probability(&search->tables, peak.vaccine, peak.control,
                                    peak.probability * NEGLIGIBLE_SHARE)
                  .probability;
    search->level = highest * (1 + SUPREMUM_TOLERANCE);
  }
  return highest;
}
