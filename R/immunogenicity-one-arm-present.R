one_arm_fields <- function(x) {
  counts <- c("responders needed", "events allowed")[1 + unique(is_lower(x))]
  immune_fields(
    p = field(paste("true", one_arm_rate(x)), format_percent),
    p0 = field("null bound", format_percent),
    n_total = field("evaluable", format_count),
    critical = field(paste(counts, collapse = " or "), format_count)
  )
}

# What is to be low is seldom called a response.
one_arm_rate <- function(x) {
  if (any(is_lower(x))) "rate" else "response rate"
}

#' @export
report.vaxpower_one_arm <- function(x) {
  x <- with_safe_bound(x, "p0", -response_sign(x))
  row <- scenario_row(x, 1)
  bound <- value_or_word(x$p0, format_percent, "null bound")
  words <- direction_words(is_lower(row))
  immune_report(
    x, paste("Single-arm trial of a", one_arm_rate(x)),
    details = c(
      Hypotheses = directed_hypotheses(x, one_arm_rate(x), bound),
      Method = "Exact binomial (Clopper-Pearson) interval"
    ),
    inputs = c("direction", "p", "p0"), stated = c("direction", "p0"),
    vocabulary = one_arm_fields(x),
    solved = c(
      p = paste(words$worst, "true", one_arm_rate(x)),
      p0 = paste(words$best, "null bound")
    ),
    findings = c(
      Success = capitalise(one_arm_success(row)),
      Stable = stability_phrase(row, "Power %s", always = TRUE),
      alpha_finding(row)
    ),
    closing = c("critical", "n_stable", "alpha_attained")
  )
}

one_arm_success <- function(row) {
  if (is.null(row[["critical"]])) {
    return("a result that so few participants cannot give")
  }
  sprintf(
    "%s %s of %s (%s)", direction_words(!is_lower(row))$null,
    format_quantity(
      row$critical, if (is_lower(row)) "participant" else "responder"
    ),
    paste0(format_count(row$n_vaccine), if (is_lower(row)) " with the event"),
    format_percent(row$critical / row$n_vaccine, 1)
  )
}

#' @export
own_cautions.vaxpower_one_arm <- function(x) {
  true_null_caution(x, (x$p - x$p0) * response_sign(x))
}

#' @export
paragraphs.vaxpower_one_arm <- function(x) {
  row_paragraphs(with_safe_bound(x, "p0", -response_sign(x)), function(row) {
    bound <- format_percent(row$p0)
    rate <- paste0(
      "the ", one_arm_rate(row), of_outcome(if (is_lower(row)) "of" else "for"),
      of_vaccine("with")
    )
    interval <- paste("exact (Clopper-Pearson)", interval_phrase(row))
    c(
      null_sentence(row, rate, bound),
      paste0("It will succeed if ", limit_phrase(row, interval, bound), "."),
      assumptions_sentence(
        row, paste("a true", one_arm_rate(row), "of", format_percent(row$p))
      ),
      sized_power_sentence(row),
      paste0("Success needs ", one_arm_success(row), "."),
      sprintf(
        "The exact one-sided type I error is %s.",
        format_level(row$alpha_attained)
      ),
      stability_phrase(row, "Exact power %s."),
      enrolment_sentence(row)
    )
  })
}

#' @rdname plot.vaxpower_seroresponse
#' @export
plot.vaxpower_one_arm <- function(x, ...) {
  check_dots(...)
  x <- check_plottable(x)
  solve <- function(grid) .Call(C_power_one_arm, grid)
  inputs <- c("direction", "p", "p0")
  immune_power_plot(x, inputs, "n_vaccine", solve, one_arm_fields(x))
}
