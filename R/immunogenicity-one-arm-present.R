one_arm_fields <- function() {
  fields(
    p = field("true response", format_percent),
    p0 = field("null bound", format_percent),
    n_total = field("evaluable", format_count),
    critical = field("responders needed", format_count),
    n_stable = field("stable from", format_count)
  )
}

#' @export
report.vaxpower_one_arm <- function(x) {
  x <- with_safe_bound(x, "p0", floor)
  row <- scenario_row(x, 1)
  bound <- value_or_word(x$p0, format_percent, "null bound")
  solved <- c(p = "Lowest true response", p0 = "Highest null bound")
  scenario_report(
    x, "Single-arm trial of a response rate",
    details = c(
      Hypotheses = paste(
        "H0: response <=", bound, "against H1: response >", bound
      ),
      Method = "Exact binomial (Clopper-Pearson) interval"
    ),
    inputs = assumed_inputs(x, c("p", "p0"), "p0"),
    outputs = NULL,
    closing = c("critical", "n_stable", "alpha_attained"),
    findings = c(
      Solved = if (row$solved_for %in% names(solved)) {
        paste(
          solved[[row$solved_for]], "with this power:",
          format_percent(row[[row$solved_for]])
        )
      },
      Success = capitalise(one_arm_success(row)),
      Stable = if (!is.null(row[["n_stable"]])) {
        paste("Power", one_arm_stability(row))
      },
      alpha_finding(row)
    ),
    vocabulary = one_arm_fields(),
    notes = stable_size_note(x)
  )
}

one_arm_success <- function(row) {
  if (is.null(row[["critical"]])) {
    return("more responders than there are participants")
  }
  sprintf(
    "at least %s of %s (%s)", format_quantity(row$critical, "responder"),
    format_count(row$n_vaccine), format_percent(row$critical / row$n_vaccine, 1)
  )
}

one_arm_stability <- function(row) {
  paste0(
    if (row$n_stable > row$n_vaccine) {
      "dips below the target at some larger sizes, and "
    },
    "holds at every size from ", format_count(row$n_stable)
  )
}

#' @export
own_cautions.vaxpower_one_arm <- function(x) {
  true_null_caution(x, x$p - x$p0)
}

#' @export
paragraphs.vaxpower_one_arm <- function(x) {
  row_paragraphs(with_safe_bound(x, "p0", floor), function(row) {
    c(
      sprintf(
        paste(
          "The trial will test the null hypothesis that the response rate is",
          "at most %1$s against the alternative that it is greater, at a %2$s",
          "significance level. It will succeed if the lower limit of the exact",
          "(Clopper-Pearson) %3$s is above %1$s."
        ),
        format_percent(row$p0), format_alpha(row$alpha, row$sides),
        interval_phrase(row)
      ),
      assumptions_sentence(
        row, paste("a true response rate of", format_percent(row$p))
      ),
      sized_power_sentence(row),
      paste0("Success needs ", one_arm_success(row), "."),
      attained_level_sentence(row),
      if (isTRUE(row[["n_stable"]] > row$n_vaccine)) {
        paste0("Exact power ", one_arm_stability(row), ".")
      },
      enrolment_sentence(row)
    )
  })
}

#' Plot a single-arm design
#'
#' Draws exact power at up to 160 sizes, with a curve for each scenario and a
#' point for each design.
#'
#' @param x Result of [power_one_arm()].
#' @param ... Must be empty.
#' @return A ggplot.
#' @examplesIf requireNamespace("ggplot2", quietly = TRUE)
#' plot(power_one_arm(c(0.55, 0.6), 0.4, power = 0.9))
#' @concept plots
#' @export
plot.vaxpower_one_arm <- function(x, ...) {
  check_dots(...)
  x <- check_plottable(x)
  solve <- function(grid) .Call(C_power_one_arm, grid)
  immune_power_plot(x, c("p", "p0"), "n_vaccine", solve, one_arm_fields())
}
