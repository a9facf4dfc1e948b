#' A sentence about the first of some looks, or NULL
#' @param x Result of `monitor()`.
#' @param flagged Logical vector.
#' @param template String with one `%s`.
#' @noRd
at_looks <- function(x, flagged, template) {
  looks <- x$look[which(flagged)]
  where <- paste0("look ", looks[1], if (length(looks) > 1) " and later")
  if (length(looks) > 0) sprintf(template, where)
}

monitor_notes <- function(x) {
  c(
    at_looks(
      x, x$final & x$events < x$events_planned & !is_overrun(x),
      "The final analysis, %s, is short of the planned count. If the trial was
       meant to go on, set final = FALSE."
    ),
    if (!tests_harm(x) && isTRUE(x[["harm_only"]][nrow(x)])) {
      "The latest look tested for harm alone. To test efficacy too, which
       spends type I error, set harm_only = FALSE."
    },
    harm_schedule_notes(x),
    at_looks(
      x, x$bound_lowered,
      "The efficacy bound was lowered at %s, to hold the type I error."
    ),
    at_looks(
      x, x$decision == "futility" & x$look < max(x$look[!is_overrun(x)], 0),
      "The trial went on past a non-binding futility bound at %s."
    ),
    at_looks(
      x, withdrew_cases(x),
      "An arm's count fell at %s. What the earlier looks spent stays spent."
    )
  )
}

withdrew_cases <- function(x) {
  fell <- diff(x$cases_vaccine) < 0 | diff(x$cases_control) < 0
  c(FALSE, fell & diff(x$look) > 0)
}

harm_schedule_notes <- function(x) {
  watched <- attr(x, "origin")$planned_harm$events
  latest <- scenario_row(x, nrow(x))
  if (length(watched) == 0 || latest$decision == "harm" || is_overrun(latest)) {
    return(NULL)
  }
  reached <- findInterval(c(0, x$events), attr(x, "origin")$planned$events)
  unplanned <- diff(reached)[nrow(x)] == 0 & !latest$final &
    efficacy_rows(latest)
  c(
    if (is_traced(x)[nrow(x)]) {
      traced_sentences(x)[nrow(x)]
    } else if (!all(watched[watched < latest$events] %in% x$events)) {
      "Harm was checked only at the counts given, and some order of the cases
       avoids its bound. To check their own order, give `entry` to
       count_cases()."
    },
    if (unplanned && latest$events > max(watched)) {
      "The latest look is past the harm rule's counts, so it tested efficacy
       though no planned count was due. Leave out a review that did not."
    }
  )
}

#' @export
own_cautions.vaxpower_monitor <- function(x) {
  overruled <- which(moved_bounds(x) & x$decision != x[["decision_planned"]])
  latest <- scenario_row(x, nrow(x))
  findings <- c(
    at_looks(
      x, x$alpha_exact > x$alpha_limit * (1 + 1e-9),
      "the case splits' exact type I error is above the level at %s."
    ),
    if (length(overruled) > 0) overruled_finding(scenario_row(x, overruled[1])),
    obeyed_futility_finding(latest), reversal_finding(latest),
    if (!is_traced(x)[nrow(x)]) prolonged_harm_finding(latest),
    if (any(x[["on_person_time"]]) && is.null(x[["time_vaccine"]])) {
      "the design's rule is on person-time, but none was given, so these bounds
       are for the raw split."
    }
  )
  unlist(lapply(findings, new_caution), recursive = FALSE)
}

prolonged_harm_finding <- function(row) {
  if (tests_harm(row) && row$events > row$events_planned && !is_overrun(row)) {
    sprintf(
      "the harm rule ends at %s cases, and was carried on to %s, by when the
       chance of a false alarm is %s.",
      format_count(row$events_planned), format_count(row$events),
      format_level(row$harm_spent)
    )
  }
}

obeyed_futility_finding <- function(row) {
  if (isTRUE(row[["upper_obeyed"]] - row[["upper_adjusted"]] > 0.01)) {
    sprintf(
      "the adjusted interval ignores the non-binding futility bounds. If the
       trial would have stopped at them, the upper limit for efficacy is %s, and
       not %s.",
      format_efficacy(row$upper_obeyed), format_efficacy(row$upper_adjusted)
    )
  }
}

reversal_finding <- function(row) {
  if (isTRUE(row[["reversed"]])) {
    joined <- row$decision == "harm" && !tests_harm(row)
    sprintf(
      "the cases that came in after the stop reverse its evidence. The decision
       was \"%s\", but with all %s cases the %s is %s.",
      decision_word(row), format_count(row$events),
      if (joined) "nominal p-value for harm" else "adjusted p-value",
      format_level(if (joined) row$p_harm_nominal else row$p_adjusted)
    )
  }
}

overruled_finding <- function(row) {
  bound <- intersect(
    c("harm", "efficacy", "futility"), c(row$decision, row$decision_planned)
  )[1]
  cases <- function(suffix) {
    c(format_count(row[[paste0(bound, suffix)]]), "none")[1]
  }
  exposed <- !is.null(row[["time_vaccine"]] %||% row[["n_vaccine"]])
  sprintf(
    "at look %d the planned bounds do not apply, because they assume %s. On that
     assumption the design's table gives the decision \"%s\", with its %s bound
     of %s, but the bound that applies is %s and gives \"%s\".",
    row$look,
    paste("the planned", if (exposed) "allocation in one stratum" else "looks"),
    decision_word(row, row$decision_planned), bound, cases("_planned"),
    cases("_cases"), decision_word(row)
  )
}
