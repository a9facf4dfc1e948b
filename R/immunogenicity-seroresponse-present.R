# The difference that each row's lower limit must be above.
null_difference <- function(x) {
  column <- function(name) rep_len(x[[name]] %||% NA, length(x[["power"]]))
  ifelse(is.na(column("superiority")), -column("margin"), column("superiority"))
}

response_aim <- function(x) {
  aim <- ifelse(null_difference(x) < 0, "non-inferiority", "superiority")
  replace(aim, flag_column(x, "equivalence"), "equivalence")
}

response_hypotheses <- function(x) {
  aim <- unique(response_aim(x))
  bounds <- null_difference(x)
  if (identical(aim, "equivalence")) {
    return(paste(
      "H0: the rates differ by at least",
      value_or_word(-bounds, format_points, "the margin"),
      "against H1: they differ by less (equivalence)"
    ))
  }
  word <- if (is.null(x[["superiority"]])) "minus the margin" else "the bound"
  paste(c(
    "H0: vaccine - control <=", value_or_word(bounds, format_points, word),
    "against H1: it is greater",
    if (length(aim) == 1 && any(bounds != 0)) paste0("(", aim, ")"),
    if ("equivalence" %in% aim) "(for equivalence, and likewise above)"
  ), collapse = " ")
}

with_safe_margins <- function(x) {
  exact <- x$method == "chan_zhang"
  x <- with_safe_bound(x, "margin", ceiling, exact)
  with_safe_bound(x, "superiority", floor, exact)
}

#' @export
report.vaxpower_seroresponse <- function(x) {
  x <- with_safe_margins(x)
  methods <- unique(x$method)
  hypothesis <- c("margin", "superiority", "equivalence")
  scenario_report(
    x, "Immunogenicity trial, difference in response rates",
    details = c(
      Hypotheses = response_hypotheses(x),
      Method = if (length(methods) == 1) {
        paste(response_method_label(methods), "interval")
      }
    ),
    inputs = assumed_inputs(x, c(
      "method", "p_control", "p_vaccine", hypothesis, restricting_gamma(x),
      "ratio"
    ), hypothesis),
    outputs = NULL,
    closing = c(
      if (any(methods != "chan_zhang")) "power_unconditional", "n_stable",
      "alpha_attained"
    ),
    findings = seroresponse_findings(scenario_row(x, 1)),
    closing_findings = enumerated_response_finding(scenario_row(x, 1)),
    vocabulary = immune_fields(),
    notes = stable_size_note(x)
  )
}

response_method_label <- function(method) {
  paste0(
    seroresponse_tests[[method]],
    if (method == "fleiss") " continuity-corrected score"
  )
}

seroresponse_findings <- function(row) {
  c(
    solved_finding(row),
    Stable = if (!is.null(row[["n_stable"]])) {
      paste("Power", stability_phrase(row))
    },
    alpha_finding(row)
  )
}

# A formula's row, unless it was too large to sum or saved by version 0.1.0.
is_enumerated_formula <- function(row) {
  row$method != "chan_zhang" && !is.null(row[["power_unconditional"]]) &&
    !is.null(row[["alpha_unconditional"]])
}

enumerated_response_finding <- function(row) {
  if (is_enumerated_formula(row)) {
    c(Enumerated = sprintf(
      "Power %s, one-sided type I error %s",
      format_power(row$power_unconditional),
      format_level(row$alpha_unconditional)
    ))
  }
}

stability_phrase <- function(row) {
  sprintf(
    "%sholds from %s in the vaccine arm (checked up to %s)",
    if (row$n_stable > row$n_vaccine) {
      "dips below the target at some larger sizes, and "
    } else {
      ""
    },
    format_count(row$n_stable), format_count(row$n_checked)
  )
}

#' @export
own_cautions.vaxpower_seroresponse <- function(x) {
  difference <- x$p_vaccine - x$p_control
  both_sides <- flag_column(x, "equivalence")
  difference[both_sides] <- -abs(difference[both_sides])
  c(
    true_null_caution(x, difference - null_difference(x)),
    departure_cautions(
      x, x[["power_unconditional"]], x[["alpha_unconditional"]], response_remedy
    )
  )
}

# The exact method searches for a size only so far.
response_remedy <- function(row) {
  if (max(row$n_vaccine, row$n_control) <= 10000) {
    "`method = \"chan_zhang\"` holds the level, and its power is exact."
  } else {
    "Choose `n_vaccine` and `alpha` by the enumerated figures."
  }
}

#' @export
paragraphs.vaxpower_seroresponse <- function(x) {
  row_paragraphs(with_safe_margins(x), function(row) {
    c(
      seroresponse_test_sentences(row),
      assumptions_sentence(row, sprintf(
        "true response rates of %s (vaccine) and %s (control)",
        format_percent(row$p_vaccine), format_percent(row$p_control)
      )),
      sized_power_sentence(row),
      if (is_enumerated_formula(row)) {
        sprintf(
          paste(
            "That is by the normal approximation; summed over every outcome,",
            "the power is %s and the one-sided type I error is %s."
          ),
          format_power(row$power_unconditional),
          format_level(row$alpha_unconditional)
        )
      },
      attained_level_sentence(row),
      if (isTRUE(row[["n_stable"]] > row$n_vaccine)) {
        paste0("Exact power ", stability_phrase(row), ".")
      },
      enrolment_sentence(row)
    )
  })
}

seroresponse_test_sentences <- function(row) {
  aim <- response_aim(row)
  bound <- format_points(null_difference(row))
  interval <- paste0(
    interval_phrase(row), ", by ",
    proportion_method_phrase(response_method_label(row$method), row), ","
  )
  subject <- paste(
    "The trial will test the null hypothesis that the difference in response",
    "rates (vaccine minus control) is"
  )
  if (aim == "equivalence") {
    return(sprintf(
      paste(
        "%s at least %s in either direction, by two one-sided tests, each at a",
        "significance level of %s. Equivalence will be concluded if the %s",
        "lies between %s and %s."
      ),
      subject, format_points(row$margin),
      format_number(row$alpha / row$sides, 4), interval,
      format_number(-100 * row$margin, 4), format_points(row$margin)
    ))
  }
  sprintf(
    paste(
      "%s at most %s against the alternative that it is greater, at a %s",
      "significance level. %s will be concluded if the lower limit of the %s",
      "is above %s."
    ),
    subject, bound, format_alpha(row$alpha, row$sides), capitalise(aim),
    interval, bound
  )
}

#' Plot an immunogenicity design
#'
#' Draws power against size, with a curve for each scenario and a point for each
#' design. Power is drawn at up to 160 sizes, so exact power shows its teeth in
#' full only for a small trial.
#'
#' @param x Result of [power_seroresponse()], [power_gmr()] or [power_lots()].
#' @param ... Must be empty.
#' @return A ggplot.
#' @examplesIf requireNamespace("ggplot2", quietly = TRUE)
#' plot(power_seroresponse(c(0.7, 0.8, 0.9), margin = 0.1, power = 0.9))
#' plot(power_gmr(1.1, gmr = c(0.9, 1), gmr0 = 2 / 3, power = 0.9))
#' @concept plots
#' @export
plot.vaxpower_seroresponse <- function(x, ...) {
  check_dots(...)
  x <- check_plottable(x)
  inputs <- c(
    "method", "p_control", "p_vaccine", "margin", "superiority", "equivalence",
    "gamma", "ratio"
  )
  immune_power_plot(x, inputs, "n_vaccine", function(grid) {
    if (grid$method[1] == "chan_zhang") {
      # Each point is a whole enumeration, which is slow in a large trial.
      arm <- max(grid$n_vaccine) / min(grid$ratio[1], 1)
      effort <- arm * if (isTRUE(grid$gamma[1] > 0)) 20 else 1
      grid <- spaced_rows(grid, max(2e5 %/% effort, 5))
    }
    solve_seroresponse(grid)
  })
}
