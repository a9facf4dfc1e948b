# Each scenario of power_endpoints(), from its table to its powers.

#' Each scenario as a trial
#' @param table Data frame from `check_hypotheses()`.
#' @param scenarios Data frame.
#' @param correlation Numeric matrix or NULL.
#' @param graph List from `check_graph()`, or NULL.
#' @return A list for each scenario: the `table` as `hypothesis_table` in C, the
#'   `scenario_row()`, the `labels`, and whether it `is_exact`.
#' @noRd
hypothesis_trials <- function(table, scenarios, correlation, graph) {
  rows <- hypothesis_inputs(table)
  variables <- length(latent_names(table))
  # Rows depend on each other if they read one result in the same participants.
  result <- ifelse(is.na(rows$variable), -1 - rows$same_controls, rows$variable)
  joined <- any(rows$depth > 0) || anyDuplicated(paste(result, rows$arm)) ||
    anyDuplicated(result[has_controls(table)])
  lapply(seq_len(nrow(scenarios)), function(i) {
    scenario <- scenario_row(scenarios, i)
    for (name in setdiff(trial_columns, "ratio")) {
      cells <- table[[name]]
      rows[[name]] <- replace(cells, is.na(cells), scenario[[name]])
    }
    rows$sizing <- scenario$sizing
    check_row_levels(rows, scenario, table)
    factor <- correlation_factor(
      correlation %||% matrix(scenario$correlation, variables, variables)
    )
    fixed <- scenario$procedure %in% c("all", "hierarchy", "bonferroni") ||
      (nrow(table) == 1 && scenario$procedure != "graph")
    list(
      table = c(scenario[c("procedure", "required", "adjust", "ratio")], list(
        hypotheses = rows, count = nrow(table), variables = variables,
        lot_gmr = unlist(table$lot_gmr), factor = factor,
        mandatory = as.double(table$mandatory),
        weights = graph$hypotheses,
        transitions = if (!is.null(graph)) t(graph$transitions)
      )),
      scenario = scenario, labels = hypothesis_labels(table),
      is_exact = fixed && !joined && is.null(factor)
    )
  })
}

# The columns of `hypothesis` in C that all scenarios share.
hypothesis_inputs <- function(table) {
  lots <- max(1, table$lots, na.rm = TRUE)
  check_rows(
    table$pooled & lots == 1, table, "pooled",
    "{.arg pooled} has no effect without a row of the type {.val lots}."
  )
  apart <- c(
    "endpoint", "antigen", "within", "lot_gmr", "relative_risk0", "control",
    "mandatory", trial_columns
  )
  rows <- unclass(table)[setdiff(names(table), apart)]
  rows$splits_cases <- table$type == "efficacy" & table$method %in% "exact"
  rows$method[rows$splits_cases] <- NA
  rows$arm <- match(table$arm, unique(table$arm)) - 1
  rows$same_controls <- match(table$endpoint, table$endpoint) - 1
  rows$least_ve <- rows$min_estimate
  rows$pooled <- ifelse(table$pooled %in% TRUE, lots, 1)
  rows$first_lot <- cumsum(lengths(table$lot_gmr)) - lengths(table$lot_gmr)
  rows$variable <- latent_variables(table) - 1
  c(rows, case_nesting(table))
}

check_row_levels <- function(rows, scenario, table) {
  level <- rows$alpha / rows$sides
  own <- level != scenario$alpha / scenario$sides
  shares <- level_shares(scenario, nrow(table))
  shared <- shares > 1 || scenario$procedure == "graph"
  check_rows(own & shared, table, "alpha", c(
    "A row cannot have its own level, when the procedure shares one out.",
    i = "For unequal shares, use the procedure {.val graph}."
  ))
  for (i in which(own | rows$method %in% "chan_zhang")) {
    in_row(i, table$endpoint[i], {
      row <- scenario_row(rows, i)
      check_level(row)
      if (!is.null(row$gamma)) check_berger_boos(row, level[i] / shares)
    })
  }
}

# How many hypotheses the claim may do without, when it does not name them all.
spare_count <- function(scenarios, count) {
  named <- scenarios[["n_mandatory"]] %||% 0
  (count - scenarios$required) * (named < scenarios$required)
}

# Into how many equal parts a scenario first divides its level.
level_shares <- function(scenario, count) {
  if (scenario$procedure == "all") {
    return(scenario$adjust * spare_count(scenario, count) + 1)
  }
  if (scenario$procedure %in% c("hierarchy", "graph")) 1 else count
}

#' What follows from each hypothesis's own power
#' @param trial List from `hypothesis_trials()`.
#' @param size Whole number, or NULL to find it.
#' @noRd
marginal_powers <- function(trial, size) {
  marginal <- .Call(C_marginal_powers, c(trial$table, list(
    sizes = size, power_target = trial$scenario[["power_target"]],
    is_exact = trial$is_exact
  )))
  marginal$endpoints <- marginal$endpoints[[1]]
  if (marginal$status == "out_of_range") abort_endpoint_size(marginal, trial)
  attr(marginal$status, "limit") <- marginal$maximum
  stop_on_status(
    marginal$status,
    too_large = endpoint_size_too_large, hopeless = c(
      "No size reaches {.arg power}: too few hypotheses can be rejected.",
      x = "{.val {trial$labels[!marginal$endpoints$can_pass]}} {?is/are} at or
           beyond the null bound, or never reached by the procedure.",
      i = "Check the true values against the bounds, or lower {.arg required}."
    )
  )
  marginal
}

endpoint_size_too_large <- c(
  "The size needed for {.arg power} is beyond the limit of
   {format_count(limit)} in the vaccine arm.",
  i = "A true value is too close to its null bound, or cases are too rare."
)

abort_endpoint_size <- function(marginal, trial) {
  small <- marginal$n_vaccine < marginal$minimum
  ends <- marginal$endpoints[[if (small) "minimum" else "maximum"]]
  row <- if (small) which.max(ends) else which.min(ends) # nolint: object_usage.
  abort_vaxpower(c(
    "{.arg n_vaccine} must be at {if (small) 'least' else 'most'}
     {format_count(ends[row])} for row {row} ({.val {trial$labels[row]}}).",
    x = "It is {format_count(marginal$n_vaccine)}.",
    i = "An endpoint needs 2 evaluable vaccinees, and for Welch's test 2
         controls. An arm holds at most 100,000 whose results are measured, or
         10 million for efficacy."
  ), "n_vaccine", marginal$n_vaccine)
}

#' One scenario's size and powers
#' @param trial List from `hypothesis_trials()`.
#' @param settings List from `check_simulation()`.
#' @param progress Function from `new_progress()`.
#' @return A list of the columns of `overall` and of `endpoints`.
#' @noRd
solve_hypotheses <- function(trial, settings, progress) {
  size <- trial$scenario[intersect("n_vaccine", names(trial$scenario))]
  checkpoints <- if (length(size) == 0) .Call(C_new_checkpoints, NULL)
  on.exit(.Call(C_free_checkpoints, checkpoints))
  simulate <- function(sizes) {
    inputs <- list(table = c(trial$table, list(sizes = sizes)))
    inputs$checkpoints <- checkpoints
    simulate_endpoints(inputs, settings, progress)
  }
  if (length(size) == 0) size <- hypotheses_size(trial, settings$nsim, simulate)
  marginal <- marginal_powers(trial, size$n_vaccine)
  rows <- marginal$endpoints
  overall <- list(power = marginal$power, power_se = 0)
  powers <- list(power = rows$power, power_se = 0 * rows$power)
  tested <- rows$power_tested
  as_run <- marginal$power_unconditional
  if (!trial$is_exact) {
    counts <- simulate(size$n_vaccine)
    overall <- share_columns("power", counts$overall, settings$nsim)
    powers <- share_columns("power", counts$rejected, settings$nsim)
    tested <- counts$tested / settings$nsim
    marginal$power_unconditional <- NA_real_
    as_run <- overall$power
  }
  limiting <- limiting_endpoint(
    powers$power, tested, rows$power_alone, trial$table
  )
  sizes <- trial_arm_sizes(marginal, trial)
  list(
    overall = c(
      sizes[1:2], overall, limiting = trial$labels[limiting], sizes[-(1:2)],
      size[-1],
      exact = trial$is_exact, nsim = if (trial$is_exact) 0 else settings$nsim,
      marginal[c("power_unconditional", "alpha_shared")],
      marginal[c("dropout", "unevaluable")],
      power_as_run = as_run, marginal["alpha_as_run"]
    ),
    endpoints = c(powers, rows[c(
      "power_alone", "n_vaccine", "n_control", "level", "power_unconditional",
      "alpha_unconditional", "events_vaccine", "events_control", "alpha_as_run"
    )], trial$table$hypotheses[c("dropout", "unevaluable")])
  )
}

hypotheses_size <- function(trial, nsim, simulate) {
  marginal <- marginal_powers(trial, NULL)
  size <- marginal$n_vaccine
  if (trial$is_exact) {
    return(list(n_vaccine = size, n_lower = size, n_upper = size))
  }
  question <- c(marginal[c("minimum", "maximum")], list(
    target = trial$scenario$power_target, nsim = nsim, guess = size
  ))
  simulated_trial_size(question, endpoint_size_too_large, function(sizes) {
    simulate(sizes)$overall / nsim
  })
}

# Of the endpoints that are likeliest to make up the number required, the one
# that most often fails when it is tested.
limiting_endpoint <- function(power, tested, alone, table) {
  needed <- order(-table$mandatory, -power, -tested, -alone)
  needed <- needed[seq_len(table$required)]
  # One that is never reached is to blame only if the others always pass.
  passing <- ifelse(tested > 0, power / tested, 1 - 1e-12)[needed]
  needed[order(passing, alone[needed])[1]]
}

# As `arm_sizes()`, with every lot or vaccine arm, and controls only if used.
trial_arm_sizes <- function(marginal, trial) {
  sizes <- arm_sizes(marginal$n_vaccine, c(
    trial$scenario["ratio"], marginal[c("dropout", "unevaluable")]
  ))
  lots <- max(1, trial$table$hypotheses$lots, na.rm = TRUE)
  vaccines <- max(trial$table$hypotheses$arm) + 1
  controls <- any(marginal$endpoints$n_control > 0)
  for (prefix in c("n", "enrol")) {
    arms <- paste0(prefix, c("_vaccine", "_control", "_total"))
    sizes[[arms[2]]] <- controls * sizes[[arms[2]]]
    sizes[[arms[3]]] <- lots * vaccines * sizes[[arms[1]]] + sizes[[arms[2]]]
  }
  c(sizes, lots = lots, vaccine_arms = vaccines)
}
