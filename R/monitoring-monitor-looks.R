# Which look is which.

#' Which looks are `final`, and which are `harm_only`
#' @param design Checked design.
#' @param events Double vector of counts.
#' @param final,harm_only Any objects.
#' @param overrun Flag. If so, the last look has the roles of the one before.
#' @noRd
look_roles <- function(design, events, final, harm_only, overrun) {
  looks <- length(events) - overrun
  if (looks == 0) abort_no_stop("There is only one look.")
  judged <- function(x) {
    if (overrun && is.logical(x) && length(x) == looks + 1) x[1:looks] else x
  }
  events <- events[seq_len(looks)]
  joined <- !is.null(design[["harm"]]) && !is_harm_rule(design)
  check_unused(
    !joined && !is.null(harm_only), "harm_only",
    "unless the design has both an efficacy rule and a harm rule"
  )
  due <- diff(c(0, findInterval(events, design$looks$events))) > 0
  usual <- !due & events <= if (joined) design$harm$events else 0
  harm_only <- choose_looks(usual, judged(harm_only), "harm_only") &
    !choose_looks(events >= design$events, judged(final), "final")
  counted <- !harm_only & !is_harm_rule(design)
  final <- final_looks(design$looks$events, events, judged(final), counted)
  rows <- c(seq_len(looks), if (overrun) looks)
  list(final = final[rows], harm_only = harm_only[rows])
}

#' Lay a user's flags over the usual ones
#' @param usual Logical vector, one for each look.
#' @param chosen Any object. A single flag speaks for the latest look alone.
#' @param arg String. The argument's name.
#' @noRd
choose_looks <- function(usual, chosen, arg) {
  looks <- length(usual)
  if (!is.null(chosen)) {
    check_that(
      is.logical(chosen) && !anyNA(chosen) && length(chosen) %in% c(1, looks),
      chosen, "TRUE or FALSE, for the latest look or for each look", arg
    )
    usual[seq(to = looks, length.out = length(chosen))] <- chosen
  }
  usual
}

#' Which looks are final, refusing data that follow one
#' @param planned,events Double vectors of counts.
#' @param final Any object. A single flag speaks for the latest look alone, so
#'   that it cannot reopen an earlier one.
#' @param counted Logical vector. The looks that count towards the planned
#'   number.
#' @noRd
final_looks <- function(planned, events, final, counted) {
  last <- length(planned)
  looks <- length(events)
  reached <- events >= planned[last]
  nearly <- counted & cumsum(counted) >= last & events >= 0.9 * planned[last] &
    events > c(0, planned)[last]
  ended <- choose_looks(reached | nearly, final, "final")
  check_looks((ended | reached)[-looks], c(
    "There are data for look {look + 1}, but the trial stopped at look {look},
     its final look.",
    x = "That look has {events[look]} cases, of {planned[last]} planned.",
    i = if (any((ended & !reached)[-looks])) {
      "If it was held as an interim look, give {.arg final} for each look, with
       {.code FALSE} for that one."
    },
    i = overrun_hint
  ), "cases_vaccine")
  check_looks(reached & !ended, c(
    "{.arg final} cannot be {.code FALSE} at look {look}.",
    x = "It has {events[look]} cases, of {planned[last]} planned."
  ), "final", ended)
  ended
}

overrun_hint <-
  "If the last look only adds cases that came in after the stop, set
   {.code overrun = TRUE}."

abort_no_stop <- function(reason) {
  abort_vaxpower(c(
    "{.arg overrun} adds cases that came in after a stop, but the trial had not
     stopped.",
    x = reason, i = "Give the look that stopped it, and then all the cases."
  ), "overrun")
}

#' Refuse data that the trial's stops rule out
#' @inheritParams monitor
#' @param found List of columns from C.
#' @param final Logical vector.
#' @noRd
check_stops <- function(design, found, final, overrule, overrun, every_case) {
  last <- length(final) - overrun
  decision <- found$decision[seq_len(last)]
  obeyed <- !check_flag(overrule) || design$binding
  stops <- decision != "continue" & (obeyed | decision != "futility")
  look <- match(TRUE, stops[-last])
  if (!is.na(look)) {
    abort_vaxpower(c(
      "There are data for look {look + 1}, but the trial stopped for
       {decision[look]} at look {look}.",
      i = if (decision[look] == "futility" && design$binding) {
        "That bound is binding, so it cannot be overruled."
      } else if (decision[look] == "futility") {
        "That bound is not binding. If the committee went on, set
         {.code overrule = TRUE}."
      },
      i = if (!overrun) overrun_hint
    ), "cases_vaccine")
  }
  if (overrun && decision[last] == "continue" && !final[last]) {
    abort_no_stop(paste0("At look ", last, " the decision was to continue."))
  }
  early <- found$overshot & found$events != design$events
  check_looks(early & isTRUE(every_case), c(
    "{.arg every_case} cannot be {.code TRUE} at look {look}.",
    x = "Applied at each case, the rule would have stopped the trial before case
         {format_count(found$events[look])}.",
    i = "If later cases came in after that stop, give it as a look, and set
         {.code overrun = TRUE}."
  ), "every_case", early)
}
