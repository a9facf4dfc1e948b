#' @export
report.vaxpower_cases <- function(x) {
  plan <- attr(x, "plan")
  vocabulary <- fields(
    time = field(time_label("time", plan), function(x) format_number(x, 4)),
    date = field("date", format_date),
    enrolled = field("enrolled", format_count),
    events = field(if (is.null(x[["p_reached"]])) "cases" else "cases wanted"),
    p_reached = field("chance by then", format_power),
    events_vaccine = field("vaccine cases", format_fixed),
    events_control = field("control cases", format_fixed),
    events_total = field("total cases", format_fixed)
  )
  cases <- c("time", "date", "enrolled", "events_vaccine", "events_control")
  wanted <- c("events", "p_reached")
  timed <- inherits(x, "vaxpower_case_times")
  columns <- if (timed) c(wanted, cases) else c(cases, "events_total", wanted)
  new_report(
    if (timed) "When cases are expected" else "Expected cases in calendar time",
    if (!is.null(plan)) plan_details(plan),
    list(field_table(x, columns, vocabulary))
  )
}

#' @export
paragraphs.vaxpower_cases <- function(x) {
  plan <- attr(x, "plan")
  local_time_unit(plan[["time_unit"]])
  counted <- is.null(x[["events_total"]])
  sentences <- sprintf(
    "%s, %s participants are expected to have entered and %s cases%s to have
     counted (%s in %s and %s in %s).",
    ifelse(
      x$time == Inf, "In the long run", paste("By", moment_phrase(x$time, plan))
    ),
    format_count(x$enrolled),
    if (counted) format_number(x$events) else format_fixed(x$events_total),
    of_outcome(), format_fixed(x$events_vaccine), arm_name("vaccine"),
    format_fixed(x$events_control), arm_name("control")
  )
  if (!is.null(x[["p_reached"]])) {
    chances <- sprintf(
      "The chance of at least %s by then is %s.",
      format_quantity(x$events, "case", format_number),
      format_power(x$p_reached)
    )
    sentences <- lapply(unique(sentences), function(expected) {
      c(expected, chances[sentences == expected])
    })
  }
  c(
    if (!is.null(plan)) paragraphs(plan),
    join_sentences(list(unlist(sentences)))
  )
}
