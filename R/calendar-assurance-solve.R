#' One design's assurance and power curve
#' @inheritParams check_assured_rule
#' @param settings List from `check_simulation()`.
#' @return The outputs of `assurance_setup` in C, with `assurance_se`.
#' @noRd
design_assurance <- function(rule, setting, settings) {
  arms <- if (ends_by_follow_up(rule)) rule[["arms"]]
  closes <- has_fixed_duration(setting)
  trial <- list(
    plan = if (!is.null(setting[["plan"]])) plan_inputs(setting$plan),
    design = rule_for_kernel(rule), peak = setting[["peak"]],
    conduct = trial_conduct(list(
      analysis = setting$analysis, futility = TRUE,
      max_duration = setting[["duration"]] %||% Inf,
      incomplete = if (closes) "analyse" else "fail"
    ), all_cases = closes && !is_monitored(rule))
  )
  found <- .Call(C_assurance, c(trial, list(
    efficacy = setting$efficacy %||%
      certain_belief(1 - (setting[["peak"]] %||% rule$ve)),
    incidence = setting$incidence, conf_level = setting$conf_level,
    control_cases = rule$events_control, n_vaccine = arms[1],
    n_control = arms[2]
  )))
  found <- lapply(found, `[[`, 1)
  stop_on_status(found$status, not_converged = c(
    "The average did not converge: the belief is too wide for such a trial.",
    i = "Narrow it, or give values as {.arg ve}."
  ))
  # The splits of its cases are not the test that such a design states.
  if (ends_by_follow_up(rule) || setting$analysis != "split" ||
    identical(rule[["own_analysis"]], "person_time")) {
    found$power <- rule$power
  }
  found$assurance_se <- 0
  if (!found$simulated) {
    return(found)
  }
  simulated_assurance(found, rule, settings, c(
    trial, found[c("risk_ratios", "incidences")],
    most_events = if (trial$conduct$all_cases) Inf else max(rule$events)
  ))
}

#' Fill in by simulation what no sum gives
#' @param found List from C.
#' @param inputs List, as for `run_trials()`.
#' @inheritParams design_assurance
#' @noRd
simulated_assurance <- function(found, rule, settings, inputs) {
  successes <- run_trials(inputs, settings)$successes * settings$nsim
  found[c("assurance", "assurance_se")] <-
    share_columns("assurance", round(successes), settings$nsim)
  found$curve_power <- vapply(found$curve_ve, function(ve) {
    inputs$risk_ratios <- 1 - ve
    run_trials(inputs, settings, ceiling(settings$nsim / 10))$successes
  }, 0)
  if (found$level_in_doubt) {
    inputs[c("risk_ratios", "peak")] <- list(1 - rule$ve0, 0)
    found$alpha_true <- simulated_error(inputs, rule, settings)
  }
  found
}

#' The fields of a result
#' @param parts,rules Lists, from `design_assurance()` and `design_rules()`.
#' @inheritParams design_assurance
#' @noRd
assurance_results <- function(parts, rules, setting, settings) {
  gather <- function(items, names) stack_columns(lapply(items, `[`, names))
  simulated <- any(gather(parts, "simulated")$simulated)
  overall <- list2DF(c(
    list(events = vapply(rules, function(rule) max(rule$events), 0)),
    gather(rules, c("ve", "ve0", "alpha", "sides", "ratio")),
    gather(parts, c(
      "power", "assurance", if (simulated) "assurance_se", "p_effective",
      "ve_lower", "ve_median", "ve_upper"
    ))
  ))
  curve <- stack_columns(Map(function(part, design) {
    data.frame(ve = part$curve_ve, power = part$curve_power, design)
  }, parts, seq_along(parts)))
  if (!is.null(setting$incidence)) {
    setting$incidence_range <- parts[[1]]$incidence_range
  }
  if (simulated) setting[c("nsim", "seed")] <- settings[c("nsim", "seed")]
  c(
    list(
      assurance = overall$assurance, overall = overall, curve = curve,
      rules = lapply(rules, kept_rule), setting = setting
    ),
    gather(parts, c("alpha_true", "depleted"))
  )
}
