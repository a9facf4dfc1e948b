# Each kind of rule, turned into bounds at a schedule of looks. A constructor
# passes the planned schedule and monitor() the one that came about, so the two
# cannot disagree.
#
# A schedule is a list of vectors: `events`; `stage`, the planned look whose
# settings apply, or NA; `final`; and perhaps `ratio` and `step_ratio`, as
# split_bounds() takes them.

planned_schedule <- function(events) {
  stage <- seq_along(events)
  list(events = events, stage = stage, final = stage == length(stage))
}

#' The bounds of a design's rule
#' @param design Checked design.
#' @param schedule List.
#' @return List of columns, as in `design$looks`, with `alpha_exact` and
#'   `bound_lowered`.
#' @noRd
rule_bounds <- function(design, schedule) {
  rule <- design$rule
  if (design$method != "exact") {
    return(c(
      normal_spending_bounds(design, rule, schedule),
      list(bound_lowered = logical(length(schedule$events)))
    ))
  }
  request <- switch(design$kind,
    sequential = spending_request(design, rule, schedule),
    bayesian = posterior_request(design, rule, schedule, error_ceiling(design)),
    sprt = wald_request(design, rule, schedule),
    custom = table_request(design, schedule)
  )
  bounds <- split_bounds(design, schedule, request)
  kept <- pmax(bounds$efficacy_cases, -1, na.rm = TRUE)
  c(bounds, list(
    alpha_exact = bounds$alpha_spent,
    bound_lowered = is.finite(request$efficacy_most) &
      kept < request$efficacy_most
  ))
}

one_sided_level <- function(trial) {
  trial$alpha / trial$sides
}

# A rule that is taken as given may have more error than `alpha` as planned.
error_ceiling <- function(design) {
  given <- design$kind %in% c("bayesian", "custom")
  max(one_sided_level(design), if (given) design$alpha_attained)
}

#' A spending rule at a schedule, as C takes it
#' @param trial List from `check_monitored_trial()`, or a design.
#' @param rule List. That of a sequential design.
#' @param schedule List.
#' @noRd
spending_inputs <- function(trial, rule, schedule) {
  information <- schedule[["information"]] %||% look_information(rule, schedule)
  times <- function(used, last) {
    times <- information
    times[schedule$final] <- last
    times[which(!used[schedule$stage])] <- NA
    times
  }
  list(
    information = information, level = one_sided_level(trial),
    beta = rule[["beta"]], binding = as.double(trial$binding),
    efficacy = spending_plan(rule$efficacy, times(rule$efficacy_looks, 1)),
    futility = if (!is.null(rule[["futility"]])) {
      spending_plan(rule$futility, times(rule$futility_looks, Inf))
    }
  )
}

# A look at a planned count keeps its planned time, which was rounded to give
# that count.
look_information <- function(rule, schedule) {
  planned <- match(schedule$events, rule$events)
  ifelse(
    is.na(planned), schedule$events / max(rule$events), rule$timing[planned]
  )
}

spending_request <- function(trial, rule, schedule) {
  spend <- spending_inputs(trial, rule, schedule)
  list(
    efficacy_most = Inf,
    alpha_allowed = allowed_error(spend$efficacy, spend$level),
    beta_allowed = if (!is.null(spend$futility)) {
      allowed_error(spend$futility, spend$beta)
    }
  )
}

#' The z bounds at a schedule, with their case splits
#' @inheritParams spending_inputs
#' @param normal List of columns, if the z bounds are already known.
#' @noRd
normal_spending_bounds <- function(trial, rule, schedule, normal = NULL) {
  normal <- normal %||% .Call(C_normal_bounds, c(
    spending_inputs(trial, rule, schedule), list(drift = rule$drift)
  ))
  splits <- .Call(C_nominal_splits, c(split_inputs(trial, schedule), normal))
  looks <- split_bounds(trial, schedule, c(splits, alpha_allowed = 1))
  looks[c("alpha_exact", "power_exact")] <-
    looks[c("alpha_spent", "power_cumulative")]
  approximate <- c(
    "z_efficacy", "z_futility", "alpha_nominal", "alpha_spent",
    "power_cumulative", "beta_spent"
  )
  looks[approximate] <- normal[approximate]
  looks
}

normal_look_limit <- 5000

stop_on_normal_status <- function(normal) {
  if (normal$status[1] == 0) {
    return(invisible())
  }
  stop_on_status(
    normal$status,
    too_large = final_count_message(length(normal$status), 1e5),
    not_converged = c(
      "The search for the bounds up to look {length(normal$status)} did not
       converge.",
      i = "Spend less at the early looks, or move them later."
    )
  )
}

final_count_message <- function(look, limit) {
  c(
    sprintf(
      "The search did not converge: look %d would need over %s cases to reach
       {.arg power}.", look, format_count(limit)
    ),
    i = "{.arg ve} is too close to {.arg ve0}, or the last look is left too
         little to spend."
  )
}

#' The splits that meet posterior and predictive thresholds
#' @param allowed Number. The most type I error that they may spend.
#' @param ... More inputs for C.
#' @noRd
posterior_request <- function(trial, rule, schedule, allowed, ...) {
  limits <- .Call(C_posterior_rule, c(
    list(
      success = rule$success[schedule$stage],
      futility = rule$futility[schedule$stage],
      alpha_allowed = allowed, ...
    ),
    posterior_inputs(rule), split_inputs(trial, schedule)
  ))
  c(limits, list(alpha_allowed = allowed))
}

posterior_inputs <- function(rule) {
  list(
    prior = rule$prior, final_events = max(rule$events),
    final_success = rule$success[length(rule$success)]
  )
}

wald_request <- function(trial, rule, schedule) {
  lines <- .Call(C_wald_rule, c(rule, split_inputs(trial, schedule)))
  early <- schedule$events < rule$start
  lines$efficacy_most[early] <- NA
  lines$efficacy_most[schedule$final] <- Inf
  lines$futility_given[early | schedule$final] <- NA
  c(lines, list(alpha_allowed = one_sided_level(trial)))
}

# A table holds only at its own counts and allocation. Elsewhere a look spends
# what the table would have spent by then.
table_request <- function(design, schedule) {
  table <- design$looks
  stage <- schedule$stage
  spent_by <- function(spent) {
    reached <- ifelse(schedule$final, Inf, schedule$events)
    stats::approx(c(0, table$events), c(0, spent), reached, rule = 2)$y
  }
  planned <- schedule$events == table$events[stage] &
    abs(schedule$ratio / design$ratio - 1) < 1e-12
  planned <- planned %in% TRUE
  efficacy <- table$efficacy_cases[stage]
  futility <- table$futility_cases[stage]
  unplanned_futility <- !planned & !is.na(futility) & !schedule$final
  list(
    efficacy_most = ifelse(planned, efficacy, efficacy + Inf),
    alpha_allowed = ifelse(
      planned, error_ceiling(design), spent_by(table$alpha_spent)
    ),
    futility_given = ifelse(planned, futility, NA_real_),
    beta_allowed = ifelse(
      unplanned_futility, spent_by(table$beta_spent), NA_real_
    )
  )
}
