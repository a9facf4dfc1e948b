gmr_inputs <- c(
  "direction", "gmr", "gmr0", "min_estimate", "paired", "sd_log",
  "sd_log_control", "log_base", "ratio"
)

t_test_kinds <- function(x) {
  kinds <- ifelse(column_or(x, "paired", FALSE), "paired", "pooled")
  replace(kinds, which(x[["sd_log_control"]] > 0), "Welch")
}

has_ratio_margin <- function(x) {
  ifelse(is_lower(x), x$gmr0 > 1, x$gmr0 < 1)
}

#' @export
report.vaxpower_gmr <- function(x) {
  bound <- value_or_word(x$gmr0, format_mean_ratio, "null bound")
  paired <- column_or(x, "paired", FALSE)
  row <- scenario_row(x, 1)
  words <- direction_words(is_lower(row))
  vocabulary <- immune_fields()
  if (all(paired)) vocabulary$sd_log$label <- "SD of log differences"
  kinds <- paste(unique(t_test_kinds(x)), collapse = " or ")
  least <- unique(x[["min_estimate"]])
  content <- immune_report(
    x, "Immunogenicity trial, ratio of geometric means",
    details = c(
      Hypotheses = paste0(
        directed_hypotheses(x, "ratio", bound),
        if (all(has_ratio_margin(x))) " (non-inferiority)"
      ),
      Method = paste(capitalise(kinds), "t interval on the log scale"),
      Estimate = if (length(least) == 1 && !is.na(least)) {
        paste("Must also be at least", format_mean_ratio(least))
      }
    ),
    inputs = setdiff(gmr_inputs, if (all(paired)) "ratio"),
    stated = c("gmr0", "min_estimate", "paired", "direction"),
    vocabulary = vocabulary,
    solved = c(
      gmr = paste(words$worst, "true ratio"),
      gmr0 = paste(words$best, "null bound")
    ),
    closing = "power_interval",
    closing_findings = c(`Interval alone` = sprintf(
      "%s power", format_power(row[["power_interval"]])
    ))
  )
  if (nrow(x) == 1 && paired) names(content$tables[[1]])[2] <- "Participants"
  content
}

#' @export
own_cautions.vaxpower_gmr <- function(x) {
  c(
    true_null_caution(x, log(x$gmr / x$gmr0) * response_sign(x)),
    departure_caution(
      x,
      setting = "for Welch's test with so few in an arm",
      power_advice = NULL, level_advice = list(list(ratio = NULL))
    )
  )
}

#' @export
paragraphs.vaxpower_gmr <- function(x) {
  row_paragraphs(x, function(row) {
    paired <- isTRUE(row[["paired"]])
    if (paired) row$ratio <- NULL
    c(
      gmr_test_sentences(row, paired),
      assumptions_sentence(row, c(
        paste("a true ratio of", format_mean_ratio(row$gmr)),
        log_sd_phrase(row, if (paired) "differences" else "values")
      )),
      sized_power_sentence(row),
      sprintf(
        "That is for both criteria; the interval alone has %s power.",
        format_power(row[["power_interval"]])
      ),
      as_run_sentence(row),
      enrolment_sentence(row)
    )
  })
}

gmr_test_sentences <- function(row, paired) {
  bound <- format_mean_ratio(row$gmr0)
  sides <- if (paired) c("test result", "reference result") else products(row)
  ratio <- paste0(
    "the ratio of geometric means", of_outcome(), " (",
    paste(arm_word(c("vaccine", "control"), sides), collapse = " over "),
    if (paired) ", in the same participants", ")"
  )
  interval <- paste0(
    interval_phrase(row), ", from a ", t_test_kinds(row),
    " t test of the log values,"
  )
  least <- sprintf(
    " and the estimated ratio is at least %s",
    format_mean_ratio(row[["min_estimate"]])
  )
  c(null_sentence(row, ratio, bound), paste0(
    if (has_ratio_margin(row)) "Non-inferiority" else "Superiority",
    " will be concluded if ", limit_phrase(row, interval, bound), least, "."
  ))
}

#' @rdname plot.vaxpower_seroresponse
#' @export
plot.vaxpower_gmr <- function(x, ...) {
  check_dots(...)
  x <- check_plottable(x)
  solve <- function(grid) .Call(C_power_gmr, grid)
  immune_power_plot(x, gmr_inputs, "n_vaccine", solve)
}
