precision_inputs <- c(
  "ve", "risk", "conf_level", "ratio", "dropout", "unevaluable"
)

precision_fields <- function() {
  fields(
    width_target = field("target width", format_percent),
    width = field("width", function(x) format_percent(x, 1)),
    interval = field("expected interval", format_text)
  )
}

#' @export
report.vaxpower_precision <- function(x) {
  x$interval <- efficacy_interval(x)
  scenario_report(
    x, "Precision of the efficacy estimate",
    details = c(Method = "Wald interval for the log risk ratio (O'Neill)"),
    inputs = c(precision_inputs, "width_target"),
    outputs = c("interval", "width"),
    findings = c(Interval = paste0(
      x$interval[1], " expected, a width of ",
      format_fixed(100 * x$width[1]), " points"
    )),
    vocabulary = precision_fields()
  )
}

#' @export
own_cautions.vaxpower_precision <- function(x) {
  fewest <- pmin(x$events_vaccine, x$events_control)
  shortfall <- x$conf_level - x[["conf_attained"]]
  c(
    row_caution(x, 10 - fewest, function(row) {
      sprintf(
        "with fewer than ten cases expected in the %s arm, the approximation is
         poor. Increase `n_vaccine`, or ask for a smaller `width`.",
        if (row$events_vaccine < 10) "vaccine" else "control"
      )
    }),
    row_caution(x, shortfall - 2 * level_tolerance, function(row) {
      sprintf(
        "summed over every outcome, the interval covers the true efficacy in %s
         of trials and not the stated %s. Increase `n_vaccine`, or ask for a
         smaller `width`.",
        format_power(row$conf_attained), format_conf_level(row$conf_level)
      )
    })
  )
}

#' @export
paragraphs.vaxpower_precision <- function(x) {
  row_paragraphs(x, function(row) {
    c(
      sprintf(
        paste(
          "The trial is sized to estimate vaccine efficacy, using the",
          "two-sided %s Wald confidence interval for the log risk ratio."
        ),
        format_percent(row$conf_level)
      ),
      assumptions_sentence(
        row, paste("a true efficacy of", format_percent(row$ve))
      ),
      sprintf(
        "With %s, the expected interval is %s, %s percentage points wide.",
        participants_phrase(row), efficacy_interval(row),
        format_fixed(100 * row$width)
      ),
      "About half of trials will give a wider one.",
      enrolment_sentence(row)
    )
  })
}

#' @rdname plot.vaxpower_cluster
#' @export
plot.vaxpower_precision <- function(x, ...) {
  check_dots(...)
  x <- check_plottable(x)
  labels <- scenario_labels(x, precision_inputs, precision_fields())
  curves <- precision_curves(x, labels)
  curves$power <- curves$width
  power_curve_plot(
    curves, data.frame(size = x$n_vaccine, power = x$width, scenario = labels),
    x[["width_target"]], "Evaluable participants in the vaccine arm",
    "Precision against size"
  ) + ggplot2::labs(y = "Width of the interval")
}
