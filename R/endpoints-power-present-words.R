#' One hypothesis in words
#' @param row List from `scenario_row()` of a table of hypotheses.
#' @return A list of strings: the `claim` and what is `assumed`, for a table;
#'   and the `null` hypothesis, its `test` and the `truth`, for a sentence.
#' @noRd
hypothesis_words <- function(row) {
  switch(row$type,
    gmr = gmr_words(row),
    response = response_words(row),
    lots = lots_words(row),
    efficacy = efficacy_words(row)
  )
}

# "1.2" in natural logs, or "0.45 (base 10)".
log_sd_words <- function(row) {
  natural <- abs(row$log_base - exp(1)) < 1e-9
  base <- format_number(row$log_base)
  sd <- format_number(row$sd_log)
  list(
    short = paste0("log", if (!natural) base, " SD ", sd),
    long = sprintf(
      "a standard deviation of %s in %s", sd,
      if (natural) "natural logs" else paste("logs to base", base)
    )
  )
}

gmr_words <- function(row) {
  least <- if (!is.null(row[["min_estimate"]])) {
    format_mean_ratio(row$min_estimate)
  }
  bound <- format_mean_ratio(row$gmr0)
  sd <- log_sd_words(row)
  list(
    claim = paste0(
      if (row$paired) "Paired ", "GMR > ", bound,
      least_words(least)$short
    ),
    assumed = paste0("GMR ", format_mean_ratio(row[["gmr"]]), ", ", sd$short),
    null = paste(
      "the geometric mean ratio",
      if (row$paired) "within vaccinees" else "(vaccine over control)",
      "is at most", bound
    ),
    test = paste0(
      "the ", if (row$paired) "paired" else "pooled", " t test of log results",
      least_words(least)$long
    ),
    truth = paste0(
      "a ratio of ", format_mean_ratio(row[["gmr"]]), " and ", sd$long,
      if (row$paired) ", for the differences"
    )
  )
}

response_words <- function(row) {
  bound <- row[["superiority"]] %||% (0 - row$margin)
  rates <- format_percent(c(row$p_vaccine, row$p_control))
  test <- seroresponse_tests[[row$method]]
  list(
    claim = if (row$equivalence) {
      paste("Difference within", format_percent(row$margin))
    } else {
      paste("Difference >", format_percent(bound))
    },
    assumed = paste("Rates", rates[1], "v", rates[2]),
    null = paste(
      "the difference in response rates (vaccine minus control) is",
      if (row$equivalence) {
        paste(format_points(row$margin), "or more, either way")
      } else {
        paste("at most", format_points(bound))
      }
    ),
    test = paste0(
      if (row$equivalence) "two one-sided " else "the ", test,
      if (row$equivalence) " tests" else " test",
      if (row$gamma > 0) {
        paste(" with a Berger-Boos gamma of", format_number(row$gamma))
      }
    ),
    truth = sprintf(
      "that %s of vaccinees and %s of controls respond", rates[1], rates[2]
    )
  )
}

lots_words <- function(row) {
  limits <- format_interval(row$gmr0, 1 / row$gmr0, format_mean_ratio)
  equal <- length(unique(row$lot_gmr)) == 1
  means <- format_mean_ratio(row$lot_gmr)
  sd <- log_sd_words(row)
  list(
    claim = paste(format_count(row$lots), "lots within", limits),
    assumed = paste0(
      if (equal) "Equal" else paste("Means", paste(means, collapse = ":")),
      ", ", sd$short
    ),
    null = sprintf(
      "some pair of the %s lots has a geometric mean ratio outside %s",
      format_count(row$lots), limits
    ),
    test = "t intervals for every pair, with the variance pooled over the lots",
    truth = paste0(
      if (equal) "equal lots",
      if (!equal) paste0("relative means of ", format_list(means), ","),
      " and ", sd$long
    )
  )
}

efficacy_words <- function(row) {
  values <- format_percent(c(row[["ve"]], row$risk, row$ve0))
  least <- row[["min_estimate"]]
  if (!is.null(least)) least <- format_percent(least)
  active <- has_active_control(row)
  noun <- if (active) "relative efficacy" else "efficacy"
  list(
    claim = paste0(
      capitalise(noun), " > ", values[3], least_words(least)$short
    ),
    assumed = sprintf("VE %s, risk %s", values[1], values[2]),
    null = paste(
      if (active) "efficacy relative to the comparator" else "vaccine efficacy",
      "is at most", values[3]
    ),
    test = paste0(
      "the exact binomial test of the cases, after a fixed follow-up",
      least_words(least)$long
    ),
    truth = sprintf(
      "%s %s and a risk of %s in the control arm", values[1], noun, values[2]
    )
  )
}

# `least` is the least estimate as text, or NULL.
least_words <- function(least) {
  if (!is.null(least)) {
    list(
      short = paste(", estimate >=", least),
      long = paste(", with an estimate of at least", least)
    )
  }
}
