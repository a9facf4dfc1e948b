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
  # With under four cases expected, about 2% of trials or more have none.
  few <- 1 - pmin(x$events_vaccine, x$events_control) / 4
  # Each limit may miss as much more often as a one-sided test may.
  misses <- function(level) (1 - level) / 2
  coverage <- function(x) {
    attained <- x[["conf_attained"]] %||% NA
    departures(NULL, misses(attained), NA, misses(x$conf_level))$level
  }
  row_caution(x, pmax(few, coverage(x)), function(row) {
    finding <- if (coverage(row) > 0) {
      sprintf(
        "summed over every outcome, the interval covers the true efficacy in %s
         of trials and not the stated %s.",
        format_power(row$conf_attained), format_conf_level(row$conf_level)
      )
    } else {
      arm <- c("vaccine", "control")[1 + (row$ve < 1 - 1 / row$ratio)]
      paste(
        "only", format_fixed(row[[paste0("events_", arm)]]), "cases are",
        "expected in", paste0(arm_name(arm), ", so the width is a rough one,"),
        "and there is no interval if that arm has none."
      )
    }
    new_caution(finding, lapply(2^(1:6), function(times) {
      if (row$solved_for == "width") {
        list(n_vaccine = times * unique(x$n_vaccine))
      } else {
        list(width = signif(unique(x$width_target) / sqrt(times), 2))
      }
    }))
  })
}

#' @export
paragraphs.vaxpower_precision <- function(x) {
  row_paragraphs(x, function(row) {
    c(
      paste0(
        "The trial is sized to estimate vaccine efficacy",
        of_outcome("against"), ", using the two-sided ",
        format_percent(row$conf_level),
        " Wald confidence interval for the log risk ratio."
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

#' @rdname precision_efficacy
#' @param x Result of `precision_efficacy()`.
#' @export
plot.vaxpower_precision <- function(x, ...) {
  check_dots(...)
  solve <- function(grid) {
    .Call(C_precision_efficacy, c(grid, keep_going = TRUE, width_only = TRUE))
  }
  size_plot(
    check_plottable(x), precision_inputs, "n_vaccine", solve,
    precision_fields(), vaccinees_label,
    "Precision against size",
    figure = "width"
  ) + ggplot2::labs(y = "Width of the interval")
}
