arms_inputs <- c(
  "procedure", "required", "ve0", "risk", "rate", "follow_up", "ends", "ratio",
  "dropout", "unevaluable", "sizing", "alpha", "sides"
)

arm_procedures <- c(
  none = "No adjustment", bonferroni = "Bonferroni", holm = "Holm",
  dunnett = "Exact Dunnett"
)

arms_fields <- function() {
  fields(
    scenario = field("scenario", format_count),
    arm = field("arm", format_text),
    hypothesis = field("null hypothesis", format_text),
    procedure = field("procedure", format_text),
    required = field("required", format_count),
    ends = field("ends at", function(x) sub("_", "-", x), quiet = "events"),
    alpha_nominal = field("nominal level", format_nominal),
    alpha_attained = field("family error", format_level),
    n_vaccine = field("evaluable per vaccine", format_count),
    power_unconditional = field("fixed-size power", format_power)
  )
}

# Dunnett's level has just the digits that state the rule.
format_nominal <- function(level) {
  ifelse(
    abs(level / signif(level, 11) - 1) < 1e-14,
    format_number(level, 11), format_number(level, 4)
  )
}

# A row of `numbered_scenarios()`, with what its report and its text both need.
arms_scenario <- function(x, row) {
  row$vaccines <- x$arms[x$arms$scenario == row$scenario, ]
  row$vaccine_arms <- nrow(row$vaccines)
  row$success <- required_phrase(
    row$required, row$vaccine_arms, c("vaccine", "vaccines")
  )
  row$waits <- row$ends == "events"
  row$fixed_power <- if (row$waits) format_power(row[["power_unconditional"]])
  # The worst case is stated, and a lower error would only confuse it.
  if (isTRUE(row[["alpha_as_run"]] < row$alpha_attained)) {
    row$alpha_as_run <- NULL
  }
  with_copied_arms(row)
}

#' @export
report.vaxpower_arms <- function(x) {
  overall <- numbered_scenarios(x)
  row <- arms_scenario(x, scenario_row(overall, 1))
  single <- nrow(overall) == 1
  inputs <- c(arms_inputs, "power_target")
  varying <- varying_columns(overall, inputs)
  shared <- setdiff(inputs, c(
    varying, "ve0", "sizing", "alpha", "sides",
    if (single) c("procedure", "required", "ends", "power_target")
  ))
  details <- c(
    Hypotheses = paste0(efficacy_hypotheses(overall$ve0), ", for each vaccine"),
    Method = "Exact conditional binomial test of each vaccine's cases and the
              control's",
    Level = if (!any(c("alpha", "sides") %in% varying)) {
      level_detail(row$alpha, row$sides)
    },
    Efficacy = if (!single) {
      paste(row$vaccines$arm, format_percent(row$vaccines$ve), collapse = ", ")
    },
    Assumptions = capitalise(field_phrase(overall, shared, arms_fields())),
    if (single) arms_findings(row)
  )
  new_report(
    "Several vaccines against a shared control", details,
    if (single) vaccine_tables(row) else arms_scenario_tables(x, varying)
  )
}

arms_findings <- function(row) {
  c(
    Procedure = paste0(arm_procedures[[row$procedure]], sprintf(
      switch(row$procedure,
        holm = ": the smallest p-value at %s and then stepping down",
        ": each vaccine at one-sided %s"
      ), format_nominal(row$alpha_nominal)
    )),
    Success = capitalise(row$success),
    Cases = paste(format_count(row$events), if (row$waits) {
      "in all arms; the trial runs until it has them"
    } else {
      "expected in all arms; the trial ends after a fixed follow-up"
    }),
    `Family error` = paste(
      format_level(row$alpha_attained), "at worst, whichever vaccines are null"
    ),
    Power = paste(c(
      power_finding(row[names(row) %in% c("power", "power_target")]),
      stable_size_phrase(row, "case")
    ), collapse = "; stable from "),
    `As run` = as_run_detail(row, exact = !row$waits),
    `Fixed size` = sprintf(
      "%s power, if follow-up ends the trial instead", row$fixed_power
    )
  )
}

vaccine_tables <- function(row) {
  vaccines <- row$vaccines
  vaccines$hypothesis <- if (is_ratio_bound(row)) {
    paste("RR >=", format_margin(row$ve0))
  } else {
    paste("VE <=", format_percent(row$ve0))
  }
  arm <- c(rep(1, nrow(vaccines)), 2)
  list(
    field_table(vaccines, c("arm", "hypothesis", "ve", "power"), arms_fields()),
    arm_table(arms = new_arms(
      c(vaccines$arm, "Control"),
      events = c(vaccines$events_vaccine, row$events_control),
      n = c(row[["n_vaccine"]], row[["n_control"]])[arm],
      enrol = c(row[["enrol_vaccine"]], row[["enrol_control"]])[arm]
    ))
  )
}

arms_scenario_tables <- function(x, varying) {
  overall <- numbered_scenarios(x)
  list(
    field_table(overall, c(
      "scenario", varying, "events",
      setdiff(size_columns(overall), "n_control"), "alpha_nominal",
      "alpha_attained", "power",
      intersect("power_as_run", as_run_columns(overall)),
      if (any(overall$ends == "events")) "power_unconditional"
    ), hypothesis_fields(overall, arms_fields())),
    `Power of each vaccine` = list2DF(c(
      list(Scenario = format_count(overall$scenario)),
      split_alike(format_power(x$arms$power), x$arms$arm)
    ))
  )
}

#' @export
as.data.frame.vaxpower_arms <- function(x, ...) {
  x$overall
}

#' @export
own_cautions.vaxpower_arms <- function(x) {
  rows <- x$overall
  level <- rows$alpha / rows$sides
  count <- nrow(x$arms) / nrow(rows)
  adjusted <- rows$procedure != "none"
  excess <- level_excess(rows$alpha_attained, level)
  # Depletion is blamed only for what it adds to the error.
  depleted <- rows[["alpha_depleted"]] %||% rep(NA, nrow(rows))
  added <- level_excess(depleted, pmax(rows$alpha_attained, level))
  depleted[added <= 0 & (!adjusted | excess > 0)] <- NA
  needed <- !adjusted & rows$required < count
  dunnett <- list(procedure = "dunnett")
  c(
    row_caution(rows, excess * needed, function(row) {
      sprintf(
        "with no adjustment, the chance of passing some vaccine in error is %s
         and not %s.",
        format_level(row$alpha_attained), format_number(row$alpha / row$sides)
      )
    }, list(dunnett, c(dunnett, sizing = "as_run"))),
    row_caution(rows, excess * adjusted, function(row) {
      sprintf(
        "the family error is %s, because arms so small do not keep the
         allocation.", format_level(row$alpha_attained)
      )
    }, list(dunnett)),
    departure_caution(
      rows, rows[["power_depleted"]], depleted,
      setting = "as a participant can be a case only once",
      exact = rows$ends != "events",
      level_advice = list(list(ends = "follow_up"))
    )
  )
}

#' Plot a trial of several vaccines
#'
#' Draws the trial's power, and each vaccine's, against size, with the design
#' marked. Each scenario has a panel, up to 64.
#'
#' @param x Result of [power_arms()].
#' @param ... Must be empty.
#' @return A ggplot.
#' @examplesIf requireNamespace("ggplot2", quietly = TRUE)
#' plot(power_arms(c(low = 0.6, high = 0.75), 0.3, power = 0.9))
#' @concept plots
#' @export
plot.vaxpower_arms <- function(x, ...) {
  check_dots(...)
  x <- check_plottable(x)
  overall <- x$overall
  check_curve_count(overall)
  size <- if (all(overall$ends == "events")) "events" else "n_vaccine"
  panels <- scenario_labels(overall, arms_inputs, arms_fields())
  series <- make.unique(c("The trial", unique(x$arms$arm)))
  # A column of `powers` has the trial's power, and then each vaccine's.
  points <- function(sizes, powers, rows) {
    data.frame(
      size = sizes[col(powers)], power = c(powers),
      scenario = factor(series, series), panel = panels[rows[col(powers)]]
    )
  }
  curves <- do.call(points, arms_power_curves(x, size))
  powers <- rbind(overall$power, matrix(x$arms$power, ncol = nrow(overall)))
  designs <- points(overall[[size]], powers, seq_len(nrow(overall)))
  power_curve_plot(
    curves, designs, overall[["power_target"]],
    c(
      events = "Cases in all arms",
      n_vaccine = "Evaluable participants in each vaccine arm"
    )[[size]],
    "Power against size"
  ) + if (nlevels(panels) > 1) ggplot2::facet_wrap("panel")
}
