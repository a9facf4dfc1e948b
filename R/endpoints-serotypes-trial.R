#' The true state of a multi-serotype trial, as C reads it
#' @param control,vaccine,gmr,threshold Any objects: see `power_serotypes()`.
#' @return A list of plain data, in the order of the control's serotypes.
#' @noRd
serotype_trial <- function(control, vaccine, gmr, threshold) {
  arms <- list(
    control = check_serotype_model(control),
    vaccine = check_serotype_model(vaccine)
  )
  labels <- names(arms$control$mean)
  order <- match_serotypes(names(arms$vaccine$mean), labels, "vaccine")
  arms$vaccine <- list(
    mean = arms$vaccine$mean[order],
    cov = arms$vaccine$cov[order, order, drop = FALSE]
  )
  shift <- log(check_per_serotype(gmr, labels))
  threshold <- check_per_serotype(threshold, labels)
  counts <- control[["serotypes"]]
  lowest <- if (is.data.frame(counts)) counts[["lowest"]]
  list(
    labels = labels, threshold = threshold,
    log_gmr = unname(arms$vaccine$mean - arms$control$mean) + shift,
    vaccine = serotype_arm(
      arms$vaccine, log(threshold) - shift, serotype_assay(vaccine, order),
      "vaccine"
    ),
    control = serotype_arm(
      arms$control, log(threshold), serotype_assay(control, seq_along(order)),
      "control"
    ),
    shared_model = identical(arms$vaccine, arms$control),
    repaired = length(c(control[["repairs"]], vaccine[["repairs"]])) > 0,
    # The usual sign of a threshold in the wrong unit.
    threshold_too_low = is.numeric(lowest) &&
      length(lowest) == length(threshold) && isTRUE(all(threshold <= lowest)),
    observed = observed_share(control, threshold),
    responder_caution = responder_caution(control, threshold)
  )
}

#' @param moments List of `mean` and `cov`.
#' @param log_threshold Double vector.
#' @param assay List from `serotype_assay()`.
#' @param arg String. The model's argument.
#' @noRd
serotype_arm <- function(moments, log_threshold, assay, arg) {
  factor <- normal_factor(moments$cov)
  if (is.null(factor)) {
    abort_vaxpower(c(
      "{.arg {arg}} is damaged: its covariance is not positive definite.",
      i = "Make it again with {.fn serotype_model}."
    ), arg)
  }
  list(
    factor = factor, variance = unname(diag(moments$cov)),
    cuts = unname(log_threshold - moments$mean), assay = assay
  )
}

#' What a model knows of its assay, by serotype, or NULL
#'
#' A model of reported results knows only its lower limit, and how many were
#' below it. That is not simulated, and has `share_below`.
#' @param model Checked model.
#' @param order Whole numbers. The model's serotypes in the trial's order.
#' @noRd
serotype_assay <- function(model, order) {
  assay <- model_assay(model)[assay_columns]
  counts <- model[["serotypes"]]
  if (is.null(assay) && !is_edited(model) && any(counts[["n_below"]] > 0)) {
    assay <- list(
      lloq = counts$lowest / model$lloq_fraction, below = counts$lowest,
      share_below = counts$n_below / counts$n_results,
      model_mean = unname(model$mean)
    )
  }
  if (!is.null(assay)) lapply(assay, `[`, order)
}

simulates_assay <- function(arm) {
  !is.null(arm[["assay"]]) && is.null(arm$assay[["share_below"]])
}

#' A trial and its analyses, as `serotype_design` in C
#' @param trial List from `serotype_trial()`.
#' @param scenarios Data frame, or list of columns.
#' @noRd
serotype_design <- function(trial, scenarios) {
  own <- function(x, keys) unclass(x)[intersect(keys, names(x))]
  arms <- lapply(trial[c("vaccine", "control")], function(arm) {
    results <- c(arm[c("variance", "cuts")], arm[["assay"]])
    logged <- names(results) %in% assay_columns
    results[logged] <- lapply(results[logged], log)
    list(
      factor = arm$factor, is_latent = simulates_assay(arm), results = results
    )
  })
  c(arms, list(
    effects = own(trial, c("log_gmr", "threshold", "margin", "gmr0")),
    analyses = own(scenarios, c(
      "n_vaccine", "ratio", "level", "margin", "gmr0", "gamma", "power_target",
      "response_method", "rule", "required"
    ))
  ))
}

# What can be said of one scenario without simulating it.
serotype_truths <- function(trial, scenario) {
  lapply(.Call(C_serotype_truths, serotype_design(trial, scenario)), `[[`, 1)
}

#' Make the function that simulates a trial's scenarios
#'
#' Every call of it sees the same studies.
#' @param trial List from `serotype_trial()`.
#' @param settings List from `check_simulation()`.
#' @param checkpoints As in `simulate_endpoints()`.
#' @param env The frame in which the function will be used.
#' @return A function of `scenarios`, a data frame, and the flag `overall_only`.
#'   It gives a list of powers: `overall` by scenario, and the rest by serotype
#'   within scenario. Each has its Monte Carlo error, ending `_se`.
#' @noRd
serotype_simulator <- function(trial, settings, checkpoints = NULL,
                               env = parent.frame()) {
  # A search makes many short passes, which share one bar.
  searching <- new_progress("Trying sizes", env = env)
  function(scenarios, overall_only = FALSE) {
    passes <- split(scenarios, (seq_len(nrow(scenarios)) - 1) %/% 64)
    progress <- if (overall_only) {
      searching
    } else {
      new_progress("Simulating studies", settings$nsim * length(passes))
    }
    tallies <- lapply(passes, function(rows) {
      design <- c(serotype_design(trial, rows), overall_only = overall_only)
      simulate_endpoints(
        list(serotypes = design, checkpoints = checkpoints), settings, progress
      )
    })
    found <- do.call(Map, c(f = c, unname(tallies)))
    # Each serotype's responder test is followed by its ratio test.
    first <- c(TRUE, FALSE)
    counts <- list(
      overall = found$overall, power_response = found$rejected[first],
      power_gmr = found$rejected[!first], power = found$claimed[first],
      power_gain = found$decisive[first]
    )
    do.call(c, unname(Map(share_columns, names(counts), counts, settings$nsim)))
  }
}
