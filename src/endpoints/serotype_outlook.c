#include "endpoints/serotype_outlook.h"
#include "core/runtime.h"
#include "core/solver.h"

#include <Rmath.h>
#include <math.h>

/* A true value this close to its null bound is on it. */
#define RESIDUE 1e-10

static double response_gap(const serotype_outlook *outlook, const size_t k) {
  const double *response = outlook->truths[k].response;
  return response[ARM_VACCINE] - response[ARM_CONTROL] + outlook->margin;
}

static double gmr_gap(const serotype_outlook *outlook, const size_t k) {
  return outlook->truths[k].log_gmr - outlook->log_gmr0;
}

bool serotype_can_pass(const serotype_outlook *outlook, const size_t serotype) {
  return rule_passes(outlook->rule, response_gap(outlook, serotype) > RESIDUE,
                     gmr_gap(outlook, serotype) > RESIDUE);
}

static double rough_serotype_power(const serotype_outlook *outlook,
                                   const size_t k, const double n_vaccine) {
  const serotype_truth *truth = outlook->truths + k;
  double response_variance = 0;
  double gmr_variance = 0;
  for (int arm = 0; arm < ARM_COUNT; arm++) {
    const double weight = (arm == ARM_CONTROL ? outlook->ratio : 1) / n_vaccine;
    const double p = truth->response[arm];
    /* Even if everyone responds, the margin leaves doubt under the null. */
    response_variance +=
        weight * fmax(p * (1 - p), outlook->margin / 5 + RESIDUE);
    gmr_variance += weight * truth->variance[arm];
  }
  const double response = response_gap(outlook, k) / sqrt(response_variance);
  const double gmr = gmr_gap(outlook, k) / sqrt(gmr_variance);
  const double drift[] = {[RULE_EITHER] = fmax(response, gmr),
                          [RULE_BOTH] = fmin(response, gmr),
                          [RULE_RESPONSE] = response,
                          [RULE_GMR] = gmr};
  return pnorm(drift[outlook->rule], qnorm(outlook->level, 0, 1, 0, 0), 1, 1,
               0);
}

typedef struct {
  const serotype_outlook *outlook;
  double *at_least; /* the chance of at least each number of passes */
} rough_search;

static double rough_power(const double n_vaccine, void *context) {
  const rough_search *search = context;
  const serotype_outlook *outlook = search->outlook;
  double *at_least = search->at_least;
  for (size_t j = 0; j <= outlook->required; j++) {
    at_least[j] = j == 0;
  }
  for (size_t k = 0; k < outlook->serotypes; k++) {
    const double power = rough_serotype_power(outlook, k, n_vaccine);
    for (size_t j = outlook->required; j > 0; j--) {
      at_least[j] += power * (at_least[j - 1] - at_least[j]);
    }
  }
  return at_least[outlook->required];
}

double rough_serotype_size(const serotype_outlook *outlook,
                           const double target) {
  rough_search search = {outlook,
                         scratch(outlook->required + 1, sizeof(double))};
  double size = 0;
  const status found = solve_size(rough_power, &search, target, 2, 100, &size);
  return found == STATUS_OK ? size : INFINITY;
}
