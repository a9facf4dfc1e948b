#include "efficacy/cluster.h"

#include "core/arm_sizes.h"
#include "core/rounding.h"
#include "core/sawtooth_size.h"

#include <Rmath.h>
#include <math.h>

typedef enum { CLUSTER_HAYES_BENNETT, CLUSTER_T_TEST } cluster_method;

/* Hayes and Bennett (1999), International Journal of Epidemiology 28, 319-326.
 * Of `ve`, `clusters`, `cluster_size` and `power_target` one is NaN, and is
 * solved for. */
typedef struct {
  cluster_trial trial;
  cluster_method method;
  double alpha, sides, ratio, power_target;
  double power, design_effect, ve_overall;
  double clusters_total, clusters_unrounded, cluster_size_unrounded;
  double events_vaccine, events_control;
  double person_time_vaccine, person_time_control;
  arm_sizes people;
  double power_ceiling; /* with clusters of unlimited size */
  sizing_basis sizing;
  double effort;
  cluster_test test;
  cluster_truth as_run;
} cluster_design;

static const char *const method_names[] = {[CLUSTER_HAYES_BENNETT] =
                                               "hayes_bennett",
                                           [CLUSTER_T_TEST] = "t_test",
                                           NULL};

static const failure no_cluster_size = {"no_cluster_size", NAN};
static const failure few_controls = {"few_controls", NAN};
static const failure short_as_run = {"short_as_run", NAN};

cluster_arm arm_with_efficacy(const cluster_trial *trial, const double ve) {
  const bool is_risk = !isnan(trial->risk);
  const double mean =
      (is_risk ? trial->risk : trial->rate) * (1 - trial->coverage * ve);
  const double within = mean * (is_risk ? 1 - mean : 1);
  return (cluster_arm){.mean = mean,
                       .within = within,
                       .between = isnan(trial->icc)
                                      ? trial->cv * trial->cv * mean * mean
                                      : trial->icc * within};
}

double null_cluster_ratio(const cluster_trial *trial) {
  return 1 - trial->coverage * trial->ve0;
}

/* The variance of an arm's pooled incidence, times its number of clusters. */
static double cluster_variance(const cluster_trial *trial, const double ve) {
  const cluster_arm arm = arm_with_efficacy(trial, ve);
  const double within = arm.within - (isnan(trial->icc) ? 0 : arm.between);
  return within / trial->cluster_size +
         arm.between * (1 + trial->cv_size * trial->cv_size);
}

/* These clusters stand for the degrees of freedom that a t test spends. */
static double spare_clusters(const cluster_trial *trial) {
  return trial->matched ? 2 : 1;
}

/* Of the vaccine arm's incidence less the null ratio times the control arm's,
 * if each arm loses `spare` clusters. */
static double contrast_variance(const cluster_trial *trial,
                                const double spare) {
  const double null_ratio = null_cluster_ratio(trial);
  return cluster_variance(trial, trial->ve) / (trial->clusters - spare) +
         null_ratio * null_ratio * cluster_variance(trial, 0) /
             (trial->clusters_control - spare);
}

static double cluster_power(const cluster_design *design) {
  const cluster_trial *trial = &design->trial;
  const double effect = (trial->ve - trial->ve0) * trial->coverage *
                        arm_with_efficacy(trial, 0).mean;
  const double normal =
      pnorm(effect / sqrt(contrast_variance(trial, spare_clusters(trial))),
            qnorm(trial->level, 0, 1, 0, 0), 1, 1, 0);
  if (design->method == CLUSTER_HAYES_BENNETT) {
    return normal;
  }
  /* With hardly a case the four moments mislead, and a search would stop there.
   */
  const cluster_test test = assess_cluster_test(trial);
  return test.kurtosis > 2 ? fmin(test.power, normal) : test.power;
}

/* Each search leaves the value that it last tried in the design. */
static double power_at_efficacy(const double ve, void *context) {
  ((cluster_design *)context)->trial.ve = ve;
  return cluster_power(context);
}

static double power_at_size(const double cluster_size, void *context) {
  ((cluster_design *)context)->trial.cluster_size = cluster_size;
  return cluster_power(context);
}

/* The vaccine arm's clusters when the smaller arm has `working` beyond those
 * spared. */
static double vaccine_clusters(const cluster_design *design,
                               const double working) {
  return (working + spare_clusters(&design->trial)) * fmax(design->ratio, 1);
}

static double power_of_working(const double working, void *context) {
  cluster_design *design = context;
  design->trial.clusters = vaccine_clusters(design, working);
  design->trial.clusters_control = design->trial.clusters / design->ratio;
  return cluster_power(design);
}

/* The power that a design states. */
static double power_of_whole(const double clusters, void *context) {
  cluster_design *design = context;
  design->trial.clusters = clusters;
  design->trial.clusters_control = control_size(clusters, design->ratio);
  const double power = design->sizing == SIZING_AS_RUN
                           ? find_cluster_truth(&design->trial, 1, false).power
                           : NAN;
  return isnan(power) ? cluster_power(design) : power;
}

/* Rounding the control arm up may spare the vaccine arm a cluster or more. */
static status solve_clusters(cluster_design *design) {
  double working = NAN;
  const double least = design->method == CLUSTER_T_TEST ? 1 : 1e-6;
  const status found = solve_size(power_of_working, design,
                                  design->power_target, least, 10, &working);
  if (found != STATUS_OK) {
    return found;
  }
  design->clusters_unrounded = vaccine_clusters(design, working);
  const double fewest = round_down(vaccine_clusters(design, 0)) + 1;
  return solve_whole_size(power_of_whole, design, design->power_target, fewest,
                          SIZE_LIMIT, design->clusters_unrounded,
                          &design->trial.clusters);
}

/* Larger clusters do nothing for the variance between them, so the power has a
 * ceiling. If that falls short, the design is left with the fewest clusters
 * that could do. */
static status solve_cluster_size(cluster_design *design) {
  design->power_ceiling = power_at_size(INFINITY, design);
  if (design->power_ceiling <= design->power_target) {
    design->sizing = SIZING_FORMULA;
    const status found = solve_clusters(design);
    return found == STATUS_OK ? &no_cluster_size : found;
  }
  const status found = solve_size(power_at_size, design, design->power_target,
                                  1e-12, 100, &design->cluster_size_unrounded);
  design->trial.cluster_size = whole_size(design->cluster_size_unrounded);
  return found;
}

static status solve_unknown(cluster_design *design) {
  cluster_trial *trial = &design->trial;
  design->clusters_unrounded = trial->clusters;
  design->cluster_size_unrounded = trial->cluster_size;
  const status found =
      isnan(trial->clusters) ? solve_clusters(design) : STATUS_OK;
  if (found != STATUS_OK) {
    return found;
  }
  trial->clusters_control = control_size(trial->clusters, design->ratio);
  if (trial->clusters_control <= spare_clusters(trial)) {
    return &few_controls;
  }
  if (isnan(trial->ve)) {
    return solve_effect(power_at_efficacy, design, design->power_target,
                        trial->ve0, 1, &trial->ve);
  }
  return isnan(trial->cluster_size) ? solve_cluster_size(design) : STATUS_OK;
}

/* A simulated power is too rough for a root. So an efficacy or a cluster size
 * is solved for by the approximation, whose target is then moved, on the normal
 * scale, by the gap that simulation shows. The least that will do is kept. */
static status solve_as_run(cluster_design *design) {
  const cluster_design start = *design;
  const double target = start.power_target;
  double aim = target;
  double best = INFINITY;
  double power = NAN;
  cluster_design tried = start;
  for (int pass = 0; pass < (best <= 1 ? 3 : 10) && best > target + 0.005;
       pass++) {
    const cluster_trial last = tried.trial;
    tried = start;
    tried.power_target = aim;
    const status found = solve_unknown(&tried);
    if (found != STATUS_OK) {
      *design = pass == 0 ? tried : *design;
      return pass == 0 ? found : (best <= 1 ? STATUS_OK : &short_as_run);
    }
    if (tried.trial.ve != last.ve ||
        tried.trial.cluster_size != last.cluster_size) {
      power = power_of_whole(tried.trial.clusters, &tried);
    }
    if (reaches(power, target) && power < best) {
      best = power;
      *design = tried;
    }
    const double gap = qnorm(target + (1 - target) / 100, 0, 1, 1, 0) -
                       qnorm(fmin(fmax(power, 0.001), 0.9999), 0, 1, 1, 0);
    aim = pnorm(qnorm(aim, 0, 1, 1, 0) + gap, 0, 1, 1, 0);
  }
  return best <= 1 ? STATUS_OK : &short_as_run;
}

static void count_arms(cluster_design *design) {
  const cluster_trial *trial = &design->trial;
  design->clusters_total = trial->clusters + trial->clusters_control;
  design->person_time_vaccine = trial->clusters * trial->cluster_size;
  design->person_time_control = trial->clusters_control * trial->cluster_size;
  design->events_vaccine =
      design->person_time_vaccine * arm_with_efficacy(trial, trial->ve).mean;
  design->events_control =
      design->person_time_control * arm_with_efficacy(trial, 0).mean;
  arm_sizes *people = &design->people;
  people->n_vaccine = round_up(design->person_time_vaccine);
  people->ratio = people->n_vaccine / round_up(design->person_time_control);
  size_arms(people);
}

static status design_clusters(cluster_design *design) {
  cluster_trial *trial = &design->trial;
  trial->level = design->alpha / design->sides;
  const bool by_truth = design->sizing == SIZING_AS_RUN;
  design->method = by_truth ? CLUSTER_T_TEST : design->method;
  const status found = by_truth && isnan(trial->ve + trial->cluster_size)
                           ? solve_as_run(design)
                           : solve_unknown(design);
  if (found != STATUS_OK) {
    return found;
  }
  design->ve_overall = trial->coverage * trial->ve;
  cluster_trial unclustered = *trial;
  unclustered.icc = 0;
  design->design_effect =
      contrast_variance(trial, 0) / contrast_variance(&unclustered, 0);
  count_arms(design);
  if (fmax(design->person_time_vaccine, design->person_time_control) >
      SIZE_LIMIT) {
    return STATUS_TOO_LARGE;
  }
  design->test = assess_cluster_test(trial);
  /* A curve needs the true power only if that is what it draws. */
  const double effort = by_truth ? design->effort : floor(design->effort);
  design->as_run = find_cluster_truth(trial, effort, effort == 1);
  design->power = by_truth && !isnan(design->as_run.power)
                      ? design->as_run.power
                      : cluster_power(design);
  if (by_truth && design->as_run.nsim > 0) {
    design->clusters_unrounded = trial->clusters;
  }
  return isfinite(design->power + design->design_effect) ? STATUS_OK
                                                         : STATUS_UNDEFINED;
}

static const field inputs[] = {
    {FIELD(cluster_design, trial.ve), OR_ELSE(NAN)},
    {FIELD(cluster_design, trial.ve0)},
    {FIELD(cluster_design, trial.coverage), OR_ELSE(1)},
    {FIELD(cluster_design, trial.risk), OR_ELSE(NAN)},
    {FIELD(cluster_design, trial.rate), OR_ELSE(NAN)},
    {FIELD(cluster_design, trial.cv), OR_ELSE(NAN)},
    {FIELD(cluster_design, trial.icc), OR_ELSE(NAN)},
    {FIELD(cluster_design, trial.cluster_size), OR_ELSE(NAN)},
    {FIELD(cluster_design, trial.cv_size), OR_ELSE(0)},
    {FIELD(cluster_design, trial.clusters), OR_ELSE(NAN)},
    {FIELD(cluster_design, trial.matched)},
    {CHOICE(cluster_design, method, method_names),
     OR_ELSE(CLUSTER_HAYES_BENNETT)},
    {CHOICE(cluster_design, sizing, sizing_names), OR_ELSE(SIZING_FORMULA)},
    {FIELD(cluster_design, effort), OR_ELSE(1)},
    {FIELD(cluster_design, alpha)},
    {FIELD(cluster_design, sides)},
    {FIELD(cluster_design, ratio), OR_ELSE(1)},
    {FIELD(cluster_design, power_target), OR_ELSE(NAN)},
    {FIELD(cluster_design, people.dropout), OR_ELSE(0)},
    {FIELD(cluster_design, people.unevaluable), OR_ELSE(0)},
    {END_OF_FIELDS}};

static const field outputs[] = {
    {FIELD(cluster_design, trial.ve)},
    {FIELD(cluster_design, trial.cluster_size)},
    {FIELD(cluster_design, power)},
    {FIELD(cluster_design, trial.clusters)},
    {FIELD(cluster_design, clusters_unrounded)},
    {FIELD(cluster_design, design_effect)},
    {FIELD(cluster_design, events_vaccine)},
    {FIELD(cluster_design, events_control)},
    {FIELD(cluster_design, person_time_vaccine)},
    {FIELD(cluster_design, person_time_control)},
    {GROUP(cluster_design, people, arm_size_fields)},
    {FIELD(cluster_design, trial.clusters_control)},
    {FIELD(cluster_design, clusters_total)},
    {FIELD(cluster_design, cluster_size_unrounded)},
    {FIELD(cluster_design, ve_overall)},
    {FIELD_AS("power_t_test", cluster_design, test.power)},
    {FIELD_AS("alpha_t_test", cluster_design, test.alpha)},
    {FIELD(cluster_design, test.kurtosis)},
    {FIELD_AS("power_as_run", cluster_design, as_run.power)},
    {FIELD_AS("alpha_as_run", cluster_design, as_run.alpha)},
    {FIELD_AS("nsim_as_run", cluster_design, as_run.nsim)},
    {FIELD(cluster_design, power_ceiling)},
    {END_OF_FIELDS}};

ROW_ROUTINE(power_cluster, cluster_design, design_clusters, inputs, outputs);
