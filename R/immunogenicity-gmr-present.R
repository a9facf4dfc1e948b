#' @export
report.vaxpower_gmr <- function(x) {
  bound <- value_or_word(x$gmr0, format_mean_ratio, "null bound")
  paired <- flag_column(x, "paired")
  row <- scenario_row(x, 1)
  vocabulary <- immune_fields()
  if (all(paired)) vocabulary$sd_log$label <- "SD of log differences"
  kinds <- paste(unique(ifelse(paired, "paired", "pooled")), collapse = " or ")
  least <- unique(x[["min_estimate"]])
  content <- scenario_report(
    x, "Immunogenicity trial, ratio of geometric means",
    details = c(
      Hypotheses = paste(
        "H0: ratio <=", bound, "against H1: ratio >", bound,
        if (all(x$gmr0 < 1)) "(non-inferiority)"
      ),
      Method = paste(capitalise(kinds), "t interval on the log scale"),
      Estimate = if (length(least) == 1 && !is.na(least)) {
        paste("Must also be at least", format_mean_ratio(least))
      }
    ),
    inputs = assumed_inputs(x, c(
      "gmr", "gmr0", "min_estimate", "paired", "sd_log", "log_base",
      if (!all(paired)) "ratio"
    ), c("gmr0", "min_estimate", "paired")),
    outputs = NULL,
    findings = solved_finding(row),
    closing = "power_interval",
    closing_findings = c(
      `Interval alone` = if (!is.null(row[["power_interval"]])) {
        paste(format_power(row$power_interval), "power")
      }
    ),
    vocabulary = vocabulary
  )
  if (nrow(x) == 1 && paired) names(content$tables[[1]])[2] <- "Participants"
  content
}

#' @export
own_cautions.vaxpower_gmr <- function(x) {
  true_null_caution(x, log(x$gmr / x$gmr0))
}

#' @export
paragraphs.vaxpower_gmr <- function(x) {
  row_paragraphs(x, function(row) {
    paired <- flag_column(row, "paired")
    if (paired) row$ratio <- NULL
    c(
      gmr_test_sentences(row, paired),
      assumptions_sentence(row, c(
        paste("a true ratio of", format_mean_ratio(row$gmr)),
        log_sd_phrase(row, if (paired) "differences" else "values")
      )),
      sized_power_sentence(row),
      if (!is.null(row[["power_interval"]])) {
        sprintf(
          "That is for both criteria; the interval alone has %s power.",
          format_power(row$power_interval)
        )
      },
      enrolment_sentence(row)
    )
  })
}

gmr_test_sentences <- function(row, paired) {
  bound <- format_mean_ratio(row$gmr0)
  sprintf(
    paste(
      "The trial will test the null hypothesis that the ratio of geometric",
      "means (%s) is at most %s against the alternative that it is greater, at",
      "a %s significance level. %s will be concluded if the lower limit of the",
      "%s, from a %s t test of the log values, is above %s%s."
    ),
    if (paired) {
      "test result over reference result, in the same participants"
    } else {
      "vaccine over control"
    },
    bound, format_alpha(row$alpha, row$sides),
    if (row$gmr0 < 1) "Non-inferiority" else "Superiority",
    interval_phrase(row), if (paired) "paired" else "pooled", bound,
    if (is.null(row[["min_estimate"]])) {
      ""
    } else {
      paste(
        " and the estimated ratio is at least",
        format_mean_ratio(row$min_estimate)
      )
    }
  )
}

#' @rdname plot.vaxpower_seroresponse
#' @export
plot.vaxpower_gmr <- function(x, ...) {
  check_dots(...)
  x <- check_plottable(x)
  inputs <- c(
    "gmr", "gmr0", "min_estimate", "paired", "sd_log", "log_base", "ratio"
  )
  immune_power_plot(x, inputs, "n_vaccine", function(grid) {
    .Call(C_power_gmr, grid)
  })
}
