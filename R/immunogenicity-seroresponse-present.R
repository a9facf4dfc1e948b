#' @export
report.vaxpower_seroresponse <- function(x) {
  bound <- value_or_word(-x$margin, format_points, "minus the margin")
  methods <- unique(x$method)
  gamma <- restricting_gamma(x)
  scenario_report(
    x, "Immunogenicity trial, difference in response rates",
    details = c(
      Hypotheses = paste(
        "H0: vaccine - control <=", bound, "against H1: it is greater",
        if (all(x$margin > 0)) "(non-inferiority)"
      ),
      Method = if (length(methods) == 1) {
        paste(seroresponse_tests[[methods]], "interval")
      }
    ),
    inputs = assumed_inputs(
      x, c("method", "p_control", "p_vaccine", "margin", gamma, "ratio"),
      "margin"
    ),
    outputs = NULL,
    closing = c("n_stable", "alpha_attained"),
    findings = seroresponse_findings(scenario_row(x, 1)),
    vocabulary = immune_fields(),
    notes = c(
      if (nrow(x) > 1 && !all(is.na(x[["n_stable"]]))) {
        paste(
          "Stable from: the size of vaccine arm from which exact power met the",
          "target at every size checked."
        )
      },
      true_null_note(x$p_vaccine - x$p_control + x$margin)
    )
  )
}

seroresponse_findings <- function(row) {
  c(
    solved_finding(row),
    Stable = if (!is.null(row[["n_stable"]])) {
      paste("Power", stability_phrase(row))
    },
    alpha_finding(row)
  )
}

stability_phrase <- function(row) {
  sprintf(
    "%sholds from %s in the vaccine arm (checked up to %s)",
    if (row$n_stable > row$n_vaccine) {
      "dips below the target at some larger sizes, and "
    } else {
      ""
    },
    format_count(row$n_stable), format_count(row$n_checked)
  )
}

#' @export
paragraphs.vaxpower_seroresponse <- function(x) {
  row_paragraphs(x, function(row) {
    c(
      seroresponse_test_sentences(row),
      assumptions_sentence(row, sprintf(
        "true response rates of %s (vaccine) and %s (control)",
        format_percent(row$p_vaccine), format_percent(row$p_control)
      )),
      sized_power_sentence(row),
      true_null_note(row$p_vaccine - row$p_control + row$margin),
      if (!is.null(row[["alpha_attained"]])) {
        sprintf(
          "By exact enumeration, the attained one-sided type I error is %s.",
          format_level(row$alpha_attained)
        )
      },
      if (isTRUE(row[["n_stable"]] > row$n_vaccine)) {
        paste0("Exact power ", stability_phrase(row), ".")
      },
      enrolment_sentence(row)
    )
  })
}

seroresponse_test_sentences <- function(row) {
  bound <- format_points(-row$margin)
  sprintf(
    paste(
      "The trial will test the null hypothesis that the difference in response",
      "rates (vaccine minus control) is at most %s against the alternative",
      "that it is greater, at a %s significance level. %s will be concluded if",
      "the lower limit of the %s, by %s, is above %s."
    ),
    bound, format_alpha(row$alpha, row$sides),
    if (row$margin > 0) "Non-inferiority" else "Superiority",
    interval_phrase(row),
    proportion_method_phrase(seroresponse_tests[[row$method]], row), bound
  )
}
