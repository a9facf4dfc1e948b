# The enrolment that came about, in place of a plan's.

#' A plan with its actual entry, and the rest at the planned pace
#' @param plan Checked plan.
#' @param time Number. The latest time at which cases were counted.
#' @inheritParams project_cases
#' @noRd
with_enrolment <- function(plan, enrolled, time, closed) {
  check_unused(closed && is.null(enrolled), "closed", "without {.arg enrolled}")
  if (is.null(enrolled)) {
    return(plan)
  }
  plan <- if (has_strata(plan)) {
    strata_with_enrolment(plan, enrolled, time, closed)
  } else {
    stratum_with_enrolment(plan, enrolled, time, closed)
  }
  plan[c("events", "time")] <- NULL
  plan$actual_entry <- TRUE
  plan
}

strata_with_enrolment <- function(plan, enrolled, time, closed) {
  strata <- plan$strata
  if (is.null(names(enrolled)) && length(enrolled) == 1) {
    total <- check_count(enrolled, 2, plan_size_limit)
    planned <- across_strata(plan, function(x) plan_cases(x, time)$enrolled)
    check_that(any(planned > 0), enrolled, "left out until entry opens")
    shares <- .Call(C_plan_sizes, list(
      n_total = total, ratio = 1, share = planned / plain_total(planned)
    ))$enrolled[[1]]
    enrolled <- stats::setNames(shares, names(strata))[shares >= 2]
  }
  check_stratum_names(enrolled, plan, "enrolled", every = closed)
  strata[names(enrolled)] <- Map(
    stratum_with_enrolment, strata[names(enrolled)], enrolled, time, closed
  )
  with_strata(plan, strata)
}

stratum_with_enrolment <- function(plan, enrolled, time, closed) {
  actual <- check_enrolled(enrolled, plan, time)
  total <- check_count(
    round(plain_total(actual$amount)), 2, plan_size_limit,
    arg = "enrolled"
  )
  if (closed || total >= plan$n_total) {
    plan$n_total <- total
  } else {
    actual <- Map(c, actual, later_entry(plan, actual, time, total))
  }
  # A count alone leaves entry that is all at once as it is.
  last <- max(actual$end)
  if (any(entry_span(plan) != last) || length(enrolled) > 1) {
    plan$accrual <- check_accrual(
      if (last == 0) 0 else list(end = actual$end, n = actual$amount),
      plan$n_total
    )
  }
  complete_plan(check_plan_work(plan))
}

#' Check the enrolment that came about
#' @inheritParams with_enrolment
#' @return List of each piece's `end` and `amount`.
#' @noRd
check_enrolled <- function(enrolled, plan, time) {
  if (is.list(enrolled) && !inherits(enrolled, "POSIXt") ||
    is.matrix(enrolled)) {
    entry <- rlang::try_fetch(
      check_accrual(undated_table(enrolled, plan, "accrual"), NULL),
      vaxpower_error = function(error) {
        abort_vaxpower(c(
          "{.arg enrolled} must be a table such as {.arg accrual} takes.",
          x = "{error$message}"
        ), "enrolled")
      }
    )
    check_that(
      !is.null(entry[["total"]]), enrolled,
      "a table of counts or rates, not of shares"
    )
    return(list(end = entry$end, amount = entry$share * entry$total))
  }
  if (length(enrolled) == 1) {
    count <- unname(check_count(enrolled, 2, plan_size_limit))
    return(entry_in_planned_shape(plan, count, time))
  }
  entry_pieces(check_number(
    plan_time(enrolled, plan),
    from = 0, to = plan_time_limit, arg = "enrolled"
  ))
}

# A count alone is spread as the plan would have spread it.
entry_in_planned_shape <- function(plan, count, time) {
  end <- unique(pmin(plan$accrual$end, time))
  planned <- plan_cases(plan, end)$enrolled
  if (max(planned) == 0) {
    return(list(end = time, amount = count))
  }
  list(end = end, amount = count * diff(c(0, planned)) / max(planned))
}

# Each participant's time of entry, gathered into 200 pieces or fewer. The first
# piece is closed on the left, and the rest on the right.
entry_pieces <- function(times) {
  end <- unique(seq(0, max(times), length.out = 201)[-1])
  piece <- findInterval(times, end, left.open = TRUE) + 1
  list(end = end, amount = as.double(tabulate(piece, length(end))))
}

#' The pieces in which the rest of a plan's participants enter
#' @param actual List from `check_enrolled()`.
#' @param total Whole number. Those who have entered.
#' @inheritParams with_enrolment
#' @noRd
later_entry <- function(plan, actual, time, total) {
  from <- max(actual$end, time)
  entry <- plan$accrual
  if (diff(entry_span(plan)) == 0 || max(actual$end) == 0) {
    abort_vaxpower(c(
      "{.arg enrolled} is short of the plan's {format_count(plan$n_total)}, and
       entry all at once gives no pace for the rest.",
      i = "Set {.code closed = TRUE}, or give a table that includes them."
    ), "enrolled")
  }
  pace <- plan$n_total * entry$share / (entry$end - entry$start)
  later <- entry$end > from | seq_along(pace) == length(pace)
  start <- c(from, entry$start[later][-1])
  left <- plan$n_total - total
  rest <- fill_accrual(
    start, pace[later] * diff(c(start, Inf)), pace[later], left
  )
  paused <- from > max(actual$end)
  list(
    end = c(if (paused) from, rest$end),
    amount = c(if (paused) 0, rest$share * left)
  )
}
