endpoint_inputs <- c(
  "procedure", "required", "adjust", "correlation", "alpha", "sides", "ratio",
  "dropout", "unevaluable", "sizing", "power_target"
)

#' @export
report.vaxpower_endpoints <- function(x) {
  overall <- x$overall
  count <- nrow(x$hypotheses)
  single <- nrow(overall) == 1
  row <- endpoint_scenario(scenario_row(overall, 1))
  varying <- varying_inputs(overall)
  alike <- function(...) !any(c(...) %in% varying)
  assumed <- c(
    if (any(overall$n_control > 0)) "ratio",
    if (length(latent_names(x$hypotheses)) > 1) "correlation",
    setdiff(c("dropout", "unevaluable"), own_losses(x)),
    if (!single) "power_target"
  )
  details <- c(
    Success = if (alike("required", if (row$required < count) "procedure")) {
      capitalise(success_phrase(row, x$hypotheses))
    },
    Procedure = if (alike("procedure", "required", "adjust")) {
      procedure_title(row, count)
    },
    Level = if (alike("alpha", "sides") && !has_own_levels(x)) {
      level_detail(row$alpha, row$sides)
    },
    Assumptions = capitalise(
      field_phrase(overall, setdiff(assumed, varying), endpoint_fields(x))
    ),
    Correlation = if (!is.null(x$correlation)) correlation_range(x$correlation),
    Simulation = if (!is.null(x$seed)) {
      sprintf("%s, seed %.0f", format_studies(max(overall$nsim)), x$seed)
    },
    if (single) endpoint_findings(row, count)
  )
  sizes <- if (single) {
    arm_table(arms = arms_of(row))
  } else {
    endpoint_scenario_table(x, varying)
  }
  new_report(
    "Trial with several hypotheses", details,
    c(list(sizes), endpoint_tables(x)), endpoint_notes(x)
  )
}

# Simulated scenarios are always sized as run, which is no choice of the user's.
varying_inputs <- function(overall) {
  chosen <- length(unique(overall[["sizing"]][overall$exact])) > 1
  setdiff(varying_columns(overall, endpoint_inputs), if (!chosen) "sizing")
}

endpoint_findings <- function(row, count) {
  c(if (row$exact) {
    c(Power = power_finding(row), `As run` = as_run_detail(row))
  } else {
    simulated_findings(row)
  }, `Limited by` = if (count > 1) row$limiting)
}

# The trial's type I error is only a bound, so each endpoint's is shown.
endpoint_scenario <- function(row) {
  with_copied_arms(row[names(row) != "alpha_as_run"])
}

# Every kind of loss, if any differs between endpoints.
own_losses <- function(x) {
  kinds <- c("dropout", "unevaluable")
  losses <- x$endpoints[intersect(kinds, names(x$endpoints))]
  if (any(losses != x$overall[x$endpoints$scenario, names(losses)])) {
    names(losses)[colSums(losses) > 0]
  }
}

has_own_levels <- function(x) {
  length(varying_columns(x$hypotheses, c("alpha", "sides"))) > 0
}

null_hypotheses <- c("null hypothesis", "null hypotheses")

success_phrase <- function(row, table) {
  count <- nrow(table)
  named <- which(table[["mandatory"]] %in% TRUE)
  in_order <- row$procedure == "hierarchy"
  needed <- if (in_order) max(row$required, named) else row$required
  rejected <- function(count) if (count == 1) "is rejected" else "are rejected"
  if (needed == count || in_order || length(named) == 0) {
    some <- if (in_order) "the first" else "at least"
    subject <- required_phrase(needed, count, null_hypotheses, some)
    return(paste(subject, rejected(needed)))
  }
  others <- needed - length(named)
  paste0(
    "the ", null_hypotheses[min(length(named), 2)], " for ",
    format_list(quote_label(hypothesis_labels(table)[named])), " ",
    rejected(length(named)),
    if (others > 0) {
      paste(", with at least", others, "of the other", count - length(named))
    }
  )
}

procedure_title <- function(row, count) {
  parts <- level_shares(row, count)
  level <- if (parts > 1) paste("level divided by", parts) else "full level"
  switch(row$procedure,
    all = paste("Each at the", level),
    hierarchy = "Hierarchy, in the table's order",
    graph = "Graphical",
    capitalise(row$procedure)
  )
}

endpoint_tables <- function(x) {
  list(
    Hypotheses = endpoint_claim_table(x),
    `Graph: weights, and the shares passed on` = graph_table(x$graph),
    `Power by endpoint` = endpoint_power_table(x)
  )
}

endpoint_power_table <- function(x) {
  parts <- x$endpoints
  overall <- x$overall[parts$scenario, ]
  parts$endpoint <- hypothesis_labels(parts)
  parts$cases <- parts$events_vaccine + parts$events_control
  # A simulation judges by the real tests, and never by a formula.
  simulated <- !overall$exact
  parts$power_alone[simulated] <- parts$power_unconditional[simulated]
  subsets <- any(parts$n_vaccine != overall$n_vaccine)
  field_table(parts, c(
    if (nrow(x$overall) > 1) "scenario", "endpoint", own_losses(x),
    if (subsets) c("n_vaccine", if (any(parts$n_control > 0)) "n_control"),
    "cases", if (is_stepwise(x)) "power_alone", "power",
    if (any(simulated)) "power_se"
  ), endpoint_fields(x))
}

# Does one hypothesis's test depend on another's?
is_stepwise <- function(x) {
  !all(x$overall$procedure %in% c("all", "bonferroni"))
}

endpoint_claim_table <- function(x) {
  table <- x$hypotheses
  words <- hypothesis_words(table)
  antigens <- table$antigen[!duplicated(table$endpoint)]
  list2DF(Filter(length, list(
    Endpoint = hypothesis_labels(table),
    Antigen = if (anyDuplicated(antigens, NA)) format_text(table$antigen),
    `Must show` = words$claim, Assumed = words$assumed,
    Level = if (has_own_levels(x)) {
      format_number(x$endpoints$level[seq_len(nrow(table))], 4)
    }
  )))
}

# Each hypothesis's first weight, and where it passes: "0.5 to B and 0.5 to C".
graph_table <- function(graph) {
  if (is.null(graph)) {
    return(NULL)
  }
  labels <- names(graph$hypotheses)
  passes <- apply(graph$transitions, 1, function(shares) {
    amounts <- ifelse(shares == 1, "all", format_number(shares, 7))
    format_list(paste(amounts, "to", labels)[shares > 0])
  })
  list2DF(list(
    Endpoint = labels, Weight = format_number(graph$hypotheses, 4),
    `Passes to` = sub("^$", "none", unname(passes))
  ))
}

endpoint_notes <- function(x) {
  paste(c(
    if (is_stepwise(x)) {
      paste(
        "Power is the chance of rejection under the procedure; power alone is",
        "that of the endpoint's own test at the full level."
      )
    },
    if (all(x$overall$exact)) {
      "The endpoints are independent, so nothing was simulated."
    } else {
      simulation_note(c(x$overall$power, x$endpoints$power))
    }
  ), collapse = " ")
}

#' Plot a trial of several hypotheses or vaccines
#'
#' For a table of hypotheses, draws each endpoint's chance of rejection under
#' the procedure, with the trial's overall power as a dashed line; each scenario
#' has a colour. For several vaccines, draws the trial's power and each one's
#' against size, with the design marked; each scenario has a panel, up to 64.
#'
#' @param x Result of [power_endpoints()] or [power_arms()].
#' @param ... Must be empty.
#' @return A ggplot.
#' @examplesIf requireNamespace("ggplot2", quietly = TRUE)
#' strains <- data.frame(
#'   endpoint = c("A/H1N1", "A/H3N2", "B/Victoria"), type = "gmr",
#'   sd_log = c(1.2, 1.4, 1), gmr0 = 2 / 3
#' )
#' plot(power_endpoints(strains, n_vaccine = c(200, 300)))
#' plot(power_arms(c(low = 0.6, high = 0.75), 0.3, power = 0.9))
#' @concept plots
#' @export
plot.vaxpower_endpoints <- function(x, ...) {
  check_dots(...)
  x <- check_plottable(x)
  overall <- x$overall
  check_curve_count(overall)
  sized <- is.null(overall[["power_target"]])
  overall$design <- scenario_labels(
    overall, c(if (sized) "n_vaccine", varying_inputs(overall)),
    endpoint_fields(x)
  )
  points <- data.frame(
    label = hypothesis_labels(x$endpoints),
    power = x$endpoints$power, error = x$endpoints$power_se,
    design = overall$design[x$endpoints$scenario]
  )
  power_points_plot(points, "design", "Endpoint", overall) +
    ggplot2::geom_vline(
      ggplot2::aes(xintercept = .data$power, colour = .data$design), overall,
      linetype = 2, show.legend = FALSE
    ) +
    scenario_colours(overall$design) +
    ggplot2::labs(caption = paste(c(
      "A dashed line is the trial's overall power.",
      if (!all(overall$exact)) error_bar_caption
    ), collapse = "\n"))
}
