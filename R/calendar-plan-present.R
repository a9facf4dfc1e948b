# Plans, and their tables of cases and dates, as reports and as sentences.

format_time <- function(x) {
  text <- format_number(x, 4)
  text[x %in% Inf] <- "never"
  text
}

#' "3 months", or "3 time units" if the plan names none
#' @param x Numeric vector.
#' @param plan Plan or NULL.
#' @noRd
time_phrase <- function(x, plan) {
  unit <- plan[["time_unit"]] %||% "time units"
  paste(format_time(x), ifelse(x == 1, singular_unit(unit), unit))
}

# "3 March 2025", in English whatever the locale.
format_date <- function(x) {
  parts <- as.POSIXlt(x)
  month <- month.name[parts$mon + 1]
  dash_missing(sprintf("%d %s %d", parts$mday, month, parts$year + 1900L), x)
}

#' A calendar time as a date, or as a length of time if the plan has no dates
#' @inheritParams time_phrase
#' @noRd
moment_phrase <- function(x, plan) {
  text <- time_phrase(x, plan)
  if (is.null(plan[["start_date"]])) {
    return(text)
  }
  dates <- plan_date(x, plan)
  ifelse(is.na(dates), text, format_date(dates))
}

singular_unit <- function(unit) {
  sub("(...)s$", "\\1", unit)
}

# "per person-month", or "per unit of person-time" if the plan names no unit.
rate_unit_phrase <- function(plan) {
  unit <- plan[["time_unit"]]
  if (is.null(unit)) {
    "per unit of person-time"
  } else {
    paste0("per person-", singular_unit(unit))
  }
}

#' "Time (months)"
#' @param label String.
#' @param plan Plan or NULL.
#' @noRd
time_label <- function(label, plan) {
  unit <- plan[["time_unit"]]
  if (is.null(unit)) label else paste0(label, " (", unit, ")")
}

#' @export
report.vaxpower_plan <- function(x) {
  plan <- check_plan(x)
  piecewise <- function(name, label, column, format) {
    pieces <- plan[[name]]
    if (nrow(pieces) > 1) {
      ends <- format_number(pieces$end)
      ends[pieces$end == Inf] <- "-"
      table <- list(format_number(pieces$start), ends, format(pieces[[column]]))
      names(table) <- c("From", "To", label)
      if (name != "ve" && !is.null(plan[["start_date"]])) {
        table$Starts <- format_date(plan_date(pieces$start, plan))
      }
      list2DF(table)
    }
  }
  tables <- list(
    piecewise("accrual", "Participants", "enrolled", format_count),
    piecewise("rate", "Control rate", "rate", format_number),
    piecewise("ve", "Efficacy", "ve", format_percent)
  )
  names(tables) <- time_label(c(
    "Enrolment by calendar time", "Incidence by calendar time",
    "Efficacy by time since entry"
  ), plan)
  new_report(
    "Trial plan in calendar time", plan_details(plan), tables,
    if (nrow(plan$rate) > 1 || nrow(plan$ve) > 1) {
      "The last step of incidence, and of efficacy, goes on for ever."
    }
  )
}

plan_details <- function(plan) {
  details <- c(
    Randomised = participants_phrase(plan_arm_row(plan), "enrol", "people"),
    `Solved for` = if (!is.null(plan[["events"]])) {
      paste(
        "the fewest expected to yield", format_number(plan$events), "cases by",
        time_phrase(plan$time, plan)
      )
    },
    Opens = if (!is.null(plan[["start_date"]])) format_date(plan$start_date),
    Entry = entry_phrase(plan),
    Incidence = steps_phrase(plan, "rate"),
    Efficacy = steps_phrase(plan, "ve"),
    `Cases count` = counting_phrase(plan),
    Losses = field_phrase(plan, c("loss_rate", "unevaluable"))
  )
  stats::setNames(capitalise(details), names(details))
}

plan_arm_row <- function(plan) {
  c(
    unclass(plan)[c("enrol_vaccine", "enrol_control")],
    enrol_total = plan$n_total
  )
}

entry_phrase <- function(plan) {
  end <- max(plan$accrual$end)
  pieces <- nrow(plan$accrual)
  if (end == 0) {
    "all at once"
  } else if (pieces == 1) {
    paste("uniformly over", time_phrase(end, plan))
  } else {
    paste("over", time_phrase(end, plan), "in", format_count(pieces), "stages")
  }
}

#' A rate or an efficacy in words: piece by piece, or its range if it is long
#' @param plan Checked plan.
#' @param name String: "rate" or "ve".
#' @param most Whole number. The most pieces to list.
#' @noRd
steps_phrase <- function(plan, name, most = 1) {
  values <- plan[[name]][[name]]
  format <- if (name == "ve") format_percent else format_number
  unit <- if (name == "rate") paste(" control cases", rate_unit_phrase(plan))
  clock <- if (name == "ve") "time since entry" else "calendar time"
  if (length(values) == 1) {
    return(paste0(format(values), unit))
  }
  if (length(values) > most) {
    return(paste0(
      format_interval(min(values), max(values), format), unit, ", in ",
      format_count(length(values)), " steps by ", clock
    ))
  }
  later <- paste(
    format(values[-1]), "from", time_phrase(plan[[name]]$start[-1], plan)
  )
  paste0(
    format(values[1]), unit, " at first, then ", format_list(later),
    if (name == "ve") " after entry"
  )
}

counting_phrase <- function(plan) {
  from <- if (plan$lag > 0) time_phrase(plan$lag, plan) else "entry"
  paste0(
    "from ", from,
    if (plan$follow_up < Inf) paste(" to", time_phrase(plan$follow_up, plan)),
    if (plan$lag > 0 || plan$follow_up < Inf) " after entry"
  )
}

#' @export
paragraphs.vaxpower_plan <- function(x) {
  plan <- check_plan(x)
  paste(c(
    sprintf(
      "The trial will randomise %s, who will enter %s%s.",
      participants_phrase(plan_arm_row(plan), "enrol", "participants"),
      entry_phrase(plan),
      if (is.null(plan[["start_date"]])) {
        ""
      } else {
        paste(", from", format_date(plan$start_date))
      }
    ),
    sprintf("Incidence is assumed to be %s.", steps_phrase(plan, "rate", 6)),
    sprintf("Efficacy is assumed to be %s.", steps_phrase(plan, "ve", 6)),
    sprintf(
      "Cases will count %s%s.", counting_phrase(plan),
      if (plan$lag > 0) "; an earlier case removes the participant" else ""
    ),
    plan_losses_sentence(plan),
    if (!is.null(plan[["events"]])) {
      sprintf(
        "This is the smallest enrolment expected to yield %s cases by %s.",
        format_number(plan$events), time_phrase(plan$time, plan)
      )
    }
  ), collapse = " ")
}

plan_losses_sentence <- function(plan) {
  losses <- c(
    if (plan$loss_rate > 0) {
      sprintf(
        "loss to follow-up at a rate of %s %s",
        format_number(plan$loss_rate), rate_unit_phrase(plan)
      )
    },
    if (plan$unevaluable > 0) {
      paste(format_percent(plan$unevaluable), "of participants unevaluable")
    }
  )
  if (length(losses) == 0) {
    "No allowance is made for losses."
  } else {
    paste0("The plan allows for ", format_list(losses), ".")
  }
}

#' A table of cases and dates, under the details of its plan if it has one
#' @param x Result of `expected_cases()` or `time_to_cases()`.
#' @param title String.
#' @param columns Character vector.
#' @noRd
calendar_report <- function(x, title, columns) {
  plan <- attr(x, "plan")
  vocabulary <- fields(
    time = field(time_label("time", plan), function(x) format_number(x, 4)),
    date = field("date", format_date),
    enrolled = field("enrolled", format_count),
    events = field("cases"),
    events_vaccine = field("vaccine cases", format_fixed),
    events_control = field("control cases", format_fixed),
    events_total = field("total cases", format_fixed)
  )
  new_report(
    title, if (!is.null(plan)) plan_details(plan),
    list(field_table(x, columns, vocabulary))
  )
}

#' @export
report.vaxpower_expected_cases <- function(x) {
  calendar_report(x, "Expected cases in calendar time", c(
    "time", "date", "enrolled", "events_vaccine", "events_control",
    "events_total"
  ))
}

#' @export
report.vaxpower_case_times <- function(x) {
  calendar_report(x, "When cases are expected", c(
    "events", "time", "date", "enrolled", "events_vaccine", "events_control"
  ))
}

#' @export
paragraphs.vaxpower_cases <- function(x) {
  plan <- attr(x, "plan")
  sentences <- sprintf(
    paste(
      "%s, %s participants are expected to have entered and %s cases to have",
      "counted (%s in the vaccine arm and %s in the control arm)."
    ),
    ifelse(
      x$time == Inf, "In the long run", paste("By", moment_phrase(x$time, plan))
    ),
    format_count(x$enrolled),
    if (inherits(x, "vaxpower_case_times")) {
      format_number(x$events)
    } else {
      format_fixed(x$events_total)
    },
    format_fixed(x$events_vaccine), format_fixed(x$events_control)
  )
  c(if (!is.null(plan)) paragraphs(plan), paste(sentences, collapse = " "))
}
