serotype_inputs <- c(
  "rule", "required", "margin", "gmr0", "alpha", "sides", "ratio", "dropout",
  "unevaluable", "gamma", "adjust", "response_method", "power_target"
)

#' @export
report.vaxpower_serotypes <- function(x) {
  overall <- x$overall
  varying <- varying_columns(overall, serotype_inputs)
  row <- scenario_row(overall, 1)
  details <- serotype_details(x, row, varying)
  if (nrow(overall) == 1) {
    details <- c(details, serotype_findings(row, x$serotypes))
    tables <- list(arm_table(overall), serotype_table(x))
  } else {
    limiting <- vapply(split(x$serotypes, x$serotypes$scenario), function(own) {
      limiting_serotypes(own)$serotype[1]
    }, "")
    shown <- c(varying, varying_columns(overall, "level"))
    tables <- list(
      endpoint_scenario_table(x, shown, limiting),
      `Power by serotype` = serotype_table(x)
    )
  }
  new_report(
    "Multi-serotype non-inferiority trial", details, tables, serotype_notes(x)
  )
}

# The lines that hold for every scenario, whose `varying` inputs differ.
serotype_details <- function(x, row, varying) {
  common <- row[setdiff(names(row), varying)]
  count <- length(x$trial$labels)
  alpha_varies <- any(c("alpha", "sides") %in% varying)
  ratios <- unique(format_number(range(x$serotypes$gmr), 3))
  assumed <- field_phrase(common, c(
    if (alpha_varies) c("alpha", "sides"),
    "ratio", "dropout", "unevaluable", "gamma",
    if (nrow(x$overall) > 1) "power_target"
  ), endpoint_fields(x))
  c(
    Success = capitalise(serotype_success_phrase(common, count)),
    Responder = capitalise(responder_criterion(x$trial, common, varying)),
    Ratio = capitalise(gmr_criterion(x$trial, common)),
    Level = if (!alpha_varies) serotype_level_line(common, x$overall, count),
    Assay = if (has_assay(x$trial)) "Its limits and steps are simulated",
    Assumptions = capitalise(paste0(
      if (!x$trial$shared_model) "a model for each arm, ",
      if (length(ratios) == 1) "true ratio " else "true ratios ",
      paste(ratios, collapse = " to "), if (nzchar(assumed)) ", ", assumed
    )),
    Simulation = sprintf("%s, seed %.0f", format_studies(row$nsim), x$seed)
  )
}

# `row` lacks `rule` or `required` if they vary.
serotype_success_phrase <- function(row, count) {
  subject <- if (count == 1) {
    "the serotype passes"
  } else if (is.null(row[["required"]])) {
    sprintf("enough of the %s serotypes pass", count)
  } else if (row$required == count) {
    sprintf("each of the %s serotypes passes", count)
  } else {
    verb <- if (row$required == 1) "passes" else "pass"
    paste("at least", row$required, "of the", count, "serotypes", verb)
  }
  paste(subject, switch(row[["rule"]] %||% "varies",
    either = "on either endpoint",
    both = "on both endpoints",
    response = "on the responder endpoint",
    gmr = "on the ratio endpoint",
    varies = "by the scenario's rule"
  ))
}

#' Each endpoint's criterion. A bound that differs is named, and not given.
#' @param trial List from `serotype_trial()`.
#' @param row List from `scenario_row()`, without the inputs that vary.
#' @param varying Character vector. Those inputs.
#' @noRd
responder_criterion <- function(trial, row, varying = NULL) {
  method <- row[["response_method"]] %||% "chan_zhang"
  if ("response_method" %in% varying) method <- NULL
  paste(c(
    "the", seroresponse_tests[method],
    "lower limit for the difference", contrast_phrase("minus"),
    "in the share with a result of at least",
    value_or_word(trial$threshold, format_number, "the serotype's threshold"),
    "is above",
    value_or_word(
      0 - (trial[["margin"]] %||% row[["margin"]]), format_percent,
      paste0("minus the ", if (!is.null(trial$margin)) "serotype's ", "margin")
    )
  ), collapse = " ")
}

gmr_criterion <- function(trial, row) {
  paste(
    "the pooled t lower limit for the geometric mean ratio",
    contrast_phrase("over"), "is above",
    value_or_word(
      trial[["gmr0"]] %||% row[["gmr0"]], format_number,
      paste0("the ", if (!is.null(trial$gmr0)) "serotype's ", "null ratio")
    )
  )
}

has_assay <- function(trial) {
  simulates_assay(trial$vaccine) || simulates_assay(trial$control)
}

# `row` lacks the inputs that vary in `overall`.
serotype_level_line <- function(row, overall, count) {
  whole <- format_alpha(row$alpha / row$sides, 1)
  halved <- "either" %in% overall$rule
  parts <- ifelse(overall[["adjust"]], count - overall$required + 1, 1)
  if (length(unique(overall$level)) > 1) {
    return(paste0(
      capitalise(whole), " per endpoint",
      if (halved) ", or half of that under the rule \"either\"",
      if (any(parts > 1)) ", and less where it is adjusted"
    ))
  }
  paste0(
    capitalise(format_alpha(row$level, 1)), " per endpoint (",
    format_conf_level(1 - 2 * row$level), " intervals)",
    if (halved || any(parts > 1)) paste0(": ", if (halved) "half of ", whole),
    if (any(parts > 1)) paste(", divided by", format_count(parts[1]))
  )
}

serotype_findings <- function(row, serotypes) {
  limiting <- limiting_serotypes(serotypes)
  power <- function(x) format_simulated_power(x, row$nsim)
  c(
    simulated_findings(row),
    `Limited by` = if (nrow(limiting) == 0) {
      paste("No serotype: each has power", power(min(serotypes$power)))
    } else {
      paste(if (nrow(limiting) > 1) "Serotypes" else "Serotype", format_list(
        sprintf("%s (%s)", limiting$serotype, power(limiting$power))
      ))
    }
  )
}

# Up to five serotypes, weakest first, that fail at least a quarter as often as
# the weakest.
limiting_serotypes <- function(serotypes) {
  sorted <- serotypes[order(serotypes$power), ]
  failure <- 1 - sorted$power
  utils::head(sorted[failure >= failure[1] / 4 & failure > 0.0005, ], 5)
}

serotype_table <- function(x) {
  serotypes <- x$serotypes
  rules <- x$overall$rule
  vocabulary <- endpoint_fields(x)
  if (all(rules == "either") || all(rules == "both")) {
    vocabulary$power$label <- sprintf("power (%s)", rules[1])
  }
  several <- length(rules) > 1
  field_table(serotypes, c(
    if (several) "scenario", "serotype",
    varying_columns(serotypes, c("gmr", "threshold")),
    varying_columns(x$trial, c("margin", "gmr0")),
    if (!several && has_assay(x$trial)) "gmr_reported",
    if (!several) c("p_vaccine", "p_control", "p_observed"),
    "power_response", "power_gmr", "power", "power_se"
  ), vocabulary)
}

serotype_notes <- function(x) {
  powers <- x$serotypes[c("power_response", "power_gmr", "power")]
  largest <- max(x$serotypes[c("power_response_se", "power_gmr_se")])
  c(
    paste(c(
      simulation_note(c(x$overall$power, unlist(powers))),
      if (largest > 0) {
        paste0("One endpoint's is at most ", format_power_error(largest), ".")
      }
    ), collapse = " "),
    if (x$trial$repaired) {
      "The model's covariance was repaired; print the model for details."
    }
  )
}
