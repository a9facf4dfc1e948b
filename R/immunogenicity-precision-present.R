one_arm_precision_inputs <- c("p", "sd_log", "log_base", "conf_level", "sides")

one_arm_precision_fields <- function() {
  immune_fields(
    p = field("rate", format_percent),
    width_target = field("target width", format_percent),
    fold_target = field("target fold"),
    n_total = field("evaluable", format_count),
    lower = field("lower limit", format_rate_limit),
    upper = field("upper limit", format_rate_limit),
    width = field("width", format_rate_limit),
    fold = field("fold", format_mean_ratio)
  )
}

# A rare event's limit would round to nothing at one decimal.
format_rate_limit <- function(x) {
  ifelse(x < 0.01 & !is.na(x), format_percent(signif(x, 2)), format_efficacy(x))
}

#' @export
report.vaxpower_one_arm_precision <- function(x) {
  kinds <- c(p = "exact (Clopper-Pearson)", sd_log = "log-scale t")
  kinds <- paste(kinds[filled_columns(x, names(kinds))], collapse = " or ")
  scenario_report(
    x, "Precision of one arm's estimate",
    details = c(Method = paste0(
      capitalise(kinds), " interval, ", value_or_word(x$sides, function(sides) {
        c("one-sided limits", "two-sided")[sides]
      }, "one- or two-sided")
    )),
    inputs = c(
      setdiff(one_arm_precision_inputs, "sides"), "width_target", "fold_target",
      "dropout", "unevaluable"
    ),
    outputs = c("lower", "upper", "width", "fold"),
    findings = c(Interval = capitalise(expected_interval(scenario_row(x, 1)))),
    vocabulary = one_arm_precision_fields()
  )
}

expected_interval <- function(row) {
  if (!is.null(row[["fold"]])) {
    return(paste0("within ", format_mean_ratio(row$fold), "-fold of the mean"))
  }
  paste0(
    format_interval(row$lower, row$upper, format_rate_limit), ", a width of ",
    sub("%", " percentage points", format_rate_limit(row$width))
  )
}

#' @export
paragraphs.vaxpower_one_arm_precision <- function(x) {
  row_paragraphs(x, function(row) {
    is_mean <- is.null(row[["p"]])
    c(
      sprintf(
        "The trial is sized to estimate the %s%s%s, using %s %s %s.",
        if (is_mean) "geometric mean" else "rate", of_outcome(),
        of_vaccine("with"), c("one-sided", "the two-sided")[row$sides],
        format_conf_level(row$conf_level), paste0(
          if (!is_mean) "exact (Clopper-Pearson) ", "confidence ",
          c("limits", "interval")[row$sides],
          if (is_mean) " from the t distribution of the log values"
        )
      ),
      if (is_mean) assumptions_sentence(row, log_sd_phrase(row)),
      sprintf("With %s, %s.", participants_phrase(row), precision_phrase(row)),
      if (row$p_as_narrow <= 0.9995) {
        sprintf(
          "The chance that the trial's own interval is no wider is %s.",
          format_power(row$p_as_narrow)
        )
      },
      enrolment_sentence(row)
    )
  })
}

precision_phrase <- function(row) {
  if (is.null(row[["p"]])) {
    paste("the limits are expected to lie", expected_interval(row))
  } else if (row$p == 0) {
    upper <- format_rate_limit(row$upper)
    paste("seeing no event rules out a rate above", upper)
  } else {
    sprintf(
      "an observed rate of %s gives limits of %s", format_percent(row$p),
      expected_interval(row)
    )
  }
}

#' @rdname plot.vaxpower_seroresponse
#' @export
plot.vaxpower_one_arm_precision <- function(x, ...) {
  check_dots(...)
  x <- check_plottable(x)
  extent <- filled_columns(x, c("width", "fold"))
  if (length(extent) > 1) {
    abort_vaxpower("Plot the rates and the means in {.arg x} apart.", "x")
  }
  size_plot(
    x, filled_columns(x, one_arm_precision_inputs), "n_vaccine",
    function(grid) .Call(C_precision_one_arm, c(grid, keep_going = TRUE)),
    one_arm_precision_fields(), "Evaluable participants",
    "Precision against size",
    least = 2, figure = extent,
    format = c(width = format_percent, fold = format_number)[[extent]]
  ) + ggplot2::labs(y = capitalise(extent))
}
