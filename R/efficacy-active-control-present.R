active_control_inputs <- c(
  "ve_control", "margin", "ve", "risk", "rate", "follow_up", "ratio", "dropout",
  "unevaluable"
)

active_control_fields <- function() {
  efficacy_fields(
    ve_control = field("licensed efficacy", format_percent),
    ve = field("new efficacy", format_percent),
    margin = field("margin", format_percent),
    events_unvaccinated = field("cases if no vaccine", format_count)
  )
}

#' @export
report.vaxpower_active_control <- function(x) {
  row <- scenario_row(x, 1)
  margin <- value_or_word(x$margin, format_points, "the margin")
  scenario_report(
    x, "Non-inferiority trial against a licensed vaccine",
    details = c(
      Hypotheses = paste(
        "H0: the new vaccine's efficacy is lower by", margin,
        "or more; H1: it is not"
      ),
      Method = "Wald test of the difference in rates (Smith)"
    ),
    inputs = unsolved_inputs(x, active_control_inputs),
    outputs = c("events", "events_unvaccinated"),
    closing = "power_exact",
    findings = c(
      Detectable = switch(row$solved_for,
        ve = paste("New efficacy of", format_percent(row$ve)),
        margin = paste("Margin of", margin)
      ),
      Cases = sprintf(
        "%s; with no vaccine the trial would see %s",
        format_count(row$events), format_count(row$events_unvaccinated)
      )
    ),
    closing_findings = exact_power_finding(row),
    vocabulary = active_control_fields(),
    notes = if (length(short_rows(x)) > 0) {
      "Caution: this method takes the rate with no vaccine as known. The exact
       test of the rate ratio does not, and falls well short on the same cases.
       Size the trial with power_efficacy() if that will be the analysis."
    }
  )
}

#' @export
paragraphs.vaxpower_active_control <- function(x) {
  row_paragraphs(x, function(row) {
    c(
      sprintf(
        paste(
          "The trial will test the null hypothesis that the new vaccine's",
          "efficacy is lower than the licensed vaccine's by %s or more against",
          "the alternative that it is non-inferior, using the Wald test of the",
          "difference in rates, at a %s significance level."
        ),
        format_points(row$margin), format_alpha(row$alpha, row$sides)
      ),
      assumptions_sentence(row, c(
        sprintf(
          "efficacies of %s (licensed) and %s (new)",
          format_percent(row$ve_control), format_percent(row$ve)
        ),
        "a known rate with no vaccine"
      )),
      case_result_sentence(row),
      exact_test_sentence(row),
      sprintf(
        "With no vaccine, the same trial would see %s cases.",
        format_count(row$events_unvaccinated)
      ),
      enrolment_sentence(row)
    )
  })
}
