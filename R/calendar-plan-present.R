# Plans as reports and as sentences.

format_time <- function(x) {
  text <- format_number(x, 4)
  text[x %in% Inf] <- "never"
  text
}

#' "3 months", or "3 time units" if the plan names none
#' @param x Numeric vector.
#' @param plan Plan or NULL.
#' @noRd
length_phrase <- function(x, plan) {
  local_time_unit(plan[["time_unit"]])
  time_phrase(x, format_time)
}

# "3 March 2025", in English whatever the locale.
format_date <- function(x) {
  parts <- as.POSIXlt(x)
  month <- month.name[parts$mon + 1]
  dash_missing(sprintf("%d %s %d", parts$mday, month, parts$year + 1900L), x)
}

#' A calendar time as a date, or as a length of time if the plan has no dates
#' @inheritParams length_phrase
#' @noRd
moment_phrase <- function(x, plan) {
  text <- length_phrase(x, plan)
  if (is.null(plan[["start_date"]])) {
    return(text)
  }
  dates <- plan_date(x, plan)
  ifelse(is.na(dates), text, format_date(dates))
}

# "at 3 months and 6 months", or "on 3 March 2025".
at_moments <- function(x, plan) {
  preposition <- if (is.null(plan[["start_date"]])) "at" else "on"
  paste(preposition, format_list(moment_phrase(x, plan)))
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
  stepped <- across_strata(plan, function(x) nrow(x$rate) + nrow(x$ve) > 2)
  new_report(
    "Trial plan in calendar time", plan_details(plan),
    if (has_strata(plan)) list(plan_strata_table(plan)) else piece_tables(plan),
    if (any(stepped)) {
      "The last step of incidence, and of efficacy, goes on for ever."
    }
  )
}

piece_tables <- function(plan) {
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
  tables
}

plan_strata_table <- function(plan) {
  entry <- vapply(unname(plan$strata), entry_span, c(0, 0))
  table <- list2DF(list(
    Stratum = names(plan$strata),
    Vaccine = format_count(stratum_values(plan, "enrol_vaccine")),
    Control = format_count(stratum_values(plan, "enrol_control")),
    Allocation = format_ratio(stratum_values(plan, "ratio")),
    `Entry from` = moment_phrase(entry[1, ], plan),
    `Entry to` = moment_phrase(entry[2, ], plan)
  ))
  names(table)[2:3] <- arm_word(c("vaccine", "control"), names(table)[2:3])
  table
}

# The first and the last time of entry.
entry_span <- function(plan) {
  entry <- plan$accrual
  c(entry$start[match(TRUE, entry$share > 0)], max(entry$end))
}

#' What a phrase is in each stratum, with those that agree put together
#' @param plan Checked plan.
#' @param phrase Function from a plan without strata to a string.
#' @param ... Passed to `phrase`.
#' @return Character vector, named by the strata unless they all agree.
#' @noRd
stratum_phrases <- function(plan, phrase, ...) {
  text <- vapply(plan_strata(plan), phrase, "", ...)
  if (all(text == text[1])) {
    return(unname(text[1]))
  }
  groups <- split(names(text), factor(text, unique(text)))
  stats::setNames(names(groups), paste0(
    ifelse(lengths(groups) > 1, "each of ", ""), vapply(groups, format_list, "")
  ))
}

plan_details <- function(plan) {
  local_time_unit(plan[["time_unit"]])
  detail <- function(...) {
    text <- stratum_phrases(plan, ...)
    if (length(text) == 1) {
      capitalise(text)
    } else if (length(text) > 4 || length(plan$strata) > 8) {
      "Varies by stratum"
    } else {
      text[text == ""] <- "none"
      paste0("In ", names(text), ", ", text, collapse = ". ")
    }
  }
  c(
    Randomised = paste0(
      randomised_phrase(plan, "people"),
      if (has_strata(plan)) paste(", in", length(plan$strata), "strata")
    ),
    `Solved for` = if (!is.null(plan[["events"]])) {
      paste(
        "The fewest expected to yield", format_number(plan$events), "cases by",
        moment_phrase(plan$time, plan)
      )
    },
    Opens = if (!is.null(plan[["start_date"]])) format_date(plan$start_date),
    Entry = detail(entry_phrase),
    Incidence = detail(steps_phrase, "rate"),
    Efficacy = detail(steps_phrase, "ve"),
    `Cases count` = detail(counting_phrase),
    Losses = detail(field_phrase, c("loss_rate", "unevaluable"))
  )
}

randomised_phrase <- function(plan, noun) {
  plan$enrol_total <- plan$n_total
  participants_phrase(unclass(plan), "enrol", noun)
}

entry_phrase <- function(plan) {
  span <- entry_span(plan)
  stages <- sum(plan$accrual$end > span[1])
  length <- length_phrase(span[2] - span[1], plan)
  paste0(
    if (span[2] == span[1]) {
      "all at once"
    } else if (stages == 1) {
      paste("uniformly over", length)
    } else {
      paste("over", length, "in", format_count(stages), "stages")
    },
    if (span[1] > 0) paste(", starting", at_moments(span[1], plan))
  )
}

#' A rate or an efficacy in words: piece by piece, or its range if it is long
#' @param plan Checked plan.
#' @param name String: "rate" or "ve".
#' @param most Whole number. The most pieces to list.
#' @noRd
steps_phrase <- function(plan, name, most = 1) {
  values <- plan[[name]][[name]]
  format <- if (name == "ve") format_percent else format_number
  unit <- if (name == "rate") {
    renamed <- !is.null(given_word("arms"))
    paste0(
      if (!renamed) " control", if (identical(values, 1)) " case" else " cases",
      of_outcome(), " ", per_person_time(),
      if (renamed) paste(" in", arm_name("control"))
    )
  }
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
  when <- if (name == "ve") length_phrase else moment_phrase
  later <- paste(format(values[-1]), "from", when(plan[[name]]$start[-1], plan))
  paste0(
    format(values[1]), unit, " at first, then ", format_list(later),
    if (name == "ve") " after entry"
  )
}

counting_phrase <- function(plan) {
  from <- if (plan$lag > 0) length_phrase(plan$lag, plan) else "entry"
  paste0(
    "from ", from,
    if (plan$follow_up < Inf) paste(" to", length_phrase(plan$follow_up, plan)),
    if (plan$lag > 0 || plan$follow_up < Inf) " after entry",
    if (isTRUE(plan[["delay"]] > 0)) {
      paste(", with a reporting delay of", length_phrase(plan$delay, plan))
    }
  )
}

#' @export
paragraphs.vaxpower_plan <- function(x) {
  plan <- check_plan(x)
  local_time_unit(plan[["time_unit"]])
  # One sentence, or one for each group of strata that agree.
  sentences <- function(template, ...) {
    text <- stratum_phrases(plan, ...)
    text[] <- sprintf(template, text)
    if (!has_strata(plan)) {
      return(capitalise(text))
    }
    paste0("In ", names(text) %||% "each stratum", ", ", text)
  }
  tabled <- length(plan[["strata"]]) > 6
  dated <- !is.null(plan[["start_date"]]) &&
    (has_strata(plan) || entry_span(plan)[1] == 0)
  text <- paste(c(
    paste0(
      "The trial will randomise ", randomised_phrase(plan, "participants"),
      if (has_strata(plan)) {
        paste(", in", length(plan$strata), "strata")
      } else {
        paste(", who will enter", entry_phrase(plan))
      },
      if (dated) paste(", from", format_date(plan$start_date)), "."
    ),
    if (has_strata(plan) && !tabled) {
      sentences("%s.", function(stratum) {
        people <- randomised_phrase(stratum, "participants")
        paste(people, "will enter", entry_phrase(stratum))
      })
    },
    sentences("incidence is assumed to be %s.", steps_phrase, "rate", 6),
    sentences("efficacy is assumed to be %s.", steps_phrase, "ve", 6),
    sentences("cases will count %s.", function(stratum) {
      paste0(
        counting_phrase(stratum),
        if (stratum$lag > 0) "; an earlier case removes the participant"
      )
    }),
    sentences("%s.", plan_losses_phrase),
    if (!is.null(plan[["events"]])) {
      sprintf(
        "This is the smallest enrolment%s expected to yield %s cases by %s.",
        if (has_strata(plan)) ", in these proportions," else "",
        format_number(plan$events), moment_phrase(plan$time, plan)
      )
    }
  ), collapse = " ")
  if (tabled) with_table(text, plan_strata_table(plan)) else text
}

#' A plan's text, with any table, and then other paragraphs
#' @param plan Plan or NULL.
#' @param text Character vector.
#' @noRd
after_plan <- function(plan, text) {
  opening <- if (!is.null(plan)) paragraphs(plan)
  structure(c(opening, text), tables = attr(opening, "tables"))
}

plan_losses_phrase <- function(plan) {
  losses <- c(
    if (plan$loss_rate > 0) {
      sprintf(
        "loss to follow-up at a rate of %s %s",
        format_number(plan$loss_rate), per_person_time()
      )
    },
    if (plan$unevaluable > 0) {
      paste(format_percent(plan$unevaluable), "of participants unevaluable")
    }
  )
  if (length(losses) == 0) {
    "no allowance is made for losses"
  } else {
    paste("the plan allows for", format_list(losses))
  }
}
