proportion_fields <- function() {
  fields(
    method = field("method", function(x) unname(proportion_methods[x])),
    scale = field("scale", format_text),
    gamma = immune_fields()$gamma,
    null = field("null", format_text),
    vaccine = field("vaccine", format_text),
    control = field("control", format_text),
    estimate = field("estimate", format_text),
    interval = field("interval", format_text)
  )
}

#' Differences in percentage points, and ratios as they are
#' @param x Numeric vector.
#' @param scale Character vector, as long as `x`.
#' @noRd
format_contrast <- function(x, scale) {
  ifelse(scale == "ratio", format_mean_ratio(x), format_fixed(100 * x, 2))
}

contrast_interval <- function(x) {
  format_interval(x$lower, x$upper, function(limit) {
    format_contrast(limit, x$scale)
  })
}

format_null <- function(x, unit = "points") {
  ifelse(
    x$scale == "ratio", format_mean_ratio(x$null), format_margin(x$null, unit)
  )
}

# Responders over participants, as in "36/154".
responders_of <- function(x, arm) {
  paste0(
    format_count(x[[paste0("x_", arm)]]), "/",
    format_count(x[[paste0("n_", arm)]])
  )
}

#' "the Chan-Zhang method", with any Berger-Boos restriction
#' @param label String.
#' @param row List from `scenario_row()`.
#' @noRd
proportion_method_phrase <- function(label, row) {
  paste0("the ", label, " method", if (isTRUE(row[["gamma"]] > 0)) {
    paste(" with a Berger-Boos gamma of", format_number(row$gamma))
  })
}

# The name of the `gamma` column if it is worth showing, or else NULL.
restricting_gamma <- function(x) {
  if (any(x[["gamma"]] > 0, na.rm = TRUE)) "gamma"
}

contrast_names <- c(
  difference = "difference (vaccine minus control)",
  ratio = "ratio (vaccine over control)"
)

#' @export
report.vaxpower_proportions <- function(x) {
  shown <- utils::modifyList(as.list(x), list(
    vaccine = responders_of(x, "vaccine"),
    control = responders_of(x, "control"),
    null = format_null(x),
    estimate = format_contrast(x$estimate, x$scale),
    interval = contrast_interval(x)
  ))
  varying <- varying_columns(shown, c(
    "method", "scale", "conf_level", restricting_gamma(x), "null"
  ))
  first <- scenario_row(x, 1)
  details <- c(
    scale = capitalise(contrast_names[[first$scale]]),
    method = field_phrase(
      first, c("method", setdiff("gamma", varying)), proportion_fields()
    ),
    conf_level = paste(format_percent(first$conf_level), "two-sided"),
    null = paste("One-sided, for a value above", shown$null[1])
  )
  details[["method"]] <- sub("^method ", "", details[["method"]])
  stated <- !names(details) %in% varying
  names(details) <- c("Estimate", "Method", "Interval", "P-value")
  new_report(
    "Comparison of two proportions", details[stated],
    list(field_table(
      shown,
      c("vaccine", "control", varying, "estimate", "interval", "p_value"),
      proportion_fields()
    )),
    notes = c(
      if (any(x$scale == "difference")) "Differences are in percentage points.",
      if ("null" %in% varying) "P-values are one-sided, for a higher value.",
      if (any(is_spiked(x), na.rm = TRUE)) spike_note
    )
  )
}

# Rows whose p-value rejects a null that their interval holds.
is_spiked <- function(x) {
  x$p_value < (1 - x$conf_level) / 2 & x$lower < x$null - 1e-7
}

spike_note <- paste(
  "An exact p-value can be within the level while the interval holds the null,",
  "because a lower null is not rejected. Decide by the interval."
)

#' @export
paragraphs.vaxpower_proportions <- function(x) {
  row_paragraphs(x, function(row) {
    if (is.null(row[["lower"]])) {
      return("A count is missing, so the arms were not compared.")
    }
    c(
      sprintf(
        "Responders numbered %s in the vaccine arm and %s in the control arm.",
        responder_phrase(row$x_vaccine, row$n_vaccine),
        responder_phrase(row$x_control, row$n_control)
      ),
      sprintf(
        "The %s %s (%s confidence interval %s, by %s).",
        contrast_names[[row$scale]], contrast_estimate_phrase(row),
        format_percent(row$conf_level),
        sub("Inf", "infinity", contrast_interval(row), fixed = TRUE),
        proportion_method_phrase(proportion_methods[[row$method]], row)
      ),
      sprintf(
        "The one-sided p-value against a %s of at most %s was %s.",
        row$scale, format_null(row, "percentage points"),
        format_level(row$p_value)
      ),
      if (is_spiked(row)) spike_note
    )
  })
}

responder_phrase <- function(count, size) {
  sprintf(
    "%s of %s (%s)",
    format_count(count), format_count(size), format_percent(count / size, 1)
  )
}

contrast_estimate_phrase <- function(row) {
  if (!isTRUE(is.finite(row[["estimate"]]))) {
    return("has no finite estimate")
  }
  paste0(
    "was ", format_contrast(row$estimate, row$scale),
    if (row$scale == "difference") " percentage points"
  )
}
