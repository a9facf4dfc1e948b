safety_inputs <- c(
  "risk", "relative_risk", "relative_risk0", "ratio", "dropout", "unevaluable"
)

safety_fields <- function() {
  fields(
    relative_risk = field("relative risk", function(x) format_number(x, 4)),
    relative_risk0 = field("null relative risk"),
    aim = field("aim", format_text),
    events = field("events", format_count),
    critical = field("critical", format_count),
    power_unconditional = field("fixed-size power", format_power)
  )
}

rare_event_fields <- function() {
  fields(
    risk = field("risk", format_rare_risk),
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
      Method = "Binomial, in the vaccine arm alone",
      Assumptions = capitalise(field_phrase(x, setdiff(losses, varying)))
    ),
    tables = list(field_table(x, c(
      "risk", varying, "power_target", "n_vaccine",
      if (any(x$enrol_vaccine > x$n_vaccine)) "enrol_vaccine", "power"
    ), rare_event_fields()))
  )
}

#' @export
paragraphs.vaxpower_rare_event <- function(x) {
  row_paragraphs(x, function(row) {
    c(
      sprintf(
        paste(
          "If an adverse event has a risk of %s (%s) and participants are",
          "independent, the chance of at least one among %s evaluable",
          "vaccinees is %s."
        ),
        format_percent(row$risk), format_rare_risk(row$risk),
        format_count(row$n_vaccine), format_power(row$power)
      ),
      enrolment_sentence(
        row, paste(format_count(row$enrol_vaccine), "vaccinees")
      )
    )
  })
}

safety_hypotheses <- function(x) {
  if (length(unique(x$aim)) > 1) {
    return("One-sided, in the direction of each row's true relative risk")
  }
  bound <- value_or_word(x$relative_risk0, format_number, "null value")
  signs <- if (x$aim[1] == "detect") c("<=", ">") else c(">=", "<")
  sprintf(
    "H0: relative risk %s %s against H1: relative risk %s %s",
    signs[1], bound, signs[2], bound
  )
}

safety_rule <- function(row) {
  if (is.null(row[["critical"]])) {
    return("no split of so few rejects the null hypothesis")
  }
  sprintf(
    "the null hypothesis is rejected with %s or %s in the vaccine arm",
    format_count(row$critical), if (row$aim == "detect") "more" else "fewer"
  )
}

#' @export
report.vaxpower_safety <- function(x) {
  row <- scenario_row(x, 1)
  content <- scenario_report(
    x, "Safety trial: relative risk of an adverse event",
    details = c(
      Hypotheses = safety_hypotheses(x),
      Method = "Exact conditional binomial test of the event split"
    ),
    inputs = c(
      setdiff(unsolved_inputs(x, safety_inputs), "relative_risk0"),
      varying_columns(x, c("relative_risk0", "aim"))
    ),
    outputs = c("events", "critical"),
    closing = "power_unconditional",
    findings = c(
      Detectable = if (row$solved_for == "relative_risk") {
        paste("Relative risk of", format_number(row$relative_risk, 4))
      },
      Events = paste0(format_count(row$events), "; ", safety_rule(row)),
      alpha_finding(row)
    ),
    closing_findings = c(
      `Fixed size` = paste(format_power(row$power_unconditional), "power")
    ),
    vocabulary = safety_fields(),
    notes = "Power is for a trial that runs until it has its events. Fixed-size
      power is for one that stops at its participants, whatever events it has."
  )
  if (nrow(x) == 1) content$tables[[1]][1, 1] <- "Expected events"
  content
}

#' @export
paragraphs.vaxpower_safety <- function(x) {
  row_paragraphs(x, function(row) {
    detect <- row$aim == "detect"
    words <- if (detect) c("most", "higher") else c("least", "lower")
    c(
      sprintf(
        paste(
          "The trial will test the null hypothesis that the relative risk of",
          "the adverse event is at %s %s against the alternative that it is",
          "%s, using the exact conditional binomial test, at a %s significance",
          "level."
        ),
        words[1], format_number(row$relative_risk0), words[2],
        format_alpha(row$alpha, row$sides)
      ),
      assumptions_sentence(row, paste(
        "a true relative risk of", format_number(row$relative_risk, 4)
      )),
      sprintf(
        "With %s, the trial has %s; %s.", format_quantity(row$events, "event"),
        power_phrase(row), safety_rule(row)
      ),
      participants_sentence(row),
      sprintf(
        "If the trial stops at that size, whatever its events, power is %s.",
        format_power(row$power_unconditional)
      ),
      enrolment_sentence(row)
    )
  })
}

#' @rdname plot.vaxpower_cluster
#' @export
plot.vaxpower_safety <- function(x, ...) {
  check_dots(...)
  safety_plot(check_plottable(x), safety_fields(), "Power against size")
}

#' @rdname plot.vaxpower_cluster
#' @export
plot.vaxpower_rare_event <- function(x, ...) {
  check_dots(...)
  safety_plot(
    check_plottable(x), rare_event_fields(), "Chance of at least one event"
  ) + ggplot2::labs(y = "Chance")
}

safety_plot <- function(x, vocabulary, title) {
  labels <- scenario_labels(x, c(safety_inputs, "alpha", "sides"), vocabulary)
  power_curve_plot(
    safety_power_curves(x, labels),
    data.frame(size = x$n_vaccine, power = x$power, scenario = labels),
    x[["power_target"]], "Evaluable participants in the vaccine arm", title
  )
}
