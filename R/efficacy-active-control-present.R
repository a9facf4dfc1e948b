active_control_inputs <- c(
  "ve_control", "margin", "ve", "risk", "rate", "follow_up", "first_cases",
  "ratio", "dropout", "unevaluable"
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
  x <- with_true_figures(x)
  row <- scenario_row(x, 1)
  margin <- value_or_word(x$margin, format_points, "the margin")
  scenario_report(
    x, "Non-inferiority trial against a licensed vaccine",
    details = c(
      Hypotheses = paste(
        "H0: the new vaccine's efficacy is lower by", margin,
        "or more; H1: it is not"
      ),
      Method = "Wald test of the difference in rates (Smith)",
      ending_details(x)
    ),
    inputs = run_inputs(x, active_control_inputs),
    outputs = c("events", "events_unvaccinated"),
    closing = c("n_stable", if (!all(ends_by_time(x))) "power_exact"),
    findings = c(
      Detectable = switch(row$solved_for,
        ve = paste("New efficacy of", format_percent(row$ve)),
        margin = paste("Margin of", margin)
      ),
      Cases = sprintf(
        "%s; with no vaccine the trial would see %s",
        cases_finding(row), format_count(row$events_unvaccinated)
      ),
      Stable = stable_phrase(row), alpha_finding(row)
    ),
    closing_findings = other_power_findings(row),
    exact = is_summed_exactly(row),
    vocabulary = active_control_fields(),
    notes = paste(
      "This method takes the rate with no vaccine as known. The exact test of",
      "the rate ratio does not."
    )
  )
}

#' @export
paragraphs.vaxpower_active_control <- function(x) {
  given <- arm_word(
    c("vaccine", "control"), c("the new vaccine", "the licensed vaccine")
  )
  row_paragraphs(with_true_figures(x), function(row) {
    c(
      paste0(
        "The trial will test the null hypothesis that the efficacy of ",
        given[1], of_outcome("against"), " is lower than that of ", given[2],
        " by ", format_points(row$margin), " or more, against the alternative ",
        "that it is non-inferior, using the Wald test of the difference in ",
        "rates, at ", level_phrase(row), "."
      ),
      assumptions_sentence(row, c(
        paste(
          "a true efficacy of", format_percent(row$ve), "for", given[1], "and",
          format_percent(row$ve_control), "for", given[2]
        ),
        "a known rate with no vaccine"
      )),
      size_sentences(row, nrow(x) == 1),
      sprintf(
        "With no vaccine, the same trial would see %s cases.",
        format_count(row$events_unvaccinated)
      ),
      enrolment_sentence(row)
    )
  })
}
