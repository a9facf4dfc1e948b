# Where a fixed efficacy design's stated figures are not those of the trial.

# From this risk, a test of Poisson cases wastes many participants.
high_risk <- 0.25

# The exact test may have this much less power than an approximation claims.
exact_shortfall <- 0.05

# In simulation, the true figures of a test that sees more than the counts were
# off by over 2 points only with an arm smaller than this.
least_arm <- c(exact = 10, other = 25)

#' A column, or a default where the table or a row lacks it
#' @param x Data frame, or list of columns with `alpha`.
#' @param name String.
#' @param default A single value.
#' @noRd
column_or <- function(x, name, default = NA) {
  values <- .subset2(x, name) %||% rep(default, length(.subset2(x, "alpha")))
  values[is.na(values)] <- default
  values
}

ends_by_time <- function(x) {
  column_or(x, "ends", "events") == "follow_up"
}

uses_method <- function(x, method) {
  column_or(x, "method", "rate_margin") %in% method
}

# Smith's design has no `method`, and counts Poisson cases.
case_models <- function(x) {
  efficacy_property(column_or(x, "method", "exact"), "model")
}

#' A true figure after a fixed follow-up, however it was found
#' @param x Data frame or `scenario_row()`.
#' @param figure String: "power" or "alpha".
#' @noRd
after_follow_up <- function(x, figure) {
  summed <- column_or(x, paste0(figure, "_unconditional"))
  ifelse(is.na(summed), column_or(x, paste0(figure, "_follow_up")), summed)
}

#' How far each row's true figures are past the thresholds; -Inf if unknown
#' @param x Data frame or `scenario_row()`.
#' @param power,alpha Numeric vectors.
#' @noRd
figure_excess <- function(x, power = NA, alpha = NA) {
  pmax(
    abs(power - x[["power"]]) / power_tolerance - 1,
    (alpha - x[["alpha"]] / x[["sides"]]) / level_tolerance - 1, -Inf,
    na.rm = TRUE
  )
}

named_excess <- function(x, suffix) {
  figure_excess(
    x, column_or(x, paste0("power_", suffix)),
    column_or(x, paste0("alpha_", suffix))
  )
}

# "the power is 88.3% and the one-sided type I error is 0.0184"
figures_phrase <- function(power, alpha, exactly = TRUE) {
  # A figure shown as a bound, such as "<0.0001", needs no hedge.
  hedge <- function(x) if (exactly) x else sub("^(\\d)", "about \\1", x)
  format_list(c(
    if (isTRUE(power >= 0)) paste("the power is", hedge(format_power(power))),
    if (isTRUE(alpha >= 0)) {
      paste("the one-sided type I error is", hedge(format_level(alpha)))
    }
  ))
}

#' @export
own_cautions.vaxpower_efficacy <- function(x) {
  c(
    approximation_caution(x, efficacy_remedy),
    shortfall_caution(x),
    participants_caution(x),
    high_risk_caution(x),
    first_cases_caution(x),
    cox_risk_caution(x),
    small_arm_caution(x)
  )
}

# A formula's power is for its participants, unless the cases were given, so it
# is checked for both ways of ending.
approximation_caution <- function(x, remedy) {
  power <- after_follow_up(x, "power")
  power[column_or(x, "size_given", "") == "events"] <- NA
  excess <- pmax(
    figure_excess(x, power, after_follow_up(x, "alpha")),
    named_excess(x, "conditional")
  )
  excess[uses_method(x, "exact")] <- -Inf
  row_caution(x, excess, function(row) {
    exactly <- !isTRUE(row[["first_cases"]]) || case_models(row) == "binary"
    endings <- c(
      if (!is.null(row[["power_conditional"]])) {
        paste0(
          "At ", format_quantity(row$events, "case"), " ", figures_phrase(
            row$power_conditional, row[["alpha_conditional"]],
            is.null(row[["n_vaccine"]])
          ), "."
        )
      },
      if (!is.na(after_follow_up(row, "power"))) {
        paste0("After a fixed follow-up ", figures_phrase(
          after_follow_up(row, "power"), after_follow_up(row, "alpha"),
          exactly && !is.null(row[["power_unconditional"]])
        ), ".")
      }
    )
    paste(c(sprintf(
      "the normal approximation does not give the stated %s power at a level of
       %s.", format_power(row$power), format_number(row$alpha / row$sides, 4)
    ), endings, remedy(row)), collapse = " ")
  })
}

efficacy_remedy <- function(row) {
  model <- case_models(row)
  if (model == "recurrent") {
    return(
      "There are too few participants or cases for this method: raise
       `n_vaccine`."
    )
  }
  exact <- if (isTRUE(row[["risk"]] >= high_risk) && model != "timed") {
    "`method = \"chan_zhang\"`"
  } else if (model != "counted" && !is.null(row[["follow_up"]])) {
    "`method = \"exact\"` with `first_cases = TRUE`"
  } else {
    "`method = \"exact\"`"
  }
  paste0("For a test that holds its level and power, use ", exact, ".")
}

# Rows whose exact power is short. The exact test is no yardstick for a binary
# outcome that is common, nor for a power that is summed over the counts.
short_rows <- function(x) {
  claimed <- column_or(x, "power_target")
  claimed[is.na(claimed)] <- x$power[is.na(claimed)]
  common <- case_models(x) == "binary" &
    x$events_control > 0.1 * column_or(x, "n_control", Inf)
  summed <- ends_by_time(x) & !is.na(column_or(x, "power_unconditional"))
  which(x[["power_exact"]] < claimed - exact_shortfall & !common & !summed)
}

shortfall_caution <- function(x) {
  short <- short_rows(x)
  if (length(short) == 0) {
    return(NULL)
  }
  worst <- short[which.min(x$power_exact[short])]
  sprintf(
    "the approximation flatters the design (%s). The exact test falls well
     short: on %s cases it has only %s power. Size the trial by the exact method
     if that will be the analysis.",
    format_list(efficacy_property(unique(x$method[short]), "label")),
    format_count(x$events[worst]), format_power(x$power_exact[worst])
  )
}

# An approximation's caution already gives its power after a fixed follow-up.
participants_caution <- function(x) {
  rows <- as.data.frame(x)
  rows$size_given <- ifelse(
    uses_method(x, "exact"), column_or(x, "size_given"), NA
  )
  fixed_size_caution(rows, "case")
}

# Above zero where the exact test's figures at a count do not hold for a risk.
high_risk_excess <- function(x) {
  risk <- column_or(x, "risk")
  excess <- pmax(named_excess(x, "conditional"), risk >= high_risk)
  applies <- uses_method(x, "exact") & !ends_by_time(x) & !is.na(risk)
  ifelse(applies, excess, 0)
}

high_risk_caution <- function(x) {
  row_caution(x, high_risk_excess(x), function(row) {
    figures <- figures_phrase(
      row[["power_conditional"]], row[["alpha_conditional"]], FALSE
    )
    paste0(
      "at a risk of ", format_percent(row$risk), " cases are not Poisson, so ",
      "the case split is conservative and its figures are not exact",
      if (nzchar(figures)) paste0(": ", figures), ". ", two_risks_hint(row)
    )
  })
}

two_risks_hint <- function(row) {
  paste0(
    "An exact test of two risks, after a fixed follow-up, may need fewer ",
    "participants: use ", if (row$ve0 == 0) "`method = \"fisher\"` or ",
    "`method = \"chan_zhang\"`."
  )
}

# Above zero where counting first cases only would change the figures.
depletion_excess <- function(x) {
  excess <- named_excess(x, "first_cases")
  # An approximation that fails in any case has its own caution.
  suffix <- ifelse(ends_by_time(x), "unconditional", "conditional")
  for (ending in unique(suffix)) {
    alike <- excess < named_excess(x, ending) + 0.5
    excess[suffix == ending & named_excess(x, ending) > 0 & alike &
      !uses_method(x, "exact")] <- 0
  }
  excess
}

first_cases_caution <- function(x) {
  row_caution(x, depletion_excess(x), function(row) {
    figures <- figures_phrase(
      row[["power_first_cases"]], row[["alpha_first_cases"]], FALSE
    )
    if (!is.null(row[["risk"]])) {
      return(paste0(
        "the margin holds for a ratio of risks. If it is meant for a ratio of ",
        "rates, the arms deplete unequally, and on the raw counts ", figures,
        ". Give `rate` and `follow_up`, with `first_cases = TRUE`."
      ))
    }
    paste0(
      "these figures count every episode, and keep cases at risk. If only ",
      "first cases count, the arms deplete, and on the raw counts ", figures,
      ". Use `first_cases = TRUE`, or for recurrent cases ",
      "`method = \"negative_binomial\"` in power_efficacy()."
    )
  })
}

# With `risk`, a Cox method takes one efficacy for both the hazard and the risk.
cox_risk_caution <- function(x) {
  risk <- ifelse(case_models(x) == "timed", column_or(x, "risk"), NA)
  by_hazard <- function(risk, ve) -expm1((1 - ve) * log1p(-risk))
  gap <- abs(by_hazard(risk, x$ve) / ((1 - x$ve) * risk) - 1)
  row_caution(x, gap - 0.05, function(row) {
    sprintf(
      "at a risk of %s, a hazard ratio is not a risk ratio. The size assumes a
       risk of %s in the vaccine arm, and proportional hazards give %s. Give
       `rate` and `follow_up` in place of `risk`.",
      format_percent(row$risk), format_percent((1 - row$ve) * row$risk, 1),
      format_percent(by_hazard(row$risk, row$ve), 1)
    )
  })
}

small_arm_caution <- function(x) {
  model <- case_models(x)
  smaller <- pmin(column_or(x, "n_vaccine"), column_or(x, "n_control"))
  approximated <- model %in% c("timed", "recurrent") |
    (model == "counted" & column_or(x, "first_cases", FALSE))
  least <- least_arm[ifelse(uses_method(x, "exact"), "exact", "other")]
  row_caution(x, approximated * (least - smaller), function(row) {
    sprintf(
      "with only %s in an arm, every figure for this test is a rough one. Raise
       `n_vaccine`, or give `risk` with `method = \"chan_zhang\"` in
       power_efficacy(), which is exact.",
      format_count(min(row$n_vaccine, row$n_control))
    )
  })
}
