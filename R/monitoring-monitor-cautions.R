#' A sentence about the first of some looks, or NULL
#' @param x Result of `monitor()`.
#' @param flagged Logical vector.
#' @param template String with one `%s`.
#' @noRd
at_looks <- function(x, flagged, template) {
  looks <- x$look[which(flagged)]
  if (length(looks) > 0) {
    sprintf(template, paste0(
      "look ", looks[1], if (length(looks) > 1) " and later"
    ))
  }
}

monitor_notes <- function(x) {
  c(
    at_looks(x, x$final & x$events < x$events_planned, paste(
      "The final analysis, %s, is short of the planned count. If the trial",
      "was meant to go on, set final = FALSE."
    )),
    if (!tests_harm(x) && isTRUE(x[["harm_only"]][nrow(x)])) {
      paste(
        "The latest look tested for harm alone. To test efficacy too, which",
        "spends type I error, set harm_only = FALSE."
      )
    },
    harm_schedule_notes(x),
    at_looks(
      x, x$bound_lowered,
      "The efficacy bound was lowered at %s, to hold the type I error."
    ),
    at_looks(
      x, x$decision == "futility" & x$look < max(x$look),
      "The trial went on past a non-binding futility bound at %s."
    )
  )
}

harm_schedule_notes <- function(x) {
  watched <- attr(x, "origin")$planned_harm$events
  latest <- scenario_row(x, nrow(x))
  if (length(watched) == 0 || latest$decision == "harm") {
    return(NULL)
  }
  reached <- findInterval(c(0, x$events), attr(x, "origin")$planned$events)
  unplanned <- diff(reached)[nrow(x)] == 0 & !latest$final &
    efficacy_rows(latest)
  c(
    if (!all(watched[watched < latest$events] %in% x$events)) {
      paste(
        "Harm was checked only at the counts given. The rule looks at every",
        "case, so check the splits between them too."
      )
    },
    if (unplanned && latest$events > max(watched)) {
      paste(
        "The latest look is past the harm rule's counts, so it tested efficacy",
        "though no planned count was due. Leave out a review that did not."
      )
    }
  )
}

#' @export
own_cautions.vaxpower_monitor <- function(x) {
  overruled <- which(moved_bounds(x) & x$decision != x[["decision_planned"]])
  c(
    character(),
    at_looks(
      x, x$alpha_exact > x$alpha_limit * (1 + 1e-9),
      "the case splits' exact type I error is above the level at %s."
    ),
    if (length(overruled) > 0) {
      overruled_caution(scenario_row(x, overruled[1]))
    },
    obeyed_futility_caution(scenario_row(x, nrow(x))),
    overrun_harm_caution(scenario_row(x, nrow(x))),
    if (any(x[["on_person_time"]]) && is.null(x[["time_vaccine"]])) {
      "the design's rule is on person-time, and these bounds are for the raw
       split. Give `time_vaccine` and `time_control`."
    }
  )
}

#' The cautions that tables of cases bring with them
#' @param counts List from `monitored_counts()`.
#' @param ratio Number. The design's allocation.
#' @noRd
count_cautions <- function(counts, ratio) {
  arms <- attr(counts, "arms")
  c(
    attr(counts, "cautions"),
    if (is.null(counts$time_vaccine) && isTRUE(abs(arms / ratio - 1) > 0.1)) {
      sprintf(
        paste(
          "Caution: the arms counted are in the ratio %s, but the bounds and",
          "estimates assume the design's %s. Give `time` to count_cases(), or",
          "the arms' sizes as `time_vaccine` and `time_control`."
        ),
        format_ratio(arms), format_ratio(ratio)
      )
    }
  )
}

overrun_harm_caution <- function(row) {
  if (tests_harm(row) && row$events > row$events_planned) {
    sprintf(
      "the harm rule ends at %s cases, and was carried on to %s, by when the
       chance of a false alarm is %s. Give the split at its last count to judge
       it as planned.",
      format_count(row$events_planned), format_count(row$events),
      format_level(row$harm_spent)
    )
  }
}

obeyed_futility_caution <- function(row) {
  if (isTRUE(row[["upper_obeyed"]] - row[["upper_adjusted"]] > 0.01)) {
    sprintf(
      "the adjusted interval ignores the non-binding futility bounds. If the
       trial would have stopped at them, its upper limit is %s
       (`upper_obeyed`), and not %s.",
      format_efficacy(row$upper_obeyed), format_efficacy(row$upper_adjusted)
    )
  }
}

overruled_caution <- function(row) {
  bound <- intersect(
    c("harm", "efficacy", "futility"), c(row$decision, row$decision_planned)
  )[1]
  cases <- function(suffix) {
    value <- row[[paste0(bound, suffix)]]
    if (is.null(value)) "none" else format_count(value)
  }
  sprintf(
    "at look %d the design's table gives the decision \"%s\", with its %s bound
     of %s, but the bound recomputed %s is %s and gives \"%s\". The protocol
     must say which governs.%s",
    row$look, decision_word(row, row$decision_planned), bound,
    cases("_planned"),
    if (is.null(row[["time_vaccine"]])) {
      "for the looks that were held"
    } else {
      "for the person-time"
    },
    cases("_cases"), decision_word(row),
    if (is.null(row[["time_vaccine"]])) {
      ""
    } else {
      " To follow the table, leave out `time_vaccine` and `time_control`."
    }
  )
}
