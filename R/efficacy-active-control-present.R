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
  margin <- value_or_word(x$margin, format_points, "the margin")
  case_design_report(
    x, "Non-inferiority trial against a licensed vaccine",
    details = c(
      Hypotheses = paste(
        "H0: the new vaccine's efficacy is lower by", margin,
        "or more; H1: it is not"
      ),
      Method = "Wald test of the difference in rates (Smith)"
    ),
    inputs = active_control_inputs,
    solved = c(Detectable = switch(x$solved_for[1],
      ve = paste("New efficacy of", format_percent(x$ve[1])),
      margin = paste("Margin of", margin)
    )),
    vocabulary = active_control_fields(),
    outputs = c("events", "events_unvaccinated"),
    closing = c("n_stable", if (!all(ends_by_time(x))) "power_exact"),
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
