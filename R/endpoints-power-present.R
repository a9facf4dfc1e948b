endpoint_inputs <- c(
  "procedure", "required", "adjust", "correlation", "alpha", "sides", "ratio",
  "dropout", "unevaluable", "power_target"
)

endpoint_fields <- function() {
  fields(
    scenario = field("scenario", format_count),
    endpoint = field("endpoint", format_text),
    procedure = field("procedure", format_text),
    required = field("must pass", format_count),
    adjust = field("adjusted", format_yes_no),
    correlation = field("correlation"),
    power_alone = field("power alone", format_power),
    power_se = field("MC error", format_power_error),
    cases = field("expected cases", format_fixed),
    n_range = field("size interval", format_text),
    limiting = field("limited by", format_text)
  )
}

#' @export
report.vaxpower_endpoints <- function(x) {
  varying <- varying_columns(x$overall, endpoint_inputs)
  row <- endpoint_scenario(x, 1)
  details <- c(
    multiplicity_details(x, row, varying), endpoint_details(x, varying)
  )
  if (nrow(x$overall) == 1) {
    details <- c(details, endpoint_findings(row, nrow(x$hypotheses)))
    sizes <- arm_table(arms = arms_of(row))
  } else {
    sizes <- endpoint_scenario_table(x$overall, varying)
  }
  new_report("Trial with several hypotheses", details, list(
    sizes,
    Hypotheses = endpoint_claim_table(x),
    `Graph: weights, and the shares passed on` = graph_table(x$graph),
    `Power by endpoint` = endpoint_power_table(x)
  ), endpoint_notes(x))
}

# The lines that hold for every scenario. `row` is the first.
multiplicity_details <- function(x, row, varying) {
  count <- nrow(x$hypotheses)
  alike <- function(...) !any(c(...) %in% varying)
  c(
    Success = if (alike("required", if (row$required < count) "procedure")) {
      capitalise(endpoint_success_phrase(row, count))
    },
    Procedure = if (alike("procedure", "required", "adjust")) {
      procedure_title(row, count)
    },
    Level = if (alike("alpha", "sides") && !has_own_levels(x)) {
      capitalise(format_alpha(row$alpha, row$sides))
    }
  )
}

endpoint_details <- function(x, varying) {
  overall <- x$overall
  assumed <- c(
    if (any(overall$n_control > 0)) "ratio",
    if (length(latent_names(x$hypotheses)) > 1) "correlation",
    setdiff(c("dropout", "unevaluable"), own_losses(x)),
    if (nrow(overall) > 1) "power_target"
  )
  c(
    Assumptions = capitalise(
      field_phrase(overall, setdiff(assumed, varying), endpoint_fields())
    ),
    Correlation = if (!is.null(x$correlation)) correlation_range(x$correlation),
    Simulation = if (!is.null(x$seed)) {
      sprintf("%s studies, seed %.0f", format_count(max(overall$nsim)), x$seed)
    }
  )
}

endpoint_findings <- function(row, count) {
  c(
    if (row$exact) c(Power = power_finding(row)),
    if (!row$exact) simulated_findings(row, sized_group(row)),
    `Limited by` = if (count > 1) row$limiting
  )
}

# A scenario's row, with its arms if they are not a vaccine and a control.
endpoint_scenario <- function(x, position) {
  row <- scenario_row(x$overall, position)
  if (row$lots > 1) {
    kept <- seq_len(1 + (row$n_control > 0))
    row$arms <- new_arms(
      c(paste("Each of", format_count(row$lots), "lots"), "Control")[kept],
      n = c(row$n_vaccine, row$n_control)[kept],
      enrol = c(row$enrol_vaccine, row$enrol_control)[kept],
      name = c("each lot", "the control arm")[kept],
      copies = c(row$lots, 1)[kept],
      unit = if (row$n_control > 0) "lot and control arm" else "lot"
    )
  }
  row
}

sized_group <- function(row) {
  if (row$lots > 1) "each lot" else "the vaccine arm"
}

# The kinds of loss that differ between endpoints.
own_losses <- function(x) {
  Filter(function(name) {
    any(x$endpoints[[name]] != x$overall[[name]][x$endpoints$scenario])
  }, c("dropout", "unevaluable"))
}

has_own_levels <- function(x) {
  length(varying_columns(x$hypotheses, c("alpha", "sides"))) > 0
}

endpoint_success_phrase <- function(row, count) {
  if (count == 1) {
    "the null hypothesis is rejected"
  } else if (row$required == count) {
    paste(
      if (count == 2) "both" else paste("all", format_count(count)),
      "null hypotheses are rejected"
    )
  } else {
    sprintf(
      "%s %s of the %s null hypotheses %s rejected",
      if (row$procedure == "hierarchy") "the first" else "at least",
      format_count(row$required), format_count(count),
      if (row$required == 1) "is" else "are"
    )
  }
}

procedure_title <- function(row, count) {
  parts <- level_shares(row, count)
  switch(row$procedure,
    all = if (parts > 1) {
      paste("Each at the level divided by", format_count(parts))
    } else {
      "Each at the full level"
    },
    hierarchy = "Hierarchy, in the table's order",
    graph = "Graphical",
    capitalise(row$procedure)
  )
}

endpoint_scenario_table <- function(overall, varying) {
  overall$scenario <- seq_len(nrow(overall))
  if (!is.null(overall[["n_lower"]]) && !all(overall$exact)) {
    overall$n_range <- format_interval(
      overall$n_lower, overall$n_upper, format_count
    )
  }
  vocabulary <- endpoint_fields()
  equal <- identical(overall$n_vaccine, overall$n_control)
  if (equal) vocabulary$n_vaccine$label <- "evaluable per arm"
  if (overall$lots[1] > 1) vocabulary$n_vaccine$label <- "evaluable per lot"
  field_table(overall, c(
    "scenario", varying, "n_vaccine", "n_range",
    setdiff(size_columns(overall), c(
      "n_total", if (all(overall$n_control == 0)) "n_control"
    )),
    "power", if (!all(overall$exact)) "power_se", "limiting"
  ), vocabulary)
}

endpoint_power_table <- function(x) {
  parts <- x$endpoints
  overall <- x$overall[parts$scenario, ]
  parts$cases <- parts$events_vaccine + parts$events_control
  subsets <- any(parts$n_vaccine != overall$n_vaccine)
  field_table(parts, c(
    if (nrow(x$overall) > 1) "scenario", "endpoint",
    own_losses(x),
    if (subsets) c("n_vaccine", if (any(parts$n_control > 0)) "n_control"),
    "cases", if (is_stepwise(x)) "power_alone", "power",
    if (!all(overall$exact)) "power_se"
  ), endpoint_fields())
}

# Does one hypothesis's test depend on another's?
is_stepwise <- function(x) {
  !all(x$overall$procedure %in% c("all", "bonferroni"))
}

endpoint_claim_table <- function(x) {
  table <- x$hypotheses
  words <- lapply(seq_len(nrow(table)), function(i) {
    hypothesis_words(scenario_row(table, i))
  })
  column <- function(name) vapply(words, `[[`, "", name)
  list2DF(c(
    list(
      Endpoint = table$endpoint, `Must show` = column("claim"),
      Assumed = column("assumed")
    ),
    if (has_own_levels(x)) {
      list(Level = format_number(x$endpoints$level[seq_len(nrow(table))], 4))
    }
  ))
}

graph_table <- function(graph) {
  if (is.null(graph)) {
    return(NULL)
  }
  labels <- names(graph$hypotheses)
  list2DF(list(
    Endpoint = labels, Weight = format_number(graph$hypotheses, 4),
    `Passes to` = vapply(labels, passing_phrase, "", graph, USE.NAMES = FALSE)
  ))
}

# "0.5 to B and 0.5 to C"
passing_phrase <- function(label, graph, quote = identity) {
  shares <- graph$transitions[match(label, names(graph$hypotheses)), ]
  to <- which(shares > 0)
  if (length(to) == 0) {
    return("none")
  }
  format_list(paste(
    ifelse(shares[to] == 1, "all", format_number(shares[to], 7)), "to",
    quote(names(graph$hypotheses)[to])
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
      "MC error is the Monte Carlo standard error of the power beside it."
    }
  ), collapse = " ")
}

#' Plot the power of each endpoint
#'
#' Draws each endpoint's chance of rejection under the procedure, with the
#' trial's overall power as a dashed line. Each scenario has a colour.
#'
#' @param x Result of [power_endpoints()].
#' @param ... Must be empty.
#' @return A ggplot.
#' @examplesIf requireNamespace("ggplot2", quietly = TRUE)
#' strains <- data.frame(
#'   endpoint = c("A/H1N1", "A/H3N2", "B/Victoria"), type = "gmr",
#'   sd_log = c(1.2, 1.4, 1), gmr0 = 2 / 3
#' )
#' plot(power_endpoints(strains, n_vaccine = c(200, 300)))
#' @concept plots
#' @export
plot.vaxpower_endpoints <- function(x, ...) {
  check_dots(...)
  x <- check_plottable(x)
  overall <- x$overall
  check_curve_count(overall)
  sized <- is.null(overall[["power_target"]])
  overall$design <- scenario_labels(
    overall, c(if (sized) "n_vaccine", endpoint_inputs), endpoint_fields()
  )
  points <- data.frame(
    label = serotype_axis(x$endpoints$endpoint), power = x$endpoints$power,
    error = x$endpoints$power_se, design = overall$design[x$endpoints$scenario]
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
