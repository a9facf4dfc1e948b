rare_event_fields <- function() {
  fields(
    risk = field("risk", format_rare_risk),
    rate = field("rate"),
    n_vaccine = field("evaluable vaccinees", format_count),
    enrol_vaccine = field("to enrol", format_count),
    power_target = field("target", format_percent),
    power = field("chance of an event", format_power)
  )
}

format_rare_risk <- function(risk) {
  paste("1 in", format_number(1 / risk, 3))
}

#' @export
report.vaxpower_rare_event <- function(x) {
  losses <- c("dropout", "unevaluable")
  varying <- varying_columns(x, losses)
  new_report(
    "Chance of seeing at least one adverse event",
    details = c(
      Method = paste0(
        if (is.null(x[["risk"]])) "Poisson" else "Binomial",
        ", in the vaccine arm alone"
      ),
      Assumptions = capitalise(field_phrase(x, setdiff(losses, varying)))
    ),
    tables = list(field_table(x, c(
      "risk", "rate", "follow_up", varying, "power_target", "n_vaccine",
      if (any(x$enrol_vaccine > x$n_vaccine)) "enrol_vaccine", "power"
    ), rare_event_fields()))
  )
}

rare_incidence_phrase <- function(row) {
  if (is.null(row[["risk"]])) {
    return(sprintf(
      "a rate of %s %s, follow-up is %s per person",
      format_number(row$rate), per_person_time(), time_phrase(row$follow_up)
    ))
  }
  sprintf(
    "a risk of %s (%s)", format_percent(row$risk), format_rare_risk(row$risk)
  )
}

#' @export
paragraphs.vaxpower_rare_event <- function(x) {
  given <- given_word("arms")[["vaccine"]]
  people <- if (is.null(given)) "vaccinees" else paste("recipients of", given)
  row_paragraphs(x, function(row) {
    c(
      sprintf(
        paste(
          "If %s has %s and participants are independent, the chance of at",
          "least one event among %s evaluable %s is %s."
        ),
        outcome_word("an adverse event"), rare_incidence_phrase(row),
        format_count(row$n_vaccine), people, format_power(row$power)
      ),
      enrolment_sentence(row, paste(format_count(row$enrol_vaccine), people))
    )
  })
}

#' @rdname plot.vaxpower_cluster
#' @export
plot.vaxpower_rare_event <- function(x, ...) {
  check_dots(...)
  size_plot(
    check_plottable(x), safety_inputs, "n_vaccine",
    function(grid) .Call(C_rare_event, c(grid, keep_going = TRUE)),
    rare_event_fields(), vaccinees_label,
    "Chance of at least one event"
  ) + ggplot2::labs(y = "Chance")
}
