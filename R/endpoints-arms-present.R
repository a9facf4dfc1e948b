arms_inputs <- c(
  "procedure", "required", "ve0", "risk", "rate", "follow_up", "ends", "ratio",
  "dropout", "unevaluable", "sizing", "alpha", "sides"
)

arm_procedures <- c(
  none = "No adjustment", bonferroni = "Bonferroni", holm = "Holm",
  dunnett = "Exact Dunnett"
)

# The numbered scenarios. The worst error is stated, and a lower one as run
# would only confuse it.
arms_scenarios <- function(x) {
  rows <- numbered_scenarios(x)
  as_run <- rows[["alpha_as_run"]] %||% NA
  rows$alpha_as_run <- ifelse(as_run < rows$alpha_attained, NA, as_run)
  rows
}

# One of those, with what its report and its text both need.
arms_scenario <- function(x, row) {
  row$vaccines <- x$arms[x$arms$scenario == row$scenario, ]
  row$vaccine_arms <- nrow(row$vaccines)
  row$success <- required_phrase(
    row$required, row$vaccine_arms, c("vaccine", "vaccines")
  )
  row$waits <- row$ends == "events"
  row$fixed_power <- if (row$waits) format_power(row[["power_unconditional"]])
  with_copied_arms(row)
}

#' @export
report.vaxpower_arms <- function(x) {
  rows <- arms_scenarios(x)
  row <- arms_scenario(x, scenario_row(rows, 1))
  single <- nrow(rows) == 1
  # These have lines of their own, unless they vary.
  lined <- c("ve0", "alpha", "sides")
  if (single) lined <- c(lined, "scenario", "procedure", "required", "ends")
  vocabulary <- hypothesis_fields(rows, endpoint_fields(x))
  vocabulary$n_vaccine$label <- "evaluable per vaccine arm"
  content <- scenario_report(
    rows, "Several vaccines against a shared control",
    details = c(
      Hypotheses = paste0(efficacy_hypotheses(rows$ve0), ", for each vaccine"),
      Method = "Exact conditional binomial test of each vaccine's cases and the
                control's",
      Efficacy = if (!single) {
        toString(paste(row$vaccines$arm, format_percent(row$vaccines$ve)))
      }
    ),
    inputs = c(
      setdiff(c("scenario", arms_inputs), lined), varying_columns(rows, "ve0")
    ),
    outputs = c("events", "alpha_nominal", "alpha_attained"),
    findings = arms_findings(row), vocabulary = vocabulary,
    closing = if (any(rows$ends == "events")) "power_unconditional",
    closing_findings = c(
      `Stable from` = stable_size_phrase(row, "case"),
      `Fixed size` = sprintf(
        "%s power, if follow-up ends the trial instead", row$fixed_power
      )
    ), exact = !row$waits
  )
  content$tables <- if (single) {
    vaccine_tables(row, vocabulary)
  } else {
    c(content$tables, list(`Power of each vaccine` = list2DF(c(
      list(Scenario = format_count(rows$scenario)),
      split_alike(format_power(x$arms$power), x$arms$arm)
    ))))
  }
  content
}

arms_findings <- function(row) {
  c(
    Procedure = paste0(
      arm_procedures[[row$procedure]], if (row$procedure == "holm") {
        paste(
          ": from the smallest p-value up, at one-sided",
          holm_levels(row, row$vaccine_arms)
        )
      } else {
        paste(": each vaccine at one-sided", format_nominal(row$alpha_nominal))
      }
    ),
    Success = capitalise(row$success),
    Cases = paste(format_count(row$events), if (row$waits) {
      "in all arms; the trial runs until it has them"
    } else {
      "expected in all arms; the trial ends after a fixed follow-up"
    }),
    `Family error` = paste(
      format_level(row$alpha_attained), "at worst, whichever vaccines are null"
    )
  )
}

vaccine_tables <- function(row, vocabulary) {
  vaccines <- row$vaccines
  arm <- c(rep(1, nrow(vaccines)), 2)
  list(
    field_table(vaccines, c("arm", "ve", "power"), vocabulary),
    arm_table(arms = new_arms(
      c(vaccines$arm, "Control"),
      events = c(vaccines$events_vaccine, row$events_control),
      n = c(row[["n_vaccine"]], row[["n_control"]])[arm],
      enrol = c(row[["enrol_vaccine"]], row[["enrol_control"]])[arm]
    ))
  )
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

#' @rdname plot.vaxpower_endpoints
#' @export
plot.vaxpower_arms <- function(x, ...) {
  check_dots(...)
  x <- check_plottable(x)
  overall <- x$overall
  check_curve_count(overall)
  size <- if (all(overall$ends == "events")) "events" else "n_vaccine"
  panels <- scenario_labels(overall, arms_inputs, endpoint_fields(x))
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
