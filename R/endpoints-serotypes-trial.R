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
  list(
    labels = labels, threshold = threshold,
    log_gmr = unname(arms$vaccine$mean - arms$control$mean) + shift,
    vaccine = serotype_arm(arms$vaccine, log(threshold) - shift, "vaccine"),
    control = serotype_arm(arms$control, log(threshold), "control"),
    shared_model = identical(arms$vaccine, arms$control),
    repaired = length(c(control[["repairs"]], vaccine[["repairs"]])) > 0,
    threshold_too_low = is_below_all_results(threshold, control)
  )
}

#' @param moments List of `mean` and `cov`.
#' @param log_threshold Double vector.
#' @param arg String. The model's argument.
#' @noRd
serotype_arm <- function(moments, log_threshold, arg) {
  found <- .Call(C_packed_cholesky, list(
    cov = moments$cov, size = as.double(length(moments$mean))
  ))
  if (found$status != 0) {
    abort_vaxpower(c(
      "{.arg {arg}} is damaged: its covariance is not positive definite.",
      i = "Make it again with {.fn serotype_model}."
    ), arg)
  }
  list(
    factor = found$factor, variance = unname(diag(moments$cov)),
    cuts = unname(log_threshold - moments$mean)
  )
}

# The usual sign of a threshold in the wrong unit.
is_below_all_results <- function(threshold, model) {
  lowest <- if (is.data.frame(model[["serotypes"]])) model$serotypes[["lowest"]]
  is.numeric(lowest) && length(lowest) == length(threshold) &&
    isTRUE(all(threshold <= lowest))
}

#' Make the function that simulates a trial's scenarios
#'
#' Every call of it sees the same studies, and it keeps the Chan-Zhang regions
#' that it has worked out.
#' @param trial List from `serotype_trial()`.
#' @param settings List from `check_simulation()`.
#' @param env The frame in which the function will be used.
#' @return A function of `scenarios`, a data frame, and the flag `overall_only`.
#'   It gives a list of powers: `overall` by scenario, and the rest by serotype
#'   within scenario. Each has its Monte Carlo error, ending `_se`.
#' @noRd
serotype_simulator <- function(trial, settings, env = parent.frame()) {
  vector_bits <- check_positive(
    getOption("vaxpower.vector_bits", 512),
    single = TRUE, arg = "vaxpower.vector_bits"
  )
  regions <- new.env(parent = emptyenv())
  # A search makes many short passes, which share one bar.
  searching <- new_progress("Trying sizes", env = env)
  function(scenarios, overall_only = FALSE) {
    scenarios <- as.list(scenarios)
    scenarios$n_control <- arm_sizes(scenarios$n_vaccine, scenarios)$n_control
    rows <- seq_along(scenarios$n_vaccine)
    passes <- (rows - 1) %/% 64
    progress <- if (overall_only) {
      searching
    } else {
      new_progress("Simulating studies", settings$nsim * (max(passes) + 1))
    }
    analyses <- lapply(rows, function(i) {
      progress(0)
      row <- serotype_row(scenarios, i)
      if (!overall_only || scenarios$rule[i] != "gmr") {
        row$fewest <- remembered_region(row, regions)
      }
      row
    })
    tallies <- lapply(split(analyses, passes), function(some) {
      inputs <- c(trial, list(analyses = some, vector_bits = vector_bits))
      run_simulation(
        serotype_kernel, inputs, settings,
        progress = progress
      )$tallies
    })
    counts <- matrix(unlist(tallies), ncol = length(rows))
    kinds <- matrix(counts[-1, ], nrow = 4)
    counts <- list(
      overall = counts[1, ], power_response = kinds[1, ],
      power_gmr = kinds[2, ], power = kinds[3, ], power_gain = kinds[4, ]
    )
    do.call(c, unname(Map(share_columns, names(counts), counts, settings$nsim)))
  }
}

serotype_kernel <- function(inputs) {
  .Call(C_simulate_serotypes, inputs)
}

# One scenario, with its rule as C numbers it.
serotype_row <- function(scenarios, position) {
  row <- scenario_row(scenarios, position)
  row$rule <- match(row$rule, serotype_rules) - 1
  row
}

#' The fewest vaccine responders that succeed, for each count of controls
#' @param row List from `serotype_row()`.
#' @param regions Environment that holds those already found.
#' @noRd
remembered_region <- function(row, regions) {
  inputs <- row[c("n_vaccine", "n_control", "margin", "level", "gamma")]
  key <- paste(sprintf("%a", unlist(inputs)), collapse = " ")
  if (is.null(regions[[key]])) {
    found <- .Call(C_serotype_region, inputs)
    stop_on_status(found$status, inputs)
    regions[[key]] <- found$fewest
  }
  regions[[key]]
}
