age_curve_methods <- c(
  poisson = "Poisson regression with overdispersion",
  lognormal = "least squares on the log scale",
  logistic = "logistic regression"
)
age_curve_means <- c(
  poisson = "Mean", lognormal = "Geometric mean", logistic = "Chance"
)

offset_label <- function(response, offset) {
  paste0(response, if (offset > 0) paste(" +", format_number(offset)))
}

peak_is_observed <- function(x) {
  x$has_peak && x$peak_age >= min(x$data$age) && x$peak_age <= max(x$data$age)
}

# Completes "The curve".
peak_phrase <- function(x) {
  if (!x$has_peak) {
    return("has no peak, but still gives the mean at each age")
  }
  peak <- sprintf(
    "a peak of %s at age %s, with width %s on the scale of log age",
    format_number(x$peak_height, 4), format_number(x$peak_age, 4),
    format_number(x$width, 4)
  )
  if (peak_is_observed(x)) {
    return(paste("has", peak))
  }
  sprintf(
    "has no peak at the ages observed, where it only %s; extended, it has %s",
    if (x$peak_age < min(x$data$age)) "falls" else "rises", peak
  )
}

# Completes "The variance is".
curve_variance_phrase <- function(x) {
  shown <- format_number(x$dispersion_raw, 4)
  label <- offset_label(x$response, x$offset)
  switch(x$family,
    lognormal = paste0(shown, " for log(", label, ")"),
    logistic = "that of a yes/no response",
    poisson = if (x$dispersion_raw < 1) {
      paste(
        "taken to equal the mean (the estimate is", shown, "times the mean)"
      )
    } else {
      paste(shown, "times the mean")
    }
  )
}

curve_data_phrase <- function(x) {
  span <- format_number(range(x$data$age), 3)
  paste0(
    format_count(nrow(x$data)), " rows at ages ", span[1], " to ", span[2],
    if (x$rows_dropped > 0) {
      sprintf(" (%s dropped for missing values)", format_count(x$rows_dropped))
    }
  )
}

#' @export
report.vaxpower_age_curve <- function(x) {
  check_age_curve(x)
  span <- range(x$data$age)
  ages <- as.double(suppressWarnings(pretty(span, 8)))
  ages <- ages[ages >= span[1] & ages <= span[2]]
  means <- data.frame(
    format_number(ages), format_number(age_curve_values(x, ages)$response, 4)
  )
  names(means) <- c("Age", age_curve_means[[x$family]])
  new_report(
    paste("Age curve of", x$response),
    details = c(
      Method = capitalise(age_curve_methods[[x$family]]),
      Data = curve_data_phrase(x),
      Curve = capitalise(peak_phrase(x)),
      Variance = capitalise(curve_variance_phrase(x))
    ),
    tables = list(means)
  )
}

#' @export
paragraphs.vaxpower_age_curve <- function(x) {
  check_age_curve(x)
  scale <- paste("log of the", tolower(age_curve_means[[x$family]]))
  paste0(
    "The ", if (x$family == "logistic") "log odds" else scale, " of ",
    outcome_word(x$response), " was modelled as a quadratic in log age, and ",
    "fitted to ", curve_data_phrase(x), " by ", age_curve_methods[[x$family]],
    ". The curve ", peak_phrase(x), ". The variance is ",
    curve_variance_phrase(x), "."
  )
}

#' @rdname fit_age_curve
#' @export
plot.vaxpower_age_curve <- function(x, ...) {
  check_dots(...)
  x <- check_plottable(x)
  check_age_curve(x)
  span <- range(x$data$age)
  # Evenly spaced in log age too, to follow a steep rise in infancy.
  ages <- sort(c(
    seq(span[1], span[2], length.out = 200),
    exp(seq(log(span[1]), log(span[2]), length.out = 100))
  ))
  curve <- data.frame(age = ages, response = age_curve_values(x, ages)$response)
  logged <- x$family == "lognormal"
  label <- offset_label(x$response, x$offset)
  if (logged) label <- paste(label, "(log scale)")
  peak <- wrap_text(paste("The curve", peak_phrase(x)), 70)
  ggplot2::ggplot(
    x$data, ggplot2::aes(.data$age, .data$response + !!x$offset)
  ) +
    ggplot2::geom_point(colour = "grey40", alpha = 0.4) +
    (if (peak_is_observed(x)) {
      ggplot2::geom_vline(
        xintercept = x$peak_age, linetype = 2, colour = "grey40"
      )
    }) +
    ggplot2::geom_line(
      data = curve, colour = plot_colours[["blue"]], linewidth = 1
    ) +
    (if (logged) ggplot2::scale_y_log10 else ggplot2::scale_y_continuous)(
      label,
      labels = format_number
    ) +
    ggplot2::labs(
      x = x$age, title = paste(age_curve_means[[x$family]], "against age"),
      subtitle = paste(peak, collapse = "\n")
    ) +
    plot_theme()
}
