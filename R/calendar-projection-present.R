# A projection goes to blinded readers, so nothing here is by arm.

projection_fields <- function(plan) {
  # A time, or its date, with the month cut short, if the plan has dates.
  moment <- function(label) {
    field(label, function(x) {
      if (is.null(plan[["start_date"]])) {
        return(format_time(x))
      }
      text <- ifelse(x < Inf, moment_phrase(x, plan), "never")
      dash_missing(sub(" ([A-Z]..)[a-z]* ", " \\1 ", text), x)
    })
  }
  fields(
    time = moment("counted at"), events = field("cases seen", format_count),
    incidence_ratio = field("seen over planned", function(x) {
      format_fixed(x, 2)
    }),
    stratum = field("stratum", format_text),
    events_planned = field("cases planned", format_fixed),
    target = field("target cases", format_count),
    time_lower = moment("lower"), time_median = moment("median"),
    time_upper = moment("upper"), deadline = moment("deadline"),
    p_reached = field("chance ever", format_power),
    p_deadline = field("chance by deadline", format_power),
    n_total = field("enrolment needed", format_count)
  )
}

seen_phrase <- function(row, plan) {
  sprintf(
    "%s%s by %s, which is %s times the %s planned%s",
    format_quantity(row$events, "case"), of_outcome(),
    moment_phrase(row$time, plan),
    format_fixed(row$incidence_ratio, 2), format_fixed(row$events_planned),
    if (isTRUE(plan[["actual_entry"]])) " for this enrolment" else ""
  )
}

entered_phrase <- function(row, plan) {
  basis <- if (isTRUE(plan[["actual_entry"]])) "actual" else "planned"
  last_entry <- max(across_strata(plan, entry_span))
  paste0(
    format_count(row$enrolled), " participants so far (", basis, ")",
    if (round(row$enrolled) < plan$n_total) {
      paste(
        ", and", format_count(plan$n_total), "by",
        moment_phrase(last_entry, plan), "at the planned pace"
      )
    }
  )
}

projection_scope <- function(x) {
  plan <- attr(x, "plan")
  paste(c(
    "The projection uses pooled cases only.",
    if (!is.null(attr(x, "stratum_events"))) {
      "Each stratum's own count sets its incidence, unless it is too small."
    } else if (has_strata(plan)) {
      "It takes the strata's incidence to be in the planned proportions."
    },
    if (any(across_strata(plan, `[[`, "delay") > 0)) {
      "Times are those at which cases are counted, after the reporting delay."
    },
    "It allows for counting error, and not for a change in the epidemic beyond",
    "that in the plan."
  ), collapse = " ")
}

may_never_come <- function(x) {
  x$p_reached < 0.995
}

# What the column of enrolments means, or NULL.
needed_note <- function(x, plan) {
  rows <- as.data.frame(x)[!is.na(x[["p_deadline"]]), ]
  if (nrow(rows) == 0) {
    return(NULL)
  }
  ends <- rows$entry_end[which(rows$n_total > ceiling(rows$enrolled))]
  paste0(
    "The enrolment needed gives ",
    value_or_word(rows$deadline_chance, function(chance) {
      paste("a chance of", format_percent(chance))
    }, "the chance asked for"),
    " of meeting the deadline",
    value_or_word(ends, function(end) {
      paste(", if all have entered by", moment_phrase(end, plan))
    }, ""), ".",
    if (any(rows$n_total <= ceiling(rows$enrolled), na.rm = TRUE)) {
      " It counts those who have entered, so it is never fewer."
    },
    if (anyNA(rows$n_total)) " A dash means that no enrolment would do."
  )
}

#' @export
report.vaxpower_projection <- function(x) {
  plan <- attr(x, "plan")
  single <- length(varying_columns(x, c("time", "events", "enrolled"))) == 0
  row <- scenario_row(x, 1)
  details <- c(
    Seen = if (single) seen_phrase(row, plan),
    Entered = if (single) entered_phrase(row, plan),
    Interval = paste0(
      "Lower to upper is ",
      value_or_word(x$conf_level, function(level) {
        paste("the", format_conf_level(level))
      }, "each row's"), " prediction interval"
    )
  )
  columns <- c(
    if (!single) c("time", "events", "incidence_ratio"),
    varying_columns(x, "conf_level"), "target", "time_lower", "time_median",
    "time_upper", if (any(may_never_come(x))) "p_reached", "deadline",
    "p_deadline", "n_total"
  )
  tables <- list(field_table(x, columns, projection_fields(plan)))
  names(tables) <- if (is.null(plan[["start_date"]])) {
    time_label("Time since enrolment opened", plan)
  }
  own <- attr(x, "stratum_events")
  if (!is.null(own)) {
    tables[["Cases so far in each stratum"]] <- stratum_events_table(x, own)
  }
  new_report(
    "Projected cases, from the pooled cases so far", details, tables,
    c(needed_note(x, plan), projection_scope(x))
  )
}

stratum_events_table <- function(x, own) {
  plan <- attr(x, "plan")
  time <- x$time[1]
  planned <- across_strata(plan, function(x) plan_cases(x, time)$events_total)
  columns <- list(
    stratum = names(own), events = own, events_planned = planned,
    incidence_ratio = ifelse(planned > 0, own / planned, NA)
  )
  field_table(columns, names(columns), projection_fields(plan))
}

target_sentence <- function(row, plan) {
  times <- c(row$time_lower, row$time_median, row$time_upper)
  when <- moment_phrase(times, plan)
  if (is.null(plan[["start_date"]]) && row$time_upper < Inf) {
    when[1] <- format_time(row$time_lower)
  }
  count <- paste("A total of", format_count(row$target), "cases")
  c(
    if (row$time_median < Inf) {
      interval <- if (row$time_upper < Inf) {
        paste(when[1], "to", when[3])
      } else {
        paste0("from ", when[1], ", with no end")
      }
      sprintf(
        "%s is projected by %s (%s prediction interval %s).", count, when[2],
        format_conf_level(row$conf_level), interval
      )
    } else {
      paste(count, "will probably not be reached.")
    },
    if (may_never_come(row)) {
      sprintf(
        "The chance that it is ever reached is %s.", format_power(row$p_reached)
      )
    }
  )
}

deadline_sentence <- function(row, plan) {
  chance <- format_percent(row$deadline_chance)
  c(
    sprintf(
      "The chance of reaching it by %s is %s.",
      moment_phrase(row$deadline, plan), format_power(row$p_deadline)
    ),
    if (is.null(row[["n_total"]])) {
      sprintf("No enrolment would raise that to %s.", chance)
    } else if (row$n_total <= ceiling(row$enrolled)) {
      sprintf("Those who have entered are enough for a chance of %s.", chance)
    } else {
      sprintf(
        "A chance of %s needs %s participants in all, entering by %s.", chance,
        format_count(row$n_total), moment_phrase(row$entry_end, plan)
      )
    }
  )
}

#' @export
paragraphs.vaxpower_projection <- function(x) {
  plan <- attr(x, "plan")
  local_time_unit(plan[["time_unit"]])
  seen <- row_paragraphs(x, function(row) {
    sprintf(
      "The trial has %s, from %s.", seen_phrase(row, plan),
      entered_phrase(row, plan)
    )
  })
  targets <- row_paragraphs(x, function(row) {
    dated <- !is.null(row[["deadline"]])
    c(target_sentence(row, plan), if (dated) deadline_sentence(row, plan))
  })
  c(vapply(unique(seen), function(opening) {
    paste(c(opening, targets[seen == opening]), collapse = " ")
  }, ""), projection_scope(x))
}

#' @export
own_cautions.vaxpower_projection <- function(x) {
  row_caution(x, !x$bounded, function(row) {
    "so many participants are cases that the count sets no upper limit on
     incidence, and the interval is unreliable. The plan's enrolment, efficacy,
     lag or unevaluable share may be wrong."
  }) %||% row_caution(x, x[["p_shift"]] - 0.2, function(row) {
    leaning_finding(row, attr(x, "plan"))
  })
}

leaning_finding <- function(row, plan) {
  times <- unlist(row[c("time_median", "time_ve_low", "time_ve_high")])
  when <- if (is.null(plan[["time_unit"]])) {
    paste("by time", format_time(times))
  } else {
    paste("by", moment_phrase(times, plan))
  }
  when[times == Inf] <- "probably never"
  efficacies <- other_efficacies[sub("time_ve_", "", names(times)[-1])]
  paste0(
    "the projection leans on the efficacy that the plan assumes, which the ",
    "interval does not allow for. At that efficacy ", format_count(row$target),
    " cases come ", when[1], "; they come ",
    format_list(paste(when[-1], "at", format_percent(efficacies))), "."
  )
}
