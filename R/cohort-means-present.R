means_inputs <- c(
  "mean_control", "mean_vaccine", "var_control", "var_vaccine", "nonresponse",
  "ratio", "dropout", "unevaluable"
)

means_fields <- function(...) {
  moment <- function(label) field(label, function(x) format_number(x, 4))
  fields(
    mean_control = moment("control mean"),
    mean_vaccine = moment("responder mean"),
    var_control = moment("control variance"),
    var_vaccine = moment("responder variance"),
    nonresponse = field("non-response", format_percent),
    ...
  )
}

#' @export
report.vaxpower_means <- function(x) {
  detectable <- nrow(x) == 1 && x$solved_for == "mean_vaccine"
  scenario_report(
    x, "Comparison of two means",
    details = c(Method = "Z test of the difference, with unequal variances"),
    inputs = unsolved_inputs(x, means_inputs),
    outputs = NULL,
    findings = c(Detectable = if (detectable) {
      paste("Responder mean of", format_number(x$mean_vaccine))
    }),
    vocabulary = means_fields(), exact = FALSE
  )
}

#' @export
own_cautions.vaxpower_means <- function(x) {
  means_cautions(
    x, "with variances estimated from normal responses",
    level_advice = list(list(ratio = 1))
  )
}

#' Cautions for rows whose z test is not as its formula says
#' @param x Result table.
#' @param setting,... Passed to `departure_caution()`.
#' @noRd
means_cautions <- function(x, setting, ...) {
  fewest <- pmin(x$n_vaccine, x$n_control)
  if (is.null(x[["alpha_unconditional"]])) {
    return(new_caution(if (any(fewest < 20)) {
      "the normal approximation overstates the power of arms below about 20."
    }))
  }
  # Version 0.2.0 had only the second.
  true <- function(figure) {
    as_run <- column_or(x, paste0(figure, "_as_run"))
    ifelse(is.na(as_run), x[[paste0(figure, "_unconditional")]], as_run)
  }
  c(
    row_caution(x, fewest < 2, function(row) {
      "an arm of one gives no variance, so the test cannot be run."
    }),
    departure_caution(
      x, true("power"), true("alpha"),
      setting = setting, exact = column_or(x, "binary") %in% TRUE, ...
    )
  )
}

#' @export
paragraphs.vaxpower_means <- function(x) {
  row_paragraphs(x, function(row) {
    c(
      means_test_sentence(row, paste("mean", outcome_word("response"))),
      means_design_sentences(row)
    )
  })
}

#' The hypothesis, test and level of a comparison of means
#' @param row List from `scenario_row()`.
#' @param quantity String, such as "mean response".
#' @noRd
means_test_sentence <- function(row, quantity) {
  side <- if (row$mean_vaccine < row$mean_control) "is lower" else "is higher"
  either <- row$sides == 2 || row$mean_vaccine == row$mean_control
  paste0(
    "The trial will test the null hypothesis that the ", quantity, " is the ",
    "same in both arms against the alternative that it ",
    if (either) "differs" else paste(side, "in", arm_name("vaccine")),
    ", using ", if (isTRUE(row[["binary"]])) {
      "the Wald test of two proportions"
    } else {
      "a z test with unequal variances"
    }, ", at a ", format_alpha(row$alpha, row$sides), " significance level."
  )
}

#' The assumptions and size of a comparison of means
#' @param row List from `scenario_row()`.
#' @param uncertainty Character vector. Sentences to follow the size.
#' @noRd
means_design_sentences <- function(row, uncertainty = NULL) {
  binary <- isTRUE(row[["binary"]])
  moments <- function(mean, variance, who) {
    sprintf(
      "a %s of %s (variance %s) in %s", if (binary) "proportion" else "mean",
      if (binary) format_percent(mean, 1) else format_number(mean, 4),
      format_number(variance, if (binary) 3 else 4), who
    )
  }
  mixed <- row$nonresponse > 0
  assumptions <- assumptions_sentence(row, c(
    moments(row$mean_control, row$var_control, arm_name("control")),
    moments(
      row$mean_vaccine, row$var_vaccine,
      paste0(if (mixed) "those who respond in ", arm_name("vaccine"))
    ),
    if (mixed) {
      paste("no response in", format_percent(row$nonresponse), "of that arm")
    }
  ))
  if (is.infinite(row$n_vaccine)) {
    return(c(assumptions, "No size of trial can show so small a difference."))
  }
  c(
    assumptions, sized_power_sentence(row), as_run_sentence(row, binary),
    uncertainty, enrolment_sentence(row)
  )
}

#' @rdname power_means
#' @param x Result of `power_means()`.
#' @export
plot.vaxpower_means <- function(x, ...) {
  check_dots(...)
  x <- check_plottable(x)
  inputs <- c(setdiff(means_inputs, c("dropout", "unevaluable")), "sizing")
  size_plot(
    x, inputs, "n_vaccine",
    function(grid) .Call(C_power_means, c(grid, keep_going = TRUE)),
    means_fields(), "Evaluable participants in the vaccine arm"
  )
}
