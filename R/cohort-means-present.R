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
    vocabulary = means_fields(),
    notes = small_means_note(x)
  )
}

small_means_note <- function(x) {
  if (any(pmin(x$n_vaccine, x$n_control) < 20)) {
    paste(
      "Caution: the normal approximation overstates the power of arms below",
      "about 20. A t test needs one or two more per arm."
    )
  }
}

#' @export
paragraphs.vaxpower_means <- function(x) {
  row_paragraphs(x, function(row) {
    c(means_test_sentence(row, "response"), means_design_sentences(row))
  })
}

#' The hypothesis, test and level of a comparison of means
#' @param row List from `scenario_row()`.
#' @param response String that completes "the mean".
#' @noRd
means_test_sentence <- function(row, response) {
  sprintf(
    paste(
      "The trial will test the null hypothesis that the mean %s is the same in",
      "both arms%s, using a z test with unequal variances, at a %s",
      "significance level."
    ),
    response,
    if (row$sides == 2 || row$mean_vaccine == row$mean_control) {
      ""
    } else {
      paste(
        " against the alternative that it is",
        if (row$mean_vaccine < row$mean_control) "lower" else "higher",
        "in the vaccine arm"
      )
    },
    format_alpha(row$alpha, row$sides)
  )
}

#' The assumptions and size of a comparison of means
#' @param row List from `scenario_row()`.
#' @param uncertainty Character vector. Sentences to follow the size.
#' @noRd
means_design_sentences <- function(row, uncertainty = NULL) {
  moments <- function(mean, variance, who) {
    sprintf(
      "a mean of %s (variance %s) in %s",
      format_number(mean, 4), format_number(variance, 4), who
    )
  }
  mixed <- row$nonresponse > 0
  assumptions <- assumptions_sentence(row, c(
    moments(row$mean_control, row$var_control, "controls"),
    moments(
      row$mean_vaccine, row$var_vaccine,
      if (mixed) "vaccinees who respond" else "vaccinees"
    ),
    if (mixed) {
      paste("no response in", format_percent(row$nonresponse), "of vaccinees")
    }
  ))
  if (is.infinite(row$n_vaccine)) {
    return(c(assumptions, "No size of trial can show so small a difference."))
  }
  c(
    assumptions, sized_power_sentence(row), uncertainty, enrolment_sentence(row)
  )
}

#' @rdname power_means
#' @param x Result of `power_means()`.
#' @export
plot.vaxpower_means <- function(x, ...) {
  check_dots(...)
  check_plottable(x)
  inputs <- c(
    setdiff(means_inputs, c("dropout", "unevaluable")), "alpha", "sides"
  )
  labels <- scenario_labels(x, inputs, means_fields())
  curves <- size_grid(as.data.frame(x)[inputs], x$n_vaccine, labels)
  curves$n_vaccine <- curves$size
  curves$power <- .Call(C_power_means, curves)$power
  power_curve_plot(
    curves, data.frame(size = x$n_vaccine, power = x$power, scenario = labels),
    x[["power_target"]], "Evaluable participants in the vaccine arm",
    "Power against size"
  )
}
