#' Rows to present, with the columns that earlier releases lack
#' @param x Result of `power_seroresponse()`.
#' @noRd
response_rows <- function(x) {
  x <- as.data.frame(x)
  x$equivalence <- column_or(x, "equivalence", FALSE)
  x$direction <- column_or(x, "direction", "higher")
  x$power_as_run <- x[["power_unconditional"]]
  x$alpha_as_run <- x[["alpha_unconditional"]]
  x$summed <- x$method %in% exact_tests | column_or(x, "sizing", "") == "as_run"
  x <- with_safe_bound(x, "margin", x$summed)
  with_safe_bound(x, "superiority", -x$summed)
}

response_fields <- function(x) {
  vocabulary <- immune_fields()
  if (all(x$method %in% paired_tests)) {
    vocabulary$p_control$label <- "response before"
    vocabulary$p_vaccine$label <- "response after"
  }
  vocabulary
}

response_aim <- function(x) {
  aim <- ifelse(response_bound(x) < 0, "non-inferiority", "superiority")
  replace(aim, x$equivalence, "equivalence")
}

response_hypotheses <- function(x) {
  aim <- unique(response_aim(x))
  bounds <- response_sign(x) * response_bound(x)
  if (identical(aim, "equivalence")) {
    return(paste(
      "H0: the rates differ by at least",
      value_or_word(x$margin, format_points, "the margin"),
      "against H1: they differ by less (equivalence)"
    ))
  }
  if (length(unique(x$direction)) > 1) {
    return("One-sided, in each row's direction")
  }
  lower <- x$direction[1] == "lower"
  by_margin <- is.null(x[["superiority"]])
  word <- if (by_margin) "the margin" else "the bound"
  if (by_margin != lower) word <- paste("minus", word)
  paired <- all(x$method %in% paired_tests)
  words <- direction_words(lower)
  paste(c(
    "H0:", if (paired) "after - before" else "vaccine - control",
    words$null_sign, value_or_word(bounds, format_points, word),
    "against H1: it is", words$alternative,
    if (length(aim) == 1 && any(bounds != 0)) paste0("(", aim, ")"),
    if ("equivalence" %in% aim) "(for equivalence, and likewise the other way)"
  ), collapse = " ")
}

#' @export
report.vaxpower_seroresponse <- function(x) {
  x <- response_rows(x)
  row <- scenario_row(x, 1)
  method <- unique(x$method)
  hypothesis <- c("margin", "superiority", "equivalence", "direction")
  vocabulary <- response_fields(x)
  if (nrow(x) == 1) {
    # A solved bound stands in a sentence.
    vocabulary$margin <- vocabulary$superiority <- field("", format_points)
  }
  # Only a formula leaves a choice of sizing to show.
  if (all(x$summed == (x$method %in% exact_tests))) x$sizing <- NULL
  x$alpha_attained <- NULL
  immune_report(
    x, "Immunogenicity trial, difference in response rates",
    details = c(
      Hypotheses = response_hypotheses(x),
      Method = if (length(method) == 1) response_method_detail(method, x$summed)
    ),
    inputs = c(
      "method", "p_control", "p_vaccine", "discordant", hypothesis,
      restricting_gamma(x), if (!all(method %in% paired_tests)) "ratio"
    ),
    stated = hypothesis, vocabulary = vocabulary,
    solved = c(
      margin = "Smallest margin", superiority = "Largest superiority margin",
      p_vaccine = paste(direction_words(is_lower(row))$worst, "response")
    ),
    findings = c(Stable = stability_phrase(row, "Power %s", always = TRUE)),
    closing = "n_stable",
    closing_findings = c(`All rates` = sprintf(
      "The largest type I error is %s", format_level(row[["alpha_attained"]])
    ))
  )
}

response_method_label <- function(method) {
  paste0(
    test_labels[[method]], if (method == "fleiss") " continuity-corrected score"
  )
}

response_method_detail <- function(method, summed) {
  paste0(
    if (method %in% tests_of_no_difference) {
      proportion_tests[[method]]
    } else {
      paste(response_method_label(method), "interval")
    },
    if (all(summed) && !method %in% exact_tests) ", by its true power"
  )
}

#' @export
own_cautions.vaxpower_seroresponse <- function(x) {
  x <- response_rows(x)
  other_tests <- function(row) {
    if (row$method == "mcnemar") {
      list(list(method = "exact"))
    } else {
      level_holding_tests(row, response_bound(row))
    }
  }
  c(
    true_null_caution(x, response_excess(x)),
    departure_caution(x, power_advice = function(row) {
      c(list(list(sizing = "as_run")), other_tests(row))
    }, level_advice = other_tests)
  )
}

#' @export
paragraphs.vaxpower_seroresponse <- function(x) {
  row_paragraphs(response_rows(x), function(row) {
    paired <- row$method %in% paired_tests
    sides <- if (paired && is.null(given_word("arms"))) {
      c("after vaccination", "before vaccination")
    } else {
      products(row)
    }
    rates <- if (nzchar(of_outcome())) "rates" else "response rates"
    largest <- format_level(row[["alpha_attained"]])
    row$alpha_attained <- NULL
    if (paired) row$ratio <- NULL
    c(
      if (paired) "Each participant has two results, which are compared.",
      seroresponse_test_sentences(row, paste0(
        "the difference in ", rates, of_outcome(), " (", sides[1], " minus ",
        sides[2], ")"
      )),
      assumptions_sentence(row, c(
        sprintf(
          "true %s of %s (%s) and %s (%s)", rates,
          format_percent(row$p_vaccine), sides[1],
          format_percent(row$p_control), sides[2]
        ),
        sprintf(
          "different results in %s of participants",
          format_percent(row[["discordant"]])
        )
      )),
      sized_power_sentence(row, summed_power_phrase(row)),
      as_run_sentence(row),
      sprintf(
        "Over all rates, the largest one-sided type I error is %s.", largest
      ),
      stability_phrase(row, "The power %s."),
      enrolment_sentence(row)
    )
  })
}

# The power, and how it was found.
summed_power_phrase <- function(row) {
  ways <- c("by the normal approximation", "summed over every possible result")
  paste0(power_phrase(row), ", ", ways[1 + row$summed])
}

#' The hypotheses, the level and what counts as success
#' @param row List from `scenario_row()`.
#' @param contrast String. What the hypotheses are about.
#' @noRd
seroresponse_test_sentences <- function(row, contrast) {
  bound <- format_points(response_sign(row) * response_bound(row))
  if (row$method %in% tests_of_no_difference) {
    return(null_sentence(row, contrast, bound, proportion_tests[[row$method]]))
  }
  interval <- paste0(
    interval_phrase(row), ", by ",
    proportion_method_phrase(response_method_label(row$method), row), ","
  )
  if (row$equivalence) {
    return(sprintf(
      paste(
        "The trial will test the null hypothesis that %s is at least %s in",
        "either direction, by two one-sided tests, each at a significance",
        "level of %s. Equivalence will be concluded if the %s lies between %s",
        "and %s."
      ),
      contrast, format_points(row$margin),
      format_number(row$alpha / row$sides, 4), interval,
      format_number(-100 * row$margin, 4), format_points(row$margin)
    ))
  }
  c(null_sentence(row, contrast, bound), sprintf(
    "%s will be concluded if %s.", capitalise(response_aim(row)),
    limit_phrase(row, interval, bound)
  ))
}

#' Plot an immunogenicity design
#'
#' Draws power, or one arm's precision, against size, with a curve for each
#' scenario and a point for each design. Power is drawn at up to 160 sizes, so
#' exact power shows its teeth in full only for a small trial.
#'
#' @param x Result of [power_seroresponse()], [power_gmr()], [power_lots()],
#'   [power_one_arm()] or [precision_one_arm()].
#' @param ... Must be empty.
#' @return A ggplot.
#' @examplesIf requireNamespace("ggplot2", quietly = TRUE)
#' plot(power_seroresponse(c(0.7, 0.8, 0.9), margin = 0.1, power = 0.9))
#' plot(power_gmr(1.1, gmr = c(0.9, 1), gmr0 = 2 / 3, power = 0.9))
#' plot(power_one_arm(c(0.55, 0.6), 0.4, power = 0.9))
#' @concept plots
#' @export
plot.vaxpower_seroresponse <- function(x, ...) {
  check_dots(...)
  x <- check_plottable(x)
  inputs <- c(
    "method", "p_control", "p_vaccine", "discordant", "margin", "superiority",
    "equivalence", "direction", "gamma", "ratio", "sizing"
  )
  curve <- function(grid) {
    if (grid$method[1] == "chan_zhang") {
      # Each point is a whole enumeration, which is slow in a large trial.
      arm <- max(grid$n_vaccine) / min(grid$ratio[1], 1)
      effort <- arm * if (isTRUE(grid$gamma[1] > 0)) 20 else 1
      grid <- spaced_rows(grid, max(2e5 %/% effort, 5))
    }
    solve_seroresponse(grid)
  }
  by_choice <- any(x[["sizing"]] == "as_run" & !x$method %in% exact_tests)
  immune_power_plot(
    x, inputs, "n_vaccine", curve, response_fields(x),
    unnamed = if (!by_choice) "sizing"
  )
}
