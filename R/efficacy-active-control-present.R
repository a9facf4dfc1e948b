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
    vocabulary = active_control_fields()
  )
}

#' @export
own_cautions.vaxpower_active_control <- function(x) {
  remedy <- function(row) {
    "For an exact test of the ratio, use power_efficacy() with
     `control = \"active\"`."
  }
  short <- seq_len(nrow(x)) %in% short_rows(x)
  c(
    row_caution(x, short * (1 - x$power_exact), function(row) {
      sprintf(
        "this method takes the rate with no vaccine as known. The exact test of
         the rate ratio does not, and has only %s power on the same cases. Size
         the trial by power_efficacy() with `control = \"active\"` if that will
         be the analysis.", format_power(row$power_exact)
      )
    }),
    approximation_caution(x, remedy),
    first_cases_caution(x),
    small_arm_caution(x)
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
      size_sentences(row),
      sprintf(
        "With no vaccine, the same trial would see %s cases.",
        format_count(row$events_unvaccinated)
      ),
      enrolment_sentence(row)
    )
  })
}
